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

#include "bitwise.h"
#include "operations.h"
#endif
