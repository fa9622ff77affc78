// Steps that do not follow the wall, where it is not looked at.
//
// A switch stirs up modes that take some forty steps to follow, and most of them are gone by the
// next switch. A leap may get those wrong. It is judged by what conduction leaves of its error at
// its goal, which is the next look or else the segment's end.
#pragma once

#include <utility>

#include "stepper/history/march.hpp"
#include "stepper/history/radau.hpp"

namespace tbc::stepper {

// How the steps of the present segment may leap.
class Leaps {
  public:
    void forbid() { goal = 0, settles = false; }

    // `next_look` is a time from the segment's start.
    void begin(const ElementWall& wall, const SegmentLaws& laws, double next_look,
               const Control& control, const RadauStep& step) {
        goal = std::min(laws.duration, next_look);
        bool is_as_before = wall.constant && time_constant_ > 0;
        for (int side = 0; side < 2; ++side) {
            const double least =
                std::min(laws.first[side].least_conductance(), laws.last[side].least_conductance());
            is_as_before = std::exchange(faces_[side], least) == least && is_as_before;
        }
        if (!is_as_before) time_constant_ = step.time_constant(faces_);
        budget = std::max(-std::expm1(-goal / time_constant_), goal / control.horizon);
        newton_share = rough_newton * budget / (wall.capacity_ratio * wall.capacity_ratio);
        settles = laws.duration > settling * time_constant_ && !laws.ramps[0] && !laws.ramps[1];
        if (wall.constant) return;
        goal_to_look_ = next_look - goal;
        if (wall.has_capacity_peak()) {
            quickest_ = time_constant_ / wall.capacity_ratio;
            newton_share = std::max(newton_share, peak_newton);
        }
        const double sharpness = std::max(wall.conductivity_ratio / smooth_ratio, 1.0);
        newton_share /= sharpness * sharpness;
    }

    // A table's knot late in a step spoils its end by more than the error shows. Returns whether a
    // step that ends on the goal leaves too little time for that to fade before the look.
    bool needs_margin(double dt) const { return goal_to_look_ < dt / 2; }

    // Returns what is left at the goal of the error that `step` has just found.
    StepError error_at_goal(RadauStep& step, double dt, double time_to_go) const {
        if (time_to_go == 0) return step.faded_error(own_fading * dt, 1, faces_);
        // Long before the goal, the slowest mode stands for all after the first steps.
        const double length = time_to_go / fading_steps, kept = 1 / (1 + length / time_constant_);
        const int count = kept < much_fading ? fading_steps - 2 : fading_steps;
        const StepError left = step.faded_error(count * length, count, faces_);
        // On a peak the cubics stand for heat that is not there, but the step's end has all its
        // heat. It lacks only the flows that the error drove for dt. They move a mode of rate r by
        // r dt times its error, and modes faster than 1 / time_to_go are gone by the goal.
        double share = std::min(dt / std::min(time_to_go, quickest_), 1.0);
        if (count < fading_steps) share *= kept * kept;
        return {share * left.temperature, share * left.flux, left.largest_flux};
    }

    double goal = 0;  // As a time from the segment's start.
    // The share of the tolerance that a leap may leave at the goal. It is what the wall forgets
    // meanwhile, so the errors of all segments add up to no more than one tolerance.
    double budget = 0;
    // The share of it that Newton's method may leave short of the goal. That fades too, and counts
    // in the error, but the heat that it stands for is known only as well as the heat capacity.
    double newton_share = 0;
    bool settles = false;  // The wall is steady at the segment's end.

  private:
    static constexpr double settling = 8;   // Time constants. They leave 1 K of a jump of 3,000 K.
    static constexpr int fading_steps = 4;  // As many as the order of the error in a step's length.
    static constexpr double much_fading = 0.15;  // What one of them keeps of the slowest mode.
    // The rule leaves 3 / z of a mode whose rate is z / dt, and the error of the dense output is
    // found as 0.29 of it. One Euler step of this share of dt turns the second into the first.
    static constexpr double own_fading = 0.08;
    static constexpr double rough_newton = 16;  // With less, leaps after a jump seldom converge.
    // On a peak, what is left is handed on as heat, and a whole tolerance did no harm in trials.
    static constexpr double peak_newton = 1;
    // If a conductivity varies by more, a rough iterate can be thrown to and fro across its peak.
    static constexpr double smooth_ratio = 4;

    double faces_[2]{};    // The least conductances of their laws.
    double quickest_ = 0;  // The time constant off the peak of a heat capacity, if there is one.
    double time_constant_ = 0;
    double goal_to_look_ = infinity;
};

}  // namespace tbc::stepper
