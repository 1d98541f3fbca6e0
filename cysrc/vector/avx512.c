/* Eight lanes. Exponents and 16-entry tables have instructions of their own here. */
#ifdef __x86_64__
#include <immintrin.h>

#define WIDTH 8
#define TARGET __attribute__((target("avx512f,avx512dq,fma,popcnt")))
#define TABLE vector_avx512
#define NAME "avx512"
#include "lanes.h"

INLINE vd lesser(vd a, vd b) { return _mm512_min_pd(a, b); }
INLINE vd greater(vd a, vd b) { return _mm512_max_pd(a, b); }
INLINE vu low_product(vu a, vu b) { return (vu)_mm512_mul_epu32((__m512i)a, (__m512i)b); }
INLINE vu gather(const void *x, vu at) { return (vu)_mm512_i64gather_epi64((__m512i)at, x, 8); }
INLINE int any(vi mask) { return _mm512_movepi64_mask((__m512i)mask); }
INLINE vd scale_by_power(vd x, vd exponent) { return _mm512_scalef_pd(x, exponent); }
INLINE vd root(vd x) { return _mm512_sqrt_pd(x); }

INLINE vu lesser_index(vu a, vu b) { return (vu)_mm512_min_epu64((__m512i)a, (__m512i)b); }

INLINE void load_columns(const double *terms, const uint64_t *at, vd fold, vd *columns) {
    vd rows[4]; /* of the lanes 0 and 2, 1 and 3, 4 and 6, 5 and 7 */
    UNROLLED for (int j = 0; j < 4; j++) {
        int a = j + (j & 2), b = a + 2;
        vd first = load(terms + at[a]), second = load(terms + at[b]);
        vd own = _mm512_permutexvar_pd(_mm512_set_epi64(b, b, b, b, a, a, a, a), fold);
        rows[j] = _mm512_shuffle_f64x2(first, second, 0x44) +
                  own * _mm512_shuffle_f64x2(first, second, 0xEE);
    }
    vd low = _mm512_unpacklo_pd(rows[0], rows[1]), high = _mm512_unpackhi_pd(rows[0], rows[1]);
    vd next_low = _mm512_unpacklo_pd(rows[2], rows[3]);
    vd next_high = _mm512_unpackhi_pd(rows[2], rows[3]);
    columns[0] = _mm512_shuffle_f64x2(low, next_low, 0x88);
    columns[1] = _mm512_shuffle_f64x2(high, next_high, 0x88);
    columns[2] = _mm512_shuffle_f64x2(low, next_low, 0xDD);
    columns[3] = _mm512_shuffle_f64x2(high, next_high, 0xDD);
}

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

INLINE vd log_of_unit(vd x) { return log_of_sum(x, x, 0); }

/* 2^(i / 16) */
static const vd POWERS[2] = {
    {1.0, 1.0442737824274138, 1.0905077326652577, 1.1387886347566916,
     1.189207115002721, 1.241857812073484, 1.2968395546510096, 1.3542555469368927},
    {1.4142135623730951, 1.4768261459394993, 1.5422108254079407, 1.6104903319492543,
     1.681792830507429, 1.7562521603732995, 1.8340080864093424, 1.9152065613971474}};

#define HAS_EXP_LANES
INLINE vd exp_lanes(vd x) {
    __mmask8 above_zero = _mm512_cmp_pd_mask(x, splat(-745.2), _CMP_NLT_UQ);
    x = lesser(splat(710.0), x);
    vd rounded = x * 1.4426950408889634 + ROUNDER / 16, k = rounded - ROUNDER / 16;
    vd r = (x - k * 0x1.62e42feep-1) - k * 0x1.a39ef35793c76p-33, r2 = r * r;
    vd power = _mm512_permutex2var_pd(POWERS[0], (__m512i)rounded, POWERS[1]);
    vd high = (0.04166666666495362 + 0.008333449934107185 * r) + r2 * 0.0013889034639665864;
    vd p = r + r2 * ((0.5 + 0.16666666665296223 * r) + r2 * high);
    return _mm512_maskz_scalef_pd(above_zero, power + power * p, k);
}

#include "operations.h"
#endif
