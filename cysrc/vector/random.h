/* xoshiro256++ (Blackman and Vigna, "Scrambled linear pseudorandom number generators"). */

INLINE vu rotate(vu x, int bits) { return (x << bits) | (x >> (64 - bits)); }

INLINE vu next_bits(vu s[4]) {
    vu result = rotate(s[0] + s[3], 23) + s[0], shifted = s[1] << 17;
    s[2] ^= s[0];
    s[3] ^= s[1];
    s[1] ^= s[2];
    s[0] ^= s[3];
    s[2] ^= shifted;
    s[3] = rotate(s[3], 45);
    return result;
}

INLINE vd as_bits(vu bits) { return (vd)bits; }
/* The midpoints of 2^52 equal cells: never 0 or 1. */
INLINE vd as_uniform(vu bits) { return (vd)((bits >> 12) | ONE_BITS) - (1.0 - 0x1p-53); }
INLINE vd as_exponential(vu bits) { return -log_lanes(as_uniform(bits)); }

#define DEFINE_FILL(name, type, convert)                                                       \
    static TARGET void name(uint64_t *state, size_t n, type *out) {                            \
        for (size_t lane = 0; lane < VECTOR_LANES; lane += WIDTH) {                            \
            vu s[4];                                                                           \
            size_t i = 0;                                                                      \
            for (int k = 0; k < 4; k++) s[k] = (vu)load(state + k * VECTOR_LANES + lane);      \
            for (; i + VECTOR_LANES <= n; i += VECTOR_LANES)                                   \
                store(out + i + lane, convert(next_bits(s)));                                  \
            if (i < n) {                                                                       \
                vd last = convert(next_bits(s));                                               \
                if (i + lane + WIDTH <= n)                                                     \
                    store(out + i + lane, last);                                               \
                else if (i + lane < n)                                                         \
                    store_part((double *)out + i + lane, n - i - lane, last);                  \
            }                                                                                  \
            for (int k = 0; k < 4; k++) store(state + k * VECTOR_LANES + lane, (vd)s[k]);      \
        }                                                                                      \
    }

DEFINE_FILL(fill_bits, uint64_t, as_bits)
DEFINE_FILL(fill_uniforms, double, as_uniform)
DEFINE_FILL(fill_exponentials, double, as_exponential)
