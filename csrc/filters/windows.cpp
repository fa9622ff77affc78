// Separable filters. A volume is first filtered across its planes. Each line is then filtered
// across the lines of its plane and along itself, while it is in the cache.
#include <memory>
#include <utility>

#include "filters/filters.hpp"
#include "runtime/simd.hpp"

namespace tbc::filters {

namespace {

// Takes the largest or the smallest of each three values. `out` may be `first`.
template <class T>
TBC_OUT_OF_LINE void choose(Isa isa, bool largest, const T* first, const T* second, const T* third,
                            Index count, T* out) {
    with_isa(isa, [=] {
        const T *const a = first, *const b = second, *const c = third;
        T* const chosen = out;
        const Index length = count;
        const auto larger = [](T x, T y) { return x > y ? x : y; };
        const auto smaller = [](T x, T y) { return x < y ? x : y; };
        if (largest) {
            TBC_SIMD()
            for (Index i = 0; i < length; ++i) chosen[i] = larger(larger(a[i], b[i]), c[i]);
        } else {
            TBC_SIMD()
            for (Index i = 0; i < length; ++i) chosen[i] = smaller(smaller(a[i], b[i]), c[i]);
        }
    });
}

// Each value trades a quarter of its difference from each neighbour, so level ones stay exact.
TBC_OUT_OF_LINE void exchange(Isa isa, const float* before, const float* own, const float* after,
                              Index count, float* out) {
    with_isa(isa, [=] {
        TBC_SIMD()
        for (Index i = 0; i < count; ++i)
            out[i] = own[i] + 0.25f * (after[i] - own[i]) - 0.25f * (own[i] - before[i]);
    });
}

// Calls across(axis, own line, its start, out) for the first two axes, and along(padded line, out)
// for the last. That line's end values are repeated as far as the window reaches.
template <class T, class Across, class Along>
void filter_lines(const Context& context, Shape shape, const T* values, Place window,
                  const Across& across, const Along& along, T* out) {
    const Index length = shape.sides[2], back = window[2] / 2;
    Poller poller(context);
    std::unique_ptr<T[]> planes;
    if (shape.sides[0] > 1 && window[0] > 1) {
        planes.reset(new T[shape.size()]);
        for (Index line = 0; line < shape.lines(); ++line, poller.did(length / 8))
            across(0, values + line * length, shape.line_start(line), &planes[line * length]);
        values = planes.get();
    }
    const std::unique_ptr<T[]> padded(new T[length + window[2]]);
    T* const inner = &padded[back];
    for (Index line = 0; line < shape.lines(); ++line, poller.did(length / 8)) {
        across(1, values + line * length, shape.line_start(line), inner);
        std::fill_n(padded.get(), back, inner[0]);
        std::fill_n(inner + length, window[2] - back, inner[length - 1]);
        along(padded.get(), out + line * length);
    }
}

}  // namespace

template <class T>
void extreme(const Context& context, Shape shape, const T* values, Place window, bool largest,
             T* found) {
    const Index length = shape.sides[2];
    const auto across = [&](int axis, const T* own, const Place& start, T* out) {
        const T* line = own + shape.offset(start, axis, -(window[axis] / 2));
        const T* last = own + shape.offset(start, axis, (window[axis] - 1) / 2);
        const T* known = line;
        do {
            const T* next = line + std::min<Index>(shape.stride(axis), last - line);
            line = next + std::min<Index>(shape.stride(axis), last - next);
            choose(context.isa, largest, std::exchange(known, out), next, line, length, out);
        } while (line < last);
    };
    const std::unique_ptr<T[]> scratch(new T[length + window[2]]);
    // Every pass triples the length that a value stands for, and the last makes up the rest.
    const auto along = [&](T* known, T* out) {
        Index covered = 1;
        for (T* spare = scratch.get(); 3 * covered < window[2]; covered *= 3) {
            const Index count = length + window[2] - 3 * covered;
            choose(context.isa, largest, known, known + covered, known + 2 * covered, count, spare);
            std::swap(known, spare);
        }
        const Index rest = window[2] - covered;
        choose(context.isa, largest, known, known + rest / 2, known + rest, length, out);
    };
    filter_lines(context, shape, values, window, across, along, found);
}

template void extreme(const Context&, Shape, const std::uint8_t*, Place, bool, std::uint8_t*);
template void extreme(const Context&, Shape, const float*, Place, bool, float*);
template void extreme(const Context&, Shape, const double*, Place, bool, double*);

void smooth(const Context& context, Shape shape, const float* values, float* smoothed) {
    const Index length = shape.sides[2];
    const auto across = [&](int axis, const float* own, const Place& start, float* out) {
        const Index back = shape.offset(start, axis, -1), forth = shape.offset(start, axis, 1);
        exchange(context.isa, own + back, own, own + forth, length, out);
    };
    const auto along = [&](const float* padded, float* out) {
        exchange(context.isa, padded, padded + 1, padded + 2, length, out);
    };
    filter_lines(context, shape, values, {3, 3, 3}, across, along, smoothed);
}

}  // namespace tbc::filters
