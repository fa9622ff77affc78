#include "stepper/history/radau.hpp"

#include <utility>

namespace tbc::stepper {
namespace {

using radau::complex_mode;
using radau::real_mode;

constexpr int jacobian_stage = 2;  // It lies nearest the middle of the step.
constexpr int most_face_iterations = 6;
// A point conducts this share of what it would if its neighbours stood still for a whole step.
// Newton's method converged as well on random peaks with half or twice as much.
constexpr double neighbour_share = 0.1;
// A point is balanced if it is off by this share of what Newton's method may leave.
constexpr double balance_share = 0.1;
// The error of a cubic through the stages has its peaks at these shares of the step. At the first,
// the estimate is 1.4 times the true error of a slow mode and 0.8 times that of a fast one.
constexpr double check_times[]{0.4, 0.86};
constexpr Lagrange<radau::stages + 1> check_cubics[]{{radau::times, check_times[0]},
                                                     {radau::times, check_times[1]}};

// Keeps the largest magnitude that it has seen.
class Largest {
  public:
    void see(const Quad& value) {
        sizes_ = larger(magnitude(value), sizes_);
        sums_ += value;
    }
    // Returns infinity if any value was not finite.
    double size() const {
        return std::isfinite(sums_[0] + sums_[1] + sums_[2] + sums_[3]) ? largest(sizes_)
                                                                        : infinity;
    }

