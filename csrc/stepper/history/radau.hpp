// One step of the three-stage Radau IIA rule, which is of fifth order and damps every fast mode.
//
// The enthalpy of each point is a cubic in time, whose rate meets the point's net inflow at three
// times in the step. Newton's method solves for them with one Jacobian. In the eigenvectors of the
// rule's matrix, that takes one real and one complex system (Hairer and Wanner's RADAU5 does the
// same). The cubics through the potentials are the dense output.
#pragma once

#include <limits>

#include "stepper/history/implicit_system.hpp"
#include "stepper/history/pieces.hpp"
#include "stepper/history/schedule.hpp"

namespace tbc::stepper {

// Below this share of a value, a difference may be rounding alone.
constexpr double rounding = 256 * std::numeric_limits<double>::epsilon();

namespace radau {

constexpr int stages = 3;
// The step's start and then its stages, as shares of the step, and the stages' weights.
constexpr std::array<double, stages + 1> times{0, 0.15505102572168219, 0.64494897427831781, 1};
constexpr double weights[stages]{0.37640306270046728, 0.51248582618842161, 1.0 / 9};

// An eigenvalue of the inverse of the rule's matrix, with its left and right eigenvectors.
template <class Scalar>
struct Mode {
    Scalar rate, left[stages], right[stages];
};
constexpr Mode<double> real_mode{3.6378342527444957,
                                 {4.1787185915519047, 0.32768282076106239, 0.52337644549944955},
                                 {0.094438762488975241, 0.25021312296533331, 1}};
// The right vector is doubled, so that its real part also counts the conjugate mode.
constexpr Mode<math::Complex> complex_mode{{2.6810828736277521, 3.0504301992474106},
                                           {{-2.0893592957759524, -0.25143631747289344},
                                            {-0.16384141038053119, 1.2859634749278027},
                                            {0.23831177725027523, -0.29801960241411246}},
                                           {{-0.28251059004190842, 0.060058388210294849},
                                            {0.40825870458759986, -0.76588422551452388},
                                            {2, 0}}};

}  // namespace radau

// A group's points at one time.
struct Stage {
    Nodal temperature, potential, enthalpy, resistivity;
};

using Stages = std::array<Stage, radau::stages + 1>;  // The first is the step's start.

// The faces' laws through a step.
struct StepLoads {
    StepLoads(const SegmentLaws& segment, double elapsed, double dt)
        : dt(dt), segment_(segment), elapsed_(elapsed) {
        for (int side = 0; side < 2; ++side) {
            for (int stage = 1; stage <= radau::stages; ++stage) {
                laws[side][stage - 1] = law(side, radau::times[stage]);
            }
        }
    }

    FaceLaw law(int side, double share_of_step) const {
        return segment_.at(side, elapsed_ + share_of_step * dt);
    }

    double dt;
    FaceLaw laws[2][radau::stages];  // By top or bottom, then by stage.

  private:
    const SegmentLaws& segment_;
    double elapsed_;
};

// What one of Newton's iterations did, in kelvin.
struct Iteration {
    double size;        // This is infinite after an overflow.
    double top_misfit;  // What the top face's law has left to correct, or infinity if it diverged.
    double change;      // How far the step's end is from the origin.
    double level;       // The largest temperature there.
};

// The largest errors of a step's dense output, and the largest flux in the wall meanwhile.
struct StepError {
    double temperature, flux, largest_flux;
};

class RadauStep {
  public:
    // `initial` and `origin` are temperatures by element and point.
    RadauStep(const ElementWall& wall, const double* initial, const double* origin, bool with_flux,
              Isa isa);

    // Returns the temperature of the top or the bottom at a stage.
    double face(int side, int stage) const {
        return side ? stages[last_.group][stage].temperature[degree][last_.lane]
                    : stages[0][stage].temperature[0][0];
    }

    // Gives a face a new temperature at the step's start, and returns the heat that this takes.
    double hold(int side, double temperature);

    // Gives the step's start the temperatures that its heat stands for, and closes their gaps where
    // elements are in perfect contact.
    void reconcile();

    // Guesses the stages by continuing the cubics of the step before. The new step is `growth`
    // times as long as that one. With a growth of 0, nothing is expected to change.
    void predict(double growth);

    // Makes one Newton iteration on the stages' temperatures, with a new Jacobian if it
    // `linearises`. The top face's own law is followed until it leaves less than `enough` kelvin.
    Iteration iterate(const StepLoads& loads, bool linearises, double enough);

    // The error is how far one implicit step would move the cubics, at a time between the stages,
    // to make them meet the equations there. Unlike the usual estimate from the step's start, that
    // also holds for the stiff modes.
    StepError error(const StepLoads& loads);

    // Returns what is left of the latest `error` after `count` implicit Euler steps through `time`.
    // The faces have these conductances meanwhile, and each slab has its least diffusivity.
    StepError faded_error(double time, int count, const double (&faces)[2]);

    // Returns no less than the time in which the wall's slowest mode falls by a factor e, on the
    // same terms.
    double time_constant(const double (&faces)[2]) const;

    // Makes the step's end the start of the next.
    void advance();

    std::vector<Stages> stages;  // One for each group.

  private:
    using GroupPieces = std::array<Pieces, points>;

    void evaluate(Index group, Stage& stage, Nodal& capacity);
    void find_pieces(Index group, const Nodal& temperature);
    void predict_heat();
    void balance(Index group, Stage& stage, Nodal& capacity, double dt, double slack);
    void gather(Index group, double dt, bool linearises, double enough);
    void gather_level(Index group, double rate, double enough);
    double solve(const StepLoads& loads, double enough);
    Iteration correct();
    void gather_misfit(const Lagrange<radau::stages + 1>& cubic, double dt, double (&faces)[2]);
    void measure_misfit(StepError& worst) const;
    int checks() const { return wall_.constant ? 1 : 2; }

    const ElementWall& wall_;
    Isa isa_;
    bool with_flux_;  // Without it, a step's error has only a temperature.
    Seat last_;
    std::vector<Nodal> origin_;
    std::vector<std::array<Nodal, radau::stages>> earlier_;  // The last step, less its end.
    std::vector<std::array<Nodal, 2>> errors_;  // Of the potential, at each time that is checked.
    std::vector<GroupPieces> pieces_;
    std::vector<Linearised> linearised_;
    RealSystem real_;
    ComplexSystem complex_;
    double real_admittance_ = 0, real_pivot_ = 0;  // The pivots include the top face's law.
    math::Complex complex_admittance_, complex_pivot_;
    double factored_rate_ = 0, factored_bottom_ = 0;
    bool has_faded_ = false;  // The real system has been factored for `faded_error` since.
    bool is_level_ = false;   // The stages are yet to be made copies of the start.
};

}  // namespace tbc::stepper
