/* Four lanes with fused multiply-add. */
#ifdef __x86_64__
#include <immintrin.h>

#define WIDTH 4
#define TARGET __attribute__((target("avx2,fma")))
#define TABLE vector_avx2
#define NAME "avx2"
#include "lanes.h"

INLINE vd lesser(vd a, vd b) { return _mm256_min_pd(a, b); }
INLINE vd greater(vd a, vd b) { return _mm256_max_pd(a, b); }
INLINE vu low_product(vu a, vu b) { return (vu)_mm256_mul_epu32((__m256i)a, (__m256i)b); }
INLINE int any(vi mask) { return _mm256_movemask_pd((vd)mask); }
INLINE vd root(vd x) { return _mm256_sqrt_pd(x); }

INLINE vu lesser_index(vu a, vu b) { return (vu)_mm256_min_epu32((__m256i)a, (__m256i)b); }

INLINE void load_columns(const double *terms, const uint64_t *at, vd fold, vd *columns) {
    vd rows[4];
    UNROLLED for (int j = 0; j < 4; j++) {
        vd own = {fold[j], fold[j], fold[j], fold[j]};
        rows[j] = load(terms + at[j]) + own * load(terms + at[j] + 4);
    }
    vd low = _mm256_unpacklo_pd(rows[0], rows[1]), high = _mm256_unpackhi_pd(rows[0], rows[1]);
    vd next_low = _mm256_unpacklo_pd(rows[2], rows[3]);
    vd next_high = _mm256_unpackhi_pd(rows[2], rows[3]);
    columns[0] = _mm256_permute2f128_pd(low, next_low, 0x20);
    columns[1] = _mm256_permute2f128_pd(high, next_high, 0x20);
    columns[2] = _mm256_permute2f128_pd(low, next_low, 0x31);
    columns[3] = _mm256_permute2f128_pd(high, next_high, 0x31);
}

#include "bitwise.h"
#include "operations.h"
#endif
