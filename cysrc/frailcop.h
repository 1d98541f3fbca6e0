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
    FCOP_MAX_WORK = 500000000,      /* terms for one point of a derivative or transform */
    FCOP_MAX_POOL = 2000,           /* names, for exact default counts */
    FCOP_MAX_GIVEN = 1000,          /* given factors and defaults of a Gaussian or Student copula */
    FCOP_MAX_GIVEN_SHOCKS = 100,    /* given defaults of a Levy-frailty copula */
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
 * within [-160, 120], at most 2 apart. */
int fcop_bernstein_table(const double *edges, size_t n_panels, const double *series,
                         fcop_bernstein **out);
/* A complete function: killing + drift x + the integral of x / (x + t) against a measure. That has
 * `weights` at ascending `rates`, and beyond them two tails with the density height (t / edge)^index
 * in log t. The nine `ends` are the killing, the drift, the relative error of the whole, and for the
 * low and then the high tail: log edge, height (zero for none) and index. */
int fcop_bernstein_stieltjes(const double *rates, const double *weights, size_t count,
                             const double *ends, fcop_bernstein **out);
/* Those arguments, of a function that it or fcop_bernstein_complete has made. Of the `*count` rates
 * and weights, `capacity` at most are written. */
int fcop_stieltjes_measure(const fcop_bernstein *psi, size_t capacity, double *rates,
                           double *weights, size_t *count, double *ends);
/* x -> outer(inner(x)). It is complete if both are. */
int fcop_bernstein_compose(const fcop_bernstein *outer, const fcop_bernstein *inner,
                           fcop_bernstein **out);
/* The sum of weights[i] * parts[i]; weights are non-negative and not all zero. */
int fcop_bernstein_sum(const fcop_bernstein *const *parts, const double *weights, size_t count,
                       fcop_bernstein **out);
/* x -> psi(c x) / hazard, for the c with psi(c) = hazard, which may lie far outside the doubles.
 * Jumps too small or too large for them become drift and killing. psi is unbounded. */
int fcop_bernstein_at_hazard(const fcop_bernstein *psi, double hazard, fcop_bernstein **out);
void fcop_bernstein_free(fcop_bernstein *psi);

/* The derivative of the given order at each x >= 0; order zero is the function itself. */
int fcop_bernstein_evaluate(const fcop_bernstein *psi, size_t order, const double *x, size_t size,
                            double *out);
/* The values at complex z with Re z > 0 and |z| <= 1e100. Both arrays are size x 2: the real and the
 * imaginary part. Terms of fcop_bernstein_table are not supported. */
int fcop_bernstein_complex(const fcop_bernstein *psi, const double *z, size_t size, double *out);
/* The least x at which the function reaches y; infinite if there is none. */
int fcop_bernstein_inverse(const fcop_bernstein *psi, const double *y, size_t size, double *out);
/* The density of the continuous part of the Levy measure. A composition must be complete. */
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
/* Both give zero for null. Ranges that start and end at multiples of the block waste no work,
 * and neither do single rows in order. */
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
/* P(U > u), and P(lower < U <= upper). See fcop_log_box for their accuracy and limits. */
int fcop_sf(const fcop_copula *c, const double *u, size_t size, double *out);
int fcop_box_probability(const fcop_copula *c, const double *lower, const double *upper,
                         size_t size, double *out);

/* How arguments are given. A logit, log(u / (1 - u)), resolves both tails, also past the doubles. */
enum { FCOP_PROBABILITIES = 0, FCOP_LOGITS = 1 };

/* log P(lower < U <= upper); a null `lower` stands for zeros, and a null `upper` for ones. Unless it
 * is null, `log_errors` takes the log of an estimate of each probability's absolute error. Where a
 * family has no sum of positive terms for it, the lower limits have the subset limit. */
int fcop_log_box(const fcop_copula *c, int scale, const double *lower, const double *upper,
                 size_t size, double *out, double *log_errors);
int fcop_logpdf_at_logits(const fcop_copula *c, const double *logits, size_t size, double *out);
/* For exchangeable shock and min-stable copulas: the expected numbers of shocks that hit exactly
 * 1, ..., count of `count` given components, by the time that each has that cumulative hazard. */
int fcop_expected_shocks(const fcop_copula *c, double hazard, size_t count, double *out);
/* Each component's distribution function given the earlier ones, and the inverse of that map.
 * Both take and write size x dim values. */
