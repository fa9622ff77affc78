#include "grid/pore_width.hpp"

#include <numeric>
#include <optional>
#include <vector>

#include "grid/pore_width/uncovered.hpp"
#include "grid/pore_width/walker.hpp"
#include "grid/threads.hpp"
#include "runtime/threads.hpp"

namespace tbc::grid {

namespace {

using namespace widths;

// Returns whether float32 holds every squared radius in half cells exactly, with room for the
// fractions of Axis::left_behind. That is so if each block of 512 cells a side has some solid.
bool fits_float(const std::uint8_t* pores, const Shape& shape) {
    constexpr Index side = 512;
    if (*std::max_element(shape.begin(), shape.end()) >= 1 << 22) return false;
    const auto has_solid = [&](Index first_plane, Index first_row, Index column) {
        const Index length = std::min(side, shape[2] - column);
        for (Index plane = first_plane; plane < std::min(first_plane + side, shape[0]); ++plane) {
            for (Index row = first_row; row < std::min(first_row + side, shape[1]); ++row) {
                if (std::memchr(pores + (plane * shape[1] + row) * shape[2] + column, 0, length))
                    return true;
            }
        }
        return false;
    };
    // The last block along each axis ends with it, so that none is a sliver.
    const auto start = [&](int axis, Index at) {
        return std::max<Index>(std::min(at, shape[axis] - side), 0);
    };
    for (Index plane = 0; plane < shape[0]; plane += side) {
        for (Index row = 0; row < shape[1]; row += side) {
            for (Index column = 0; column < shape[2]; column += side)
                if (!has_solid(start(0, plane), start(1, row), start(2, column))) return false;
        }
    }
    return true;
}

// Returns the planes of points at which the threads' slabs begin, and then the end of the last.
// Each slab has about the same work, which lies mostly in the pores.
std::vector<Index> even_slabs(const Context& context, const std::uint8_t* pores,
                              const Shape& shape) {
    const Index points = 2 * shape[0] + 1, area = shape[1] * shape[2];
    const Index slabs = context.parts(points, 1);
    if (slabs == 1) return {0, points};
    std::vector<Index> work(shape[0] + 1);  // before each plane of cells
    parallel_for(context, shape[0], 1, [&](Index begin, Index end) {
        for (Index plane = begin; plane < end; ++plane) {
            const std::uint8_t* cells = pores + plane * area;
            work[plane + 1] = area - std::count(cells, cells + area, 0) + area / 16 + 1;
        }
    });
    std::partial_sum(work.begin(), work.end(), work.begin());
    std::vector<Index> bounds{0};
    for (Index slab = 1; slab < slabs; ++slab) {
        const auto plane = std::lower_bound(work.begin(), work.end(), work.back() * slab / slabs);
        bounds.push_back(std::clamp<Index>(2 * (plane - work.begin()), bounds.back() + 1,
                                           points - (slabs - slab)));
    }
    bounds.push_back(points);
    return bounds;
}

// Each thread paints the small balls of its planes and sets the others aside, and then paints all
// that were set aside and reach its planes. That is repeated if there are too many to keep.
template <class Real>
void find_widths(const Context& context, const std::uint8_t* pores, const Axes<Real>& axes,
                 double unit, double* width) {
    const auto bounds = even_slabs(context, pores, {axes[0].cells, axes[1].cells, axes[2].cells});
    const auto slabs = static_cast<Index>(bounds.size()) - 1;
    std::vector<std::optional<Walker<Real>>> walkers(slabs);
    std::vector<std::vector<Ball>> set_aside(slabs);
    for (bool finished = false; !finished;) {
        parallel_tasks(context, slabs, [&](Index slab) {
            if (!walkers[slab])
                walkers[slab].emplace(pores, axes, width, bounds[slab], bounds[slab + 1]);
            // The last list is freed before the next grows.
            set_aside[slab] = std::vector<Ball>();
            set_aside[slab] = walkers[slab]->walk(context);
        });
        finished = std::all_of(walkers.begin(), walkers.end(),
                               [](const auto& walker) { return walker->finished(); });
        parallel_tasks(context, slabs, [&](Index slab) {
            const Canvas<Real>& canvas = walkers[slab]->canvas;
            const LargestFirst balls(set_aside, canvas.begin, canvas.end);
            if (balls.size() > 0) Uncovered<Real>(canvas, pores).paint(context, balls);
            if (finished) canvas.finish(unit);
        });
    }
}

}  // namespace

void pore_width(const Context& call, const std::uint8_t* pores, const Shape& shape,
                const std::array<double, 3>& spacing, double* width) {
    const Context context = suited_to(shape, call);
    require(*std::max_element(shape.begin(), shape.end()) < 1 << 28, "a side has too many cells");
    if (spacing[0] == spacing[1] && spacing[0] == spacing[2] && fits_float(pores, shape)) {
        const Axes<float> axes{{{shape[0], 1, 1}, {shape[1], 1, 1}, {shape[2], 1, 1}}};
        return find_widths(context, pores, axes, spacing[0] / 2, width);
    }
    Axes<double> axes;
    for (int axis = 0; axis < 3; ++axis)
        axes[axis] = {shape[axis], spacing[axis] / 2, 2 / spacing[axis]};
    find_widths(context, pores, axes, 1, width);
}

}  // namespace tbc::grid
