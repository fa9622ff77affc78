// The joints between links, and their connected components by union-find, with path halving.
#include <numeric>

#include "cracks/cracks.hpp"

namespace tbc::cracks {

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

void find_chains(const std::int64_t* joints, Index links, Index each, Index count,
                 std::int64_t* chains) {
    std::iota(chains, chains + links, std::int64_t{0});
    const auto root = [&](std::int64_t link) {
        while (chains[link] != link) link = chains[link] = chains[chains[link]];
        return link;
    };
    std::vector<std::int64_t> first_link(count, -1);
    for (Index entry = 0; entry < links * each; ++entry) {
        require(joints[entry] >= 0 && joints[entry] < count, "a joint lies beyond their count");
        std::int64_t& first = first_link[joints[entry]];
        if (first < 0) first = entry / each;
        const std::int64_t a = root(first), b = root(entry / each);
        chains[std::max(a, b)] = std::min(a, b);
    }
    for (Index link = 0; link < links; ++link) chains[link] = root(link);
}

}  // namespace tbc::cracks
