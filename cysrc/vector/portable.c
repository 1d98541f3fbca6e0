/* Two lanes, which the compiler maps to SSE2, to NEON or to scalar code. */
#define WIDTH 2
#define TARGET
#define TABLE vector_portable
#define NAME "portable"
#include "lanes.h"

#ifdef __SSE2__
#include <emmintrin.h>
INLINE vd lesser(vd a, vd b) { return _mm_min_pd(a, b); }
INLINE vd greater(vd a, vd b) { return _mm_max_pd(a, b); }
INLINE vu low_product(vu a, vu b) { return (vu)_mm_mul_epu32((__m128i)a, (__m128i)b); }
INLINE int any(vi mask) { return _mm_movemask_pd((vd)mask); }
#else
INLINE vd lesser(vd a, vd b) { return choose(a < b, a, b); }
INLINE vd greater(vd a, vd b) { return choose(a > b, a, b); }
INLINE vu low_product(vu a, vu b) { return (a & UINT32_MAX) * (b & UINT32_MAX); }
INLINE int any(vi mask) { return (mask[0] | mask[1]) != 0; }
#endif

INLINE vd root(vd x) { return (vd){sqrt(x[0]), sqrt(x[1])}; }

INLINE vu lesser_index(vu a, vu b) { return (vu)choose((vi)(a < b), (vd)a, (vd)b); }

INLINE void load_columns(const double *terms, const uint64_t *at, vd fold, vd *columns) {
    const double *a = terms + at[0], *b = terms + at[1];
    for (int k = 0; k < 4; k++) columns[k] = (vd){a[k], b[k]} + fold * (vd){a[k + 4], b[k + 4]};
}

#include "bitwise.h"
#include "operations.h"
