// Reads the phases of a picture that has several solids, a stretch of cells at a time.
#include "filters/filters.hpp"
#include "runtime/simd.hpp"

namespace tbc::filters {

namespace {

constexpr Index stretch = 1 << 10;  // cells, which stay in the cache from one solid to the next

// Everything is passed by value, since a byte that is stored could change anything else.
void lay_solid(const float* grey, const float* closed, const std::uint8_t* parts, Index count,
               float level, float ceramic, std::uint8_t label, float* solid, std::uint8_t* labels) {
    const float middle = (level + ceramic) / 2;
    TBC_SIMD()
    for (Index i = 0; i < count; ++i) {
        // All three are loaded, so that no choice needs a branch.
        const float as_is = grey[i], filled = closed[i], other = solid[i];
        const float own = parts[i] == thin_part ? as_is : filled;
        const float raised = own > level ? own : level;
        solid[i] = parts[i] ? (raised < ceramic ? raised : ceramic) : other;
        labels[i] = (parts[i] != 0) & (raised < middle) ? label : labels[i];
    }
}

void find_pores(const float* grey, const float* solid, Index count, float cut, float darkest,
                bool* pores) {
    TBC_SIMD()
    for (Index i = 0; i < count; ++i) pores[i] = grey[i] <= cut + (solid[i] - darkest) * 0.5f;
}

}  // namespace

void read_solids(const Context& context, Index size, const Solids& given, std::uint8_t* labels,
                 float* solid, bool* pores) {
    const auto darker = static_cast<Index>(given.levels.size()) - 1;
    Poller poller(context);
    for (Index first = 0; first < size; first += stretch, poller.did(stretch)) {
        const Index count = std::min(stretch, size - first);
        with_isa(context.isa, [&] {
            std::copy_n(given.labels + first, count, labels + first);
            std::fill_n(solid + first, count, given.levels.back());
            for (Index n = darker; n-- > 0;) {
                lay_solid(given.grey + first, given.closed + first, given.parts + n * size + first,
                          count, given.levels[n], given.levels.back(),
                          static_cast<std::uint8_t>(n + 1), solid + first, labels + first);
            }
            find_pores(given.denoised + first, solid + first, count, given.first_cut,
                       given.levels[0], pores + first);
        });
    }
}

}  // namespace tbc::filters
