// A block of L faces that take one step together, one face to a vector lane.
//
// The step is the two-stage Lobatto IIIC rule. Its stages 0 and 1 lie at the start and the end of
// the step. With dH the enthalpy that a node has gained at a stage and F its net inflow,
//
//     (dH1 + dH0) / dt = F0,      (dH1 - dH0) / dt = F1.
//
// Their sum conserves energy. A mode of rate z / dt shrinks by 1 / (1 + z + z^2 / 2): second
// order, and always between 0 and 1, so nothing rings.
#pragma once

#include <cmath>
#include <iterator>

#include "stepper/face_law.hpp"
#include "stepper/lanes.hpp"
#include "stepper/mesh.hpp"

namespace tbc::stepper {

// Newton's method stops at a correction this small beside the temperature. It leaves the square.
constexpr double newton_tolerance = 1e-8;
// Where the bottom's h at the two stages adds up to more than this, it is as good as held.
constexpr double holding_h = 1e7;
constexpr Index blocks_ahead = 2;  // how far prefetching runs ahead

// What holds for all faces through one step.
struct Plan {
    double dt;
    bool linear_bottom;  // it does not radiate, and its h stays the same through the step
    Index alike;         // from this cell down all faces are the same, with
    double bottom_h;     // this h

    // On some face, if the bottom is linear. With no cells alike, each face may have its own h.
    bool may_hold_bottom(Index cells) const { return alike == cells || 2 * bottom_h > holding_h; }
};

// The terms of a face's law, at each stage.
template <int L>
struct alignas(lane_alignment<L>) FaceLanes {
    double h[2][L], flux[2][L], emissivity[L];
    double outside[2][2][L];  // The ambient, and then the surroundings if they are not the same.
    int surroundings;         // Which of the two the face radiates to.
    bool radiates;

    template <bool MayRadiate = true>
    double inflow(int stage, int lane, double temperature) const {
        const double linear =
            h[stage][lane] * (outside[0][stage][lane] - temperature) + flux[stage][lane];
        if (!MayRadiate) return linear;
        return linear +
               radiated_inflow(emissivity[lane], outside[surroundings][stage][lane], temperature);
    }
    // Returns minus the derivative of the inflow by the temperature.
    template <bool MayRadiate = true>
    double conductance(int stage, int lane, double temperature) const {
        if (!MayRadiate) return h[stage][lane];
        return h[stage][lane] + radiative_conductance(emissivity[lane], temperature);
    }
};

// The ratios of each lane's cells to the mesh's, within one band.
struct Stretch {
    const double* ratios;
    Index stride;  // 0 on flat faces, where one ratio serves every cell's path and volume.

    const double* path(Index cell) const { return ratios + 2 * cell * stride; }
    const double* volume(Index cell) const { return path(cell) + stride; }
};

template <int L>
struct Block {
    const double* before;  // nodes x L
    double* after;
    Index ahead;
    bool streams;  // the batch is too large for the cache, and is written past it
    // These two are as in Shapes. The stretches are read from the face `offset` on.
    const double* const* stretch;
    const double* cell_ratios;
    Index offset;
    FaceLanes<L> top, bottom;
    double start_share;  // how much of a change in the top flux acts at stage 0

    alignas(lane_alignment<L>) double surface[L], underside[L], derivative[L], top_flux[L],
        bottom_flux[L];

    // A sweep reads from the bottom up, which hardware prefetchers follow badly. So it asks for a
    // later block, `ahead` values on, a cache line at each node of its way up and its way down.
    void prefetch(Index line) const {
        if (L > 1) tbc::prefetch(before + ahead + line * (L / 2));
    }

    template <int W>
    void write(double* place, const double (&lanes)[L]) const {
        Pack<W>* to = packs<W>(place);
        const Pack<W>* from = packs<W>(lanes);
        if (streams) {
            TBC_EACH_PACK(p) stream(to[p], from[p]);
        } else {
            TBC_EACH_PACK(p) to[p] = from[p];
        }
    }

