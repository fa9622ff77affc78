// The points of the grid of half cells along one axis, and what a ball on one reaches.
#pragma once

#include <algorithm>
#include <cmath>

#include "runtime/checks.hpp"
#include "runtime/index.hpp"

namespace tbc::grid::widths {

constexpr double rounding = 2e-9;  // A centre on a ball's surface, to this share, lies outside it.
constexpr double tie = 1e-8;  // A count of steps this close below a whole number is that number.

inline double square(double x) { return x * x; }
// Unlike std::min and std::max, which return references, these always vectorise.
inline double least(double a, double b) { return a < b ? a : b; }
inline double larger(double a, double b) { return a > b ? a : b; }

// Returns the nearest whole number. Unlike std::rint, this vectorises on every processor.
inline double rounded(double x) {
    constexpr double no_fraction = 0x1.8p52;
    return x + no_fraction - no_fraction;
}

// One axis of the grid. Along an axis of one cell, only its centre is a point.
struct Axis {
    Index cells;
    double half, per_half;  // the distance between two points, and its inverse

    // Finds the cells whose centres lie less than sqrt(room) from a point. They may be none.
    void reach(int point, double room, int& begin, int& end) const {
        const double radius = std::sqrt(room) * per_half, most = 2 * static_cast<double>(cells) + 1;
        const double points = least(radius, most), whole = rounded(points);
        const int steps = static_cast<int>(whole < points ? whole : whole - 1);
        begin = std::max(point - steps, 0) >> 1;
        end = std::min((point + steps + 1) >> 1, static_cast<int>(cells));
    }

    // The next point's ball has a squared radius that is greater by `rise`. It then has more room
    // at every cell up to (rise / half - half) / 2 behind this point. Returns how many points
    // behind the first cell beyond those lies. `odd` is 1 for an odd point, and otherwise 0.
    double left_behind(double odd, double rise) const {
        const double pairs = rise * (0.25 * square(per_half)) + (0.5 * odd - 0.25 + tie);
        return 2 * rounded(larger(pairs, -0.25)) + (1 - odd);
    }

    // Returns the least squared distance along this axis to a cell that both neighbours leave to
    // a ball, given the three squared radii.
    double nearest_left(double odd, double back, double own, double forth) const {
        const double steps = left_behind(odd, larger(back, forth) - own);
        const bool none = (least(back, forth) >= own) & (steps > 0);
        return none ? infinity : square(half * steps);
    }
};

}  // namespace tbc::grid::widths
