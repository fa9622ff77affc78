// Hints to the optimiser, in the form that each compiler takes.
#pragma once

#include "runtime/index.hpp"

#define TBC_PRAGMA(...) _Pragma(#__VA_ARGS__)

// TBC_SIMD() says that the iterations of the next loop are independent. It takes the clauses of
// `omp simd`, as in TBC_SIMD(reduction(+ : sum)). MSVC's /openmp rejects that directive, so it gets
// its own hint, under which a floating-point reduction stays scalar.
// TBC_UNROLL(n) asks for the next loop to be unrolled n times.
#if defined(__GNUC__) || defined(__clang__)
#define TBC_SIMD(...) TBC_PRAGMA(omp simd __VA_ARGS__)
#define TBC_UNROLL(times) TBC_PRAGMA(GCC unroll times)
#elif defined(_MSC_VER)
#define TBC_SIMD(...) __pragma(loop(ivdep))
#define TBC_UNROLL(times)
#else
#define TBC_SIMD(...)
#define TBC_UNROLL(times)
#endif

namespace tbc {

// Asks for the cache line of a value that will soon be read.
inline void prefetch([[maybe_unused]] const void* value) {
#if defined(__GNUC__)
    __builtin_prefetch(value);
#endif
}

}  // namespace tbc
