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

/* The midpoints of 2^52 equal cells: never 0 or 1. */
INLINE vd as_uniform(vu bits) { return (vd)((bits >> 12) | ONE_BITS) - (1.0 - 0x1p-53); }
INLINE vd as_exponential(vu bits) { return -log_of_unit(as_uniform(bits)); }

/* The eight generators, as GROUPS vectors of each of the four words. */
#define GROUPS (VECTOR_LANES / WIDTH)
typedef struct {
    vu words[GROUPS][4];
} generators;

INLINE generators load_generators(const uint64_t *state) {
    generators g;
    for (int group = 0; group < GROUPS; group++)
        for (int k = 0; k < 4; k++)
            g.words[group][k] = (vu)load(state + k * VECTOR_LANES + group * WIDTH);
    return g;
}

INLINE void store_generators(uint64_t *state, const generators *g) {
    for (int group = 0; group < GROUPS; group++)
        for (int k = 0; k < 4; k++)
            store(state + k * VECTOR_LANES + group * WIDTH, (vd)g->words[group][k]);
}

/* Sets out[i] to `formula` for i < n. It may use `bits`, a fresh draw, and `old`, what was there. */
#define FILL(state, n, out, formula)                                                           \
    generators g = load_generators(state);                                                     \
    size_t i = 0;                                                                              \
    for (; i + STRIDE * WIDTH <= n; i += STRIDE * WIDTH) {                                     \
        vd y[STRIDE];                                                                          \
        UNROLLED for (int j = 0; j < STRIDE; j++) {                                            \
            vu bits = next_bits(g.words[j % GROUPS]);                                          \
            __attribute__((unused)) vd old = load(out + i + j * WIDTH);                        \
            y[j] = formula;                                                                    \
        }                                                                                      \
        UNROLLED for (int j = 0; j < STRIDE; j++) store(out + i + j * WIDTH, y[j]);            \
    }                                                                                          \
    while (i + VECTOR_LANES <= n)                                                              \
        for (int group = 0; group < GROUPS; group++, i += WIDTH) {                             \
            vu bits = next_bits(g.words[group]);                                               \
            __attribute__((unused)) vd old = load(out + i);                                    \
            store(out + i, formula);                                                           \
        }                                                                                      \
    if (i < n)                                                                                 \
        for (int group = 0; group < GROUPS; group++, i += WIDTH) {                             \
            vu bits = next_bits(g.words[group]);                                               \
            if (i >= n) continue;                                                              \
            size_t part = n - i < WIDTH ? n - i : WIDTH;                                       \
            __attribute__((unused)) vd old = load_part((double *)out + i, part, 1.0);          \
            store_part((double *)out + i, part, formula);                                      \
        }                                                                                      \
    store_generators(state, &g)

static TARGET void fill_bits(uint64_t *state, size_t n, uint64_t *out) {
    FILL(state, n, out, (vd)bits);
}

static TARGET void fill_uniforms(uint64_t *state, size_t n, double *out) {
    FILL(state, n, out, as_uniform(bits));
}

static TARGET void fill_exponentials(uint64_t *state, size_t n, double *out) {
    FILL(state, n, out, as_exponential(bits));
}

/* Box and Muller's pairs, sixteen values to a round. The angle covers half a turn, and a spare bit
   gives the other half. */
INLINE void normal_round(generators *g, double *out) {
    UNROLLED for (int group = 0; group < GROUPS; group++) {
        vd radius = root(2.0 * as_exponential(next_bits(g->words[group])));
        vu bits = next_bits(g->words[group]);
        vd turn = as_uniform(bits);
        radius = (vd)((vu)radius ^ (bits << 63));
        store(out + group * WIDTH, radius * small_sinpi(lesser(turn, 1.0 - turn)));
        store(out + VECTOR_LANES + group * WIDTH, radius * small_sinpi(0.5 - turn));
    }
}

static TARGET void fill_normal_pairs(uint64_t *state, size_t n, double *out) {
    generators g = load_generators(state);
    double last[2 * VECTOR_LANES];
    for (; n >= 4 * VECTOR_LANES; n -= 4 * VECTOR_LANES, out += 4 * VECTOR_LANES) {
        normal_round(&g, out);
        normal_round(&g, out + 2 * VECTOR_LANES);
    }
    for (size_t part; n; n -= part, out += part) {
        part = n < 2 * VECTOR_LANES ? n : 2 * VECTOR_LANES;
        normal_round(&g, last);
        memcpy(out, last, part * sizeof(double));
    }
    store_generators(state, &g);
}

static TARGET int scale_indices(const uint32_t *bits, uint32_t n, uint32_t bound, uint32_t *out) {
    typedef uint32_t halves __attribute__((vector_size(8 * WIDTH)));
    const uint64_t low = UINT32_MAX;
    halves doubtful = {0};
    vu size;
    uint64_t found = 0;
    for (int i = 0; i < WIDTH; i++) size[i] = bound + 2 * i;
    for (size_t i = 0; i < n; i += 2 * WIDTH, size += 2 * WIDTH) {
        vu pairs = (vu)load(bits + i);
        vu even = low_product(pairs, size), odd = low_product(pairs >> 32, size + 1);
        store(out + i, (vd)((even >> 32) | (odd & ~low)));
        doubtful |= (halves)((halves)((even & low) | (odd << 32)) < bound + n);
    }
    for (int i = 0; i < WIDTH; i++) found |= ((vu)doubtful)[i];
    return found != 0;
}