int fcop_rosenblatt(const fcop_copula *c, const double *u, size_t size, double *out);
int fcop_inverse_rosenblatt(const fcop_copula *c, const double *v, size_t size, double *out);
/* Either of them on either scale, but the first n_given columns are values of U, and are copied.
 * They serve Archimedean and nested copulas, extreme-value pairs, and reflections of these. */
int fcop_transform(const fcop_copula *c, int scale, int inverse, size_t n_given, const double *u,
                   size_t size, double *out);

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

/* ---- Min-stable and factor copulas ---- */

/* The frailty is the integral of f(s / t) against a subordinator. */
enum {
    FCOP_LEVY = 0,   /* f = 1 up to one: the subordinator itself */
    FCOP_LINEAR = 1, /* f(s) = 1 - s: family F1, for the Jurek class */
    FCOP_LOG = 2     /* f(s) = -log s: family F2, for complete Bernstein functions */
};

/* psi is the exponent of the frailty at time one. Density and transforms need dim = 2. */
int fcop_min_stable(const fcop_bernstein *psi, int kernel, size_t dim, fcop_copula **out);
/* Independent frailties with positive loadings in [1e-100, 1e100], laid out as for
 * fcop_max_linear. */
int fcop_factor(const fcop_bernstein *const *psi, const int *kernels, size_t n_factors,
                const size_t *starts, const size_t *members, const double *loadings, size_t dim,
                fcop_copula **out);
/* The same, but where psi[j] is null, factor j is the extreme-value copula parts[j] of its members,
 * and a loading is the rate at which it kills one. `parts` may be null. */
int fcop_factor_parts(const fcop_bernstein *const *psi, const int *kernels,
                      const fcop_copula *const *parts, size_t n_factors, const size_t *starts,
                      const size_t *members, const double *loadings, size_t dim, fcop_copula **out);
/* Any kernel f that does not increase, against the subordinator of `driver`. It is a table in log s
 * as for fcop_bernstein_table, on edges within [-120, 120]. Below them f grows as s^-near_power, and
 * above them it falls as s^-far_power, or is zero if that is infinite. The status is FCOP_ECLASS
 * unless the integral of driver(f(s)) converges. */
int fcop_kernel_frailty(const fcop_bernstein *driver, const double *edges, size_t n_panels,
                        const double *series, double near_power, double far_power, size_t dim,
                        fcop_copula **out);
/* Paths of a frailty whose driver has finite activity, at ascending times: size x n_times. A path
 * may have 1e7 jumps on average. */
int fcop_frailty_paths(const fcop_bernstein *psi, int kernel, const double *times, size_t n_times,
                       uint64_t seed, uint64_t start, size_t size, double *out);

/* ---- Exchangeable shock copulas ---- */

/* psi is self-decomposable, and is used as given. */
int fcop_sato_frailty(const fcop_bernstein *psi, size_t dim, fcop_copula **out);
/* Rows of the hazards at which `dim` components die that are alive at the hazard `low`, given that
 * n_spared others live until `high`, which is then below 1e5. Later deaths are infinite. */
int fcop_sato_phase(const fcop_bernstein *psi, size_t dim, size_t n_spared, double low, double high,
                    uint64_t seed, uint64_t start, size_t size, double *out);
/* The slope of fcop_expected_shocks in the hazard, for stable, gamma and tempered terms. */
int fcop_sato_shock_rates(const fcop_bernstein *psi, double hazard, size_t count, double *out);
int fcop_dirichlet(double concentration, size_t dim, fcop_copula **out);
/* Any exchangeable shock model. With t = -log u, the shocks of size sizes[j] make up S_j(t) of a
 * component's cumulative hazard t. `series` holds these increasing functions as Chebyshev series,
 * n_panels x n_sizes x FCOP_SERIES_LENGTH, on edges that ascend from 0 to 745, which spans the
 * doubles. Quadratic limit. */
int fcop_shock_table(const size_t *sizes, size_t n_sizes, const double *edges, size_t n_panels,
                     const double *series, size_t dim, fcop_copula **out);

/* ---- Your own models ---- */

