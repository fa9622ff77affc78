// The dense part of finding cracks thinner than a pixel; imaging/cracks explains the method.
//
// Darkness is held in fixed point, with `unit` inside a pore. Integer sums make the watershed the
// same on every machine and number of threads, although its ties turn on the last bit.
#pragma once

#include <complex>
#include <cstdint>
#include <vector>

#include "filters/filters.hpp"

namespace tbc::cracks {

using Darkness = std::int32_t;
using Weights = std::vector<std::int32_t>;
using filters::Place;
using filters::Shape;

constexpr double unit = 1 << 16;
constexpr int weight_bits = 12;     // The weights of a blur add up to 2^12.
constexpr int sharpening_unit = 8;  // A sharpening is given in eighths.

// Returns how many blocks of this side cover a shape.
Shape in_blocks(Shape shape, Index side);

// Looks at every second cell along each axis, for which `solid` has a value. Such a cell is plain
// if it and all its neighbours lie within `limit` of that. Fills `totals` with the number of plain
// cells in each block of `side` such cells, and then with the sum of their darkness.
void sum_plain(const Context& context, Shape shape, const float* smooth, const float* solid,
               Index side, float limit, double* totals);

// Rescales the darkness so that it is 0 in the solid and still 1 in a pore, within two limits.
// `solid` has a plane for the middle of each `side` planes, and is interpolated between them.
void unshade(const Context& context, Shape shape, const float* darkness, const float* solid,
             Index side, std::array<float, 2> limits, float* unshaded);

// Convolves along every axis with weights[|distance|]. Beyond an edge its own value continues.
void blur(const Context& context, Shape shape, const Darkness* darkness, const Weights& weights,
          Darkness* blurred);

// A link whose two cells drain to different basins.
struct Crest {
    static constexpr Index measure_count = 10, cosine = 6;  // The latter is one of them.

    std::int32_t column, axis;  // The link leads from this cell of its line to the next along axis.
    std::array<double, measure_count> measures;  // those of Crests in _inputs/cracks.py, in order
};
using CrestsByLine = std::vector<std::vector<Crest>>;

// _inputs/cracks.py describes these.
struct CrestSearch {
    std::int32_t sharpening;
    Darkness faintest, bridging;
    Index reach;
    std::array<double, 3> noise;
    double weak, flank;
};

// Returns the crests that touch no pore, in the order of their cells and axes.
CrestsByLine find_crests(const Context& context, Shape shape, const Darkness* darkness,
                         const bool* pores, const CrestSearch& search);

// Fills two rows of `links`, the cells and the axes, and a row of `measures` for each measure.
void list_crests(const Context& context, Shape shape, const CrestsByLine& by_line,
                 std::int64_t* links, double* measures);

// Numbers the joints at which links meet, in the order in which they are first met. `links` is as
// above, and `pores` has 2 or 3 `axes`. Fills 2 (axes - 1) rows of `joints`, and returns whether
// each joint touches a pore or the border.
std::vector<std::uint8_t> find_joints(Shape shape, int axes, const bool* pores,
                                      const std::int64_t* links, Index count, std::int64_t* joints);

// The links of `count` crests, as `find_joints` and `list_crests` describe them.
struct Network {
    Index count, joint_rows, joint_count;
    const std::int64_t* joints;
    const bool* anchored;
    const double* measures;
};

// A chain's extent; the sums over that of the sizes of its height and its two curvatures; and how
// often its links meet an anchored joint.
using ChainSums = std::array<double, 5>;

// Joins `count` chosen links into chains, numbered by their first links. Gives each its number.
std::vector<ChainSums> find_chains(const Network& network, const std::int64_t* chosen, Index count,
                                   std::int64_t* numbers);

// Hough's transform: a table of votes with a row for each angle and a column for each distance.
struct Ballot {
    Index angles, distances;
    const std::complex<double>* turns;  // A line's distance is the real part of point * turn.
    double offset, step;                // Its column is (distance + offset) / step.
    Index window;                       // the number of angles that each point votes for
};

// Adds `weight` for each line through a point, from its `first` angle on, wrapping round.
void cast_votes(const Ballot& ballot, const std::complex<double>* points, const std::int64_t* first,
                Index count, int weight, std::int16_t* votes);

}  // namespace tbc::cracks
