#include "stepper/properties.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/checks.hpp"

namespace tbc::stepper {

// Returns the rise of temperature over which a linear property has this integral.
static double rise_for(double integral, double first, double slope) {
    return 2 * integral / (first + std::sqrt(std::max(first * first + 2 * slope * integral, 0.0)));
}

double Table::at(double temperature) const {
    if (temperature <= temperatures.front()) return values.front();
    if (temperature >= temperatures.back()) return values.back();
    const auto above = std::upper_bound(temperatures.begin(), temperatures.end(), temperature) -
                       temperatures.begin();
    const double share =
        (temperature - temperatures[above - 1]) / (temperatures[above] - temperatures[above - 1]);
    return (1 - share) * values[above - 1] + share * values[above];
}

Properties::Properties(const Table& conductivity, const Table& capacity) {
    std::vector<double> knots;
    for (const Table* table : {&conductivity, &capacity}) {
        if (table->values.size() == 1) continue;
        knots.insert(knots.end(), table->temperatures.begin(), table->temperatures.end());
    }
    std::sort(knots.begin(), knots.end());
    knots.erase(std::unique(knots.begin(), knots.end()), knots.end());

    const double lowest = knots.empty() ? 0 : knots.front();
    const Local first{conductivity.at(lowest), capacity.at(lowest), 0, 0};
    pieces_.push_back({lowest, knots.empty() ? infinity : lowest, first, 0, 0});
    least_diffusivity_ = greatest_diffusivity_ = first.conductivity / first.capacity;
    for (std::size_t knot = 0; knot < knots.size(); ++knot) {
        const double start = knots[knot],
                     end = knot + 1 < knots.size() ? knots[knot + 1] : infinity;
        Local local = pieces_.back().at(start);
        local.conductivity = conductivity.at(start);
        local.capacity = capacity.at(start);
        pieces_.push_back({start, end, local,
                           (conductivity.at(end) - local.conductivity) / (end - start),
                           (capacity.at(end) - local.capacity) / (end - start)});
        const double diffusivity = local.conductivity / local.capacity;
        least_diffusivity_ = std::min(least_diffusivity_, diffusivity);
        greatest_diffusivity_ = std::max(greatest_diffusivity_, diffusivity);
    }
    if (!constant()) fill_buckets();
}

// With many more buckets than pieces, the search in at() seldom takes a step.
void Properties::fill_buckets() {
    const std::size_t count = std::clamp<std::size_t>(16 * pieces_.size(), 1024, 1 << 20);
    const double span = std::max(pieces_.back().start - pieces_.front().start, 1.0);
    last_bucket_ = static_cast<double>(count - 1);
    buckets_per_kelvin_ = last_bucket_ / span;
    first_piece_.reserve(count);
    for (std::uint32_t piece = 0; piece < pieces_.size(); ++piece) {
        first_piece_.resize(bucket(pieces_[piece].end) + 1, piece);
    }
}

const Properties::Piece* Properties::piece_of_potential(double potential) const {
    const auto is_reached = [&](const Piece& next) { return next.first.potential <= potential; };
    return &*(std::partition_point(pieces_.begin() + 1, pieces_.end(), is_reached) - 1);
}

double Properties::temperature_of(double potential) const {
    if (constant()) return potential / pieces_.front().first.conductivity;
    const Piece& piece = *piece_of_potential(potential);
    return piece.start + rise_for(potential - piece.first.potential, piece.first.conductivity,
                                  piece.conductivity_slope);
}

double Properties::temperature_after(double from, double gain, double coupling) const {
    const auto held = [&](const Local& own) { return own.enthalpy + coupling * own.potential; };
    const Piece* piece = piece_of(from);
    const double wanted = held(piece->at(from)) + gain;
    while (piece != first_piece() && wanted < held(piece->first)) --piece;
    while (piece != &pieces_.back() && wanted > held(piece[1].first)) ++piece;
    return piece->start + rise_for(wanted - held(piece->first),
                                   piece->first.capacity + coupling * piece->first.conductivity,
                                   piece->capacity_slope + coupling * piece->conductivity_slope);
}

}  // namespace tbc::stepper