/* What a callback can be asked for. A set of them is their sum. */
enum {
    FCOP_CALL_SAMPLE = 1,          /* rows of uniforms, from the seed in `argument` */
    FCOP_CALL_LOGCDF = 2,          /* one value for each input row */
    FCOP_CALL_LOGPDF = 4,
    FCOP_CALL_LOG_VALUE = 8,       /* log phi(x), from log x */
    FCOP_CALL_LOG_INVERSE = 16,    /* log x with phi(x) = u, from u */
    FCOP_CALL_LOG_DERIVATIVE = 32, /* log |phi^(n)(x)|, from log x, with n in `argument` */
    FCOP_CALL_LOG_FRAILTY = 64,    /* logs of frailties, from the seed in `argument` */
    FCOP_CALL_LOGPDF_AT_LOGITS = 128,
    FCOP_CALL_LOG_BOX = 256, /* from dim lower and dim upper logits, the two results of
                                fcop_log_box; an infinite error declines the box */
    FCOP_CALL_COMPLEX = 512, /* psi(z), from z; both as pairs of a real and an imaginary part */
    FCOP_CALL_GIVEN_ROWS = 1024, /* see fcop_stress */
    FCOP_CALL_QUANTILE = 2048    /* from probabilities up to 1/2: of the lower tail, or of the upper
                                    one if `argument` is one */
};

/* Returns zero for success. `out` may be `input`. It must be safe to call from several threads, and
 * its context must outlive every handle that was built on it. */
typedef int (*fcop_callback)(void *context, int operation, uint64_t argument, const double *input,
                             size_t n_input, double *out, size_t n_out);

/* Why a formula is no complete Bernstein function. */
enum {
    FCOP_FAULT_NOT_FINITE = 1,
    FCOP_FAULT_NOT_POSITIVE = 2,     /* on the positive axis */
    FCOP_FAULT_LOWER_HALF_PLANE = 3, /* Im psi(z) < 0 */
    FCOP_FAULT_TOO_FAST = 4,         /* Im psi(z) / z > 0 */
    FCOP_FAULT_NOT_ANALYTIC = 5,     /* or it has lost its digits */
    FCOP_FAULT_NOT_REPRESENTED = 6   /* by the measure that its values on the cut give */
};

/* A complete Bernstein function, from FCOP_CALL_COMPLEX in the upper half-plane. It is tabulated,
 * and the callback is not kept. With FCOP_ECLASS, and unless it is null, `fault` takes three values:
 * one of the faults above, and the z at which it shows. */
int fcop_bernstein_complete(fcop_callback callback, void *context, double *fault,
                            fcop_bernstein **out);
int fcop_custom_copula(fcop_callback callback, void *context, int operations, size_t dim,
                       fcop_copula **out);
/* The same copula as `base`, but its cdf and boxes come from FCOP_CALL_LOG_BOX, except for those
 * on two components of a Gaussian or Student copula. */
int fcop_custom_boxes(const fcop_copula *base, fcop_callback callback, void *context,
                      fcop_copula **out);

/* ---- Archimedean generators ---- */

typedef struct fcop_generator fcop_generator;

enum {
    FCOP_CLAYTON = 0, /* (1 + theta x)^(-1 / theta); at theta = 0 it is exp(-x) */
    FCOP_GUMBEL = 1,  /* exp(-x^(1 / theta)) */
    FCOP_FRANK = 2,   /* -log(1 - (1 - exp(-theta)) exp(-x)) / theta */
    FCOP_JOE = 3,     /* 1 - (1 - exp(-x))^(1 / theta) */
    FCOP_AMH = 4      /* (1 - theta) / (exp(x) - theta); at theta = 1 it is Clayton's */
};

/* theta is at most 1e100, or 1 for AMH, and at least what fcop_least_theta gives for dim = 2. */
int fcop_generator_family(int family, double theta, fcop_generator **out);
int fcop_least_theta(int family, size_t dim, double *out);
/* base(x^(1 / p)), p >= 1 */
int fcop_generator_outer_power(const fcop_generator *base, double p, fcop_generator **out);
/* base(psi(x)), for an unbounded psi without killing */
int fcop_generator_compose(const fcop_generator *base, const fcop_bernstein *psi,
                           fcop_generator **out);
/* It needs the value, the inverse, and derivatives or a frailty. */
int fcop_generator_custom(fcop_callback callback, void *context, int operations, size_t max_dim,
                          fcop_generator **out);
void fcop_generator_free(fcop_generator *g);
/* The largest dimension in which it gives a copula; zero for null. */
size_t fcop_generator_max_dim(const fcop_generator *g);
/* log |phi^(order)(x)| from log x. */
int fcop_generator_log_derivative(const fcop_generator *g, size_t order, const double *log_x,
                                  size_t size, double *out);
/* phi(x) as large samples take it, from a table that fills as it is used;
 * x is clipped to 1e+-200. */
