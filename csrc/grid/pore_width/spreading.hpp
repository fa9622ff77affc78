// Covers the cells with large balls, one axis at a time, at a cost that hardly grows with them.
#pragma once

#include <atomic>
#include <cstdlib>
#include <memory>
#include <new>
#include <vector>

#include "grid/medium.hpp"
#include "grid/pore_width/axis.hpp"
#include "runtime/threads.hpp"

namespace tbc::grid::widths {

// A ball as seen from a line: `room` is its squared radius less the squared distance to the line.
struct Ball {
    double squared_radius, room;
    Index point;
};

// Carries the balls of one line to its cells. A ball is dropped at a cell where another is as large
// and has as much room, since that one covers whatever it would.
class Spreader {
  public:
    explicit Spreader(const Axis& axis) : axis_(axis), starting_(axis.cells, -1) {}

    void add(const Ball& ball) {
        int begin, end;
        axis_.reach(static_cast<int>(ball.point), ball.room, begin, end);
        if (begin >= end) return;
        const auto index = static_cast<Index>(waiting_.size());
        waiting_.push_back({ball, end, starting_[begin]});
        starting_[begin] = index;
        first_ = std::min<Index>(first_, begin);
    }

    // Calls take(cell, squared radius, room) for the balls that are left, and forgets them all.
    template <class Take>
    void spread(const Take& take) {
        auto left = static_cast<Index>(waiting_.size());
        for (Index cell = first_; left > 0 || !open_.empty(); ++cell) {
            if (starting_[cell] >= 0) {
                for (Index i = starting_[cell]; i >= 0; i = waiting_[i].next, --left)
                    open_.push_back(waiting_[i]);
                starting_[cell] = -1;
                std::sort(open_.begin(), open_.end(), [](const Span& a, const Span& b) {
                    return a.ball.squared_radius > b.ball.squared_radius;
                });
            }
            pass(cell, take);
        }
        waiting_.clear();
        first_ = axis_.cells;
    }

  private:
    struct Span {
        Ball ball;
        Index end, next;  // `next` starts at the same cell
    };

    double room_at(const Ball& ball, Index cell) const {
        return ball.room - square(axis_.half * static_cast<double>(2 * cell + 1 - ball.point));
    }

    template <class Take>
    void pass(Index cell, const Take& take) {
        std::size_t kept = 0;
        Ball best{};
        double most_room = 0;
        for (const Span& span : open_) {
            const Index last = span.end - 1;
            const double room = room_at(span.ball, cell);
            if (room > most_room) {
                take(cell, span.ball.squared_radius, most_room = room);
                best = span.ball;
            } else if (most_room > 0 && room_at(best, last) >= room_at(span.ball, last)) {
                continue;  // The difference in room is linear, so it loses at every later cell.
            }
            if (cell < last) open_[kept++] = span;
        }
        open_.resize(kept);
    }

    Axis axis_;
    std::vector<Index> starting_;
    std::vector<Span> waiting_, open_;
    Index first_ = axis_.cells;
};

// The largest squared radius over each cell, as a segment tree along the planes: a ball marks a few
// nodes, however many planes it spans. Node n has children 2n and 2n + 1, and the planes come last.
// Most of it is never marked, and that part's memory is neither touched nor read.
class Cover {
  public:
    explicit Cover(const Shape& shape)
        : planes_(shape[0]),
          area_(shape[1] * shape[2]),
          tiles_((area_ + tile - 1) / tile),
          nodes_(static_cast<Entry*>(std::calloc(2 * planes_ * area_, sizeof(Entry)))),
          marked_(2 * planes_ * tiles_) {
        if (!nodes_) throw std::bad_alloc();
    }

    // Any thread may call this.
    void mark(Index begin, Index end, Index place, double squared_radius) {
        const auto raise = [&](Index node) {
            Entry& entry = nodes_[node * area_ + place];
            std::atomic<bool>& marked = marked_[node * tiles_ + place / tile];
            // A fresh page that is read before it is written faults twice, and stops every core.
            double known = marked.load(relaxed) ? entry.load(relaxed) : 0;
            while (known < squared_radius &&
                   !entry.compare_exchange_weak(known, squared_radius, relaxed)) {
            }
            if (!marked.load(relaxed)) marked.store(true, relaxed);
        };
        for (begin += planes_, end += planes_; begin < end; begin /= 2, end /= 2) {
            if (begin % 2) raise(begin++);
            if (end % 2) raise(--end);
        }
    }

    // Turns the squared radii that were painted into widths, with those that were marked here.
    void read_widths(const Context& context, double* width) const {
        parallel_for(context, planes_ * tiles_, 64, [&](Index begin, Index end) {
            for (Index piece = begin; piece < end; ++piece) {
                const Index plane = piece / tiles_, first = piece % tiles_ * tile;
                const Index last = std::min(first + tile, area_);
                double* cells = width + plane * area_;
                for (Index node = planes_ + plane; node > 0; node /= 2) {
                    if (!marked_[node * tiles_ + first / tile].load(relaxed)) continue;
                    for (Index i = first; i < last; ++i)
                        cells[i] = std::max(cells[i], nodes_[node * area_ + i].load(relaxed));
                }
                TBC_SIMD()
                for (Index i = first; i < last; ++i) cells[i] = 2 * std::sqrt(cells[i]);
            }
        });
    }

  private:
    using Entry = std::atomic<double>;
    struct Free {
        void operator()(Entry* entries) const { std::free(entries); }
    };
    static constexpr auto relaxed = std::memory_order_relaxed;
    static constexpr Index tile = 512;  // entries, which fill a page of memory

    Index planes_, area_, tiles_;
    std::unique_ptr<Entry[], Free> nodes_;
    std::vector<std::atomic<bool>> marked_;  // whether a tile of a node holds anything
};

}  // namespace tbc::grid::widths
