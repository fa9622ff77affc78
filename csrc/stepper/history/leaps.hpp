// Steps that do not follow the wall, where it is not looked at.
//
// A switch stirs up modes that take some forty steps to follow, and most of them are gone by the
// next switch. A leap may get those wrong. It is judged by what conduction leaves of its error at
// its goal, which is the next look or else the segment's end.
#pragma once

#include "stepper/history/march.hpp"
#include "stepper/history/radau.hpp"

namespace tbc::stepper {

// How the steps of one segment may leap.
class Leaps {
  public:
    Leaps() = default;  // These have a goal of 0, and so allow none.

    Leaps(const ElementWall& wall, const Schedule& schedule, Index segment, const Control& control,
          const RadauStep& step) {
        // The peak of an impulse would be the wrong scale for the error that is left of it.
        const bool has_pulse =
            schedule.is_pulse[segment] || (segment > 0 && schedule.is_pulse[segment - 1]);
        if (!control.may_leap || has_pulse) return;
        goal = std::min(schedule.duration[segment], schedule.next_look[segment]);
        for (int side = 0; side < 2; ++side) {
            faces_[side] = std::min(schedule.law(wall, segment, side, 0).least_conductance(),
                                    schedule.law(wall, segment, side, 1).least_conductance());
        }
        const double time_constant = step.time_constant(faces_);
        budget = std::max(-std::expm1(-goal / time_constant), goal / control.horizon);
        newton_share = rough_newton * budget / (wall.capacity_ratio * wall.capacity_ratio);
        if (wall.constant) return;
        goal_to_look_ = schedule.next_look[segment] - goal;
        double before = control.time_before > 0 ? 0 : infinity;  // How long the last segment was.
        if (segment > 0) before = schedule.duration[segment - 1];
        if (before > settling * time_constant && !schedule.ramps(segment)) return;
        soaking_ = std::max(std::min(before, time_constant / soaking_steps), control.resolved);
    }

    // Under a ramp, or with heat from the segment before, a slab may pass the end of a table and
    // come back. Steps see that if they start short and at most double.
    double longest_step(double elapsed) const { return elapsed + soaking_; }

    // A table's knot late in a step spoils its end by more than the error shows. Returns whether a
    // step that ends on the goal leaves too little time for that to fade before the look.
    bool needs_margin(double dt) const { return goal_to_look_ < dt / 2; }

    // Returns what is left at the goal of the error that `step` has just found.
    StepError error_at_goal(RadauStep& step, double dt, double time_to_go) const {
        return time_to_go > 0 ? step.faded_error(time_to_go, fading_steps, faces_)
                              : step.faded_error(own_fading * dt, 1, faces_);
    }

    double goal = 0;  // As a time from the segment's start.
    // The share of the tolerance that a leap may leave at the goal. It is what the wall forgets
    // meanwhile, so the errors of all segments add up to no more than one tolerance.
    double budget = 0;
    // The share of it that Newton's method may leave short of the goal. That fades too, and counts
    // in the error, but the heat that it stands for is known only as well as the heat capacity.
    double newton_share = 0;

  private:
    static constexpr int fading_steps = 4;  // As many as the order of the error in a step's length.
    // The rule leaves 3 / z of a mode whose rate is z / dt, and the error of the dense output is
    // found as 0.29 of it. One Euler step of this share of dt turns the second into the first.
    static constexpr double own_fading = 0.08;
    static constexpr double rough_newton = 16;  // With less, leaps after a jump seldom converge.
    // After a ramp of so many time constants, a wall overshoots by less than 1 % of its height.
    static constexpr double settling = 30;
    static constexpr double soaking_steps = 4;  // In a time constant, at first.

    double faces_[2]{};          // The least conductances of their laws.
    double soaking_ = infinity;  // The longest first step.
    double goal_to_look_ = infinity;
};

}  // namespace tbc::stepper
