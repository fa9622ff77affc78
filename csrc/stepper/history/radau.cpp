#include "stepper/history/radau.hpp"

#include <utility>

namespace tbc::stepper {
namespace {

using radau::complex_mode;
using radau::real_mode;

constexpr int jacobian_stage = 2;  // It lies nearest the middle of the step.
constexpr int most_face_iterations = 6;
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
    for (Index element = 1; element < wall_.size(); ++element) {
        const Seat above(element - 1), below(element);
        if (wall_.groups[below.group].joint_resistance[below.lane] > 0) continue;
        stages[below.group][0].temperature[0][below.lane] =
            stages[above.group][0].temperature[degree][above.lane];
    }
    Nodal capacity;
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

void RadauStep::predict(double growth) {
    constexpr double farthest = 4;  // In lengths of the step before.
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
        for (Index group = 0; group < wall_.group_count(); ++group) gather(group, rate, linearises);
    });
    if (linearises) {
        const auto conductance = [&](int side) {
            return loads.laws[side][jacobian_stage - 1].at(face(side, jacobian_stage)).conductance;
        };
        const double top = conductance(0), bottom = conductance(1);
        real_admittance_ = real_.factor(rate * real_mode.rate, bottom);
        complex_admittance_ = complex_.factor(rate * complex_mode.rate, bottom);
        real_pivot_ = inverse(top + real_admittance_);
        complex_pivot_ = inverse(top + complex_admittance_);
    }
    const double top_misfit = solve(loads, enough);
    Iteration done{};
    with_isa(isa_, [&] { done = correct(); });
    done.top_misfit = top_misfit;
    return done;
}

// Sets up one group's equations, from what its stages leave unbalanced.
void RadauStep::gather(Index index, double rate, bool linearises) {
    const Group& group = wall_.groups[index];
    Stages& own = stages[index];
    Nodal outflows[radau::stages];
    Quad real_gap{};
    ComplexQuad complex_gap = Quad{};
    TBC_UNROLL(1)
    for (int stage = 1; stage <= radau::stages; ++stage) {
        Stage& now = own[stage];
        Nodal capacity;
        evaluate(index, now, capacity);
        outflows[stage - 1] = group.outflow(now.potential);
        const Quad gap = gaps(
            index ? stages[index - 1][stage].temperature[degree][lanes - 1] : now.temperature[0][0],
            now.temperature);
        real_gap += gap * real_mode.left[stage - 1];
        complex_gap = complex_gap + gap * in_lanes(complex_mode.left[stage - 1]);
        if (stage != jacobian_stage || !linearises) continue;
        Linearised& linearised = linearised_[index];
        TBC_EACH_POINT(i) linearised.uptake[i] = capacity[i] * now.resistivity[i];
        linearised.top_conductivity = inverse(now.resistivity[0]);
        linearised.bottom_resistivity = now.resistivity[degree];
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
    // Where a temperature crosses a table's knot, the error may pass through 0 at any one time.
    for (int check = 0; check < checks(); ++check) {
        double faces[2]{};
        with_isa(isa_, [&] { gather_misfit(check_cubics[check], loads.dt, faces); });
        const auto inflow = [&](int side) {
            return loads.law(side, check_times[check]).at(faces[side]).inflow;
        };
        real_.expand(real_pivot_ * (inflow(0) + real_.reduce(inflow(1))));
        measure_misfit(worst);
        for (Index group = 0; group < wall_.group_count(); ++group) {
            std::copy_n(real_.equations[group].x, points, errors_[group][check].begin());
        }
    }
    return worst;
}

double RadauStep::error_in(Seat seat) const {
    double worst = 0;
    for (const Nodal& error : errors_[seat.group]) {
        TBC_EACH_POINT(i) worst = std::max(std::abs(error[i][seat.lane]), worst);
    }
    return worst * stages[seat.group][jacobian_stage].resistivity[degree / 2][seat.lane];
}

StepError RadauStep::faded_error(double time, int count, const double (&faces)[2]) {
    const double rate = count / time;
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
