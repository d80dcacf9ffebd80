/* The registers of this build. WIDTH is defined if it has AVX2 or NEON; without them, a loop
   that is written for registers of float64 runs on single numbers. */
#ifndef STREAMENT_REGISTERS_H
#define STREAMENT_REGISTERS_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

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
