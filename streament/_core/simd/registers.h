/* The registers of this build. WIDTH is defined if it has AVX2 or NEON; without them there are only
   a few operations on float64, in SSE2 or on single numbers. */
#ifndef STREAMENT_REGISTERS_H
#define STREAMENT_REGISTERS_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "../portable.h"

#if defined(__GNUC__)
#define INLINE static inline __attribute__((always_inline))
#elif defined(_MSC_VER)
#define INLINE static __forceinline
#else
#define INLINE static inline
#endif

INLINE uint64_t bits_of_real(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

INLINE double real_of_bits(uint64_t bits) {
    double x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

#if defined(STREAMENT_PLAIN_C)
#elif defined(__AVX2__)
#include "avx2.h"
#elif defined(__aarch64__) && !defined(__AARCH64EB__) || defined(_M_ARM64)
#include "neon.h"
#endif

#ifdef WIDTH
enum { SHORTS = WIDTH / 2, REALS = WIDTH / 8 };
#elif defined(STREAMENT_SSE2)
enum { REALS = 2 };
typedef __m128d Reals;
INLINE Reals load_reals(const double *from) { return _mm_loadu_pd(from); }
INLINE void store_reals(double *to, Reals a) { _mm_storeu_pd(to, a); }
INLINE Reals all_reals(double a) { return _mm_set1_pd(a); }
INLINE Reals add_reals(Reals a, Reals b) { return _mm_add_pd(a, b); }
INLINE Reals times_reals(Reals a, Reals b) { return _mm_mul_pd(a, b); }
#else
enum { REALS = 1 };
typedef double Reals;
INLINE Reals load_reals(const double *from) { return *from; }
INLINE void store_reals(double *to, Reals a) { *to = a; }
INLINE Reals all_reals(double a) { return a; }
INLINE Reals add_reals(Reals a, Reals b) { return a + b; }
INLINE Reals times_reals(Reals a, Reals b) { return a * b; }
#endif

#endif
