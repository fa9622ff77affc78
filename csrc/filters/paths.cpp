// Viterbi's recurrence for the darkest path from the left of a picture to its right.
#include "filters/filters.hpp"
#include "runtime/simd.hpp"

namespace tbc::filters {

void darkest_paths(const Context& context, Index rows, Index columns, const bool* dark,
                   std::int32_t* totals) {
    const Index stride = rows + 2 * steepest_path;
    Poller poller(context);
    for (Index column = 0; column < columns; ++column, poller.did(rows)) {
        std::fill_n(totals + column * stride, stride, -1);
        std::int32_t* here = totals + column * stride + steepest_path;
        for (Index row = 0; row < rows; ++row) here[row] = dark[row * columns + column];
        if (column == 0) continue;
        const std::int32_t* before = here - stride;
        with_isa(context.isa, [=] {
            TBC_SIMD()
            for (Index row = 0; row < rows; ++row) {
                std::int32_t most = before[row];
                for (Index step = -steepest_path; step <= steepest_path; ++step)
                    most = before[row + step] > most ? before[row + step] : most;
                here[row] += most;
            }
        });
    }
}

}  // namespace tbc::filters
