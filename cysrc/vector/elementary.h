/* Elementary functions of one vector. The polynomials are Chebyshev fits. */

INLINE vd log_lanes(vd x) { return log_of_sum(x, x, 0); }

INLINE vd log1p_lanes(vd x) {
    vd sum = 1.0 + x;
    return log_of_sum(sum, x - (sum - 1.0), 1);
}

/* Writes k and returns p such that exp(x) = 2^k (1 + p). */
INLINE vd reduce_exp(vd x, vd *k) {
    *k = (x * 1.4426950408889634 + ROUNDER) - ROUNDER;
    vd r = (x - *k * 0x1.62e42feep-1) - *k * 0x1.a39ef35793c76p-33;
    vd r2 = r * r, r4 = r2 * r2;
    vd low = (0.5 + 0.1666666666666667 * r) + r2 * (0.04166666666666667 + 0.008333333333326136 * r);
    vd middle = (0.0013888888888883748 + 0.00019841269874820627 * r) +
                r2 * (2.4801587325547743e-05 + 2.7557255400206422e-06 * r);
    vd high = (2.75572736431103e-07 + 2.5105217004720745e-08 * r) + r2 * 2.0914686968086876e-09;
    return r + r2 * (low + r4 * (middle + r4 * high));
}

#ifdef HAS_EXP_LANES
INLINE vd moderate_exp(vd x) { return exp_lanes(x); }
#else
/* For |x| <= 700. */
INLINE vd moderate_exp(vd x) {
    vd k, p = reduce_exp(x, &k);
    return (1.0 + p) * power_of_two(k);
}

/* Results that underflow are slow in hardware, so exact zeros are produced without doing so. */
INLINE vd exp_lanes(vd x) {
    if (__builtin_expect(!any(greater(x, -x) > 700.0), 1)) return moderate_exp(x);
    vi zero = x < -745.2;
    vd k, p = reduce_exp(lesser(splat(710.0), choose(zero, splat(0.0), x)), &k);
    return choose(zero, splat(0.0), scale_by_power(1.0 + p, k));
}
#endif

INLINE vd expm1_lanes(vd x) {
    vd k, p = reduce_exp(lesser(splat(710.0), greater(splat(-40.0), x)), &k);
    vd half = scale_by_power(splat(0.5), k); /* 2^k itself overflows before the result does */
    return 2.0 * (half * p + (half - 0.5));
}

/* Returns 1 - exp(-x), and writes exp(-x) and where it is near one. */
INLINE vd split_exp(vd x, vd *power, vi *near_zero) {
    vd k, p = reduce_exp(greater(splat(-746.0), -x), &k);
    *power = scale_by_power(1.0 + p, k);
    *near_zero = k == 0.0;
    return choose(*near_zero, -p, 1.0 - *power);
}

INLINE vd log1mexp_lanes(vd x) {
    vd power;
    vi near_zero;
    vd difference = split_exp(x, &power, &near_zero);
    return log_of_sum(difference, choose(near_zero, splat(0.0), (1.0 - difference) - power), 1);
}

INLINE vd softplus_lanes(vd x) {
    return greater(splat(0.0), x) + log1p_lanes(exp_lanes(lesser(x, -x)));
}

/* For |r| <= 1/2. */
INLINE vd small_sinpi(vd r) {
    vd s = r * r, s2 = s * s;
    vd low = -5.167712780049969 + s * (2.5501640398773007 - 0.5992645293189447 * s);
    vd high = (0.0821458865731029 - 0.007370430505916944 * s) +
              s2 * ((0.0004662998161898394 - 2.1903497074626018e-05 * s) +
                    s2 * 7.697826768224191e-07);
    return r * (3.141592653589793 + s * (low + (s2 * s) * high));
}

INLINE vd sinpi_lanes(vd x) { return small_sinpi(lesser(1.0 - x, x)); }

/* Beyond this the normal tail is about to leave the normal doubles. */
#define LAST_PROBIT 37.0

/* exp(x² / 2) P(Z > x) for 0 <= x <= 39, by a polynomial in (x - 5) / (x + 5). */
INLINE vd mills_lanes(vd x) {
    static const double terms[22] = {
        0.769193049750063,       -0.6653825028900567,     0.49530561596997413,
        -0.3135331566712971,     0.1650203661705007,      -0.06911863870647982,
        0.020795066797569855,    -0.002993376769094473,   -0.0007978693748911934,
        0.000544899062695852,    -5.937586616736071e-05,  -4.9762853165030135e-05,
        1.668170360977268e-05,   3.981182741532577e-06,   -2.7703209441469523e-06,
        -3.374965203524632e-07,  4.3443907263764586e-07,  4.375841598285575e-08,
        -6.667529339227571e-08,  -1.0618274174239376e-08, 7.630410417873182e-09,
        2.224938767716443e-09};
    vd inverse = 1.0 / (x + 5.0), t = (x - 5.0) * inverse, square = t * t;
    vd even = splat(terms[20]), odd = splat(terms[21]);
    _Pragma("GCC unroll 10") for (int i = 18; i >= 0; i -= 2)
        even = even * square + terms[i], odd = odd * square + terms[i + 1];
    return (even + t * odd) * inverse;
}
