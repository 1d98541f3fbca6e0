/* Eight lanes. Exponents and 16-entry tables have instructions of their own here. */
#ifdef __x86_64__
#include <immintrin.h>

#define WIDTH 8
#define TARGET __attribute__((target("avx512f,avx512dq,fma")))
#define TABLE vector_avx512
#define NAME "avx512"
#include "lanes.h"

INLINE vd lesser(vd a, vd b) { return _mm512_min_pd(a, b); }
INLINE vd greater(vd a, vd b) { return _mm512_max_pd(a, b); }
INLINE vd scale_by_power(vd x, vd exponent) { return _mm512_scalef_pd(x, exponent); }

/* Reciprocals of the centres 0.75 + i / 20, and minus their logarithms. */
static const vd RECIPROCALS[2] = {
    {1.3333333333333333, 1.25, 1.1764705882352942, 1.1111111111111112, 1.0526315789473684, 1.0,
     0.9523809523809523, 0.9090909090909091},
    {0.8695652173913044, 0.8333333333333334, 0.8, 0.7692307692307692, 0.7407407407407407,
     0.7142857142857143, 0.6896551724137931, 0.6666666666666666}};
static const vd LOGARITHMS[2] = {
    {-0.28768207245178085, -0.22314355131420976, -0.16251892949777494, -0.10536051565782635,
     -0.05129329438755048, 0.0, 0.048790164169432056, 0.0953101798043249},
    {0.1397619423751586, 0.1823215567939546, 0.2231435513142097, 0.2623642644674911,
     0.30010459245033816, 0.3364722366212129, 0.37156355643248296, 0.40546510810816444}};

/* log(x + rest), for a `rest` below the last digit of x. It is ignored unless `has_rest`. */
INLINE vd log_of_sum(vd x, vd rest, int has_rest) {
    vd mantissa = _mm512_getmant_pd(x, _MM_MANT_NORM_p75_1p5, _MM_MANT_SIGN_nan);
    vd exponent = _mm512_getexp_pd(x) - _mm512_getexp_pd(mantissa);
    __m512i index = (__m512i)(mantissa * 20.0 + (ROUNDER - 15.0));
    vd reciprocal = _mm512_permutex2var_pd(RECIPROCALS[0], index, RECIPROCALS[1]);
    vd base = _mm512_permutex2var_pd(LOGARITHMS[0], index, LOGARITHMS[1]);
    vd r = _mm512_fmsub_pd(mantissa, reciprocal, splat(1.0));
    if (has_rest) /* `lesser` turns the NaN that 0 and infinity give into a harmless number */
        r += lesser(scale_by_power(rest, -exponent), splat(1e-15)) * reciprocal;
    vd r2 = r * r;
    vd low = (-0.49999999999999895 + 0.33333333333336945 * r) +
             r2 * (-0.2500000000310718 + 0.19999999968445975 * r);
    vd high = (-0.1666665222935324 + 0.14285777696671387 * r) +
              r2 * (-0.12521489292059002 + 0.11083296295070179 * r);
    return (exponent * LN2 + base) + (r + r2 * (low + (r2 * r2) * high));
}

#include "operations.h"
#endif
