// The heat that passes through a stepped wall.
#pragma once

#include "stepper/history/radau.hpp"

namespace tbc::stepper {

// Counts what goes down through each slab's top in a segment. A flow is a conductance times a
// difference of temperature, so rounding spoils it least where the conductance is least. It is
// taken there, and carried to the slabs by what the wall has kept.
class HeatMeter {
  public:
    HeatMeter(const ElementWall& wall, const RadauStep& step)
        : wall_(wall), step_(step), before_(wall.groups.size()) {}

    // The heat `held` has just gone into the top.
    void begin(const SegmentLaws& laws, double held) {
        double faces[2];  // The largest conductances of their laws.
        for (int side = 0; side < 2; ++side) {
            const double face = step_.face(side, 0);
            faces[side] = std::max(laws.first[side].at(face).conductance,
                                   laws.last[side].at(face).conductance);
        }
        double least = faces[0];
        place_ = top;
        for (Index element = 0; element < wall_.size(); ++element) {
            const auto [group, lane] = Seat(element);
            const double conductance = wall_.groups[group].stiffness(0, 0)[lane] /
                                       step_.stages[group].back().resistivity[0][lane];
            if (conductance < least) least = conductance, place_ = element;
            if (lane == 0) before_[group] = step_.stages[group][0].enthalpy;
        }
        if (faces[1] < least) place_ = wall_.size();
        held_ = held;
        flow_ = 0;
    }

    // Counts a stage, which stands for `duration`.
    void count(int stage, const Exchange (&faces)[2], double duration) {
        double flow = place_ == top ? faces[0].inflow : -faces[1].inflow;
        if (place_ != top && place_ != wall_.size()) {
            const auto [group, lane] = Seat(place_);
            const Nodal& potential = step_.stages[group][stage].potential;
            flow = 0;
            TBC_EACH_POINT(i) {
                flow += wall_.groups[group].stiffness(0, i)[lane] *
                        (potential[i][lane] - potential[0][lane]);
            }
        }
        flow_ += duration * flow;
    }

    // Appends the heat of each slab, per unit of its own area.
    void finish(std::vector<double>& heats) const {
        const std::size_t first = heats.size();
        double kept = 0, into_top = flow_;
        Index slab = 0;
        for (Index element = 0; element < wall_.size(); ++element) {
            const auto [group, lane] = Seat(element);
            if (element == wall_.firsts[slab]) heats.push_back(slab++ ? -kept : held_);
            TBC_EACH_POINT(i) {
                kept += wall_.groups[group].volume[i][lane] *
                        (step_.stages[group][0].enthalpy[i][lane] - before_[group][i][lane]);
                if (element == place_ && i == 0) into_top += kept;
            }
        }
        if (place_ == wall_.size()) into_top += kept;
        for (slab = 0; slab < wall_.slabs(); ++slab) {
            heats[first + slab] = (into_top + heats[first + slab]) / wall_.slab_areas[slab];
        }
    }

  private:
    static constexpr Index top = -1;

    const ElementWall& wall_;
    const RadauStep& step_;
    std::vector<Nodal> before_;
    Index place_ = top;  // A face, or the element whose top it is.
    double flow_ = 0, held_ = 0;
};

}  // namespace tbc::stepper
