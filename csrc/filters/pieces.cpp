// Connected pieces, by union-find among the runs of a mask, which are far fewer than its cells.
#include <bitset>

#include "filters/filters.hpp"

namespace tbc::filters {

namespace {

constexpr int word_bits = 64;

// Returns a bit for each of `word_bits` flags, the first in the lowest.
std::uint64_t packed(const std::uint8_t* flags) {
    std::uint64_t bits = 0;
    for (int first = 0; first < word_bits; first += 8) {
        const auto at = [&](int i) { return std::uint64_t{flags[first + i]} << 8 * i; };
        const std::uint64_t bytes = at(0) | at(1) | at(2) | at(3) | at(4) | at(5) | at(6) | at(7);
        // The product gathers the lowest bit of each byte in its highest byte.
        bits |= (bytes & 0x0101010101010101) * 0x0102040810204080 >> 56 << first;
    }
    return bits;
}

// Lists the places at which a flag differs from the one before it, and returns the list's end.
Index* list_changes(Isa isa, const std::uint8_t* flags, Index words, Index* places) {
    with_isa(isa, [&] {
        std::uint64_t last = 0;
        for (Index first = 0; first < words * word_bits; first += word_bits) {
            const std::uint64_t bits = packed(flags + first);
            for (std::uint64_t left = bits ^ (bits << 1 | last); left; left &= left - 1)
                *places++ = first + Index(std::bitset<word_bits>(~left & (left - 1)).count());
            last = bits >> (word_bits - 1);
        }
    });
    return places;
}

// Until the pieces are numbered, a run's `piece` is an earlier run of the same piece, or itself.
Index root(Run* runs, Index run) {
    while (runs[run].piece != run) run = runs[run].piece = runs[runs[run].piece].piece;
    return run;
}

// Joins the runs of a line to those of an earlier line, which lies `shift` cells before it.
// `firsts` and `earlier` each point to the first run of a line, and to that of the next.
void join_lines(Run* runs, const Index* firsts, const Index* earlier, Index shift, Index reach) {
    for (Index own = firsts[0], other = earlier[0]; own < firsts[1] && other < earlier[1];) {
        const Index start = runs[own].start, stop = start + runs[own].length;
        const Index other_start = runs[other].start + shift;
        const Index other_stop = other_start + runs[other].length;
        if (std::max(start, other_start) < std::min(stop, other_stop) + reach) {
            const Index a = root(runs, own), b = root(runs, other);
            runs[std::max(a, b)].piece = std::min(a, b);
        }
        own += stop <= other_stop;
        other += other_stop <= stop;
    }
}

}  // namespace

std::vector<Run> find_pieces(const Context& context, Shape shape, const bool* mask, bool diagonal) {
    const Index length = shape.sides[2], rows = shape.sides[1], words = length / word_bits + 1;
    std::vector<std::uint8_t> flags(words * word_bits);  // The zeros at its end close the last run.
    std::vector<Index> changes(length + 1), firsts(shape.lines() + 1);
    std::vector<Run> runs;
    Poller poller(context);
    for (Index line = 0; line < shape.lines(); ++line, poller.did(length)) {
        const auto* cells = reinterpret_cast<const std::uint8_t*>(mask) + line * length;
        std::copy_n(cells, length, flags.data());
        const Index* end = list_changes(context.isa, flags.data(), words, changes.data());
        firsts[line + 1] = firsts[line] + (end - changes.data()) / 2;
        runs.resize(firsts[line + 1]);
        const Index* change = changes.data();
        for (Index run = firsts[line]; change < end; ++run, change += 2)
            runs[run] = {line * length + change[0], change[1] - change[0], run};

        const Index row = line % rows;
        const auto join = [&](Index back) {
            join_lines(runs.data(), &firsts[line], &firsts[line - back], back * length, diagonal);
        };
        if (row > 0) join(1);
        if (line < rows) continue;
        const Index lowest = diagonal && row > 0, highest = diagonal && row + 1 < rows;
        for (Index back = rows - highest; back <= rows + lowest; ++back) join(back);
    }
    Index count = 0;
    for (Index run = 0; run < firsts.back(); ++run)
        runs[run].piece = runs[run].piece == run ? count++ : runs[runs[run].piece].piece;
    return runs;
}

void keep_seeded(Shape shape, const std::vector<Run>& runs, const bool* seeds, bool* kept) {
    std::vector<std::uint8_t> seeded(runs.size());
    for (const Run& run : runs) {
        const bool *first = seeds + run.start, *last = first + run.length;
        if (!seeded[run.piece]) seeded[run.piece] = std::find(first, last, true) != last;
    }
    std::fill_n(kept, shape.size(), false);
    for (const Run& run : runs)
        if (seeded[run.piece]) std::fill_n(kept + run.start, run.length, true);
}

}  // namespace tbc::filters
