// Two ways to loop over the L faces of a block.
//
// TBC_EACH_LANE leaves the vectors to the compiler, which keeps its arrays in memory. A recurrence
// from cell to cell needs them in registers, and so works on explicit vectors of W doubles: packs.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstring>
#include <numeric>

#include "runtime/isa.hpp"
#include "runtime/simd.hpp"

#if TBC_HAS_AVX2
#include <immintrin.h>
#endif

#define TBC_EACH_LANE(lane) \
    TBC_SIMD()              \
    for (int lane = 0; lane < L; ++lane)
#define TBC_EACH_PACK(pack) for (int pack = 0; pack < L / W; ++pack)

namespace tbc::stepper {

template <int L>
constexpr std::size_t lane_alignment = L > 1 ? 64 : alignof(double);

template <int W>
struct Vector {
#if defined(__GNUC__)
    typedef double type __attribute__((vector_size(W * sizeof(double))));
#endif
};
template <>
struct Vector<1> {
    using type = double;
};
template <int W>
using Pack = typename Vector<W>::type;

// The lanes must have `lane_alignment`.
template <int W>
Pack<W>* packs(double* lanes) {
    return reinterpret_cast<Pack<W>*>(lanes);
}
template <int W>
const Pack<W>* packs(const double* lanes) {
    return reinterpret_cast<const Pack<W>*>(lanes);
}

template <int W>
bool any_nan(const Pack<W>& pack) {
    double parts[W];
    std::memcpy(parts, &pack, sizeof parts);
    return std::isnan(std::accumulate(parts, parts + W, 0.0));
}

template <int L>
void prefetch_lanes(const double* lanes) {
    prefetch(lanes);
    prefetch(lanes + L / 2);
}

// Writes past the cache where the processor can, which saves reading what is replaced.
template <class Value>
void stream(Value& place, const Value& value) {
    place = value;
}
#if TBC_HAS_AVX2
inline void stream(Pack<2>& place, const Pack<2>& value) {
    _mm_stream_pd(reinterpret_cast<double*>(&place), value);
}
TBC_TARGET_AVX2 inline void stream(Pack<4>& place, const Pack<4>& value) {
    _mm256_stream_pd(reinterpret_cast<double*>(&place), value);
}
#endif

template <bool Streams, class Value>
void store(Value& place, const Value& value) {
    Streams ? stream(place, value) : void(place = value);
}

// Other threads are sure to see streamed values only after this.
inline void finish_streaming() {
#if TBC_HAS_AVX2
    _mm_sfence();
#endif
}

}  // namespace tbc::stepper