    Stretch stretch_of(std::size_t band) const {
        alignas(64) static constexpr double ones[] = {1, 1, 1, 1, 1, 1, 1, 1,
                                                      1, 1, 1, 1, 1, 1, 1, 1};
        static_assert(L <= std::size(ones));
        if (cell_ratios) return {cell_ratios, L};
        return {stretch[band] ? stretch[band] + offset : ones, 0};
    }
};

// The heat that all below a point draws, at each stage, if the point's stage temperatures move by
// `change`: admittance * change + source. Eliminating upward in this form never subtracts one
// pivot from another, so it holds its digits for any dt and any contact resistance.
template <int L>
struct alignas(lane_alignment<L>) Draw {
    double admittance[2][2][L], source[2][L];
};

// Moves `change` by one step of Newton's method on the top face's balance.
template <bool MayRadiate, int L>
void correct_top(const Draw<L>& draw, const double* start, const double* end, Block<L>& block,
                 double (&change)[2][L], double (&excess)[L]) {
    const FaceLanes<L>& face = block.top;
    const auto& y = draw.admittance;
    const double start_share = block.start_share;
    TBC_EACH_LANE(l) {
        double t0 = start[l], t1 = end[l], r0 = -draw.source[0][l], r1 = -draw.source[1][l];
        if (MayRadiate) {
            t0 += change[0][l];
            t1 += change[1][l];
            r0 -= y[0][0][l] * change[0][l] + y[0][1][l] * change[1][l];
            r1 -= y[1][0][l] * change[0][l] + y[1][1][l] * change[1][l];
        }
        r0 += face.template inflow<MayRadiate>(0, l, t0);
        r1 += face.template inflow<MayRadiate>(1, l, t1);
        const double m00 = y[0][0][l] + face.template conductance<MayRadiate>(0, l, t0);
        const double m11 = y[1][1][l] + face.template conductance<MayRadiate>(1, l, t1);
        const double inverse = 1 / (m00 * m11 - y[0][1][l] * y[1][0][l]);
        const double d0 = (m11 * r0 - y[0][1][l] * r1) * inverse;
        const double d1 = (m00 * r1 - y[1][0][l] * r0) * inverse;
        change[0][l] = MayRadiate ? change[0][l] + d0 : d0;
        change[1][l] = MayRadiate ? change[1][l] + d1 : d1;
        block.derivative[l] = (m00 - start_share * y[1][0][l]) * inverse;
        excess[l] = std::abs(d0) + std::abs(d1) - newton_tolerance * (std::abs(t0) + std::abs(t1));
    }
}

// Finds the change that balances the top face against `draw`, and fills in the top's results.
template <int L>
bool balance_top(const Draw<L>& draw, const double* start, const double* end, Block<L>& block,
                 double (&change)[2][L]) {
    double excess[L];
    if (block.top.radiates) {
        TBC_EACH_LANE(l) change[0][l] = change[1][l] = 0;
        int corrections = 0;
        do {  // from far above, T^4 comes down by only a quarter at a time
            if (++corrections > 1000) return false;
            correct_top<true>(draw, start, end, block, change, excess);
        } while (std::any_of(excess, excess + L, [](double e) { return e > 0; }));
    } else {
        correct_top<false>(draw, start, end, block, change, excess);
    }
    const auto& y = draw.admittance;
    TBC_EACH_LANE(l) {
        block.surface[l] = end[l] + change[1][l];
        block.top_flux[l] = 0.5 * (draw.source[0][l] + draw.source[1][l] +
                                   (y[0][0][l] + y[1][0][l]) * change[0][l] +
                                   (y[0][1][l] + y[1][1][l]) * change[1][l]);
    }
    return true;
}

// Fills in the mean flux out of the bottom, whose stages are at `start` and `block.underside`.
// Where it is held its own law would lose its digits, so take what came in less what was `kept`.
template <bool MayRadiate, bool MayBeHeld, int L>
void balance_bottom(const double* start, const double* kept, Block<L>& block) {
    const FaceLanes<L>& face = block.bottom;
    TBC_EACH_LANE(l) {
        const double by_law = -0.5 * (face.template inflow<MayRadiate>(0, l, start[l]) +
                                      face.template inflow<MayRadiate>(1, l, block.underside[l]));
        const double by_balance = block.top_flux[l] - kept[l];
        const bool held = MayBeHeld && face.h[0][l] + face.h[1][l] > holding_h;
        block.bottom_flux[l] = held ? by_balance : by_law;
    }
}

}  // namespace tbc::stepper