int fcop_generator_values(const fcop_generator *g, const double *x, size_t size, double *out);
/* log x with phi(x) = u, from the logit of u. */
int fcop_generator_log_inverse_at_logits(const fcop_generator *g, const double *logits, size_t size,
                                         double *log_x);
/* log x with phi(x) = u and, unless log_slope is null, log |phi'(x)|. */
int fcop_generator_log_inverse(const fcop_generator *g, const double *u, size_t size,
                               double *log_x, double *log_slope);
/* P(C(U) <= t) for the Archimedean copula of that dimension. */
int fcop_kendall_distribution(const fcop_generator *g, size_t dim, const double *t, size_t size,
                              double *out);

/* ---- Archimedean copulas and their relatives ---- */

/* With an outer power of a generator that is only dim-monotone, it has the quadratic limit. */
int fcop_archimedean(const fcop_generator *g, size_t dim, fcop_copula **out);
/* fcop_inverse_rosenblatt of an Archimedean copula, but the first n_given columns are values of U. */
int fcop_conditional_inverse(const fcop_copula *c, size_t n_given, const double *v, size_t size,
                             double *out);
/* Node 0 is the root, node j > 0 hangs below parents[j] < j, and component k below nodes[k]. A
 * generator must be its parent's composed with Bernstein functions, or of its parent's family with
 * a theta no smaller. */
int fcop_nested_archimedean(const fcop_generator *const *generators, const size_t *parents,
                            size_t n_nodes, const size_t *nodes, size_t dim, fcop_copula **out);
/* phi(l(phi^-1(u))), for a generator with a frailty and an extreme-value copula. */
int fcop_archimax(const fcop_generator *g, const fcop_copula *extreme, fcop_copula **out);
/* These three have the quadratic limit. The power measure has the generator x^(-1 / theta). The
 * harmonic one has atoms of mass a at 1, 1/2, 1/3, ..., and its cdf has the subset limit. */
int fcop_galambos(double theta, size_t dim, fcop_copula **out);
int fcop_reciprocal_power(double theta, double p, size_t dim, fcop_copula **out);
int fcop_reciprocal_harmonic(double a, double p, size_t dim, fcop_copula **out);
/* a times the sum of (1 - k x)^(dim - 1) over 1 <= k < 1 / x, or its inverse. */
int fcop_harmonic_generator(double a, size_t dim, int inverse, const double *x, size_t size,
                            double *out);

/* V_p is Beta(dim - i, i) with probability out[i], and one with probability out[0]. */
int fcop_lp_weights(double p, size_t dim, double *out);
/* From those weights: draws of V_p, and rows of V_p S^(1 / p) with S uniform on the simplex. */
int fcop_lp_factors(const double *weights, size_t dim, uint64_t seed, uint64_t start, size_t size,
                    double *out);
int fcop_lp_directions(const double *weights, double p, size_t dim, uint64_t seed, uint64_t start,
                       size_t size, double *out);

/* Student copulas with df from 0.2 to 1e7, or Gaussian ones where df is infinite. Their cdf and
 * boxes are offered where the limited components are two, or share just one factor. */

/* All pairs have the correlation rho, from -1 / (dim - 1) to 1. */
int fcop_elliptical(double df, double rho, size_t dim, fcop_copula **out);
/* `root` is a Cholesky factor of the correlation or covariance matrix: dim rows of dim values, of
 * which the lower triangle is read. */
int fcop_elliptical_matrix(double df, const double *root, size_t dim, fcop_copula **out);
/* Latent variable k is the sum of loadings[i] F[factors[i]] for starts[k] <= i < starts[k + 1],
 * plus a part of its own that fills its variance up to one. The factors of each k ascend. `root` is
 * as above, for the standard normal factors F, or null if they are independent. */
int fcop_elliptical_factors(double df, const size_t *starts, const size_t *factors,
                            const double *loadings, size_t dim, const double *root,
                            size_t n_factors, fcop_copula **out);

/* log P(X <= exp(log_scale) limits) for a standard Student vector, or a normal one if df is
 * infinite, whose correlations are the products of the loadings, each inside (-1, 1). */
int fcop_one_factor_logcdf(const double *loadings, const double *limits, size_t dim,
                           double log_scale, double df, double *out);
/* log P(lower < U <= upper) for the copula of such a vector. Limits are logits, and loadings lie
 * in [-1, 1]. */
int fcop_one_factor_log_box(const double *loadings, const double *lower, const double *upper,
                            size_t dim, double df, double *out);
