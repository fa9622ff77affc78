// The solid's own darkness, which imaging/cracks/darkness.py finds in blocks and takes out.
// No product is rounded before it is added, so fused multiplications change no result.
#include <utility>

#include "cracks/cracks.hpp"
#include "runtime/simd.hpp"

namespace tbc::cracks {

namespace {

float larger(float a, float b) { return a > b ? a : b; }
float smaller(float a, float b) { return a < b ? a : b; }

// Widens the extremes of each column by those of three lines.
void include_lines(const float* before, const float* own, const float* after, Index count,
                   float* darkest, float* brightest) {
    TBC_SIMD()
    for (Index i = 0; i < count; ++i) {
        darkest[i] = larger(larger(darkest[i], own[i]), larger(before[i], after[i]));
        brightest[i] = smaller(smaller(brightest[i], own[i]), smaller(before[i], after[i]));
    }
}

// Adds every second cell of a line to its column's count and sum, if it is plain.
void add_plain(const float* own, const float* darkest, const float* brightest, const float* solid,
               float limit, Index count, float* counts, double* sums) {
    TBC_SIMD()
    for (Index i = 0; i < count; ++i) {
        const Index at = 2 * i;
        const float most = larger(larger(darkest[at - 1], darkest[at]), darkest[at + 1]);
        const float least = smaller(smaller(brightest[at - 1], brightest[at]), brightest[at + 1]);
        const float plain = larger(most - solid[i], solid[i] - least) < limit ? 1.0f : 0.0f;
        counts[i] += plain;
        sums[i] += plain * own[at];
    }
}

}  // namespace

Shape in_blocks(Shape shape, Index side) {
    for (Index& cells : shape.sides) cells = (cells + side - 1) / side;
    return shape;
}

void sum_plain(const Context& context, Shape shape, const float* smooth, const float* solid,
               Index side, float limit, double* totals) {
    const Shape coarse = in_blocks(shape, 2), blocks = in_blocks(coarse, side);
    const Index length = shape.sides[2], columns = coarse.sides[2];
    std::vector<float> extremes(2 * (length + 2)), counts(columns);
    std::vector<double> sums(columns);
    float *const darkest = &extremes[1], *const brightest = darkest + length + 2;
    std::fill_n(totals, 2 * blocks.size(), 0.0);
    Poller poller(context);
    for (Index line = 0; line < coarse.lines(); ++line, poller.did(length)) {
        const Place at = coarse.line_start(line), start{2 * at[0], 2 * at[1], 0};
        const float* own = smooth + shape.index(start);
        std::copy_n(own, length, darkest);
        std::copy_n(own, length, brightest);
        with_isa(context.isa, [&] {
            const Index back = shape.offset(start, 1, -1), forth = shape.offset(start, 1, 1);
            for (Index plane = shape.offset(start, 0, -1); plane <= shape.offset(start, 0, 1);
                 plane += shape.stride(0)) {
                const float* middle = own + plane;
                include_lines(middle + back, middle, middle + forth, length, darkest, brightest);
            }
            for (float* ends : {darkest, brightest})
                ends[-1] = ends[0], ends[length] = ends[length - 1];
            add_plain(own, darkest, brightest, solid + line * columns, limit, columns,
                      counts.data(), sums.data());
        });
        if ((at[1] + 1) % side && at[1] + 1 < coarse.sides[1]) continue;
        double* block = totals + blocks.index({at[0] / side, at[1] / side, 0});
        for (Index first = 0; first < columns; first += side, ++block) {
            for (Index i = first; i < std::min(first + side, columns); ++i) {
                block[0] += std::exchange(counts[i], 0.0f);
                block[blocks.size()] += std::exchange(sums[i], 0.0);
            }
        }
    }
}

void unshade(const Context& context, Shape shape, const float* darkness, const float* solid,
             Index side, std::array<float, 2> limits, float* unshaded) {
    const Index area = shape.stride(0);
    const auto last = static_cast<double>(in_blocks(shape, side).sides[0] - 1);
    Poller poller(context);
    for (Index plane = 0; plane < shape.sides[0]; ++plane, poller.did(area)) {
        const double place = std::clamp((double(plane) + 0.5) / double(side) - 0.5, 0.0, last);
        const auto block = static_cast<Index>(place);
        const double beyond = static_cast<float>(place - static_cast<double>(block));
        const float *before = solid + block * area, *after = before + (place < last) * area;
        const float* given = darkness + plane * area;
        float* out = unshaded + plane * area;
        with_isa(context.isa, [=] {
            TBC_SIMD()
            for (Index i = 0; i < area; ++i) {
                const auto own = static_cast<float>(before[i] + (after[i] - before[i]) * beyond);
                out[i] = smaller(larger((given[i] - own) / (1 - own), limits[0]), limits[1]);
            }
        });
    }
}

}  // namespace tbc::cracks
