/* libfrailcop: exact copulas in high dimension. C99 and C++; it needs no Python interpreter.
 *
 * - Functions return FCOP_OK or an error status. They never abort and keep no global state.
 * - Handles are opaque and immutable: any number of threads may use one at once. A handle keeps
 *   alive the handles it was built from, so they may be freed in any order. Freeing null is fine.
 * - A constructor writes `*out` only on success, and copies the arrays it is given.
 * - Arrays belong to the caller. Matrices are row-major. Components count from zero.
 * - Row i of a random stream depends on (model, seed, i) alone, so ranges of rows may be drawn
 *   in any order and on any thread.
 */
#ifndef FRAILCOP_H
#define FRAILCOP_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- The library ---- */

#define FCOP_VERSION "0.1.0"

enum {
    FCOP_OK = 0,
    FCOP_ENULL = 1,        /* a required pointer is null */
    FCOP_EPARAM = 2,       /* a parameter is outside its range */
    FCOP_ELIMIT = 3,       /* a size is past one of the limits below, or overflows */
    FCOP_ENOMEM = 4,       /* out of memory */
    FCOP_ECLASS = 5,       /* an argument is outside the class that the construction needs */
    FCOP_EUNSUPPORTED = 6, /* the model does not offer this operation */
    FCOP_ECALLBACK = 7     /* a callback reported a failure */
};

enum {
    FCOP_MAX_DIM = 1000000,
    FCOP_MAX_QUADRATIC_DIM = 20000, /* where set-up or a row costs O(dim^2) */
    FCOP_MAX_SUBSET_DIM = 20,       /* arguments below one, where a cdf sums over their subsets */
    FCOP_MAX_DEPTH = 32,            /* levels of models within models */
    FCOP_SERIES_LENGTH = 16         /* Chebyshev coefficients on each panel of a table */
};

/* The version of the library that is loaded; FCOP_VERSION is that of this header. */
const char *fcop_version(void);
/* "avx512", "avx2" or "portable". The environment variable FRAILCOP_SIMD forces a lower one. */
const char *fcop_simd_path(void);
const char *fcop_strerror(int status);

/* ---- Bernstein functions ----
 * Sizes, rates, scales, shapes and tilts lie in [1e-100, 1e100]. */

typedef struct fcop_bernstein fcop_bernstein;

/* x */
int fcop_bernstein_drift(fcop_bernstein **out);
/* 1 for x > 0 */
int fcop_bernstein_killing(fcop_bernstein **out);
/* 1 - exp(-size x) */
int fcop_bernstein_fixed_jumps(double size, fcop_bernstein **out);
/* x / (x + rate) */
int fcop_bernstein_exponential_jumps(double rate, fcop_bernstein **out);
/* 1 - (1 + x / rate)^(-shape) */
int fcop_bernstein_gamma_jumps(double shape, double rate, fcop_bernstein **out);
/* Jumps at rate one with P(J > u) = (scale / u)^alpha */
int fcop_bernstein_pareto_jumps(double alpha, double scale, fcop_bernstein **out);
/* x^alpha, 0 < alpha <= 1 */
int fcop_bernstein_stable(double alpha, fcop_bernstein **out);
/* (x + tilt)^alpha - tilt^alpha, 0 < alpha <= 1; the tilt may be zero */
int fcop_bernstein_tempered_stable(double alpha, double tilt, fcop_bernstein **out);
/* log(1 + x / rate) */
int fcop_bernstein_gamma(double rate, fcop_bernstein **out);
/* sqrt(2 x + eta^2) - eta; eta is zero or in [1e-49, 1e50] */
int fcop_bernstein_inverse_gaussian(double eta, fcop_bernstein **out);
/* Any Levy density g. Between edges[i] and edges[i + 1], u g(u) is the Chebyshev series in log u
 * in row i of `series` (n_panels x FCOP_SERIES_LENGTH); outside, it is zero. The edges ascend
 * within [-120, 120], at most 2 apart. */
int fcop_bernstein_table(const double *edges, size_t n_panels, const double *series,
                         fcop_bernstein **out);
/* The sum of weights[i] * parts[i]; weights are non-negative and not all zero. */
int fcop_bernstein_sum(const fcop_bernstein *const *parts, const double *weights, size_t count,
                       fcop_bernstein **out);
void fcop_bernstein_free(fcop_bernstein *psi);

