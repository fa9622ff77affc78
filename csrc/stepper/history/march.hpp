// Takes one wall through a schedule of loads.
#pragma once

#include "runtime/context.hpp"
#include "stepper/history/schedule.hpp"

namespace tbc::stepper {

// A row of tbcfast._inputs.stepper.Control.limits.
struct Limit {
    double slab, temperature, sign;
};

// As tbcfast._inputs.stepper.Control, which explains the fields.
struct Control {
    const double* origin;
    double tolerance, scale;
    double flux_tolerance, time_before, heat_before;
    double first_step;
    Index most_steps;
    double least_elapsed, resolved;
    double horizon;
    const Limit *limits, *limits_end;
    bool keeps_all, may_leap;
};

// As tbcfast._inputs.stepper.Trajectory.
struct Trajectory {
    std::vector<Index> segment;
    std::vector<double> elapsed, length, passed;
    std::vector<double> conductance;  // Steps x stages x faces.
    std::vector<double> potential;    // Steps x groups x (start and stages) x points x lanes.
    std::vector<double> heat;         // Segments x slabs.
    std::vector<double> reached;      // The least temperature of each slab, then the greatest.
    std::vector<double> last;         // Elements x points.
    double scale;
};

// Returns how many numbers one step has in a trajectory's `potential`.
inline Index step_size(const ElementWall& wall) { return wall.group_count() * 4 * points * lanes; }

Trajectory march(const Context& context, const ElementWall& wall, const Schedule& schedule,
                 const double* initial, const Control& control);

}  // namespace tbc::stepper
