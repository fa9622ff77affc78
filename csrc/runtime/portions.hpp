// Hands out a range in ever smaller portions, so that threads of unequal speed finish together.
#pragma once

#include <atomic>

#include "runtime/threads.hpp"

namespace tbc {

class Portions {
  public:
    Portions(Index begin, Index end, Index workers, Index least)
        : next_(begin), end_(end), parts_(2 * workers - 1), least_(least) {}

    // Any thread may call this. False when nothing is left.
    bool take(Index& begin, Index& end) {
        begin = next_.load(std::memory_order_relaxed);
        do {
            end = std::min(begin + std::max((end_ - begin) / parts_, least_), end_);
        } while (!next_.compare_exchange_weak(begin, end, std::memory_order_relaxed));
        return begin < end;
    }

  private:
    std::atomic<Index> next_;
    Index end_, parts_, least_;
};

}  // namespace tbc
