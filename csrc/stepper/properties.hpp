// Conductivity and heat capacity against temperature, with their integrals.
#pragma once

#include <cstdint>
#include <vector>

namespace tbc::stepper {

// Linear between entries and level beyond them. One entry makes a constant.
struct Table {
    std::vector<double> temperatures, values;

    double at(double temperature) const;
};

struct Local {
    double conductivity, capacity;
    double potential;  // Kirchhoff's: the integral of conductivity over temperature
    double enthalpy;   // the integral of capacity
};

class Properties {
  public:
    Properties(const Table& conductivity, const Table& capacity);

    bool constant() const { return pieces_.size() == 1; }
    double least_diffusivity() const { return least_diffusivity_; }
    double greatest_diffusivity() const { return greatest_diffusivity_; }

    Local at(double temperature) const { return piece_of(temperature)->at(temperature); }
    double temperature_of(double potential) const;
    // Returns where the enthalpy plus `coupling` times the potential is `gain` more than at `from`.
    double temperature_after(double from, double gain, double coupling) const;

    struct Piece {
        double start, end;
        Local first;
        double conductivity_slope, capacity_slope;

        Local at(double temperature) const {
            const double rise = temperature - start;
            const double conductivity = first.conductivity + conductivity_slope * rise;
            const double capacity = first.capacity + capacity_slope * rise;
            return {conductivity, capacity,
                    first.potential + 0.5 * rise * (first.conductivity + conductivity),
                    first.enthalpy + 0.5 * rise * (first.capacity + capacity)};
        }
    };

    // Pieces lie in order in memory.
    const Piece* first_piece() const { return pieces_.data(); }
    const Piece* piece_of_potential(double potential) const;
    const Piece* piece_of(double temperature) const {
        const Piece* piece = &pieces_[first_piece_[bucket(temperature)]];
        while (temperature > piece->end) ++piece;
        return piece;
    }

  private:
    int bucket(double temperature) const {  // NaN lands in the first
        const double place = (temperature - pieces_.front().start) * buckets_per_kelvin_;
        const double floored = place > 0 ? place : 0;
        return static_cast<int>(floored < last_bucket_ ? floored : last_bucket_);
    }
    void fill_buckets();

    std::vector<Piece> pieces_;  // the first reaches down, and the last up, without end
    std::vector<std::uint32_t> first_piece_{0};
    double buckets_per_kelvin_ = 0, last_bucket_ = 0;
    double least_diffusivity_, greatest_diffusivity_;
};

}  // namespace tbc::stepper
