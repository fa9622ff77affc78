#include "stepper/history/march.hpp"

#include "stepper/history/heat_meter.hpp"
#include "stepper/history/leaps.hpp"

namespace tbc::stepper {
namespace {

// Room is made at once for so many steps in each segment that is read, within a bound on numbers
// but for a few steps.
constexpr Index likely_steps = 200, most_reserved = Index{3} << 20, least_reserved = 50;
constexpr int most_iterations = 7, most_refusals = 200;
// With tables, what Newton's method left in one step can spoil the next, however short that is.
// It is cleared whenever refusals have made the steps shorter by this factor.
constexpr double stalling = 30;
// Newton's method stops when what is left is this share of the error that a step may have.
constexpr double newton_share = 0.02;
// A leap gets a new Jacobian after a correction of this share of the largest temperature.
constexpr double large_correction = 0.02;
// A knot late in a step has spoilt its end by this many times the error that was found.
constexpr double knot_margin = 2;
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
          meter_(wall, step_) {
        path_.scale = control.scale;
        path_.reached.resize(wall.slabs(), infinity);
        path_.reached.resize(2 * wall.slabs(), -infinity);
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
        if (control.time_before == 0) note_range();
    }

    Trajectory run() {
        for (; segment_ < schedule_.segments; ++segment_) {
            begin_segment();
            while (elapsed_ < schedule_.duration[segment_] && !ends_early()) take_step();
            meter_.finish(path_.heat);
            if (elapsed_ < schedule_.duration[segment_]) break;
            if (!schedule_.is_pulse[segment_]) path_.scale = std::max(path_.scale, change_);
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
        after_jump_ = schedule_.starts_with_jump(segment_);
        leaps_ = Leaps(wall_, schedule_, segment_, control_, step_);
        if (after_jump_) {
            const bool leaps_again = first_share_ > 0 && may_leap();
            dt_ = leaps_again ? first_share_ * leaps_.goal : std::min(dt_, first_dt_);
        }
        double conductances[2], held = 0;
        for (int side = 0; side < 2; ++side) {
            const FaceLaw first = schedule_.law(wall_, segment_, side, 0);
            const FaceLaw last = schedule_.law(wall_, segment_, side, 1);
            // A held face takes its new temperature at once, together with the heat for it.
            const double heat = first.holds_the_wall() ? step_.hold(side, first.ambient) : 0;
            if (side == 0) held = heat;
            const double face = step_.face(side, 0);
            conductances[side] = std::max(first.at(face).conductance, last.at(face).conductance);
            if (side) is_linear_ = wall_.constant && first.emissivity == 0 && first.h == last.h;
        }
        meter_.begin(conductances, held);
    }

    bool may_leap() const { return elapsed_ < leaps_.goal; }

    void take_step() {
        const double end = may_leap() ? leaps_.goal : schedule_.duration[segment_];
        const double remaining = end - elapsed_;
        if (may_leap()) dt_ = std::min(dt_, leaps_.longest_step(elapsed_));
        for (int refusals = 0;; ++refusals) {
            const double dt = remaining / std::max(std::ceil(remaining / dt_ - 0.05), 1.0);
            longest_dt_ = std::max(dt, longest_dt_);
            const StepLoads loads(wall_, schedule_, segment_, elapsed_, dt);
            const double error = attempt(loads, remaining - dt);
            poller_.did(20 * points * wall_.size());
            const double factor = step_safety / std::sqrt(std::sqrt(std::max(error, 1e-12)));
            if (error <= 1) {
                elapsed_ = dt < remaining ? elapsed_ + dt : end;
                accept(loads);
                if (after_jump_) {
                    first_dt_ = dt * std::min(factor, most_growth);
                    // One leap to the goal seldom passes where two were needed, and costs as much.
                    first_share_ =
                        leap_error_ > 0 ? std::min(first_dt_, std::max(dt, end / 2)) / end : 0;
                }
                after_jump_ = false;
                // A step that the segment's end cut short says little against the length planned.
                dt_ = std::min(dt * factor, std::max(most_growth * dt, dt_));
                return;
            }
            // Soon after a switch, the error falls far more slowly with dt than the rule's order.
            dt_ = dt * (elapsed_ == 0 && !may_leap() ? std::max(factor * factor, most_shrinking)
                                                     : std::max(factor, 0.3));
            if (!wall_.constant && stalling * dt_ < longest_dt_) reconcile();
            if (refusals == most_refusals || elapsed_ + dt_ == elapsed_) fail();
        }
    }

    void reconcile() {
        for (int side = 0; side < 2; ++side) {
            const double share = elapsed_ / schedule_.duration[segment_];
            const FaceLaw law = schedule_.law(wall_, segment_, side, share);
            if (law.holds_the_wall()) step_.hold(side, law.ambient);
        }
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
            const Iteration done = step_.iterate(loads, is_far, enough);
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
                if (ratio > 0.8 || count == most_iterations) return -1;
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
        leap_error_ = 0;
        const double strictly = miss(own, allowed, loads.dt) / leniency(loads.dt);
        if (!may_leap()) return strictly;
        if (time_to_go == 0 && leaps_.needs_margin(loads.dt)) return knot_margin * strictly;
        if (time_to_go == 0 && strictly <= 1) return strictly;
        const StepError left = leaps_.error_at_goal(step_, loads.dt, time_to_go);
        if (strictly > 1) leap_error_ = (time_to_go > 0 ? own : left).temperature;
        return std::min(strictly, miss(left, leaps_.budget * allowed, loads.dt));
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
            const Exchange faces[2]{loads.laws[0][stage - 1].at(step_.face(0, stage)),
                                    loads.laws[1][stage - 1].at(step_.face(1, stage))};
            const double weight = radau::weights[stage - 1] * loads.dt;
            meter_.count(stage, faces, weight);
            for (int side = 0; side < 2; ++side) heat[side] += weight * face_flux(side, stage);
            if (!is_kept) continue;
            for (const Exchange& face : faces) path_.conductance.push_back(face.conductance);
        }
        passed_ += std::abs(heat[0]) + std::abs(heat[1]);
        if (is_kept) keep(loads.dt);
        step_.advance();
        if (!schedule_.is_pulse[segment_] && (ends_segment || elapsed_ >= control_.resolved)) {
            note_range();
        }
        previous_dt_ = leap_error_ > 0 ? 0 : loads.dt;  // A leap's cubics predict nothing.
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

    // A slab is hottest and coldest on one of its sides. Of a leap, only what is certain counts.
    void note_range() {
        for (Index slab = 0; slab < wall_.slabs(); ++slab) {
            double &least = path_.reached[slab], &most = path_.reached[wall_.slabs() + slab];
            for (int side = 0; side < 2; ++side) {
                const Seat seat(wall_.firsts[slab + side] - side);
                const double now =
                    step_.stages[seat.group][0].temperature[side * degree][seat.lane];
                const double error =
                    leap_error_ > 0 ? std::min(leap_error_, step_.error_in(seat)) : 0;
                least = std::min(least, now + error);
                most = std::max(most, now - error);
            }
        }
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
    double leap_error_ = 0;  // How far off the latest step's end may be if it leapt, and else 0.
    // With `is_linear_`, all is linear but perhaps the top face's law.
    bool after_jump_ = true, is_linear_ = false, overflows_ = false;
};

}  // namespace

Trajectory march(const Context& context, const ElementWall& wall, const Schedule& schedule,
                 const double* initial, const Control& control) {
    return March(context, wall, schedule, initial, control).run();
}

}  // namespace tbc::stepper
