// The joints between links, and their connected components by union-find, with path halving.
#include <cmath>

#include "cracks/cracks.hpp"

namespace tbc::cracks {

constexpr double least_extent = 1e-9;  // of a link, so that a chain can be divided by its own

std::vector<std::uint8_t> find_joints(Shape shape, int axes, const bool* pores,
                                      const std::int64_t* links, Index count,
                                      std::int64_t* joints) {
    // A joint is named by the last of the four cells around it, in a block that is one cell larger,
    // and by its two axes. The links rise, so only the names of the last few planes can recur.
    const Shape larger{{shape.sides[0] + 1, shape.sides[1] + 1, shape.sides[2] + 1}};
    const int first_axis = 3 - axes, pairs = axes == 3 ? 3 : 1;
    Index slots = 1;
    while (slots < 2 * pairs * (larger.stride(first_axis) + larger.stride(first_axis + 1) + 1))
        slots *= 2;
    std::vector<std::array<Index, 2>> recent(slots, {-1, 0});  // a name and its number
    std::vector<std::uint8_t> anchored(2 * (axes - 1) * count);
    Index numbered = 0, line = 0;
    Place place{};
    for (Index link = 0; link < count; ++link) {
        const Index cell = links[link], axis = links[count + link];
        require(cell >= (link ? links[link - 1] : 0) && cell < shape.size() && axis >= first_axis &&
                    axis < 3,
                "the links must rise, and lie within the picture");
        while (cell >= (line + 1) * shape.sides[2]) place = shape.line_start(++line);
        place[2] = cell - line * shape.sides[2];
        const Index forth = shape.offset(place, int(axis), 1);
        const Index next = larger.index(place) + larger.stride(int(axis));
        for (int turn = 1; turn < axes; ++turn) {
            const int other = int(axis + turn) - (axis + turn > 2) * axes;
            for (int back = 0; back < 2; ++back) {
                const Index name =
                    pairs * (next + !back * larger.stride(other)) + (axis + other) % pairs;
                auto& [known, number] = recent[name & (slots - 1)];
                const bool is_new = known != name;
                number += is_new * (numbered - number);
                numbered += is_new;
                known = name;
                joints[(2 * (turn - 1) + back) * count + link] = number;
                const Index aside = shape.offset(place, other, 1 - 2 * back);
                anchored[number] = (aside == 0) | pores[cell + aside] | pores[cell + aside + forth];
            }
        }
    }
    anchored.resize(numbered);
    return anchored;
}

std::vector<ChainSums> find_chains(const Network& network, const std::int64_t* chosen, Index count,
                                   std::int64_t* numbers) {
    // Until the chains are numbered, a link's number is an earlier link of its chain, or itself.
    const auto root = [&](std::int64_t link) {
        while (numbers[link] != link) link = numbers[link] = numbers[numbers[link]];
        return link;
    };
    std::vector<std::int64_t> met_by(network.joint_count, -1);
    std::vector<std::uint8_t> anchors(count);
    for (Index link = 0; link < count; ++link) {
        require(chosen[link] >= 0 && chosen[link] < network.count, "there is no such link");
        Index first = numbers[link] = link;
        for (Index row = 0; row < network.joint_rows; ++row) {
            const Index joint = network.joints[row * network.count + chosen[link]];
            require(joint >= 0 && joint < network.joint_count, "there is no such joint");
            anchors[link] += network.anchored[joint];
            const Index other = root(met_by[joint] < 0 ? first : met_by[joint]);
            numbers[std::max(first, other)] = std::min(first, other);
            met_by[joint] = first = std::min(first, other);
        }
    }
    Index chains = 0;
    for (Index link = 0; link < count; ++link) {
        const bool begins = numbers[link] == link;
        numbers[link] = begins ? chains : numbers[numbers[link]];
        chains += begins;
    }
    std::vector<ChainSums> sums(chains);
    for (Index link = 0; link < count; ++link) {
        const double* measures = network.measures + chosen[link];
        const double extent = measures[Crest::cosine * network.count] + least_extent;
        ChainSums& own = sums[numbers[link]];
        own[0] += extent;
        for (int row = 0; row < 3; ++row)
            own[1 + row] += extent * std::abs(measures[row * network.count]);
        own[4] += anchors[link];
    }
    return sums;
}

}  // namespace tbc::cracks
