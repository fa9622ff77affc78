// Filters over a window around each cell, the connected pieces of a mask, and other steps that pass
// over a picture once. They are too short to gain from threads, and their results are the same on
// every instruction set.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "runtime/context.hpp"

namespace tbc::filters {

using Place = std::array<Index, 3>;

// A block of cells in C order. A section has one cell along axis 0.
struct Shape {
    Place sides;

    Index lines() const { return sides[0] * sides[1]; }
    Index size() const { return lines() * sides[2]; }
    Index stride(int axis) const {
        return axis == 2 ? 1 : axis == 1 ? sides[2] : sides[1] * sides[2];
    }
    Index index(const Place& at) const { return (at[0] * sides[1] + at[1]) * sides[2] + at[2]; }
    Place line_start(Index line) const { return {line / sides[1], line % sides[1], 0}; }
    // The flat offset of a move along an axis, which stops at the edge.
    Index offset(const Place& from, int axis, Index steps) const {
        return (std::clamp<Index>(from[axis] + steps, 0, sides[axis] - 1) - from[axis]) *
               stride(axis);
    }
    // The lines that are worth giving to a thread.
    Index grain() const { return 1 + (1 << 14) / sides[2]; }
};

// Finds the largest or the smallest value in a window of these lengths around each cell. A window
// of even length reaches one cell further back. T is std::uint8_t, float or double.
template <class T>
void extreme(const Context& context, Shape shape, const T* values, Place window, bool largest,
             T* found);

// Convolves along every axis with (1/4, 1/2, 1/4). Beyond an edge its own value continues.
void smooth(const Context& context, Shape shape, const float* values, float* smoothed);

// A stretch of a mask along its last axis. The pieces are numbered from 0 by their first cells.
struct Run {
    std::int64_t start, length, piece;
};

// Returns the runs in the order of their cells. Cells that share only an edge or a corner are in
// one piece if `diagonal`.
std::vector<Run> find_pieces(const Context& context, Shape shape, const bool* mask, bool diagonal);

// Marks the cells of those pieces that hold a seed, and clears all others.
void keep_seeded(Shape shape, const std::vector<Run>& runs, const bool* seeds, bool* kept);

constexpr Index steepest_path = 2;  // rows from one column to the next

// Finds the most dark cells on a path from the first column to each cell. `totals` has a line for
// each column, with a margin of `steepest_path` at either end that holds -1.
void darkest_paths(const Context& context, Index rows, Index columns, const bool* dark,
                   std::int32_t* totals);

constexpr std::uint8_t thin_part = 2;

// A picture with several solids. SolidGreys in tbcfast/_inputs/filters.py describes each field.
struct Solids {
    const float *grey, *closed, *denoised;
    float first_cut;
    const std::uint8_t *labels, *parts;
    std::vector<float> levels;
};

// Finds the label and the grey of the solid in each of `size` cells, and whether it is a pore.
void read_solids(const Context& context, Index size, const Solids& given, std::uint8_t* labels,
                 float* solid, bool* pores);

}  // namespace tbc::filters