  private:
    Quad sizes_{}, sums_{};
};

// Returns how much hotter it is above each element's joint than below it. `before` is the
// temperature at the bottom of the group before.
TBC_INLINED inline Quad gaps(double before, const Nodal& temperature) {
    const Quad& bottoms = temperature[degree];
    return Quad{before, bottoms[0], bottoms[1], bottoms[2]} - temperature[0];
}

}  // namespace

RadauStep::RadauStep(const ElementWall& wall, const double* initial, const double* origin,
                     bool with_flux, Isa isa)
    : stages(large_vector<Stages>(wall.groups.size())),
      wall_(wall),
      isa_(isa),
      with_flux_(with_flux),
      last_(wall.size() - 1),
      origin_(wall.grouped(origin)),
      earlier_(wall.groups.size()),
      errors_(wall.groups.size()),
      pieces_(large_vector<GroupPieces>(wall.groups.size())),
      linearised_(wall.groups.size()),
      real_(wall, linearised_.data(), isa),
      complex_(wall, linearised_.data(), isa) {
    const std::vector<Nodal> temperature = wall.grouped(initial);
    for (Index group = 0; group < wall.group_count(); ++group) {
        Stage& start = stages[group][0];
        start.temperature = temperature[group];
        find_pieces(group, start.temperature);
        TBC_EACH_POINT(i) start.resistivity[i] = inverse(pieces_[group][i].conductivity);
        Nodal capacity;
        evaluate(group, start, capacity);
        stages[group].fill(start);
        for (int lane = wall.groups[group].count; lane < lanes; ++lane) {
            TBC_EACH_POINT(i) origin_[group][i][lane] = start.temperature[i][lane];
        }
    }
}

double RadauStep::hold(int side, double temperature) {
    const auto [group, lane] = side ? last_ : Seat(0);
    const int point = side * degree;
    const Local local = wall_.groups[group].properties[lane]->at(temperature);
    Stage& start = stages[group][0];
    const double gain = local.enthalpy - start.enthalpy[point][lane];
    start.temperature[point][lane] = temperature;
    start.potential[point][lane] = local.potential;
    start.enthalpy[point][lane] = local.enthalpy;
    return wall_.groups[group].volume[point][lane] * gain;
}

void RadauStep::reconcile() {
    Nodal capacity;
    for (Index group = 0; group < wall_.group_count(); ++group) {
        balance(group, stages[group][0], capacity, 0, 0);
    }
    for (Index element = 1; element < wall_.size(); ++element) {
        const Seat above(element - 1), below(element);
        if (wall_.groups[below.group].joint_resistance[below.lane] > 0) continue;
        stages[below.group][0].temperature[0][below.lane] =
            stages[above.group][0].temperature[degree][above.lane];
    }
    for (Index group = 0; group < wall_.group_count(); ++group) {
        evaluate(group, stages[group][0], capacity);
    }
}

// This is seldom needed, and so is kept out of its callers.
TBC_FLATTEN void RadauStep::find_pieces(Index group, const Nodal& temperature) {
    TBC_EACH_POINT(i) {
        Pieces& pieces = pieces_[group][i];
        TBC_UNROLL(1)
        for (int lane = 0; lane < lanes; ++lane) {
            const double own = temperature[i][lane];
            if (own >= pieces.low[lane] && own <= pieces.high[lane]) continue;
            pieces.find(lane, *wall_.groups[group].properties[lane], own);
        }
    }
}

// Fills in a stage from its temperatures. Without tables, its resistivity is left as it is.
void RadauStep::evaluate(Index group, Stage& stage, Nodal& capacity) {
    const GroupPieces& pieces = pieces_[group];
    if (wall_.constant) {
        TBC_EACH_POINT(i) {
            capacity[i] = pieces[0].capacity;
            stage.potential[i] = pieces[0].conductivity * stage.temperature[i];
            stage.enthalpy[i] = pieces[0].capacity * stage.temperature[i];
        }
        return;
    }
    Quad outside{};
    for (int i = 0; i < points; ++i) {
        outside = larger(pieces[i].outside(stage.temperature[i]), outside);
    }
    if (largest(outside) > 0) find_pieces(group, stage.temperature);
    TBC_EACH_POINT(i) {
        const Pieces& own = pieces[i];
        const Quad rise = stage.temperature[i] - own.start, half = 0.5 * rise;
        stage.resistivity[i] = inverse(own.conductivity + own.conductivity_slope * rise);
        capacity[i] = own.capacity + own.capacity_slope * rise;
        stage.potential[i] =
            own.potential + rise * (own.conductivity + own.conductivity_slope * half);
        stage.enthalpy[i] = own.enthalpy + rise * (own.capacity + own.capacity_slope * half);
    }
}

// As `evaluate`, but the stage's enthalpy and potential are what the Jacobian expected. Where the
// tables are off from that by more than `slack` kelvin, as on a peak, a point goes to where it has
// the expected sum of the heat that it holds and that it conducts to its neighbours in `dt`.
TBC_OUT_OF_LINE void RadauStep::balance(Index index, Stage& stage, Nodal& capacity, double dt,
                                        double slack) {
    with_isa(isa_, [&] {
        const Group& group = wall_.groups[index];
        Nodal couplings, expected;
        TBC_EACH_POINT(i) {
            couplings[i] = neighbour_share * dt * group.stiffness(i, i) / group.volume[i];
            expected[i] = stage.enthalpy[i] + couplings[i] * stage.potential[i];
        }
        for (bool has_moved = false;;) {
            evaluate(index, stage, capacity);
            if (has_moved) return;
            TBC_EACH_POINT(i) {
                const Quad& coupling = couplings[i];
                const Quad gain = expected[i] - (stage.enthalpy[i] + coupling * stage.potential[i]);
                const Quad excess = (magnitude(gain) - slack * capacity[i]) * stage.resistivity[i] -
                                    slack * coupling;
                if (largest(excess) <= 0) continue;
                TBC_UNROLL(1)
                for (int lane = 0; lane < group.count; ++lane) {
                    if (!(excess[lane] > 0)) continue;
                    stage.temperature[i][lane] = group.properties[lane]->temperature_after(
                        stage.temperature[i][lane], gain[lane], coupling[lane]);
                    has_moved = true;
                }
            }
            if (!has_moved) return;
        }
    });
}

void RadauStep::predict(double growth) {
    constexpr double farthest = 4;  // In lengths of the step before.
    if ((is_level_ = growth == 0)) return;
    with_isa(isa_, [&] {
        Quad ahead{};
        for (int stage = 0; stage < lanes; ++stage) {
            ahead[stage] = 1 + std::min(radau::times[stage] * growth, farthest);
        }
        Quad weights[radau::stages];  // Lagrange's polynomials, with a lane for each new stage.
        for (int i = 0; i < radau::stages; ++i) {
            weights[i] = in_lanes(1.0);
            for (int j = 0; j <= radau::stages; ++j) {
                if (j == i) continue;
                weights[i] = weights[i] * (ahead - radau::times[j]) *
                             (1 / (radau::times[i] - radau::times[j]));
            }
        }
        for (Index group = 0; group < wall_.group_count(); ++group) {
            const auto& earlier = earlier_[group];
            Stages& own = stages[group];
            TBC_EACH_POINT(i) {
                const Quad start = own[0].temperature[i];
                const Quad back[]{earlier[0][i], earlier[1][i], earlier[2][i]};
                for (int stage = 1; stage <= radau::stages; ++stage) {
                    own[stage].temperature[i] =
                        start + (weights[0][stage] * back[0] + weights[1][stage] * back[1] +
                                 weights[2][stage] * back[2]);
                }
            }
        }
    });
    if (wall_.has_peak()) predict_heat();
}

// A point that runs into a peak goes on gaining heat and potential as before, not temperature.
void RadauStep::predict_heat() {
    with_isa(isa_, [&] {
        for (Index group = 0; group < wall_.group_count(); ++group) {
            Stages& own = stages[group];
            Stage start;
            Nodal capacity;
            TBC_EACH_POINT(i) start.temperature[i] = own[0].temperature[i];
            evaluate(group, start, capacity);
            for (int stage = 1; stage <= radau::stages; ++stage) {
                TBC_EACH_POINT(i) {
                    const Quad warming = own[stage].temperature[i] - start.temperature[i];
                    own[stage].enthalpy[i] = own[0].enthalpy[i] + capacity[i] * warming;
                    own[stage].potential[i] = own[0].potential[i] + warming / start.resistivity[i];
                }
            }
        }
    });
}

void RadauStep::advance() {
    with_isa(isa_, [&] {
        for (Index group = 0; group < wall_.group_count(); ++group) {
            Stages& own = stages[group];
            TBC_EACH_POINT(i) {
                const Quad end = own.back().temperature[i];
                for (int stage = 0; stage < radau::stages; ++stage) {
                    earlier_[group][stage][i] = own[stage].temperature[i] - end;
                }
                own[0].temperature[i] = end;
                own[0].potential[i] = own.back().potential[i];
                own[0].enthalpy[i] = own.back().enthalpy[i];
            }
        }
    });
}

Iteration RadauStep::iterate(const StepLoads& loads, bool linearises, double enough) {
    const double rate = 1 / loads.dt;
    with_isa(isa_, [&] {
        for (Index group = 0; group < wall_.group_count(); ++group) {
            is_level_ ? gather_level(group, rate, enough)
                      : gather(group, loads.dt, linearises, enough);
        }
    });
    is_level_ = false;
    if (linearises) {
        const auto conductance = [&](int side) {
            return loads.laws[side][jacobian_stage - 1].at(face(side, jacobian_stage)).conductance;
        };
        const double top = conductance(0), bottom = conductance(1);
        // Without tables, equal steps have the same factors.
        const bool is_same = wall_.constant && bottom == factored_bottom_ &&
                             std::abs(rate - factored_rate_) <= rounding * rate;
        if (!is_same || has_faded_) real_admittance_ = real_.factor(rate * real_mode.rate, bottom);
        if (!is_same) {
            complex_admittance_ = complex_.factor(rate * complex_mode.rate, bottom);
            factored_rate_ = rate, factored_bottom_ = bottom;
        }
        has_faded_ = false;
        real_pivot_ = inverse(top + real_admittance_);
        complex_pivot_ = inverse(top + complex_admittance_);
    }
    const double top_misfit = solve(loads, enough);
    Iteration done{};
    with_isa(isa_, [&] { done = correct(); });
    done.top_misfit = top_misfit;
    return done;
}

// Sets up one group's equations for the first guess that nothing changes, which all stages share.
void RadauStep::gather_level(Index index, double rate, double enough) {
    constexpr auto sum = [](const auto& mode) {
        return mode.left[0] + mode.left[1] + mode.left[2];
    };
    const double real_share = sum(real_mode);
    const math::Complex share = sum(complex_mode), kept = complex_mode.rate * share;
    const Group& group = wall_.groups[index];
    Stages& own = stages[index];
    Stage& now = own[1];
    Nodal capacity;
    TBC_EACH_POINT(i) now.temperature[i] = own[0].temperature[i];
    if (wall_.has_peak()) {
        TBC_EACH_POINT(i) {
            now.enthalpy[i] = own[0].enthalpy[i];
            now.potential[i] = own[0].potential[i];
        }
        balance(index, now, capacity, 1 / rate, balance_share * enough);
    } else {
        evaluate(index, now, capacity);
    }
    linearised_[index].set(capacity, now.resistivity);
    const Quad gap =
        gaps(index ? stages[index - 1][1].temperature[degree][lanes - 1] : now.temperature[0][0],
             now.temperature);
    real_.equations[index].gap = gap * real_share;
    complex_.equations[index].gap = gap * in_lanes(share);
    const Nodal outflow = group.outflow(now.potential);
    TBC_EACH_POINT(i) {
        const Quad gain = rate * group.volume[i] * (now.enthalpy[i] - own[0].enthalpy[i]);
        real_.equations[index].x[i] = -real_share * (real_mode.rate * gain + outflow[i]);
        complex_.equations[index].x[i] = {-kept.re * gain - share.re * outflow[i],
                                          -kept.im * gain - share.im * outflow[i]};
        for (int stage = 2; stage <= radau::stages; ++stage) {
            own[stage].temperature[i] = now.temperature[i];
            own[stage].potential[i] = now.potential[i];
            own[stage].enthalpy[i] = now.enthalpy[i];
            own[stage].resistivity[i] = now.resistivity[i];
        }
    }
}

// Sets up one group's equations, from what its stages leave unbalanced.
void RadauStep::gather(Index index, double dt, bool linearises, double enough) {
    const double rate = 1 / dt;
    const Group& group = wall_.groups[index];
    Stages& own = stages[index];
    Nodal outflows[radau::stages];
    Quad real_gap{};
    ComplexQuad complex_gap = Quad{};
    TBC_UNROLL(1)
    for (int stage = 1; stage <= radau::stages; ++stage) {
        Stage& now = own[stage];
        Nodal capacity;
        if (wall_.has_peak()) {
            balance(index, now, capacity, dt, balance_share * enough);
        } else {
            evaluate(index, now, capacity);
        }
        outflows[stage - 1] = group.outflow(now.potential);
        const Quad gap = gaps(
            index ? stages[index - 1][stage].temperature[degree][lanes - 1] : now.temperature[0][0],
            now.temperature);
        real_gap += gap * real_mode.left[stage - 1];
        complex_gap = complex_gap + gap * in_lanes(complex_mode.left[stage - 1]);
        if (stage == jacobian_stage && linearises)
            linearised_[index].set(capacity, now.resistivity);
    }
    real_.equations[index].gap = real_gap;
    complex_.equations[index].gap = complex_gap;
    TBC_EACH_POINT(i) {
        const Quad storing = rate * group.volume[i];
        Quad real{};
        ComplexQuad complex = Quad{};
        for (int stage = 0; stage < radau::stages; ++stage) {
            const Quad gain = storing * (own[stage + 1].enthalpy[i] - own[0].enthalpy[i]);
            const Quad& outflow = outflows[stage][i];
            const double real_share = real_mode.left[stage];
            const math::Complex share = complex_mode.left[stage], kept = complex_mode.rate * share;
            real = real - real_mode.rate * real_share * gain - real_share * outflow;
            complex = {complex.re - kept.re * gain - share.re * outflow,
                       complex.im - kept.im * gain - share.im * outflow};
        }
        real_.equations[index].x[i] = real;
        complex_.equations[index].x[i] = complex;
    }
}

// Solves both systems, and returns the last correction that the top face's law asked for, or
// infinity if those grow. Reduced to that face the wall is two numbers, so iterations there cost
// next to nothing.
double RadauStep::solve(const StepLoads& loads, double enough) {
    double warming[radau::stages]{};
    const auto inflows = [&](int side) {
        std::pair<double, math::Complex> sums;
        for (int stage = 0; stage < radau::stages; ++stage) {
            const double inflow =
                loads.laws[side][stage].at(face(side, stage + 1) + warming[stage]).inflow;
            sums = {sums.first + inflow * real_mode.left[stage],
                    sums.second + inflow * complex_mode.left[stage]};
        }
        return sums;
    };
    const auto [real_below, complex_below] = inflows(1);
    const double real_supply = real_.reduce(real_below);
    const math::Complex complex_supply = complex_.reduce(complex_below);
    double real = 0, misfit = infinity;
    math::Complex complex;
    const FaceLaw* top = loads.laws[0];
    const bool is_linear = top->emissivity == 0 && top[0].h == top[radau::stages - 1].h;
    for (int count = 0; count < most_face_iterations && misfit > enough; ++count) {
        const auto [real_inflow, complex_inflow] = inflows(0);
        real += real_pivot_ * (real_inflow + real_supply - real_admittance_ * real);
        complex = complex + complex_pivot_ *
                                (complex_inflow + complex_supply - complex_admittance_ * complex);
        const double before = std::exchange(misfit, 0);
        if (is_linear) break;
        for (int stage = 0; stage < radau::stages; ++stage) {
            const double next =
                real_mode.right[stage] * real + (complex_mode.right[stage] * complex).re;
            misfit = std::max(std::abs(next - warming[stage]), misfit);
            warming[stage] = next;
        }
        if (misfit > before) return infinity;
        if (!wall_.constant) break;  // The whole wall has to be iterated on anyway.
    }
    real_.expand(real);
    complex_.expand(complex);
    return misfit;
}

// The enthalpy moves as the Jacobian has it, so energy is conserved after any iteration.
Iteration RadauStep::correct() {
    Largest sizes;
    Quad change{}, level{};
    for (Index group = 0; group < wall_.group_count(); ++group) {
        Stages& own = stages[group];
        TBC_EACH_POINT(i) {
            const Quad real = real_.equations[group].x[i], uptake = linearised_[group].uptake[i];
            const ComplexQuad complex = complex_.equations[group].x[i];
            Quad size{};
            for (int stage = 0; stage < radau::stages; ++stage) {
                Stage& now = own[stage + 1];
                const math::Complex share = complex_mode.right[stage];
                const Quad step =
                    real_mode.right[stage] * real + share.re * complex.re - share.im * complex.im;
                const Quad warming = step * now.resistivity[i];
                now.potential[i] += step;
                now.enthalpy[i] += uptake * step;
                now.temperature[i] += warming;
                size = larger(size, magnitude(warming));
            }
            sizes.see(size);
            change = larger(magnitude(own.back().temperature[i] - origin_[group][i]), change);
            level = larger(magnitude(own.back().temperature[i]), level);
        }
    }
    return {sizes.size(), 0, largest(change), largest(level)};
}

StepError RadauStep::error(const StepLoads& loads) {
    StepError worst{};
    const double last_conductance =
        loads.laws[0][radau::stages - 1].at(face(0, radau::stages)).conductance;
    // Where a temperature crosses a table's knot, the error may pass through 0 at any one time.
    for (int check = 0; check < checks(); ++check) {
        double faces[2]{};
        with_isa(isa_, [&] { gather_misfit(check_cubics[check], loads.dt, faces); });
        const Exchange top = loads.law(0, check_times[check]).at(faces[0]);
        const double below = loads.law(1, check_times[check]).at(faces[1]).inflow;
        // A face that cools radiates ever less, and then damps the error less than the Jacobian
        // does.
        const double conductance = std::min(top.conductance, last_conductance);
        real_.expand((top.inflow + real_.reduce(below)) / (conductance + real_admittance_));
        measure_misfit(worst);
        for (Index group = 0; group < wall_.group_count(); ++group) {
            std::copy_n(real_.equations[group].x, points, errors_[group][check].begin());
        }
    }
    return worst;
}

StepError RadauStep::faded_error(double time, int count, const double (&faces)[2]) {
    const double rate = count / time;
    has_faded_ = true;
    for (Index group = 0; group < wall_.group_count(); ++group) {
        linearised_[group].uptake.fill(wall_.groups[group].most_uptake);
        real_.equations[group].gap = Quad{};
    }
    const double pivot = inverse(faces[0] + real_.factor(rate, faces[1]));
    StepError worst{};
    for (int check = 0; check < checks(); ++check) {
        for (int done = 0; done < count; ++done) {
            with_isa(isa_, [&] {
                for (Index index = 0; index < wall_.group_count(); ++index) {
                    const Group& group = wall_.groups[index];
                    Quad* heat = real_.equations[index].x;
                    const Quad* error = done ? heat : errors_[index][check].data();
                    TBC_EACH_POINT(i)
                    heat[i] = rate * group.most_uptake * group.volume[i] * error[i];
                }
            });
            real_.expand(pivot * real_.reduce(0));
        }
        measure_misfit(worst);
    }
    return worst;
}

// Through one face alone, the time is each heat capacity times its resistance to that face's gas.
double RadauStep::time_constant(const double (&faces)[2]) const {
    double capacity = 0, resistance = 0, to_top = 0;
    for (Index element = 0; element < wall_.size(); ++element) {
        const auto [index, lane] = Seat(element);
        const Group& group = wall_.groups[index];
        const double resistivity = stages[index].back().resistivity[0][lane];
        double volume = 0;
        TBC_EACH_POINT(i) volume += group.volume[i][lane];
        const double width = 1 / group.per_width[lane], own = resistivity * width * width / volume;
        const double stored = volume * group.most_uptake[lane] / resistivity;
        resistance += group.joint_resistance[lane] + own;
        to_top += stored * (resistance - own / 2);
        capacity += stored;
    }
    const double to_bottom = capacity * resistance - to_top;
    return 1 / (1 / (to_top + capacity / faces[0]) + 1 / (to_bottom + capacity / faces[1]));
}

// Sets up the real equations from what the cubics leave unbalanced at one time, and gives the
// faces' temperatures then.
void RadauStep::gather_misfit(const Lagrange<radau::stages + 1>& cubic, double dt,
                              double (&faces)[2]) {
    Quad values[radau::stages], slopes[radau::stages];
    for (int stage = 0; stage < radau::stages; ++stage) {
        values[stage] = in_lanes(cubic.value[stage + 1]);
        slopes[stage] = in_lanes(cubic.slope[stage + 1] / dt);
    }
    const double rate = real_mode.rate / dt;
    for (Index index = 0; index < wall_.group_count(); ++index) {
        const Group& group = wall_.groups[index];
        const Stages& own = stages[index];
        const auto rise = [&](Nodal Stage::* member, int i, const Quad* weights) TBC_INLINED {
            const Quad& start = (own[0].*member)[i];
            return weights[0] * ((own[1].*member)[i] - start) +
                   weights[1] * ((own[2].*member)[i] - start) +
                   weights[2] * ((own[3].*member)[i] - start);
        };
        Stage between;
        Nodal potential, storing;
        TBC_EACH_POINT(i) {
            between.temperature[i] = own[0].temperature[i] + rise(&Stage::temperature, i, values);
            potential[i] = own[0].potential[i] + rise(&Stage::potential, i, values);
            storing[i] = rise(&Stage::enthalpy, i, slopes);
        }
        if (!wall_.constant) {  // The three cubics then disagree between the stages.
            Nodal capacity;
            evaluate(index, between, capacity);
            TBC_EACH_POINT(i) {
                const Quad warming = (potential[i] - between.potential[i]) * between.resistivity[i];
                between.temperature[i] += warming;
                storing[i] += rate * (between.enthalpy[i] - own[0].enthalpy[i] +
                                      capacity[i] * warming - rise(&Stage::enthalpy, i, values));
            }
        }
        const Nodal outflow = group.outflow(potential);
        auto& [x, gap] = real_.equations[index];
        for (int i = 0; i < points; ++i) x[i] = 0.0 - outflow[i] - group.volume[i] * storing[i];
        if (index == 0) faces[0] = faces[1] = between.temperature[0][0];
        gap = gaps(faces[1], between.temperature);
        faces[1] = between.temperature[degree][group.count - 1];
    }
}

// Raises `worst` to the errors that the real equations have just been solved for.
void RadauStep::measure_misfit(StepError& worst) const {
    with_isa(isa_, [&] {
        Largest temperature;
        Quad flux_error{}, flux{};
        for (Index group = 0; group < wall_.group_count(); ++group) {
            const Stage& middle = stages[group][jacobian_stage];
            const Quad* error = real_.equations[group].x;
            TBC_EACH_POINT(i) temperature.see(error[i] * middle.resistivity[i]);
            if (!with_flux_) continue;
            const Quad noise = rounding * magnitude(middle.potential[0]);
            Quad steepest{}, steepest_error{};
            for (int i = 0; i < degree; ++i) {
                const double per_share = 1 / (lobatto_points[i + 1] - lobatto_points[i]);
                steepest = larger(
                    per_share * magnitude(middle.potential[i] - middle.potential[i + 1]), steepest);
                steepest_error = larger(per_share * (magnitude(error[i] - error[i + 1]) - noise),
                                        steepest_error);
            }
            flux = larger(wall_.groups[group].per_width * steepest, flux);
            flux_error = larger(wall_.groups[group].per_width * steepest_error, flux_error);
        }
        worst = {std::max(temperature.size(), worst.temperature),
                 std::max(largest(flux_error), worst.flux), largest(flux)};
    });
}

}  // namespace tbc::stepper
