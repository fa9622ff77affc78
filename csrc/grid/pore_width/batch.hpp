// Bounds the cells that each ball must cover, for several balls at once.
#pragma once

#include "grid/pore_width/canvas.hpp"

namespace tbc::grid::widths {

// A few balls, with a lane of each array for one of them.
template <class Real>
struct Batch {
    static constexpr int lanes = 32;

    Real own[lanes], back[3][lanes], forth[3][lanes];
    int centre[3][lanes], begin[3][lanes], end[3][lanes];

    // Finds the cells along each axis that the neighbours leave to each ball.
    void find_boxes(const Axes<Real>& axes) {
        Real steps[3][lanes], spare[lanes];  // The latter is the room at the nearest such cell.
        for (int i = 0; i < lanes; ++i) spare[i] = own[i] * inside<Real>;
        TBC_UNROLL(1)
        for (int a = 0; a < 3; ++a) {
            const Axis<Real> axis = axes[a];
            TBC_SIMD()
            for (int i = 0; i < lanes; ++i) {
                const Real most = larger(back[a][i], forth[a][i]);
                steps[a][i] = axis.left_behind(static_cast<Real>(centre[a][i] & 1), most - own[i]);
                spare[i] -= square(axis.half * steps[a][i]);
            }
        }
        TBC_UNROLL(1)
        for (int a = 0; a < 3; ++a) {
            const Axis<Real> axis = axes[a];
            const Real all = 2 * static_cast<Real>(axis.cells) + 2;
            TBC_SIMD()
            for (int i = 0; i < lanes; ++i) {
                const Real room = larger<Real>(spare[i], 0) + square(axis.half * steps[a][i]);
                const Real behind = least(steps[a][i], all);
                const Real before = back[a][i] >= own[i] ? behind : -all;
                const Real after = forth[a][i] >= own[i] ? behind : -all;
                int first, last;
                axis.reach(centre[a][i], room, first, last);
                begin[a][i] = std::max(first, (centre[a][i] + static_cast<int>(before)) >> 1);
                end[a][i] = std::min(last, (centre[a][i] + 1 - static_cast<int>(after)) >> 1);
            }
        }
    }

    Ball ball(Index i) const {
        return {own[i],
                {centre[0][i], centre[1][i], centre[2][i]},
                {begin[0][i], begin[1][i], begin[2][i]},
                {end[0][i], end[1][i], end[2][i]}};
    }
};

}  // namespace tbc::grid::widths
