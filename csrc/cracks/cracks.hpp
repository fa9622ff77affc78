// The dense part of finding cracks thinner than a pixel; imaging/cracks explains the method.
//
// Darkness is held in fixed point, with `unit` inside a pore. Integer sums make the watershed the
// same on every machine and number of threads, although its ties turn on the last bit.
#pragma once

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

// Convolves along every axis with weights[|distance|]. Beyond an edge its own value continues.
void blur(const Context& context, Shape shape, const Darkness* darkness, const Weights& weights,
          Darkness* blurred);

// A link whose two cells drain to different basins.
struct Crest {
    std::int32_t column;  // The link leads from this cell of its line to the next along the axis.
    std::uint8_t axis;
    bool next_is_higher;
};
using CrestsByLine = std::vector<std::vector<Crest>>;

struct CrestSearch {
    std::int32_t sharpening;  // the weight of the Laplacian that is subtracted for the watershed
    Darkness faintest;        // Crests no higher than this are left out.
    Darkness bridging;        // So are those no higher than this, if their Hessian's norm is
    Darkness flattest;        // no more than this.
    Index reach;              // the most cells on either side that count towards a width
};

// Returns the crests that touch no pore, in the order of their cells and axes.
CrestsByLine find_crests(const Context& context, Shape shape, const Darkness* darkness,
                         const bool* pores, CrestSearch search);

// Fills two rows of `links` and these many of `measures`, each with an entry for every crest. They
// are the fields of Crests in _inputs/cracks.py, in their order.
constexpr Index measure_count = 8;
void measure_crests(const Context& context, Shape shape, const Darkness* darkness,
                    const CrestsByLine& by_line, Index reach, std::int64_t* links,
                    double* measures);

// Numbers the joints at which links meet, in the order in which they are first met. `links` is as
// above, and `pores` has 2 or 3 `axes`. Fills 2 (axes - 1) rows of `joints`, and returns whether
// each joint touches a pore or the border.
std::vector<std::uint8_t> find_joints(Shape shape, int axes, const bool* pores,
                                      const std::int64_t* links, Index count, std::int64_t* joints);

// Gives each link the number of the first link that it is joined to, through any others.
// `joints` has `each` entries for every link, from 0 to `count` - 1.
void find_chains(const std::int64_t* joints, Index links, Index each, Index count,
                 std::int64_t* chains);

}  // namespace tbc::cracks
