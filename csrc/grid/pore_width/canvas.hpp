// Covers a few cells with a ball, one block of them at a time.
#pragma once

#include <array>
#include <vector>

#include "grid/pore_width/axis.hpp"
#include "runtime/simd.hpp"

namespace tbc::grid::widths {

// Some of the cells around the point `centre`.
struct Box {
    std::array<int, 3> centre, begin, end;
};

// The planes in which one thread raises each cell to the squared radius of the balls that hold it.
class Canvas {
  public:
    TBC_OUT_OF_LINE Canvas(const std::array<Axis, 3>& axes, double* cells, Index begin, Index end)
        : axes_(axes), cells_(cells), begin_(begin), end_(end) {
        const Index area = axes[1].cells * axes[2].cells;
        std::fill(cells + begin * area, cells + end * area, 0.0);
        for (int axis = 0; axis < 3; ++axis) {
            const Index count = axes[axis].cells;
            for (int odd = 0; odd < 2; ++odd) {
                squares_[axis][odd].resize(2 * count);
                double* own = from_origin_[axis][odd] = &squares_[axis][odd][count];
                for (Index cell = -count; cell < count; ++cell)
                    own[cell] = square(axes[axis].half * static_cast<double>(2 * cell + 1 - odd));
            }
        }
    }

    // Paints a ball within a box, or returns false if that is too large or reaches other planes.
    bool paint(const Box& box, double squared_radius) const {
        const Index columns = axes_[2].cells, area = axes_[1].cells * columns;
        const Index planes = box.end[0] - box.begin[0], rows = box.end[1] - box.begin[1];
        const Index length = (box.end[2] - box.begin[2] + block - 1) & -block;
        if (box.begin[0] < begin_ || box.end[0] > end_ || length > columns ||
            planes * rows * length > most_painted)
            return false;
        const double* planes_away = away(0, box) + box.begin[0];
        const double* rows_away = away(1, box) + box.begin[1];
        const Index first = std::min<Index>(box.begin[2], columns - length);
        const Index corner = box.begin[0] * area + box.begin[1] * columns;
        for (Index column = first; column < first + length; column += block) {
            const double* columns_away = away(2, box) + column;
            for (Index plane = 0; plane < planes; ++plane) {
                const double left = squared_radius * (1 - rounding) - planes_away[plane];
                double room[block];
                TBC_SIMD()
                for (int i = 0; i < block; ++i) room[i] = left - columns_away[i];
                for (Index row = 0; row < rows; ++row) {
                    double* cells = cells_ + corner + plane * area + row * columns + column;
                    const double used = rows_away[row];
                    TBC_SIMD()
                    for (int i = 0; i < block; ++i)
                        cells[i] = larger(room[i] > used ? squared_radius : 0, cells[i]);
                }
            }
        }
        return true;
    }

  private:
    static constexpr Index block = 4;            // cells of a row that are painted at once
    static constexpr Index most_painted = 8192;  // cells; a larger box is quicker to spread

    // Returns the squared distance of each cell along an axis from the centre of a box.
    const double* away(int axis, const Box& box) const {
        return from_origin_[axis][box.centre[axis] & 1] - (box.centre[axis] >> 1);
    }

    std::array<Axis, 3> axes_;
    // The squared distances of the cells on both sides, from points 0 and 1 of each axis.
    std::vector<double> squares_[3][2];
    double* from_origin_[3][2];
    double* cells_;
    Index begin_, end_;
};

}  // namespace tbc::grid::widths