/* The derivative of the given order at each x >= 0; order zero is the function itself. */
int fcop_bernstein_evaluate(const fcop_bernstein *psi, size_t order, const double *x, size_t size,
                            double *out);
/* The least x at which the function reaches y; infinite if there is none. */
int fcop_bernstein_inverse(const fcop_bernstein *psi, const double *y, size_t size, double *out);
/* The density of the continuous part of the Levy measure. */
int fcop_bernstein_levy_density(const fcop_bernstein *psi, const double *u, size_t size,
                                double *out);
/* Total rates of the shocks that hit exactly first, first + 1, ... of `dim` components. */
int fcop_shock_size_rates(const fcop_bernstein *psi, size_t dim, size_t first, size_t count,
                          double *out);
/* The size rates that `kept` of the `dim` components see; `out` takes `kept` values. */
int fcop_marginal_size_rates(const double *rates, size_t dim, size_t kept, double *out);

/* ---- Copulas: what all of them do ---- */

typedef struct fcop_copula fcop_copula;

void fcop_copula_free(fcop_copula *c);
/* Both give zero for null. Ranges that start and end at multiples of the block waste no work. */
size_t fcop_dim(const fcop_copula *c);
size_t fcop_block_rows(const fcop_copula *c);

/* Rows start .. start + size of the stream, size x dim, strictly inside (0, 1). */
int fcop_sample(const fcop_copula *c, uint64_t seed, uint64_t start, size_t size, double *out);
/* Each takes size x dim arguments and writes `size` values. A row with NaN gives NaN.
 * The cdf clips its arguments to [0, 1]; the density is zero outside the cube. */
int fcop_cdf(const fcop_copula *c, const double *u, size_t size, double *out);
int fcop_logcdf(const fcop_copula *c, const double *u, size_t size, double *out);
int fcop_logpdf(const fcop_copula *c, const double *u, size_t size, double *out);
/* The stable tail dependence function of an extreme-value copula; x is clipped at zero. */
int fcop_stdf(const fcop_copula *c, const double *x, size_t size, double *out);

/* ---- Marshall-Olkin copulas ---- */

/* psi is normalized to psi(1) = 1. */
int fcop_levy_frailty(const fcop_bernstein *psi, size_t dim, fcop_copula **out);
/* rates[k - 1] is the total rate of the shocks of size k, on any scale. Quadratic limit. */
int fcop_exchangeable_marshall_olkin(const double *rates, size_t dim, fcop_copula **out);
/* Shock j has rate rates[j] and hits members[starts[j]] .. members[starts[j + 1] - 1]. */
int fcop_marshall_olkin(const double *rates, size_t n_shocks, const size_t *starts,
                        const size_t *members, size_t dim, fcop_copula **out);
/* l(x) = sum_j max_k w_kj x_k. `weights` runs parallel to `members`, laid out as above, and is
 * scaled so that each component's weights sum to one. */
int fcop_max_linear(const double *weights, size_t n_factors, const size_t *starts,
                    const size_t *members, size_t dim, fcop_copula **out);

/* ---- Copulas made from copulas ---- */

/* The law of 1 - U. Its cdf has the subset limit. */
int fcop_survival(const fcop_copula *c, fcop_copula **out);
/* The law of `count` distinct components. */
int fcop_marginal(const fcop_copula *c, const size_t *indices, size_t count, fcop_copula **out);

/* ---- Portfolio losses ---- */

typedef struct fcop_portfolio fcop_portfolio;

/* Name k has defaulted at date i if -log U_k <= hazard[i * dim + k], its cumulative hazard, which
 * does not fall with i. Its default loses exposure[k]. */
int fcop_portfolio_model(const fcop_copula *c, const double *hazard, size_t n_dates,
                         const double *exposure, fcop_portfolio **out);
void fcop_portfolio_free(fcop_portfolio *portfolio);
size_t fcop_portfolio_block_rows(const fcop_portfolio *portfolio);
/* Cumulative losses on paths start .. start + size, size x n_dates. */
int fcop_losses(const fcop_portfolio *portfolio, uint64_t seed, uint64_t start, size_t size,
                double *out);
/* For each of the dim names, the sum over those paths of weights[path] times its final loss. */
int fcop_loss_contributions(const fcop_portfolio *portfolio, uint64_t seed, uint64_t start,
                            size_t size, const double *weights, double *out);

#ifdef __cplusplus
}
#endif

#endif
