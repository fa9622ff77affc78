#include "stepper/history/march.hpp"

#include "stepper/history/heat_meter.hpp"
#include "stepper/history/leaps.hpp"
#include "stepper/history/range_watch.hpp"

namespace tbc::stepper {
namespace {

// Room is made at once for so many steps in each segment that is read, within a bound on numbers
// but for a few steps.
constexpr Index likely_steps = 200, most_reserved = Index{3} << 20, least_reserved = 50;
constexpr int most_iterations = 7, most_refusals = 200;
constexpr int peak_iterations = 3;  // Corrections may grow for so long, as points find their peak.
// With tables, what Newton's method left in one step can spoil the next, however short that is.
// It is cleared whenever the steps have become shorter by this factor.
constexpr double stalling = 30;
// Newton's method stops when what is left is this share of the error that a step may have.
constexpr double newton_share = 0.02;
// A leap gets a new Jacobian after a correction of this share of the largest temperature.
constexpr double large_correction = 0.02;
// A knot late in a step has spoilt its end by this many times the error that was found.
constexpr double knot_margin = 2;
// The error that is found is 0.29 of a fast mode that the cubics have missed.
constexpr double spread_factor = 3.5;
constexpr double step_safety = 0.85, most_growth = 4, most_shrinking = 0.02;
// The last so many steps before a look get no leniency, and no step gets more than this.
constexpr double strict_steps = 10, most_leniency = 32;

class March {
  public:
    March(const Context& context, const ElementWall& wall, const Schedule& schedule,
          const double* initial, const Control& control)
        : wall_(wall),
          schedule_(schedule),
          control_(control),
          poller_(context),
          step_(wall, initial, control.origin, std::isfinite(control.flux_tolerance), context.isa),
          meter_(wall, step_),
          watch_(wall, step_, path_.reached) {
        path_.scale = control.scale;
        Index steps = 0;
        for (Index segment = 0; segment < schedule.segments; ++segment) {
            const bool is_read = schedule.next_look[segment] < schedule.duration[segment];
            steps += control.keeps_all || is_read ? likely_steps : 1;
        }
        steps = std::min(control.most_steps, steps) + 2;
        const Index room = std::max(most_reserved / step_size(wall), least_reserved);
        make_room(path_.potential, std::min(steps, room) * step_size(wall));
        path_.conductance.resize(2 * radau::stages);
        keep(0);
        if (control.time_before == 0) watch_.note_state(0);
    }

    Trajectory run() {
        for (; segment_ < schedule_.segments; ++segment_) {
            begin_segment();
            while (elapsed_ < schedule_.duration[segment_] && !ends_early()) take_step();
            if (control_.keeps_all) meter_.finish(path_.heat);
            if (elapsed_ < schedule_.duration[segment_]) break;
            if (is_full()) break;
        }
        path_.last.resize(wall_.size() * points);
        for (Index group = 0; group < wall_.group_count(); ++group) {
            wall_.ungroup(step_.stages[group][0].temperature, group, path_.last.data());
        }
        return std::move(path_);
    }

  private:
    bool is_full() const {
        return static_cast<Index>(path_.segment.size()) > control_.most_steps &&
               !schedule_.is_pulse[segment_];
    }
    bool ends_early() const { return is_full() && elapsed_ > control_.least_elapsed; }

    void begin_segment() {
        elapsed_ = previous_dt_ = longest_dt_ = 0;
        const SegmentLaws before = std::exchange(laws_, schedule_.laws(wall_, segment_));
        const bool is_one_way = !wall_.constant && moves_one_way(before);
        // The peak of an impulse would be the wrong scale for the error that is left of it.
        if (control_.may_leap && !schedule_.has_pulse(segment_)) {
            leaps_.begin(wall_, laws_, schedule_.next_look[segment_], control_, step_);
        } else {
            leaps_.forbid();
        }
        // A leap finds the bend of a ramp as hard as a jump.
        after_jump_ = segment_ == 0 || may_leap() || before.last[0].differs_from(laws_.first[0]) ||
                      before.last[1].differs_from(laws_.first[1]);
        if (after_jump_) {
            const bool leaps_again = first_share_ > 0 && may_leap();
            dt_ = leaps_again ? first_share_ * leaps_.goal : std::min(dt_, first_dt_);
        }
        is_linear_ =
            wall_.constant && laws_.first[1].emissivity == 0 && laws_.first[1].h == laws_.last[1].h;
        const double held = hold_faces();
        if (control_.keeps_all) meter_.begin(laws_, held);
        watch_.begin(laws_, control_, is_one_way);
    }

