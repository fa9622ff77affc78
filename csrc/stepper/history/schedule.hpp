// The loads on a wall's two faces, as segments of time over which every value is linear.
#pragma once

#include <cmath>

#include "stepper/face_law.hpp"
#include "stepper/history/elements.hpp"

namespace tbc::stepper {

struct Exchange {
    double inflow;
    double conductance;  // Minus the derivative of the inflow by the temperature.
};

// The law of one face at one time. An infinite h has become greatest_h.
struct FaceLaw {
    double h, ambient, flux, surroundings, emissivity;
    double resistance;  // This lies between the wall and the law.
    double area;

    bool holds_the_wall() const { return h == greatest_h && resistance == 0; }

    // Returns the least conductance that the law has at any temperature.
    double least_conductance() const { return area * h / (1 + resistance * h); }

    Exchange at(double temperature) const {
        Exchange law = bare(temperature);
        if (resistance > 0) law = through_resistance(temperature);
        return {area * law.inflow, area * law.conductance};
    }

  private:
    Exchange bare(double temperature) const {
        return {h * (ambient - temperature) + flux +
                    radiated_inflow(emissivity, surroundings, temperature),
                h + radiative_conductance(emissivity, temperature)};
    }

    // Finds the inflow by Newton's method, which needs one step unless the face radiates.
    Exchange through_resistance(double temperature) const {
        Exchange found{0, 0};
        for (int iteration = 0; iteration < 200; ++iteration) {
            const double outside = temperature + resistance * found.inflow;
            const Exchange law = bare(outside);
            const double share = 1 / (1 + resistance * law.conductance);
            const double change = share * (law.inflow - found.inflow);
            found = {found.inflow + change, share * law.conductance};
            if (emissivity == 0 || resistance * std::abs(change) <= 1e-9 * std::abs(outside)) break;
        }
        return found;
    }
};

struct Schedule {
    using Ends = double[2][2];  // By top or bottom, then by the segment's start or end.

    Index segments;
    const double* duration;
    const double* next_look;  // How long after a segment's start the wall is next looked at.
    // A pulse stands for an impulse. Its peak says nothing of the scale of the temperatures.
    const bool* is_pulse;
    const Ends *h, *ambient, *flux, *surroundings;
    double emissivity[2];

    // Returns the law of a side, at `share` of the way through a segment.
    FaceLaw law(const ElementWall& wall, Index segment, int side, double share) const {
        const auto now = [&](const Ends* values) {
            const double start = values[segment][side][0], end = values[segment][side][1];
            return start == end ? start : start + std::min(share, 1.0) * (end - start);
        };
        return {std::min(now(h), greatest_h),
                now(ambient),
                now(flux),
                now(surroundings),
                emissivity[side],
                side ? wall.bottom_resistance : 0,
                side ? wall.bottom_area : 1};
    }

    bool ramps(Index segment) const { return differ(segment, 0, segment, 1); }
    bool starts_with_jump(Index segment) const {
        return segment == 0 || differ(segment - 1, 1, segment, 0);
    }

    // Returns whether any load differs between an end of one segment and an end of another.
    bool differ(Index one, int its_end, Index other, int other_end) const {
        for (const Ends* values : {h, ambient, flux, surroundings}) {
            for (int side = 0; side < 2; ++side) {
                if (values[one][side][its_end] != values[other][side][other_end]) return true;
            }
        }
        return false;
    }
};

}  // namespace tbc::stepper