/* log x with log P(T > x) = log_tails[i] <= log(1/2), for a Student variable T; df may be infinite. */
int fcop_student_log_quantile(double df, const double *log_tails, size_t size, double *out);
/* The logit of its distribution function at each x or, with `inverse`, the quantile at each logit. */
int fcop_student_map(double df, int inverse, const double *x, size_t size, double *out);

/* ---- Copulas made from copulas ---- */

/* Parts of equal dimension, with non-negative weights on any scale. */
int fcop_mixture(const fcop_copula *const *parts, const double *weights, size_t count,
                 fcop_copula **out);
/* The distribution of 1 - U. Its cdf is fcop_sf of c. */
int fcop_survival(const fcop_copula *c, fcop_copula **out);
/* The same for the components at these ascending indices alone. */
int fcop_reflect(const fcop_copula *c, const size_t *indices, size_t count, fcop_copula **out);
/* The distribution of `count` distinct components. */
int fcop_marginal(const fcop_copula *c, const size_t *indices, size_t count, fcop_copula **out);

/* ---- The distribution with Laplace transform exp(-t psi), for t in [1e-100, 1e100] ---- */

/* For a complete psi, to which gamma jumps of any shape may be added. Unless it is null, `errors`
 * takes an estimate of the error of each logarithm, which is infinite where the inversion failed. */
int fcop_law_logpdf(const fcop_bernstein *psi, double t, const double *x, size_t size, double *out,
                    double *errors);
int fcop_law_logcdf(const fcop_bernstein *psi, double t, const double *x, size_t size, double *out,
                    double *errors);
int fcop_law_logsf(const fcop_bernstein *psi, double t, const double *x, size_t size, double *out,
                   double *errors);
/* Quantiles of the lower tail or, if `upper`, of the upper one; NaN for q outside [0, 1]. */
int fcop_law_quantile(const fcop_bernstein *psi, double t, int upper, const double *q, size_t size,
                      double *out);
/* For any psi whose Pareto and tabulated terms make at most 10,000 jumps on average. */
int fcop_law_sample(const fcop_bernstein *psi, double t, uint64_t seed, uint64_t start, size_t size,
                    double *out);

/* ---- Levy copulas and compound vectors of subordinators ---- */

enum {
    FCOP_LEVY_VALUE = 0,
    FCOP_LEVY_LOG_DENSITY = 1,
    FCOP_LEVY_LOG_CONDITIONAL = 2, /* the distribution function of the last, given the others */
    FCOP_LEVY_LOG_COMPLEMENT = 3,  /* one less that */
    FCOP_LEVY_INVERSE = 4          /* its quantile; the last column of s holds the probability */
};

/* One value for each row of s, in [0, inf]. theta and phi lie in [1e-10, 1e10]. */
int fcop_compound_levy_copula(double theta, double phi, int operation, const double *s, size_t size,
                              double *out);
int fcop_clayton_levy_copula(double theta, size_t dim, int operation, const double *s, size_t size,
                             double *out);
/* Keep each jump u with probability 1 - exp(-u / truncation), or all if that is zero: the rate of
 * the kept jumps, and draws of their sizes. */
int fcop_jump_rate(const fcop_bernstein *psi, double truncation, double *out);
int fcop_jump_sizes(const fcop_bernstein *psi, double truncation, uint64_t seed, uint64_t start,
                    size_t size, double *out);
/* Adds jumps[i] times row i of `scores` to row cells[i] of `out`, which is n_cells x dim. */
int fcop_add_series(const double *jumps, const double *scores, const size_t *cells, size_t count,
                    size_t dim, size_t n_cells, double *out);

/* ---- Statistics for estimation ---- */

/* The estimates of 1 / (psi(k) + 1) for k = 2 .. dim, from size >= 1 rows of copula data. It is
 * the next two functions in turn, which suit data that comes in pieces. Quadratic limit. */
int fcop_diagonal_moments(const double *u, size_t size, size_t dim, double *out);
/* For l = 1 .. dim, the sum over rows of u[l + 1] - u[l], where u[1] <= ... and u[dim + 1] = 1. */
int fcop_spacing_sums(const double *u, size_t size, size_t dim, double *out);
/* out[k] = the sum over l of x[l] C(l, k) / C(dim, k); or, transposed, out[l] = that sum over k of
 * x[k]. Both count from one. */
int fcop_subset_weights(const double *x, size_t dim, int transposed, double *out);
/* Reduces size x dim lifetimes to what a Marshall-Olkin likelihood needs. Those within the relative
 * `tolerance` of each other are tied; `censored` may be null. It adds to exposure[m], m <= dim, the
 * time spent with m at risk, and lists each event's numbers at risk and killed, and its time, in
 * arrays with room for size x dim entries. */