    // A held face takes its temperature at once. Returns the heat that the top takes for that.
    double hold_faces() {
        double heat[2]{};
        for (int side = 0; side < 2; ++side) {
            if (!laws_.first[side].holds_the_wall()) continue;
            heat[side] = step_.hold(side, laws_.at(side, elapsed_).ambient);
        }
        return heat[0];
    }

    // A steady wall whose faces get a lasting push in the same direction goes only that way.
    bool moves_one_way(const SegmentLaws& before) const {
        const bool is_first = time_so_far_ == 0 && std::isfinite(control_.horizon);
        if (!(is_first || leaps_.settles) || schedule_.has_pulse(segment_)) return false;
        bool warms = false, cools = false;
        for (int side = 0; side < 2; ++side) {
            if (laws_.ramps[side]) return false;
            const double face = step_.face(side, 0), now = laws_.first[side].at(face).inflow;
            const double inflow = is_first ? (side ? -wall_.bottom_area : 1) * face_flux(side, 0)
                                           : before.last[side].at(face).inflow;
            warms = warms || now > inflow;
            cools = cools || now < inflow;
        }
        return !(warms && cools);
    }

    // The peak of an impulse is infinite, and counts for nothing until the mesh can show it.
    bool is_resolved(double elapsed) const {
        if (!schedule_.has_pulse(segment_)) return true;
        return !schedule_.is_pulse[segment_] &&
               elapsed >= std::min(control_.resolved, schedule_.duration[segment_]);
    }

    bool may_leap() const { return elapsed_ < leaps_.goal; }

    void take_step() {
        const double end = may_leap() ? leaps_.goal : schedule_.duration[segment_];
        const double remaining = end - elapsed_;
        for (int refusals = 0;; ++refusals) {
            if (!wall_.constant && stalling * dt_ < longest_dt_) reconcile();
            const double dt = remaining / std::max(std::ceil(remaining / dt_ - 0.05), 1.0);
            longest_dt_ = std::max(dt, longest_dt_);
            const StepLoads loads(laws_, elapsed_, dt);
            const double error = attempt(loads, remaining - dt);
            poller_.did(20 * points * wall_.size());
            const double factor = step_safety / std::sqrt(std::sqrt(std::max(error, 1e-12)));
            if (error <= 1) {
                elapsed_ = dt < remaining ? elapsed_ + dt : end;
                accept(loads);
                if (after_jump_) {
                    first_dt_ = dt * (refusals && has_leapt_ ? 1 : std::min(factor, most_growth));
                    // One leap to the goal seldom passes where two were needed, and costs as much.
                    first_share_ =
                        has_leapt_ ? std::min(first_dt_, std::max(dt, end / 2)) / end : 0;
                }
                after_jump_ = false;
                // A step that the segment's end cut short says little against the length planned.
                dt_ = std::min(dt * factor, std::max(most_growth * dt, dt_));
                return;
            }
            // Soon after a switch, the error falls far more slowly with dt than the rule's order.
            dt_ = dt * (elapsed_ == 0 && !may_leap() ? std::max(factor * factor, most_shrinking)
                                                     : std::max(factor, 0.3));
            if (refusals == most_refusals || elapsed_ + dt_ == elapsed_) fail();
        }
    }

    void reconcile() {
        hold_faces();
        step_.reconcile();
        previous_dt_ = longest_dt_ = 0;
    }

    [[noreturn]] void fail() const {
        if (overflows_) {
            refuse("the temperatures overflow under these loads: check their units");
        }
        throw Error(Failure::not_converged,
                    "the temperatures did not settle under these loads: widen any sharp peak in "
                    "the tables");
    }

