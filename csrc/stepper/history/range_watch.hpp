// The range of temperature that each slab reaches, also between the ends of the steps.
//
// A slab is hottest and coldest on one of its sides. A step may be too long to show a brief peak
// there, so it is refused unless it is plain on which side of each limit the slab has stayed.
#pragma once

#include "stepper/history/march.hpp"
#include "stepper/history/radau.hpp"

namespace tbc::stepper {

class RangeWatch {
  public:
    // `reached` gets the least temperature of each slab, and then the greatest of each.
    RangeWatch(const ElementWall& wall, const RadauStep& step, std::vector<double>& reached)
        : wall_(wall), step_(step), reached_(reached) {
        reached.resize(wall.slabs(), infinity);
        reached.resize(2 * wall.slabs(), -infinity);
        Quad below = in_lanes(-infinity), above = below;
        for (const Stages& own : step.stages) {
            TBC_EACH_POINT(i) {
                below = larger(0.0 - own[0].temperature[i], below);
                above = larger(own[0].temperature[i], above);
            }
        }
        least_ = -largest(below), most_ = largest(above);
    }

    // Without an imposed flux, no point gets beyond both the first state and what the faces saw.
    // Only the limits within those bounds need watching, and none if the wall moves only one way.
    void begin(const SegmentLaws& laws, const Control& control, bool is_one_way) {
        laws.widen(least_, most_);
        near_.clear();
        if (is_one_way) return;
        for (const Limit* limit = control.limits; limit != control.limits_end; ++limit) {
            if (limit->sign > 0 ? most_ > limit->temperature : least_ < limit->temperature) {
                near_.push_back(limit);
            }
        }
    }

    // Returns `spread`, which is how far off the step's cubics may be, as a share of what would
    // leave the verdict on a limit open.
    double miss(double spread) const {
        double room = infinity;
        for (const Limit* limit : near_) {
            const double now = excess(*limit, spread), most = std::max(now, known_excess(*limit));
            room = std::min(most > 0 ? excess_share * most + (most - now) : -now, room);
        }
        return spread / std::max(room, least_room);
    }

    // Notes how far beyond a limit a step has certainly gone.
    void note_step(double spread) {
        for (const Limit* limit : near_) {
            if (const double certain = excess(*limit, spread) - spread; certain > 0) {
                note(static_cast<Index>(limit->slab), limit->temperature + limit->sign * certain);
            }
        }
    }

    // Notes the wall at one stage of the step.
    void note_state(int stage) {
        for (Index slab = 0; slab < wall_.slabs(); ++slab) {
            for (int side = 0; side < 2; ++side) note(slab, temperature(slab, side, stage));
        }
    }

  private:
    static constexpr double least_room = 1;       // In kelvin.
    static constexpr double excess_share = 0.25;  // An excess is found to within this share of it.
    static constexpr int samples = 16;            // Of a cubic.

    double temperature(Index slab, int side, int stage) const {
        const Seat seat(wall_.firsts[slab + side] - side);
        return step_.stages[seat.group][stage].temperature[side * degree][seat.lane];
    }

    // The bounds cut off the ripples that the mesh has just after a jump.
    void note(Index slab, double temperature) {
        double &least = reached_[slab], &most = reached_[wall_.slabs() + slab];
        least = std::min(least, std::max(temperature, least_));
        most = std::max(most, std::min(temperature, most_));
    }

    double known_excess(const Limit& limit) const {
        const Index place = static_cast<Index>(limit.slab) + (limit.sign > 0 ? wall_.slabs() : 0);
        return limit.sign * (reached_[place] - limit.temperature);
    }

    // Returns how far the step's cubics go beyond a limit. Well short of it, a bound serves.
    TBC_OUT_OF_LINE double excess(const Limit& limit, double spread) const {
        static constexpr Lagrange<radau::stages + 1> ends[]{{radau::times, 0}, {radau::times, 1}};
        double most = -infinity;
        for (int side = 0; side < 2; ++side) {
            double values[radau::stages + 1], slopes[2]{};
            for (int stage = 0; stage <= radau::stages; ++stage) {
                const double own = temperature(static_cast<Index>(limit.slab), side, stage);
                values[stage] = limit.sign * (own - limit.temperature);
                for (int end = 0; end < 2; ++end) {
                    slopes[end] += ends[end].slope[stage] * values[stage];
                }
            }
            // A cubic lies within the hull of its Bezier points.
            const double a = values[0], d = values[radau::stages];
            const double b = a + slopes[0] / 3, c = d - slopes[1] / 3;
            most = std::max({a, d, most});
            if (const double hull = std::max(b, c); hull <= most || hull < -4 * spread) {
                most = std::max(hull, most);
                continue;
            }
            for (int sample = 1; sample < samples; ++sample) {
                const double t = 1.0 * sample / samples, s = 1 - t;
                most = std::max(s * s * (s * a + 3 * t * b) + t * t * (3 * s * c + t * d), most);
            }
        }
        return most;
    }

    const ElementWall& wall_;
    const RadauStep& step_;
    std::vector<double>& reached_;
    std::vector<const Limit*> near_;
    double least_, most_;  // The bounds so far.
};

}  // namespace tbc::stepper
