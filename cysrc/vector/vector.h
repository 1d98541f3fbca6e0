/* Whole-buffer math, on the widest instruction set that the processor has. */
#ifndef FCOP_VECTOR_H
#define FCOP_VECTOR_H

#include <stddef.h>
#include <stdint.h>

/* Every path runs the same eight generators, so the random bits do not depend on the path. */
#define VECTOR_LANES 8
#define INTERLEAVED 4
#define ALIAS_MASK 1023u
#define BATCH 16
#define RUN 16 /* neighbours that share their bounds in `screen` */

/* A name at BATCH values of a factor. Its default moves the loss by `shift` points of a grid, and
   with probability `share` by one more. `slope` is the derivative of `dead`. */
typedef struct {
    size_t shift;
    double share;
    const double *dead, *alive, *slope;
} vector_name;

#define CELL_TERMS 8 /* one cache line */

/* The bits of x above `shift`, less `first`, name its cell. One that holds a NaN is not there, nor
   is the one after the last. */
typedef struct {
    int shift;
    uint64_t first, n_cells;
    double *terms;
} vector_table;

/* The table holds f(x); or a symmetric law's tail at 1 + |x|; or its quantile's size at the tail. */
enum { TABLE_PLAIN, TABLE_CDF, TABLE_QUANTILE };

/* out[i] = outer * f(inner * x[i]). `out` may be `x`. */
typedef void (*vector_map)(const double *x, size_t n, double inner, double outer, double *out);

typedef struct {
    const char *name;
    int width; /* doubles in a register */
    /* `state` holds 4 x VECTOR_LANES words of xoshiro256++. Draws are taken in whole eights. */
    void (*bits)(uint64_t *state, size_t n, uint64_t *out);
    void (*uniforms)(uint64_t *state, size_t n, double *out);
    void (*exponentials)(uint64_t *state, size_t n, double *out);
    void (*normals)(uint64_t *state, size_t n, double *out);
    /* out[i] = bits[i] * (bound + i) / 2^32, for n a multiple of 16. Returns whether one of them
       may be biased. */
    int (*scale_indices)(const uint32_t *bits, uint32_t n, uint32_t bound, uint32_t *out);
    /* x[i] becomes the lesser of itself and `start` plus an exponential with that mean. */
    void (*cut_short)(uint64_t *state, double start, double mean, size_t n, double *x);
    /* How many of n fresh uniforms exceed `level`. */
    size_t (*count_above)(uint64_t *state, double level, size_t n);
    /* Gives each of n items a random draw of 16 bits, as a signed number. The items of run r whose
       draws are below lows[r] are sure: their labels go to `sure`. The places of the others that do
       not exceed highs[r] go to `unsure`. `counts` takes the lengths of both lists. The bounds and
       `draws` must reach to a multiple of 64 items. */
    void (*screen)(uint64_t *state, size_t n, const int16_t *lows, const int16_t *highs,
                   const uint32_t *labels, int16_t *draws, uint32_t *sure, uint32_t *unsure,
                   size_t *counts);
    /* Runs INTERLEAVED x VECTOR_LANES pure death chains from `top` to zero. `levels` and `times` are
       arrays [INTERLEAVED][top + 1][VECTOR_LANES]: the level before each step, and the time at which it
       is left. A batch takes steps[batch] steps, after which its levels are all zero.
       Level m waits mean_waits[m] on average, and then falls by one plus a draw from the alias
       table of m entries at aliases[m (m - 1) / 2]. An entry holds its alias in the bits of
       ALIAS_MASK, and its threshold above them. */
    void (*descend)(uint64_t *state, const uint64_t *aliases, const double *mean_waits, size_t top,
                    uint64_t *levels, double *times, size_t *steps);
    vector_map log, log1p, exp, expm1;
    vector_map log1mexp; /* log(1 - exp(-x)), for x >= 0 */
    vector_map softplus; /* log(1 + exp(x)) */
    vector_map sinpi;    /* sin(pi x), for x in [0, 1] */
    /* Maps x in place. Those that have no cell yet stay; it lists them and returns their number. */
    size_t (*table)(const vector_table *table, int mode, double *x, size_t n, uint32_t *missed);
    /* out[i] = scale * x[i] + shift */
    void (*affine)(const double *x, size_t n, double scale, double shift, double *out);
    /* out[i] += scale * x[i] */
    void (*add_scaled)(const double *x, size_t n, double scale, double *out);
    /* out[i] = x[i] + slope * i */
    void (*add_ramp)(const double *x, size_t n, double slope, double *out);
    /* out[i] = x[i] clipped to [low, high]. Returns whether some x[i] is NaN, which stays NaN. */
    int (*clip)(const double *x, size_t n, double low, double high, double *out);
    /* Copies x, and returns whether all of it lies in [low, high]. */
    int (*copy_between)(const double *x, size_t n, double low, double high, double *out);
    /* The largest of x, or -inf for n = 0. */
    double (*max)(const double *x, size_t n);
    /* Whether each |x[i]| is below the bound, and so no NaN. */
    int (*all_within)(const double *x, size_t n, double bound);
    double (*sum)(const double *x, size_t n);
    /* The sum of log1mexp(inner * x[i]), plus 1e-303 at most. */
    double (*sum_log1mexp)(const double *x, size_t n, double inner);
    double (*dot)(const double *x, const double *y, size_t n);
    /* The sum of weight[i] over those i with x[i] >= level[i]. */
    double (*sum_reached)(const double *x, const double *level, const double *weight, size_t n);
    /* out = x panel, for VECTOR_LANES rows of x that lie `stride` apart and a panel of n rows by
       VECTOR_LANES columns. Rows of `out` are VECTOR_LANES long. */
    void (*panel_product)(const double *x, size_t stride, const double *panel, size_t n,
                          double *out);
    /* Sorts each of the VECTOR_LANES columns of an n x VECTOR_LANES array without NaN. */
    void (*sort_lanes)(double *x, size_t n);
    /* out[i] = the sum over k < 8 of weights[k] (1 - K(q)) / q, at q = squares[i] + (middles[i] +
       halves[i] nodes[k])^2 > 0. K(q) is (1 + q / df)^(-df / 2), or exp(-q / 2) for an infinite df. */
    void (*radial_sums)(const double *squares, const double *middles, const double *halves, size_t n,
                        const double *nodes, const double *weights, double df, double *out);
    /* For each pair of u in (0, 1], minus the p-norm of their logarithms; p >= 1. */
    void (*pair_norms)(const double *u, size_t n, double p, double *out);
    /* The normal cdf, its complement and, unless null, its density at centres[k] + slopes[k] z[i].
       Each is n x BATCH. */
    void (*normal_split)(const double *centres, const double *slopes, size_t n, const double *z,
                         double *below, double *above, double *density);
    /* Adds a name's loss to BATCH laws, whose rows are zero outside span[0] .. span[1]. End rows
       that do not exceed `least` are cleared. Returns the mass that has reached the row `top`. */
    double (*add_name)(double *law, size_t *span, const vector_name *name, size_t top, double least);
    /* The reverse for a payoff's value, on rows span[0] .. end; it is constant from `cap` on. `law`
       holds the rows of the span. `effects` takes the mean gain from the name's default, weighted by
       `slope` and by `alive`. */
    void (*remove_name)(double *value, const double *law, const size_t *span, size_t end,
                        const vector_name *name, size_t cap, double *effects);
} vector_ops;

/* Set once, when the library is loaded. */
extern const vector_ops *vec;

#endif
