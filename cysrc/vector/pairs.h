/* The inner loops of the cdfs of pairs. */

INLINE vd radial_lanes(vd square, vd middle, vd half, const double *nodes, const double *weights,
                       double df) {
    vd total = splat(0.0);
    for (int k = 0; k < 8; k += 4) {
        vd q[4], terms[4];
        UNROLLED for (int j = 0; j < 4; j++) {
            vd s = middle + half * nodes[k + j];
            q[j] = square + s * s;
        }
        UNROLLED for (int j = 0; j < 4; j++)
            terms[j] = df < INFINITY ? df * log1p_lanes(q[j] * (1 / df)) : q[j];
        UNROLLED for (int j = 0; j < 4; j++) terms[j] = weights[k + j] * expm1_lanes(-0.5 * terms[j]);
        /* One division serves four nodes. */
        vd first = q[0] * q[1], second = q[2] * q[3];
        total -= ((terms[0] * q[1] + terms[1] * q[0]) * second +
                  (terms[2] * q[3] + terms[3] * q[2]) * first) / (first * second);
    }
    return total;
}

static TARGET void radial_sums(const double *squares, const double *middles, const double *halves,
                               size_t n, const double *nodes, const double *weights, double df,
                               double *out) {
    for (size_t i = 0; i < n; i += WIDTH) {
        size_t part = n - i < WIDTH ? n - i : WIDTH;
        vd square = part == WIDTH ? load(squares + i) : load_part(squares + i, part, 1.0);
        vd middle = part == WIDTH ? load(middles + i) : load_part(middles + i, part, 0.0);
        vd half = part == WIDTH ? load(halves + i) : load_part(halves + i, part, 0.0);
        vd sums = radial_lanes(square, middle, half, nodes, weights, df);
        if (part == WIDTH) store(out + i, sums);
        else store_part(out + i, part, sums);
    }
}

#define NORM_PAIRS 128

/* With x the larger size and r the ratio of the smaller to it, the norm is x (1 + r^p)^(1 / p). Each
   pass is short, so that the processor overlaps its vectors. */
static TARGET void pair_norms(const double *u, size_t n, double p, double *out) {
    double low[NORM_PAIRS], high[NORM_PAIRS];
    for (size_t part; n; n -= part, u += 2 * part, out += part) {
        part = n < NORM_PAIRS ? n : NORM_PAIRS;
        size_t padded = (part + WIDTH - 1) / WIDTH * WIDTH, i;
        for (i = 0; i < part; i++) {
            low[i] = u[2 * i] < u[2 * i + 1] ? u[2 * i] : u[2 * i + 1];
            high[i] = u[2 * i] > u[2 * i + 1] ? u[2 * i] : u[2 * i + 1];
        }
        for (; i < padded; i++) low[i] = high[i] = 0.5;
        for (i = 0; i < padded; i += WIDTH) {
            vd larger = log_lanes(load(low + i));
            store(low + i, larger);
            store(high + i, log_lanes(load(high + i)) / lesser(larger, splat(-1e-300)));
        }
        if (p == 2) {
            for (i = 0; i < padded; i += WIDTH)
                store(high + i, load(low + i) * root(1.0 + load(high + i) * load(high + i)));
            memcpy(out, high, part * sizeof(double));
            continue;
        }
        for (i = 0; i < padded; i += WIDTH) /* A power under exp(-40) is lost beside one. */
            store(high + i, greater(splat(-40.0), p * log_of_unit(load(high + i) + 1e-300)));
        for (i = 0; i < padded; i += WIDTH) store(high + i, 1.0 + moderate_exp(load(high + i)));
        for (i = 0; i < padded; i += WIDTH) store(high + i, log_of_unit(load(high + i)) * (1 / p));
        for (i = 0; i < padded; i += WIDTH)
            store(high + i, load(low + i) * moderate_exp(load(high + i)));
        memcpy(out, high, part * sizeof(double));
    }
}