int fcop_death_events(const double *times, const unsigned char *censored, size_t size, size_t dim,
                      double tolerance, double *exposure, size_t *n_alive, size_t *n_killed,
                      double *event_times, size_t *n_events);
/* The log of the rate at which one given set of n_killed[i] among n_alive[i] is hit. It is fastest
 * if n_alive descends. */
int fcop_log_shock_rates(const fcop_bernstein *psi, const size_t *n_alive, const size_t *n_killed,
                         size_t count, double *out);
/* One period of a cohort, in which `count` <= FCOP_MAX_POOL given names are to default and the others
 * to survive. logs[d], d <= count, is the log of the probability that a given set of d of them is dead
 * and the rest alive; it is updated. log_shocks[i - 1] is the log of the expected number of shocks that
 * hit a given set of i of them and no other name. The shocks that hit a survivor are the caller's. */
int fcop_cohort_step(const double *log_shocks, size_t count, double *logs);
/* For each point, the number of others that are concordant with it less those that are discordant.
 * x and y are ranks below `size`, equal for ties. */
int fcop_concordance(const size_t *x, const size_t *y, size_t size, double *out);
/* For each of the points, the share of the size >= 1 rows of u that lie at or below it. */
int fcop_empirical_copula(const double *u, size_t size, size_t dim, const double *points,
                          size_t n_points, double *out);

/* ---- Default counts: distributions on 0 .. dim ---- */

/* The distributions after 1, 2, ..., n_steps ticks from the distribution `start`,
 * n_steps x (dim + 1). At each tick a shock of size k comes with probability rates[k - 1]. Mixing
 * these with Poisson weights gives the count at a fixed time. */
int fcop_chain_steps(const double *rates, size_t dim, const double *start, size_t n_steps,
                     double *out);
/* The distribution of the number hit by Poisson shocks, of which rates[k - 1] are expected to have
 * size k. */
int fcop_count_law(const double *rates, size_t dim, double *out);
/* The weighted sum of binomial distributions with probabilities 1 - exp(-hazards[i]). */
int fcop_binomial_mixture(const double *hazards, const double *weights, size_t count, size_t dim,
                          double *out);

/* ---- Exact distributions of the loss of unequal names, at one date ---- */

typedef struct fcop_grid fcop_grid;

/* Losses on the points 0 .. top, of which the last stands for all from there on. A default of name k
 * adds steps[k]; a fraction is split at random between its two neighbours, which keeps the mean.
 * `payoffs` is n_payoffs x (top + 1), and may be null if there are none. Terms below `negligible`,
 * or below 1e-150, are dropped; 1e-20 suits prices. Both dim and top are at most FCOP_MAX_DIM. */
int fcop_loss_grid(const double *steps, size_t dim, size_t top, const double *payoffs,
                   size_t n_payoffs, double negligible, fcop_grid **out);
void fcop_grid_free(fcop_grid *grid);

/* Each of these writes top + 1 probabilities to `law`. If the grid has payoffs, `effects` takes
 * 2 x n_payoffs x dim values: the derivative of each mean payoff by each name's hazard or log scale,
 * and then its change if that name is sure to default. That may keep 1 GiB; past it is FCOP_ELIMIT.
 * If `reflected`, the names that would have survived default, as under the survival copula. */

/* Exchangeable shock copulas of FCOP_MAX_POOL names at most, with their cumulative hazards. It costs
 * about dim^3 top / 6 products. At equal hazards the derivative is that towards more defaults. */
int fcop_shock_losses(const fcop_grid *grid, const fcop_copula *c, const double *hazard,
                      int reflected, double *law, double *effects);
/* The Student copula, or the Gaussian one if df is infinite, whose correlations are the products of
 * the loadings, each in [-1, 1]. */
int fcop_elliptical_losses(const fcop_grid *grid, double df, const double *loadings,
                           const double *hazard, double *law, double *effects);
/* With probability weights[i], the names are independent with the cumulative hazards
 * exp(log_frailties[i] + log_scales[k]). For an Archimedean copula the scale is phi^-1 of the
 * survival probability. */
int fcop_frailty_losses(const fcop_grid *grid, const double *log_frailties, const double *weights,
                        size_t count, const double *log_scales, int reflected, double *law,
                        double *effects);

/* ---- Marginal distributions ---- */

typedef struct fcop_margin fcop_margin;