    // Returns how many tolerances a step's dense output may be wrong by. Where that is never read,
    // only the step's end counts. Without the knots of tables its error is of a higher order, and
    // spreads out like heat until the next look.
    double leniency(double dt) const {
        if (control_.keeps_all || !wall_.constant) return 1;
        const double steps_to_go = (schedule_.next_look[segment_] - elapsed_) / dt;
        return std::min(std::sqrt(std::max(steps_to_go / strict_steps, 1.0)), most_leniency);
    }

    // Solves for the stages, and returns the error that they may have, in kelvin. That is -1 if
    // Newton's method fails.
    double solve(const StepLoads& loads, double share_left) {
        step_.predict(previous_dt_ > 0 ? loads.dt / previous_dt_ : 0);
        double previous_size = 0, enough = enough_;
        bool is_far = true;
        for (int count = 1;; ++count) {
            const Iteration done = step_.iterate(loads, is_far || wall_.has_peak(), enough);
            overflows_ = std::isinf(done.size);
            if (overflows_ || std::isinf(done.top_misfit)) return -1;
            change_ = done.change;
            const double noise = rounding * done.level;
            const double allowed = control_.tolerance * std::max(path_.scale, change_) + noise;
            enough = share_left * allowed + noise;
            is_far = may_leap() && done.size > large_correction * done.level;
            bool is_solved = is_linear_ && count == 1 ? done.top_misfit <= enough
                                                      : !is_far && done.size <= enough;
            if (!is_solved && count > 1) {
                const double ratio = done.size / previous_size;
                const bool may_grow = wall_.has_peak() && count <= peak_iterations;
                if ((ratio > 0.8 && !may_grow) || count == most_iterations) return -1;
                is_solved = !is_far && done.size * ratio <= enough * (1 - ratio);
            }
            if (is_solved) {
                enough_ = newton_share * allowed + noise;
                return allowed;
            }
            previous_size = done.size;
        }
    }

    // Tries a step, and returns its error as a share of what is allowed. That is infinite if
    // Newton's method fails.
    double attempt(const StepLoads& loads, double time_to_go) {
        const bool is_rough = may_leap() && time_to_go > 0 && !is_linear_;
        const double allowed =
            solve(loads, std::max(newton_share, is_rough ? leaps_.newton_share : 0));
        if (allowed < 0) return infinity;
        const StepError own = step_.error(loads);
        largest_flux_ = own.largest_flux;
        spread_ = spread_factor * own.temperature;
        const double error = step_miss(own, allowed, loads.dt, time_to_go);
        if (error > 1 || !is_resolved(elapsed_ + loads.dt)) return error;
        // This one falls about in proportion to dt, and the error with its fourth power.
        const double open = watch_.miss(spread_), square = open * open;
        return std::max(error, square * square);
    }

    // Returns a step's error as a share of what is allowed, as a leap if that is less.
    double step_miss(const StepError& own, double allowed, double dt, double time_to_go) {
        has_leapt_ = false;
        const double strictly = miss(own, allowed, dt) / leniency(dt);
        if (!may_leap()) return strictly;
        if (time_to_go == 0 && leaps_.needs_margin(dt)) return knot_margin * strictly;
        if (time_to_go == 0 && strictly <= 1) return strictly;
        const StepError left = leaps_.error_at_goal(step_, dt, time_to_go);
        has_leapt_ = strictly > 1;
        return std::min(strictly, miss(left, leaps_.budget * allowed, dt));
    }

    // Returns the errors of the temperature and the flux as one share of what is allowed.
    double miss(const StepError& error, double allowed, double dt) const {
        const double share = error.temperature == 0 ? 0 : error.temperature / allowed;
        if (error.flux <= 0) return share;
        const double flux = std::max(largest_flux_, heat_so_far_ / (time_so_far_ + dt));
        return std::max(share, error.flux / (control_.flux_tolerance * flux));
    }

