// Covers a few cells with a ball, one block of them at a time.
#pragma once

#include <array>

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
    Canvas(const std::array<Axis, 3>& axes, double* cells, Index begin, Index end)
        : axes_(axes), cells_(cells), begin_(begin), end_(end) {
        const Index area = axes[1].cells * axes[2].cells;
        std::fill(cells + begin * area, cells + end * area, 0.0);
    }

    // Paints a ball within a box, or returns false if that is too large or reaches other planes.
    bool paint(const Box& box, double squared_radius) const {
        const Index columns = axes_[2].cells, rows = std::max(box.end[1] - box.begin[1], 0);
        const Index lines = std::max(box.end[0] - box.begin[0], 0) * rows;
        const Index length = (box.end[2] - box.begin[2] + block - 1) / block * block;
        if (box.begin[0] < begin_ || box.end[0] > end_ || length > columns ||
            lines * length > most_painted)
            return false;
        const auto away = [&](int axis, int cell) {
            return square(axes_[axis].half * (2 * cell + 1 - box.centre[axis]));
        };
        const Index first = std::min<Index>(box.begin[2], columns - length);
        const Index to_next_plane = (axes_[1].cells - rows) * columns;
        for (Index column = first; column < first + length; column += block) {
            double room[block];
            TBC_SIMD()
            for (int i = 0; i < block; ++i)
                room[i] = squared_radius * (1 - rounding) - away(2, static_cast<int>(column) + i);
            int plane = box.begin[0], row = box.begin[1];
            Index line = (plane * axes_[1].cells + row) * columns + column;
            // The boxes vary, so each loop's end is mispredicted. One loop serves both axes.
            for (Index left = lines; left > 0; --left) {
                const double used = away(0, plane) + away(1, row);
                double* cells = cells_ + line;
                TBC_SIMD()
                for (int i = 0; i < block; ++i) {
                    const double painted = room[i] > used ? squared_radius : 0;
                    cells[i] = painted > cells[i] ? painted : cells[i];
                }
                const int wraps = ++row == box.end[1];
                plane += wraps;
                row -= static_cast<int>(rows) & -wraps;
                line += columns + (to_next_plane & -Index{wraps});
            }
        }
        return true;
    }

  private:
    static constexpr Index block = 4;            // cells of a row that are painted at once
    static constexpr Index most_painted = 8192;  // cells; a larger box is quicker to spread

    std::array<Axis, 3> axes_;
    double* cells_;
    Index begin_, end_;
};

}  // namespace tbc::grid::widths