/* A margin from its quantile function, which answers FCOP_CALL_QUANTILE. With `tabulate`, that is
 * called at about a thousand points now, and later only for tails under 5e-7 and near its kinks or
 * jumps. The table is checked to a relative error of 2e-11, and takes 42 kB. */
int fcop_margin_function(fcop_callback quantile, void *context, int tabulate, fcop_margin **out);
/* values[k] is the quantile of the probabilities above edges[k] and up to edges[k + 1]. The function
 * is called for any others. */
int fcop_margin_discrete(const double *values, const double *edges, size_t n_values,
                         fcop_callback quantile, void *context, fcop_margin **out);
void fcop_margin_free(fcop_margin *margin);
/* Replaces each u in x, size x dim, by the quantile of its column's margin at u, or at 1 - u if
 * `reflected`. The scale is FCOP_PROBABILITIES or FCOP_LOGITS. */
int fcop_margin_quantiles(const fcop_margin *const *margins, size_t dim, int scale, int reflected,
                          double *x, size_t size);

/* ---- Portfolio losses ---- */

typedef struct fcop_portfolio fcop_portfolio;

/* Name k has defaulted at date i if -log U_k <= hazard[i * dim + k], its cumulative hazard, which
 * does not fall with i. Its default loses exposure[k]. */
int fcop_portfolio_model(const fcop_copula *c, const double *hazard, size_t n_dates,
                         const double *exposure, fcop_portfolio **out);
/* Scenarios that share their paths. Each array is n_scenarios x dim, and a scenario takes the place
 * of a date below. A default loses ead times a share with the mean lgd. The share has a beta
 * distribution where lgd_std, which may be null, is positive; its square must be less than
 * lgd (1 - lgd). */
int fcop_portfolio_scenarios(const fcop_copula *c, const double *hazard, const double *ead,
                             const double *lgd, const double *lgd_std, size_t n_scenarios,
                             fcop_portfolio **out);
/* What paths are conditional on, and how their losses depend on the cause of a default. Set all to
 * zero, and then what applies. */
typedef struct fcop_stress {
    /* Names that default. Each has one hazard in all scenarios in which it has an exposure. */
    size_t n_defaulted;
    const size_t *defaulted;
    /* Factors whose levels lie between low and high, which may be equal. A level is a quantile,
     * counted so that high is bad. Each is a row of `factors`, n_factors x width. In a Gaussian or
     * Student copula, a row is 0 and then the weights of a sum of the normal factors, or else 1 and
     * then zeros for the Student scale. In an Archimedean copula it is just 1, for the frailty. */
    size_t n_factors;
    size_t width;
    const double *factors;
    const double *low;
    const double *high;
    /* n_scenarios x dim, or null: the correlation of the normal scores of a random loss given
     * default, and of the probability with which its cause made the name default. */
    const double *lgd_corr;
    /* An Archimedean copula needs the quantiles of its frailty M for any of this: log M at rising
     * normal scores, between which it is linear. They should reach from about -16 to 16. */
    size_t n_knots;
    const double *scores;
    const double *log_frailties;
    /* For any other copula. FCOP_CALL_GIVEN_ROWS asks for conditional rows from the seed in
     * `argument`: dim values of -log U, and then a weight whose mean is one. */
    fcop_callback rows;
    void *context;
} fcop_stress;
/* A plain portfolio of scenarios, or of one date, under that stress. FCOP_EPARAM also says that the
 * event is impossible. Gaussian, Student, Archimedean and Levy-frailty copulas have a sampler for
 * it; FCOP_EUNSUPPORTED says that this one has none. The paths may have weights. */
int fcop_portfolio_stress(const fcop_portfolio *portfolio, const fcop_stress *stress,
                          fcop_portfolio **out);
/* The same paths, on which a default counts only if it comes before the cumulative hazard in
 * `hazard`, n_dates x dim. */
int fcop_portfolio_until(const fcop_portfolio *portfolio, const double *hazard,
                         fcop_portfolio **out);
/* Whether the paths have weights. Unless `error` is null, it gets the relative standard error of
 * the constant by which conditioning has scaled them to average one. */
int fcop_portfolio_weighted(const fcop_portfolio *portfolio, double *error);
/* The same portfolio with importance sampling, for losses beyond the quantile at `level` in each
 * scenario, or at the last date. It runs short pilots, whose result depends on these two arguments
 * alone. If they show that importance sampling does not help, the paths stay plain.
 * FCOP_EUNSUPPORTED says that the family has no such sampler. */
