// Covers the cells with large balls, at a cost that grows with their area and not their volume.
#pragma once

#include <bitset>
#include <cstdint>
#include <vector>

#include "grid/pore_width/canvas.hpp"
#include "runtime/context.hpp"

namespace tbc::grid::widths {

// Balls in the order in which they are painted.
class LargestFirst {
  public:
    // Takes those of each list that reach a range of planes.
    TBC_OUT_OF_LINE LargestFirst(const std::vector<std::vector<Ball>>& lists, Index begin,
                                 Index end) {
        for (const std::vector<Ball>& list : lists) {
            for (const Ball& ball : list) {
                if (ball.begin[0] < end && ball.end[0] > begin)
                    entries_.push_back({ball.squared_radius, &ball});
            }
        }
        std::sort(entries_.begin(), entries_.end(), [](const Entry& a, const Entry& b) {
            return a.squared_radius > b.squared_radius;
        });
    }

    std::size_t size() const { return entries_.size(); }

    const Ball& operator[](std::size_t i) const {
        constexpr std::size_t ahead = 4;
        prefetch(entries_[std::min(i + ahead, size() - 1)].ball);
        return *entries_[i].ball;
    }

  private:
    struct Entry {
        double squared_radius;
        const Ball* ball;
    };

    std::vector<Entry> entries_;
};

// A bit for each pore cell of a canvas that no ball has reached yet. Balls come largest first, so
// each cell is painted once, and a ball need only look for the bits that are left.
template <class Real>
class Uncovered {
  public:
    TBC_OUT_OF_LINE Uncovered(const Canvas<Real>& canvas, const std::uint8_t* pores)
        : canvas_(canvas),
          across_(canvas.axes[1].cells > 1),
          along_(1 - across_),
          first_{canvas.begin, 0},
          last_{canvas.end, canvas.axes[1].cells},
          words_((canvas.axes[2].cells + word - 1) / word),
          lines_(last_[across_] - first_[across_] + lanes),
          bits_((last_[along_] - first_[along_]) * words_ * lines_) {
        const Index columns = canvas.axes[2].cells;
        pores += canvas.begin * last_[1] * columns;
        for (Index sheet = first_[along_]; sheet < last_[along_]; ++sheet) {
            for (Index line = first_[across_]; line < last_[across_]; ++line, pores += columns) {
                for (Index column = 0; column < columns; column += word) {
                    std::uint32_t bits = 0;
                    for (Index i = std::min<Index>(word, columns - column); i-- > 0;)
                        bits = 2 * bits + (pores[column + i] != 0);
                    *at(sheet, column / word, line) = bits;
                }
            }
        }
    }

    void paint(const Context& context, const LargestFirst& balls) {
        Poller poller(context);
        for (std::size_t i = 0; i < balls.size(); ++i) search(balls[i], poller);
        flush();
    }

  private:
    static constexpr int lanes = 8;   // lines that are searched at once
    static constexpr int stack = 32;  // sheets that are searched at once, with a flag for each
    static constexpr int word = 31;   // cells; with 32, a shift could pass the word's end
    // Chords are found in float32 for a squared radius that is larger by this share, which is far
    // beyond their rounding. The canvas then tests each cell on them exactly.
    static constexpr double margin = 2e-5;

    // The cells that a ball may hold in a few lines of one sheet.
    struct Chords {
        int begin[lanes], end[lanes];

        // Returns those of one line, in the word that begins at `column`.
        std::uint32_t bits(int lane, int column) const {
            const auto from = [&](int cell) {
                return ~0u << std::min(std::max(cell - column, 0), int{word});
            };
            return from(begin[lane]) & ~from(end[lane]);
        }
    };

    // A cell to be painted. Many are painted together, so that they wait for memory together.
    struct Stroke {
        Real* cell;
        Real squared_radius;
    };

    std::uint32_t* at(Index sheet, Index which, Index line) {
        const Index words = (sheet - first_[along_]) * words_ + which;
        return bits_.data() + words * lines_ + line - first_[across_];
    }

