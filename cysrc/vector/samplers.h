/* The inner loops of samplers that gain from keeping their draws in registers. */

static TARGET void cut_short(uint64_t *state, double start, double mean, size_t n, double *x) {
    FILL(state, n, x, lesser(old, start + mean * as_exponential(bits)));
}

static TARGET size_t count_above(uint64_t *state, double level, size_t n) {
    generators g = load_generators(state);
    vi counts = {0}, lanes;
    size_t total = 0;
    for (int i = 0; i < WIDTH; i++) lanes[i] = i;
    for (size_t i = 0; i < n;)
        for (int group = 0; group < GROUPS; group++, i += WIDTH)
            counts -= (as_uniform(next_bits(g.words[group])) > level) & (lanes < (int64_t)(n - i));
    for (int i = 0; i < WIDTH; i++) total += counts[i];
    store_generators(state, &g);
    return total;
}

/* How far the lanes at level m fall. Those at zero stay. */
INLINE vu look_up_fall(const uint64_t *aliases, vu m, vu bits) {
    vu low = low_product(bits, m), high = low_product(bits >> 32, m) + (low >> 32);
    vu column = high >> 32, rest = (high << 32) | (low & UINT32_MAX);
    vu entry = gather(aliases, (low_product(m, m - 1) >> 1) + column);
    vu fall = (vu)choose((vi)((rest | ALIAS_MASK) < entry), (vd)column, (vd)(entry & ALIAS_MASK));
    return (fall + 1) & (vu)(m != 0);
}

/* A step waits for the look-up of the one before, so batches of lanes take turns. */
static TARGET void descend(uint64_t *state, const uint64_t *aliases, const double *mean_waits,
                           size_t top, uint64_t *levels, double *times, size_t *steps) {
    generators g = load_generators(state);
    const size_t room = (top + 1) * VECTOR_LANES;
    for (int batch = 0; batch < INTERLEAVED; batch++) {
        steps[batch] = 0;
        for (int lane = 0; lane < VECTOR_LANES; lane++) levels[batch * room + lane] = top;
    }
    for (size_t step = 0, running = 1; running; step++) {
        running = 0;
        for (int batch = 0; batch < INTERLEAVED; batch++) {
            size_t place = batch * room + step * VECTOR_LANES;
            vu alive = {0};
            if (steps[batch] < step) continue;
            for (int i = 0; i < VECTOR_LANES; i += WIDTH) alive |= (vu)load(levels + place + i);
            if (!any((vi)(alive != 0))) continue;
            running = steps[batch] = step + 1;
            for (int group = 0; group < GROUPS; group++, place += WIDTH) {
                vu m = (vu)load(levels + place);
                m -= look_up_fall(aliases, m, next_bits(g.words[group]));
                store(levels + place + VECTOR_LANES, (vd)m);
            }
        }
    }
    for (int batch = 0; batch < INTERLEAVED; batch++) {
        vd time[GROUPS] = {{0}};
        for (size_t place = batch * room, step = 0; step < steps[batch]; step++)
            for (int group = 0; group < GROUPS; group++, place += WIDTH) {
                vd mean = (vd)gather(mean_waits, (vu)load(levels + place));
                time[group] += mean * as_exponential(next_bits(g.words[group]));
                store(times + place, time[group]);
            }
    }
    store_generators(state, &g);
}