int fcop_portfolio_tail(const fcop_portfolio *portfolio, double level, fcop_portfolio **out);
/* The same pilot runs in short steps, so that the caller can stop between them. */
typedef struct fcop_pilot fcop_pilot;
int fcop_pilot_start(const fcop_portfolio *portfolio, double level, fcop_pilot **out);
int fcop_pilot_step(fcop_pilot *pilot, int *finished);
/* The proposal distribution that a finished pilot has found, as bytes that it owns. Their size is
 * zero if importance sampling does not help. */
int fcop_pilot_proposal(const fcop_pilot *pilot, const void **data, size_t *size);
void fcop_pilot_free(fcop_pilot *pilot);
/* The portfolio with that proposal, which may come from another process of the same release. */
int fcop_portfolio_proposal(const fcop_portfolio *portfolio, const void *data, size_t size,
                            fcop_portfolio **out);
/* One for plain paths. With importance sampling it is 128: the paths whose indices have the same
 * quotient by it are stratified together, so errors must come from the sums of such batches. */
size_t fcop_portfolio_strata(const fcop_portfolio *portfolio);
void fcop_portfolio_free(fcop_portfolio *portfolio);
size_t fcop_portfolio_block_rows(const fcop_portfolio *portfolio);
/* Cumulative losses on paths start .. start + size, size x n_dates. It refuses a portfolio whose
 * paths have weights. */
int fcop_losses(const fcop_portfolio *portfolio, uint64_t seed, uint64_t start, size_t size,
                double *out);
/* The same with each path's weight: the mean of weight times f(loss) estimates that of f. Unless
 * the paths are conditional, a weight is at most 5. If they have none, path_weights may be null. */
int fcop_weighted_losses(const fcop_portfolio *portfolio, uint64_t seed, uint64_t start,
                         size_t size, double *out, double *path_weights);
/* For each of the dim names, the sum over those paths of weights[path] times its final loss. */
int fcop_loss_contributions(const fcop_portfolio *portfolio, uint64_t seed, uint64_t start,
                            size_t size, const double *weights, double *out);
/* With w = weights[path] and x the loss of a group at that date, adds the sums of w x, w w x and
 * w w x x to out, n_groups x 3. Name k is in groups[k]; null makes each of the dim names a group. */
int fcop_loss_moments(const fcop_portfolio *portfolio, size_t date, const size_t *groups,
                      size_t n_groups, uint64_t seed, uint64_t start, size_t size,
                      const double *weights, double *out);
/* The same for batches, which are the paths whose indices have the same quotient by `length`. With
 * a the sum of w x over a batch, it adds the sums of a, of a times each of the batch's factors, and
 * of a a to out, n_groups x (n_factors + 2). `factors` has n_factors for each batch in the range.
 * Unless `peaks` is null, each of its n_groups entries is raised to the group's largest share of
 * the loss of a path with a weight. */
int fcop_loss_batch_moments(const fcop_portfolio *portfolio, size_t date, const size_t *groups,
                            size_t n_groups, uint64_t seed, uint64_t start, size_t size,
                            const double *weights, size_t length, const double *factors,
                            size_t n_factors, double *out, double *peaks);
/* The loss of each group at one date or in one scenario, on each of those paths: size x n_groups.
 * With importance sampling, their weights are those of fcop_weighted_losses. */
int fcop_group_losses(const fcop_portfolio *portfolio, size_t date, const size_t *groups,
                      size_t n_groups, uint64_t seed, uint64_t start, size_t size, double *out);
/* The common factors of those paths: size x fcop_portfolio_factors, which is zero if there are none.
 * A Gaussian or Student copula has its scale, which is one or the root of a chi-squared variable over
 * df, and then its normal factors. An Archimedean one has log M, and a uniform for a rank in an atom. */
size_t fcop_portfolio_factors(const fcop_portfolio *portfolio);
int fcop_path_factors(const fcop_portfolio *portfolio, uint64_t seed, uint64_t start, size_t size,
                      double *out);
/* The defaults on the paths with these indices, at one date or in one scenario. Each path's number of
 * them goes to `counts`. The first `capacity` are listed, path by path: the name, the cumulative
 * hazard that it had reached, and its loss. */
int fcop_path_defaults(const fcop_portfolio *portfolio, size_t date, uint64_t seed,
                       const uint64_t *indices, size_t size, size_t *counts, size_t capacity,
                       size_t *names, double *hazards, double *losses);

#ifdef __cplusplus
}
#endif

#endif
