// Covers a few cells with a ball, one block of them at a time.
#pragma once

#include <cstring>
#include <vector>

#include "grid/pore_width/axis.hpp"
#include "runtime/isa.hpp"
#include "runtime/simd.hpp"

namespace tbc::grid::widths {

// A ball on the point `centre`, and the box that holds every cell that it must cover.
struct Ball {
    double squared_radius;
    std::array<int, 3> centre, begin, end;
};

// The planes in which one thread raises each cell to the squared radius of the balls that hold it.
// Until it is finished, it keeps those in the memory of its own widths.
template <class Real>
class Canvas {
  public:
    TBC_OUT_OF_LINE Canvas(const Axes<Real>& grid, double* width, Index first, Index last)
        : axes(grid),
          begin(first),
          end(last),
          area_(axes[1].cells * axes[2].cells),
          width_(width + begin * area_),
          cells_(reinterpret_cast<Real*>(width_)) {
        std::fill_n(cells_, (end - begin) * area_, Real(0));
        for (int axis = 0; axis < 3; ++axis) {
            const Index count = axes[axis].cells;
            for (int odd = 0; odd < 2; ++odd) {
                squares_[axis][odd].resize(2 * count);
                Real* own = from_origin_[axis][odd] = &squares_[axis][odd][count];
                for (Index cell = -count; cell < count; ++cell)
                    own[cell] = square(axes[axis].half * static_cast<Real>(2 * cell + 1 - odd));
            }
        }
    }

    // Paints a ball, or returns false if its box is too large or reaches other planes.
    bool paint(const Ball& ball) const {
        const Index columns = axes[2].cells;
        const Index planes = ball.end[0] - ball.begin[0], rows = ball.end[1] - ball.begin[1];
        const Index length = (ball.end[2] - ball.begin[2] + block - 1) & -block;
        if (ball.begin[0] < begin || ball.end[0] > end || length > columns ||
            planes * rows * length > most_blocks * block)
            return false;
        const auto squared_radius = static_cast<Real>(ball.squared_radius);
        const Real* planes_away = away(0, ball) + ball.begin[0];
        const Real* rows_away = away(1, ball) + ball.begin[1];
        const Index first = std::min<Index>(ball.begin[2], columns - length);
        for (Index column = first; column < first + length; column += block) {
            const Real* columns_away = away(2, ball) + column;
            for (Index plane = 0; plane < planes; ++plane) {
                const Real left = squared_radius * inside<Real> - planes_away[plane];
                Real room[block];
                TBC_SIMD()
                for (int i = 0; i < block; ++i) room[i] = left - columns_away[i];
                for (Index row = 0; row < rows; ++row) {
                    Real* cells = cell(ball.begin[0] + plane, ball.begin[1] + row, column);
                    const Real used = rows_away[row];
                    TBC_SIMD()
                    for (int i = 0; i < block; ++i)
                        cells[i] = larger<Real>(room[i] > used ? squared_radius : 0, cells[i]);
                }
            }
        }
        return true;
    }

    bool holds(const Ball& ball, Index plane, Index row, Index column) const {
        const double left = ball.squared_radius * inside<Real> - away(0, ball)[plane];
        return left - away(2, ball)[column] > away(1, ball)[row];
    }

    Real* cell(Index plane, Index row, Index column) const {
        return cells_ + (plane - begin) * area_ + row * axes[2].cells + column;
    }

    // Returns the squared distance of each cell along an axis from the centre of a ball.
    const Real* away(int axis, const Ball& ball) const {
        return from_origin_[axis][ball.centre[axis] & 1] - (ball.centre[axis] >> 1);
    }

    // Turns the squared radii into widths in another unit. It works backwards, since a width may
    // take the place of two of them.
    void finish(double unit) const {
        constexpr Index most = 512;
        for (Index first = (end - begin) * area_; first > 0;) {
            const Index count = std::min(first, most);
            first -= count;
            Real squares[most];
            std::memcpy(squares, cells_ + first, count * sizeof(Real));
            TBC_SIMD()
            for (Index i = 0; i < count; ++i)
                width_[first + i] = 2 * unit * std::sqrt(static_cast<double>(squares[i]));
        }
    }

    const Axes<Real> axes;
    const Index begin, end;  // planes

  private:
    static constexpr Index block = per_vector<Real>;  // cells of a row that are painted at once
    static constexpr Index most_blocks = 96;          // A larger box is quicker to search.

    const Index area_;
    double* width_;
    Real* cells_;
    // The squared distances of the cells on both sides, from points 0 and 1 of each axis.
    std::vector<Real> squares_[3][2];
    Real* from_origin_[3][2];
};

}  // namespace tbc::grid::widths
