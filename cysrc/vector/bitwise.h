/* Look-ups and exponent handling, for instruction sets that have nothing better. */

INLINE vu gather(const void *x, vu at) {
    vu result;
    for (int i = 0; i < WIDTH; i++) result[i] = ((const uint64_t *)x)[at[i]];
    return result;
}

INLINE vd power_of_two(vd exponent) { return (vd)((vu)(exponent + (ROUNDER + 1023.0)) << 52); }

/* Two steps reach the subnormal numbers and infinity. */
INLINE vd scale_by_power(vd x, vd exponent) {
    vd half = (exponent * 0.5 + ROUNDER) - ROUNDER;
    return x * power_of_two(half) * power_of_two(exponent - half);
}

/* log(x) - shift * log(2) for a normal x > 0, by 2 atanh((m - 1) / (m + 1)) with m near one. */
INLINE vd log_of_normal(vd x, vd shift, vd rest, int has_rest) {
    const uint64_t root_half = 0x3FE6A09E667F3BCDu;
    vu moved = (vu)x + (ONE_BITS - root_half);
    vd exponent = (vd)((moved >> 52) | (vu)splat(0x1p52)) - (0x1p52 + 1023.0);
    vd f = (vd)((moved & 0x000FFFFFFFFFFFFFu) + root_half) - 1.0;
    if (has_rest) f += rest * power_of_two(-lesser(exponent, splat(1000.0)));
    vd s = f / (2.0 + f), z = s * s, z2 = z * z;
    vd low = (0.666666666666667 + 0.3999999999989945 * z) +
             z2 * (0.28571428626001427 + 0.22222211130560726 * z);
    vd high = (0.18182889433757515 + 0.15331711346672997 * z) + z2 * 0.14616576421644387;
    return (exponent - shift) * LN2 + (f - s * (f - z * (low + (z2 * z2) * high)));
}

INLINE vd log_of_unit(vd x) { return log_of_normal(x, splat(0.0), x, 0); }

/* log(x + rest), for a `rest` below the last digit of x. It is ignored unless `has_rest`. */
INLINE vd log_of_sum(vd x, vd rest, int has_rest) {
    if (__builtin_expect(!any(~((x >= 0x1p-1022) & (x < INFINITY))), 1))
        return log_of_normal(x, splat(0.0), rest, has_rest);
    vi tiny = x < 0x1p-1022;
    vd result = log_of_normal(choose(tiny, x * 0x1p54, x), choose(tiny, splat(54.0), splat(0.0)),
                              rest, has_rest);
    result = choose(x < INFINITY, result, x);
    result = choose(x == 0.0, splat(-INFINITY), result);
    return choose(x < 0.0, splat(NAN), result);
}
