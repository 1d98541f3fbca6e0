/* Vector types of WIDTH lanes, in the vector extensions that GCC and Clang share. */
#include <math.h>
#include <string.h>

#include "vector.h"

/* The functions are long chains of dependent steps, so loops take STRIDE vectors at a time, in
   whole rounds of the generators. With the 32 registers of AVX-512 it pays to interleave the
   chains, which GCC does on x86 only if asked. */
#define STRIDE (WIDTH == 8 ? 4 : VECTOR_LANES / WIDTH)
#if WIDTH == 8 && defined(__GNUC__) && !defined(__clang__)
#pragma GCC optimize("schedule-insns", "sched-pressure")
#endif
#define UNROLLED _Pragma("GCC unroll 4")

/* Samplers take their output through all passes in pieces of this many bytes. While a pass
   computes, it fetches the next piece. */
#define AHEAD 16384

#define INLINE static inline __attribute__((always_inline)) TARGET

typedef double vd __attribute__((vector_size(8 * WIDTH)));
typedef uint64_t vu __attribute__((vector_size(8 * WIDTH)));
typedef int64_t vi __attribute__((vector_size(8 * WIDTH)));

#define LN2 0.6931471805599453
#define ONE_BITS 0x3FF0000000000000u
/* Adding this rounds a small number to an integer, which then sits in the low bits. */
#define ROUNDER 0x1.8p52

INLINE vd splat(double x) { return x - (vd){0}; }
INLINE vd choose(vi mask, vd a, vd b) { return (vd)((mask & (vi)a) | (~mask & (vi)b)); }
INLINE void store(void *out, vd x) { memcpy(out, &x, sizeof x); }

INLINE vd load(const void *x) {
    vd result;
    memcpy(&result, x, sizeof result);
    return result;
}

INLINE double add_lanes(vd x) {
    double total = 0.0;
    for (int i = 0; i < WIDTH; i++) total += x[i];
    return total;
}

/* The last n < WIDTH values of a buffer go through the same instructions as the others. */
#if WIDTH == 8
INLINE vd load_part(const double *x, size_t n, double padding) {
    return _mm512_mask_loadu_pd(splat(padding), (1u << n) - 1, x);
}

INLINE void store_part(double *out, size_t n, vd x) {
    _mm512_mask_storeu_pd(out, (1u << n) - 1, x);
}
#else
INLINE vd load_part(const double *x, size_t n, double padding) {
    vd result;
    for (size_t i = 0; i < WIDTH; i++) result[i] = i < n ? x[i] : padding;
    return result;
}

INLINE void store_part(double *out, size_t n, vd x) {
    for (size_t i = 0; i < WIDTH; i++)
        if (i < n) out[i] = x[i];
}
#endif

/* Each path adds `lesser` and `greater`, which return their second argument if either is NaN,
   `low_product` (of the low 32 bits), `any`, `root`, `gather`, `scale_by_power`, `log_of_sum`,
   `log_of_unit` (for a normal number) `lesser_index` (unsigned; of the low 32 bits will do) and
   `load_columns` (terms k + `fold` times terms k + 4, of each lane's cell). */
