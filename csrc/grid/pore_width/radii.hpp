// The balls on one plane of points.
#pragma once

#include "grid/pore_width/distance_transform.hpp"

namespace tbc::grid::widths {

// A point within a plane of points.
struct Point {
    int row, column;
};

// The squared radius of the largest ball at each point of one plane of points.
template <class Real>
class Radii {
  public:
    static constexpr int group = per_vector<Real>;  // points of a row

    Radii(const Axis<Real>& rows, const Axis<Real>& columns)
        : stride(2 * (columns.cells + DistanceTransform<Real>::lanes) + 2),
          groups((2 * rows.cells + 1) * (stride / group + 1)),
          squares_((2 * rows.cells + 3) * stride) {}

    // Points beyond the edges, like those in the solid, hold 0.
    Real* row(Index point) { return squares_.data() + (point + 1) * stride + 1; }

    void clear() {
        for (Index i = 0; i < count; ++i)
            std::fill_n(row(groups[i].row) + groups[i].column, group, Real(0));
        count = 0;
    }

    Index stride, count = 0;
    std::vector<Point> groups;  // The first `count` begin the groups that reach into a pore.

  private:
    std::vector<Real> squares_;
};

// The squared radii along a row of points, and those of their neighbours along each axis.
template <class Real>
struct Around {
    const Real* own;
    std::array<const Real*, 3> back, forth;
};

}  // namespace tbc::grid::widths
