// The points of the grid of half cells along one axis, and what a ball on one reaches.
//
// `Real` is double, or float where every squared distance is a whole number that it holds exactly.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>
#include <type_traits>

#include "runtime/index.hpp"

namespace tbc::grid::widths {

template <class Real>
constexpr bool exact = std::is_same_v<Real, float>;
// A centre beyond this share of a squared radius lies on the ball's surface, and so outside it.
template <class Real>
constexpr Real inside = exact<Real> ? 1 : 1 - 2e-9;
// A count of steps this close below a whole number is that number.
template <class Real>
constexpr Real tie = exact<Real> ? 0.125 : 1e-8;
template <class Real>
constexpr Real unbounded = std::numeric_limits<Real>::infinity();
template <class Real>
constexpr int per_vector = 32 / sizeof(Real);

template <class Real>
Real square(Real x) {
    return x * x;
}

// Unlike std::min and std::max, which return references, these always vectorise.
template <class Real>
Real least(Real a, Real b) {
    return a < b ? a : b;
}
template <class Real>
Real larger(Real a, Real b) {
    return a > b ? a : b;
}

// Returns the nearest whole number. Unlike std::rint, this vectorises on every processor.
template <class Real>
Real rounded(Real x) {
    constexpr Real no_fraction = Real(1.5) / std::numeric_limits<Real>::epsilon();
    return x + no_fraction - no_fraction;
}

// An integer as wide as Real, in which a comparison leaves its result.
template <class Real>
using Flag = std::conditional_t<exact<Real>, std::int32_t, std::int64_t>;

// Returns whether any lane is not 0, in fewer steps than a reduction takes.
template <class Lane, int lanes>
bool any(const Lane (&flags)[lanes]) {
    std::uint64_t words[sizeof flags / 8], all = 0;
    std::memcpy(words, flags, sizeof words);
    for (const std::uint64_t word : words) all |= word;
    return all != 0;
}

// One axis of the grid. Along an axis of one cell, only its centre is a point.
template <class Real>
struct Axis {
    Index cells;
    Real half, per_half;  // the distance between two points, and its inverse

    // Finds the cells whose centres lie less than sqrt(room) from a point. They may be none.
    void reach(int point, Real room, int& begin, int& end) const {
        const Real radius = std::sqrt(room) * per_half, most = 2 * static_cast<Real>(cells) + 1;
        const Real points = least(radius, most), whole = rounded(points);
        const int steps = static_cast<int>(whole < points ? whole : whole - 1);
        begin = std::max(point - steps, 0) >> 1;
        end = std::min((point + steps + 1) >> 1, static_cast<int>(cells));
    }

    // The next point's ball has a squared radius that is greater by `rise`. It then has more room
    // at every cell up to (rise / half - half) / 2 behind this point. Returns how many points
    // behind the first cell beyond those lies. `odd` is 1 for an odd point, and otherwise 0.
    Real left_behind(Real odd, Real rise) const {
        constexpr Real quarter = 0.25;
        const Real pairs = rise * (quarter * square(per_half)) + (odd / 2 - quarter + tie<Real>);
        return 2 * rounded(larger(pairs, -quarter)) + (1 - odd);
    }

    // Returns the least squared distance along this axis to a cell that both neighbours leave to
    // a ball, given the three squared radii.
    Real nearest_left(Real odd, Real back, Real own, Real forth) const {
        const Real steps = left_behind(odd, larger(back, forth) - own);
        const bool none = (least(back, forth) >= own) & (steps > 0);
        return none ? unbounded<Real> : square(half * steps);
    }
};

template <class Real>
using Axes = std::array<Axis<Real>, 3>;

}  // namespace tbc::grid::widths
