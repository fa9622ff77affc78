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

    bool differs_from(const FaceLaw& other) const {
        return h != other.h || ambient != other.ambient || flux != other.flux ||
               surroundings != other.surroundings;
    }

    // Returns the least conductance that the law has at any temperature.
    double least_conductance() const { return area * h / (1 + resistance * h); }

    Exchange at(double temperature) const {
        Exchange law = bare(temperature);
        if (resistance > 0) law = through_resistance(temperature);
        return {area * law.inflow, area * law.conductance};
    }

  private:
    Exchange bare(double temperature) const {
        if (emissivity == 0) return {h * (ambient - temperature) + flux, h};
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

// The laws of both faces through one segment.
struct SegmentLaws {
    FaceLaw first[2], last[2];  // By top or bottom.
    double duration;
    bool ramps[2];

    FaceLaw at(int side, double elapsed) const {
        FaceLaw law = first[side];
        if (!ramps[side]) return law;
        const double share = std::min(elapsed / duration, 1.0);
        law.h += share * (last[side].h - law.h);
        law.ambient += share * (last[side].ambient - law.ambient);
        law.flux += share * (last[side].flux - law.flux);
        law.surroundings += share * (last[side].surroundings - law.surroundings);
        return law;
    }

    // Widens a range of temperature to all that these loads could bring the wall to.
    void widen(double& least, double& most) const {
        const auto take = [&](double own) {
            least = std::min(own, least);
            most = std::max(own, most);
        };
        for (int side = 0; side < 2; ++side) {
            for (const FaceLaw* law : {first + side, last + side}) {
                if (first[side].h + last[side].h > 0) take(law->ambient);
                if (law->emissivity > 0) take(law->surroundings);
                if (law->flux != 0) take(law->flux * infinity);
            }
        }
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

    SegmentLaws laws(const ElementWall& wall, Index segment) const {
        SegmentLaws own;
        own.duration = duration[segment];
        for (int side = 0; side < 2; ++side) {
            for (int end = 0; end < 2; ++end) {
                (end ? own.last : own.first)[side] = {std::min(h[segment][side][end], greatest_h),
                                                      ambient[segment][side][end],
                                                      flux[segment][side][end],
                                                      surroundings[segment][side][end],
                                                      emissivity[side],
                                                      side ? wall.bottom_resistance : 0,
                                                      side ? wall.bottom_area : 1};
            }
            own.ramps[side] = own.first[side].differs_from(own.last[side]);
        }
        return own;
    }

    // Returns whether a segment is a pulse or follows one.
    bool has_pulse(Index segment) const {
        return is_pulse[segment] || (segment > 0 && is_pulse[segment - 1]);
    }
};

}  // namespace tbc::stepper
