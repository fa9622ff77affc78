#include "cracks/cracks.hpp"

namespace tbc::cracks {

void cast_votes(const Ballot& ballot, const std::complex<double>* points, const std::int64_t* first,
                Index count, int weight, std::int16_t* votes) {
    const auto distances = static_cast<double>(ballot.distances);
    for (Index voter = 0; voter < count; ++voter) {
        require(first[voter] >= 0 && first[voter] < ballot.angles, "there is no such angle");
        const std::complex<double> point = points[voter];
        for (Index angle = first[voter], left = ballot.window; left > 0; --left) {
            const std::complex<double> turn = ballot.turns[angle];
            const double distance = turn.real() * point.real() - turn.imag() * point.imag();
            const double column = (distance + ballot.offset) / ballot.step;
            require(column > -1 && column < distances, "a point lies beyond the table of votes");
            votes[angle * ballot.distances + static_cast<Index>(column)] += std::int16_t(weight);
            if (++angle == ballot.angles) angle = 0;
        }
    }
}

}  // namespace tbc::cracks
