// The linear system of one implicit step, for the change x of the Kirchhoff potential:
//
//     (rate * storage + stiffness) x = heat + what the element's two ends let in.
//
// The inner points of each element are eliminated, which leaves a conductance between its ends and
// a shunt at each. The wall is then a ladder, which is eliminated from the bottom up as an
// admittance. That never subtracts one pivot from another, so it keeps its digits for any step.
#pragma once

#include "runtime/isa.hpp"
#include "stepper/history/elements.hpp"

namespace tbc::stepper {

// What a group contributes to the Jacobian.
struct Linearised {
    Nodal uptake;  // The heat that a unit of volume takes up for a unit of potential.
    Quad top_conductivity, bottom_resistivity;

    void set(const Nodal& capacity, const Nodal& resistivity) {
        TBC_EACH_POINT(i) uptake[i] = capacity[i] * resistivity[i];
        top_conductivity = inverse(resistivity[0]);
        bottom_resistivity = resistivity[degree];
    }
};

// A change dies away with depth. This keeps it from becoming a slow subnormal number.
inline double flushed(double value) { return std::abs(value) < 1e-150 ? 0.0 : value; }

// Scalar is double or math::Complex, and Wide is four of them.
template <class Scalar, class Wide>
class ImplicitSystem {
  public:
    struct alignas(quad_alignment) Equations {
        Wide x[points];  // The heat before `reduce`, and the solution after `expand`.
        Wide gap;        // How much hotter it is above the joint on top of an element than below.
    };

    ImplicitSystem(const ElementWall& wall, const Linearised* linearised, Isa isa)
        : equations(large_vector<Equations>(wall.groups.size())),
          wall_(wall),
          linearised_(linearised),
          isa_(isa),
          factors_(large_vector<Factors>(wall.groups.size())) {}

    // Factors the wall with the conductance of its bottom's law, and returns its admittance at the
    // top, per kelvin.
    Scalar factor(Scalar rate, double bottom_conductance) {
        Scalar admittance{bottom_conductance};
        with_isa(isa_, [&] {
            Scalar beyond = admittance;
            for (Index group = wall_.group_count(); group-- > 0;) {
                condense(in_lanes(rate), group);
                beyond = climb(beyond, group);
            }
            admittance = beyond;
        });
        return admittance;
    }

    // Returns the heat that comes up to the top face if that does not change. `inflow` is what the
    // bottom lets in before the change.
    Scalar reduce(Scalar inflow) {
        with_isa(isa_, [&] {
            Scalar supply = inflow;
            for (Index group = wall_.group_count(); group-- > 0;) supply = reduce(supply, group);
            inflow = supply;
        });
        return inflow;
    }

    // Completes the solution, given the change of the top face in kelvin.
    void expand(Scalar top_warming) {
        with_isa(isa_, [&] {
            Scalar warming = top_warming;
            for (Index group = 0; group < wall_.group_count(); ++group) {
                warming = expand(warming, group);
            }
        });
    }

    std::vector<Equations> equations;  // One for each group.

  private:
    static constexpr int inner = points - 2;

    // The last four stay 0 in the lanes of copies, whose ends then never change.
    struct alignas(quad_alignment) Factors {
        // L of the inner points' L D L', with 1 / D on the diagonal.
        Wide triangle[inner * (inner + 1) / 2];
        Wide follow[2][inner];  // How the inner points follow the top end and the bottom end.
        Wide conductance, shunt[2];
        Wide pivot, pass;  // The bottom end changes by pivot * heat + pass * the top end's change.
        Wide admittance;   // Of all from the top end down, per kelvin.
        Wide joint;        // The share of a change above the joint that gets across it.

        const Wide& lower(int i, int j) const { return triangle[in_triangle(i, j)]; }

        void substitute(Wide* x) const {
            TBC_UNROLL(8)
            for (int i = 1; i < inner; ++i) {
                TBC_UNROLL(8)
                for (int j = 0; j < i; ++j) x[i] = minus(x[i], lower(i, j), x[j]);
            }
            TBC_UNROLL(8)
            for (int i = inner - 1; i >= 0; --i) {
                x[i] = lower(i, i) * x[i];
                TBC_UNROLL(8)
                for (int j = inner - 1; j > i; --j) x[i] = minus(x[i], lower(j, i), x[j]);
            }
        }
    };