    void accept(const StepLoads& loads) {
        const bool ends_segment = elapsed_ == schedule_.duration[segment_];
        const bool is_kept =
            control_.keeps_all || ends_segment || elapsed_ >= schedule_.next_look[segment_];
        double heat[2]{};
        for (int stage = 1; stage <= radau::stages; ++stage) {
            const double weight = radau::weights[stage - 1] * loads.dt;
            for (int side = 0; side < 2; ++side) heat[side] += weight * face_flux(side, stage);
            if (!control_.keeps_all) continue;
            const Exchange faces[2]{loads.laws[0][stage - 1].at(step_.face(0, stage)),
                                    loads.laws[1][stage - 1].at(step_.face(1, stage))};
            meter_.count(stage, faces, weight);
            for (const Exchange& face : faces) path_.conductance.push_back(face.conductance);
        }
        passed_ += std::abs(heat[0]) + std::abs(heat[1]);
        if (is_kept) keep(loads.dt);
        if (is_resolved(elapsed_)) {
            const bool ends_well = !has_leapt_ || elapsed_ == leaps_.goal;
            watch_.note_step(spread_);
            if (ends_well) watch_.note_state(radau::stages);
            path_.scale = std::max(path_.scale, change_ - (ends_well ? 0 : spread_));
        }
        step_.advance();
        previous_dt_ = has_leapt_ ? 0 : loads.dt;  // A leap's cubics predict nothing.
        time_so_far_ += loads.dt;
        heat_so_far_ += loads.dt * largest_flux_;
    }

    // Returns the flux in the wall at its top or its bottom, at a stage.
    double face_flux(int side, int stage) const {
        static constexpr Lagrange<points> ends[]{{lobatto_points, 0}, {lobatto_points, 1}};
        const auto [group, lane] = Seat(side * (wall_.size() - 1));
        const Nodal& potential = step_.stages[group][stage].potential;
        double slope = 0;
        for (int i = 1; i < points; ++i) {
            slope += ends[side].slope[i] * (potential[i][lane] - potential[0][lane]);
        }
        return -slope * wall_.groups[group].per_width[lane];
    }

    void keep(double dt) {
        path_.segment.push_back(segment_);
        path_.elapsed.push_back(elapsed_);
        path_.length.push_back(dt);
        path_.passed.push_back(passed_);
        for (const Stages& own : step_.stages) {
            for (const Stage& stage : own) {
                const auto* values = reinterpret_cast<const double*>(&stage.potential);
                path_.potential.insert(path_.potential.end(), values, values + points * lanes);
            }
        }
    }

    const ElementWall& wall_;
    const Schedule& schedule_;
    const Control& control_;
    Poller poller_;
    RadauStep step_;
    HeatMeter meter_;
    Trajectory path_{};
    RangeWatch watch_;
    SegmentLaws laws_{};
    Leaps leaps_;
    Index segment_ = 0;
    double elapsed_ = 0, change_ = 0, largest_flux_ = 0;
    double enough_ = 0;  // What Newton's method could leave in the last step, in kelvin.
    double time_so_far_ = control_.time_before;
    double heat_so_far_ = control_.heat_before;  // The integral of the largest flux in the wall.
    double passed_ = control_.heat_before;       // That of the flux at both faces.
    double dt_ = control_.first_step, previous_dt_ = 0;
    double longest_dt_ = 0;  // Of those tried since the segment began or the step was reconciled.
    double first_dt_ = infinity;  // What suited the step after the latest jump.
    double first_share_ = 0;      // The same as a share of the time to its goal, if it leapt.
    double spread_ = 0;           // How far off the latest step's cubics may be, in kelvin.
    bool has_leapt_ = false;      // The latest step passed only as a leap.
    // With `is_linear_`, all is linear but perhaps the top face's law.
    bool after_jump_ = true, is_linear_ = false, overflows_ = false;
};

}  // namespace

Trajectory march(const Context& context, const ElementWall& wall, const Schedule& schedule,
                 const double* initial, const Control& control) {
    return March(context, wall, schedule, initial, control).run();
}

}  // namespace tbc::stepper