    void search(const Ball& ball, Poller& poller) {
        const Index first_sheet = std::max<Index>(ball.begin[along_], first_[along_]);
        const Index last_sheet = std::min<Index>(ball.end[along_], last_[along_]);
        const Index first_line = std::max<Index>(ball.begin[across_], first_[across_]);
        const Index last_line = std::min<Index>(ball.end[across_], last_[across_]);
        const int first_word = ball.begin[2] / word, last_word = (ball.end[2] - 1) / word;
        // Lengths across the columns are in radii, and those along them in points.
        const double radius = std::sqrt(ball.squared_radius), per_square = 1 / ball.squared_radius;
        const auto step = static_cast<float>(least(canvas_.axes[across_].half / radius, 2.0));
        const auto longest = static_cast<float>(least(radius * canvas_.axes[2].per_half, 1e30));
        const Real* sheets_away = canvas_.away(along_, ball);
        const int middle = ball.centre[2];
        for (Index sheet = first_sheet; sheet < last_sheet; sheet += stack) {
            const auto sheets = static_cast<int>(std::min<Index>(stack, last_sheet - sheet));
            float left[stack];
            for (int n = 0; n < sheets; ++n)
                left[n] = static_cast<float>(1 + margin - sheets_away[sheet + n] * per_square);
            for (Index line = first_line; line < last_line; line += lanes) {
                const auto points = static_cast<int>(2 * line + 1 - ball.centre[across_]);
                Chords chords[stack];
                for (int n = 0; n < sheets; ++n) {
                    TBC_SIMD()
                    for (int i = 0; i < lanes; ++i) {
                        const float away = step * static_cast<float>(points + 2 * i);
                        const float room = left[n] - square(away);
                        const float reach = least(longest * std::sqrt(std::abs(room)), 1e9f);
                        const int steps = static_cast<int>(reach) | -(room < 0);  // -1 holds none.
                        chords[n].begin[i] = (middle - steps) >> 1;
                        chords[n].end[i] = (middle + steps + 1) >> 1;
                    }
                }
                for (int which = first_word; which <= last_word; ++which) {
                    std::uint32_t hits = find_sheets(chords, sheets, sheet, which, line);
                    for (; hits; hits &= hits - 1)
                        cover(ball, chords[lowest(hits)], sheet + lowest(hits), which, line);
                }
                poller.did(lanes * sheets * (last_word - first_word + 1));
            }
        }
    }

    // Returns a flag for each of some sheets that has a bit on its chords, in one word. Few have,
    // so the loop over them has no branch.
    std::uint32_t find_sheets(const Chords* chords, int count, Index sheet, int which, Index line) {
        const std::uint32_t* bits = at(sheet, which, line);
        std::uint32_t flags[lanes] = {}, all = 0;
        for (int n = 0; n < count; ++n, bits += words_ * lines_) {
            const std::uint32_t flag = 1u << n;
            TBC_SIMD()
            for (int i = 0; i < lanes; ++i)
                flags[i] |= flag & -std::uint32_t{(bits[i] & chords[n].bits(i, word * which)) != 0};
        }
        for (const std::uint32_t own : flags) all |= own;
        return all;
    }

    // Paints the cells that a ball holds in one word of a few lines.
    void cover(const Ball& ball, const Chords& chords, Index sheet, int which, Index first_line) {
        std::uint32_t *bits = at(sheet, which, first_line), found[lanes];
        TBC_SIMD()
        for (int i = 0; i < lanes; ++i) found[i] = bits[i] & chords.bits(i, word * which);
        for (int i = 0; i < lanes; ++i) {
            const Index line = first_line + i;
            const Index plane = across_ ? sheet : line, row = across_ ? line : sheet;
            for (std::uint32_t rest = found[i]; rest; rest &= rest - 1) {
                const int bit = lowest(rest), column = word * which + bit;
                if (!canvas_.holds(ball, plane, row, column)) continue;
                bits[i] ^= 1u << bit;
                strokes_[waiting_++] = {canvas_.cell(plane, row, column),
                                        static_cast<Real>(ball.squared_radius)};
                if (waiting_ == strokes_.size()) flush();
            }
        }
    }

    static int lowest(std::uint32_t bits) {
        return static_cast<int>(std::bitset<32>(~bits & (bits - 1)).count());
    }

    void flush() {
        for (std::size_t i = 0; i < waiting_; ++i)
            *strokes_[i].cell = larger(*strokes_[i].cell, strokes_[i].squared_radius);
        waiting_ = 0;
    }

    const Canvas<Real>& canvas_;
    // A line runs along the columns. Lines lie side by side along the axis `across_`, which is that
    // of the rows unless there is only one. They make up a sheet, and sheets follow on `along_`.
    const int across_, along_;
    const std::array<Index, 2> first_, last_;  // the planes and the rows
    const Index words_, lines_;
    std::vector<std::uint32_t> bits_;
    std::array<Stroke, 256> strokes_;
    std::size_t waiting_ = 0;
};

}  // namespace tbc::grid::widths