    void condense(const Wide& rate, Index index) {
        const Group& group = wall_.groups[index];
        Factors& own = factors_[index];
        const auto storage = [&](int i) TBC_INLINED {
            return group.volume[i] * linearised_[index].uptake[i];
        };
        TBC_UNROLL(8)
        for (int i = 0; i < inner; ++i) {
            Wide row[inner];  // Row i of L D.
            Wide diagonal = Wide(group.stiffness(i + 1, i + 1)) + storage(i + 1) * rate;
            TBC_UNROLL(8)
            for (int j = 0; j < i; ++j) {
                row[j] = group.stiffness(i + 1, j + 1);
                TBC_UNROLL(8)
                for (int k = 0; k < j; ++k) row[j] = minus(row[j], row[k], own.lower(j, k));
                own.triangle[in_triangle(i, j)] = row[j] * own.lower(j, j);
                diagonal = minus(diagonal, row[j], own.lower(i, j));
            }
            own.triangle[in_triangle(i, i)] = inverse(diagonal);
        }
        TBC_UNROLL(1)
        for (int end = 0; end < 2; ++end) {
            Wide follow[inner], stored = storage(end * degree);
            for (int i = 0; i < inner; ++i) follow[i] = 0.0 - group.stiffness(end * degree, i + 1);
            own.substitute(follow);
            for (int i = 0; i < inner; ++i) {
                own.follow[end][i] = follow[i];
                stored = stored + storage(i + 1) * follow[i];
            }
            own.shunt[end] = rate * stored;
        }
        Wide coupling = group.stiffness(0, degree);
        for (int i = 0; i < inner; ++i) {
            coupling = coupling + group.stiffness(0, i + 1) * own.follow[1][i];
        }
        own.conductance = in_lanes(-1.0) * coupling;
    }

    // Takes the admittance below a group to that above it.
    Scalar climb(Scalar admittance, Index index) {
        const Group& group = wall_.groups[index];
        Factors& own = factors_[index];
        for (int lane = group.count; lane-- > 0;) {
            const Scalar below =
                own.shunt[1][lane] + linearised_[index].bottom_resistivity[lane] * admittance;
            const Scalar pivot = inverse(own.conductance[lane] + below);
            const double conductivity = linearised_[index].top_conductivity[lane];
            admittance = conductivity * own.shunt[0][lane] +
                         (conductivity * own.conductance[lane] * below) * pivot;
            put(own.pivot, lane, pivot);
            put(own.pass, lane, own.conductance[lane] * pivot);
            put(own.admittance, lane, admittance);
            Scalar joint{1};
            if (const double resistance = group.joint_resistance[lane]; resistance > 0) {
                joint = inverse(1.0 + resistance * admittance);
                admittance = joint * admittance;
            }
            put(own.joint, lane, joint);
        }
        return admittance;
    }

    // Takes the heat that comes up to a group from below to that which comes up above it.
    Scalar reduce(Scalar supply, Index index) {
        const Group& group = wall_.groups[index];
        const Factors& own = factors_[index];
        auto& [x, gap] = equations[index];
        Wide top = x[0], bottom = x[degree], inside[inner];
        for (int i = 0; i < inner; ++i) {
            inside[i] = x[i + 1];
            top = plus(top, own.follow[0][i], inside[i]);
            bottom = plus(bottom, own.follow[1][i], inside[i]);
        }
        own.substitute(inside);
        for (int i = 0; i < inner; ++i) x[i + 1] = inside[i];
        const Wide made = own.joint * minus(plus(top, own.pass, bottom), own.admittance, gap);
        const Wide passed = own.joint * own.pass;
        Wide from_below = in_lanes(supply);
        for (int lane = group.count; lane-- > 0;) {
            put(from_below, lane, supply);
            supply = made[lane] + passed[lane] * supply;
        }
        x[degree] = own.pivot * (bottom + from_below);
        x[0] = gap + group.joint_resistance * plus(top, own.conductance, x[degree]);
        return flushed(supply);
    }

    // Takes the change in kelvin above a group to that below it.
    Scalar expand(Scalar warming, Index index) {
        const Factors& own = factors_[index];
        const Linearised& linearised = linearised_[index];
        Wide* x = equations[index].x;
        const Wide entering = linearised.top_conductivity * own.joint,
                   through = own.pass * entering;
        const Wide made = linearised.bottom_resistivity * plus(x[degree], through, x[0]);
        const Wide passed = linearised.bottom_resistivity * through;
        Wide from_above = in_lanes(warming);
        for (int lane = 0; lane < lanes; ++lane) {
            put(from_above, lane, warming);
            warming = made[lane] + passed[lane] * warming;
        }
        const Wide top = entering * (from_above + x[0]), bottom = plus(x[degree], own.pass, top);
        x[0] = top;
        x[degree] = bottom;
        TBC_UNROLL(1)
        for (int i = 0; i < inner; ++i) {
            x[i + 1] = plus(plus(x[i + 1], own.follow[0][i], top), own.follow[1][i], bottom);
        }
        return flushed(warming);
    }

    const ElementWall& wall_;
    const Linearised* linearised_;
    Isa isa_;
    std::vector<Factors> factors_;
};

using RealSystem = ImplicitSystem<double, Quad>;
using ComplexSystem = ImplicitSystem<math::Complex, ComplexQuad>;

}  // namespace tbc::stepper
