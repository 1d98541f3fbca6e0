/* Every family from C, on buffers of the exact size, with four threads sharing each handle.
 * It prints the first value of each stream, which must agree between instruction sets. */
#include <frailcop.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define REQUIRE(condition)                                                  \
    do {                                                                    \
        if (!(condition)) {                                                 \
            fprintf(stderr, "line %d: %s\n", __LINE__, #condition);         \
            exit(EXIT_FAILURE);                                             \
        }                                                                   \
    } while (0)
#define OK(call) REQUIRE((call) == FCOP_OK)
#define FAMILY(call) (ok(call, #call), exercise(#call, c))

enum { THREADS = 4, PART = 101, ROWS = THREADS * PART, POINTS = 9, SEED = 7, N_PSI = 11 };

typedef struct {
    const fcop_copula *copula;
    const fcop_portfolio *portfolio;
    size_t start;
    double *rows, *losses, cdf;
} job;

static void ok(int status, const char *what) {
    if (status != FCOP_OK) fprintf(stderr, "%s: %s\n", what, fcop_strerror(status));
    REQUIRE(status == FCOP_OK);
}

static double *doubles(size_t count) { return calloc(count, sizeof(double)); }

static void *draw_part(void *argument) {
    job *j = argument;
    double *rows = j->rows + j->start * fcop_dim(j->copula);
    int status;
    OK(fcop_sample(j->copula, SEED, j->start, PART, rows));
    OK(fcop_losses(j->portfolio, SEED, j->start, PART, j->losses + j->start));
    status = fcop_cdf(j->copula, rows, 1, &j->cdf);
    REQUIRE(status == FCOP_OK || status == FCOP_EUNSUPPORTED);
    return NULL;
}

/* Pilots are slow under sanitizers, so repeats of a kind skip them, and so does a run with an argument. */
static int aim = 1, ever_aim;

/* Pilot runs in steps give a proposal, with which any range of paths is that of the whole run. */
static int aim_in_steps(const fcop_portfolio *plain, fcop_portfolio **aimed) {
    fcop_pilot *pilot = NULL;
    const void *data;
    size_t size;
    int finished = 0, status = fcop_pilot_start(plain, 0.999, &pilot);
    while (status == FCOP_OK && !finished) status = fcop_pilot_step(pilot, &finished);
    if (status == FCOP_OK) {
        double whole[2 * PART], part[2 * PART], weights[PART];
        OK(fcop_pilot_proposal(pilot, &data, &size));
        REQUIRE(!size || fcop_portfolio_proposal(plain, data, size - 1, aimed) == FCOP_EPARAM);
        OK(fcop_portfolio_proposal(plain, data, size, aimed));
        REQUIRE(fcop_portfolio_strata(*aimed) == (size ? 128 : 1));
        OK(fcop_weighted_losses(*aimed, SEED, 0, PART, whole, weights));
        OK(fcop_weighted_losses(*aimed, SEED, 5, PART - 5, part, weights));
        REQUIRE(memcmp(whole + 10, part, (2 * PART - 10) * sizeof(double)) == 0);
    }
    fcop_pilot_free(pilot);
    return status;
}

/* Given defaults, a range of a factor and downturn losses, as far as the family has them. The listed
 * defaults of a path add up to its loss at an earlier time. */
static void check_stress(const fcop_copula *c) {
    size_t dim = fcop_dim(c), defaulted[] = {0, dim - 1}, counts[2], *names;
    double *hazard = doubles(dim), *lgd = doubles(dim), *spread = doubles(dim), *row, *times, *parts;
    double losses[PART], weights[PART], low = 0.5, high = 1, scores[65], logs[65], total = 0;
    const uint64_t indices[] = {5, 2};
    fcop_portfolio *plain, *stressed = NULL, *aimed = NULL, *early;
    for (size_t k = 0; k < dim; k++) hazard[k] = 0.1 + 0.2 * k / dim, lgd[k] = 0.4, spread[k] = 0.2;
    for (int k = 0; k < 65; k++) scores[k] = (k - 32) / 2.0, logs[k] = k < 30 ? -1 : scores[k];
    OK(fcop_portfolio_scenarios(c, hazard, lgd, lgd, spread, 1, &plain));
    size_t width = fcop_portfolio_factors(plain);
    row = doubles(width * PART + 1);
    REQUIRE(fcop_path_factors(plain, SEED, 0, PART, row) == (width ? FCOP_OK : FCOP_EUNSUPPORTED));
    memset(row, 0, width * sizeof(double));
    fcop_stress stress = {1 + (dim > 1), defaulted, width > 2, width, row, &low, &high, spread,
                          65, scores, logs, NULL, NULL};
    row[width > 1] = 1;
    int status = fcop_portfolio_stress(plain, &stress, &stressed);
    if (status == FCOP_EUNSUPPORTED)
        stress.lgd_corr = NULL, status = fcop_portfolio_stress(plain, &stress, &stressed);
    REQUIRE(status == FCOP_OK || status == FCOP_EUNSUPPORTED || status == FCOP_EPARAM);
    if (stressed && aim && ever_aim && dim <= 5) OK(fcop_portfolio_tail(stressed, 0.99, &aimed));
    for (size_t k = 0; k < dim; k++) hazard[k] /= 2;
    OK(fcop_portfolio_until(aimed ? aimed : stressed ? stressed : plain, hazard, &early));
    fcop_portfolio_free(plain), fcop_portfolio_free(stressed), fcop_portfolio_free(aimed);
    OK(fcop_weighted_losses(early, SEED, 0, PART, losses, weights));
    OK(fcop_path_defaults(early, 0, SEED, indices, 2, counts, 0, NULL, NULL, NULL));
    size_t n = counts[0] + counts[1];
    names = calloc(n + !n, sizeof(size_t)), times = doubles(n + !n), parts = doubles(n + !n);
    OK(fcop_path_defaults(early, 0, SEED, indices, 2, counts, n, names, times, parts));
    for (size_t i = 0; i < n; i++) {
        REQUIRE(times[i] < hazard[names[i]]);
        total += parts[i];
    }
    REQUIRE(fabs(total - losses[5] - losses[2]) <= 1e-9 * total);
    fcop_portfolio_free(early);
    free(hazard), free(lgd), free(spread), free(row), free(names), free(times), free(parts);
}

/* Two scenarios with random losses, aimed at the tail where the family can. */
static void check_tail(const fcop_copula *c) {
    size_t dim = fcop_dim(c);
    double *hazard = doubles(2 * dim), *lgd = doubles(2 * dim), *spread = doubles(2 * dim);
    double losses[2 * PART], weights[PART], *sums = calloc(3 * dim, sizeof(double)), total = 0;
    fcop_portfolio *plain, *aimed;
    for (size_t k = 0; k < 2 * dim; k++)
        hazard[k] = 0.2 * k / dim / dim, lgd[k] = 0.3 + 0.1 * (k >= dim), spread[k] = 0.1 * (k % 3);
    OK(fcop_portfolio_scenarios(c, hazard, lgd, lgd, spread, 2, &plain));
    int status = FCOP_EUNSUPPORTED;
    if (dim <= 200 && aim && ever_aim)
        status = dim % 2 ? aim_in_steps(plain, &aimed) : fcop_portfolio_tail(plain, 0.999, &aimed);
    REQUIRE(status == FCOP_OK || status == FCOP_EUNSUPPORTED);
    if (status == FCOP_OK) {
        fcop_portfolio_free(plain);
        status = fcop_portfolio_strata(aimed) > 1 ? FCOP_EPARAM : FCOP_OK;
        REQUIRE(fcop_losses(aimed, SEED, 0, PART, losses) == status);
    } else
        aimed = plain;
    OK(fcop_weighted_losses(aimed, SEED, 3, PART, losses, weights));
    OK(fcop_loss_moments(aimed, 1, NULL, dim, SEED, 3, PART, weights, sums));
    for (size_t i = 0; i < PART; i++) {
        REQUIRE(weights[i] >= 0 && weights[i] <= 5);
        total += weights[i] * losses[2 * i + 1];
    }
    for (size_t k = 0; k < dim; k++) total -= sums[3 * k];
    REQUIRE(total < 1e-9 && total > -1e-9);
    fcop_portfolio_free(aimed);
    free(hazard), free(lgd), free(spread), free(sums);
}

static void check_threads(const fcop_copula *c, const double *rows) {
    size_t dim = fcop_dim(c);
    double *hazard = doubles(dim), *pieces = doubles(ROWS * dim), *by_name = doubles(dim);
    double *losses = doubles(ROWS), *loss_pieces = doubles(ROWS);
    fcop_portfolio *portfolio;
    pthread_t threads[THREADS];
    job jobs[THREADS];
    for (size_t k = 0; k < dim; k++) hazard[k] = 0.05 + 0.3 * k / dim;
    OK(fcop_portfolio_model(c, hazard, 1, hazard, &portfolio));
    for (size_t i = 0; i < THREADS; i++) {
        jobs[i] = (job){c, portfolio, i * PART, pieces, loss_pieces, 0};
        REQUIRE(pthread_create(threads + i, NULL, draw_part, jobs + i) == 0);
    }
    OK(fcop_losses(portfolio, SEED, 0, ROWS, losses));
    OK(fcop_loss_contributions(portfolio, SEED, 0, ROWS, losses, by_name));
    for (size_t i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);
    REQUIRE(memcmp(rows, pieces, ROWS * dim * sizeof(double)) == 0);
    REQUIRE(memcmp(losses, loss_pieces, ROWS * sizeof(double)) == 0);
    fcop_portfolio_free(portfolio);
    check_tail(c);
    if (dim <= 200) check_stress(c);
    free(hazard), free(pieces), free(by_name), free(losses), free(loss_pieces);
}

static void check_functions(const fcop_copula *c, const double *rows) {
    int (*functions[])(const fcop_copula *, const double *, size_t, double *) = {
        fcop_cdf, fcop_logcdf, fcop_logpdf, fcop_stdf, fcop_rosenblatt, fcop_inverse_rosenblatt};
    const double edges[] = {0, 1, -1, INFINITY, NAN};
    size_t dim = fcop_dim(c);
    double *u = memcpy(doubles(POINTS * dim), rows, POINTS * dim * sizeof(double));
    for (size_t i = 0; i < 5; i++) u[(POINTS - 1 - i) * dim] = edges[i];
    for (size_t f = 0; f < 6; f++) {
        double *out = doubles(f < 4 ? POINTS : POINTS * dim);
        int status = functions[f](c, u, POINTS, out);
        REQUIRE(status == FCOP_OK ? !isnan(out[0]) : status == FCOP_EUNSUPPORTED);
        free(out);
    }
    free(u);
}

static size_t n_limited = 3;

/* Joint tails so small that the corners cancel, and a box, on so many components. */
static void check_boxes(const fcop_copula *c) {
    size_t dim = fcop_dim(c);
    double *lower = doubles(dim), *upper = doubles(dim), value, error;
    for (size_t k = 0; k < dim; k++) lower[k] = -INFINITY, upper[k] = INFINITY;
    for (size_t k = 0; k < dim && k < n_limited; k++) {
        lower[k] = 30.0 - 12 * k;
        OK(fcop_log_box(c, FCOP_LOGITS, lower, NULL, 1, &value, &error));
        REQUIRE(value < -29.99 && error < -29.99);
    }
    upper[0] = 30.001;
    OK(fcop_log_box(c, FCOP_LOGITS, lower, upper, 1, &value, NULL));
    REQUIRE(value < -36);
    free(lower), free(upper);
}

/* Frees the copula. */
static void exercise(const char *name, fcop_copula *c) {
    size_t dim = fcop_dim(c);
    double *rows = doubles(ROWS * dim), *late = doubles(dim), mean = 0;
    OK(fcop_sample(c, SEED, 0, ROWS, rows));
    for (size_t i = 0; i < ROWS * dim; i++) {
        REQUIRE(rows[i] > 0 && rows[i] < 1);
        mean += rows[i] / (ROWS * dim);
    }
    REQUIRE(fabs(mean - 0.5) < 0.1); /* Seven standard errors under complete dependence. */
    OK(fcop_sample(c, SEED, 1000000, 1, late)); /* Later rows take tables. */
    REQUIRE(late[0] > 0 && late[0] < 1);
    check_threads(c, rows);
    check_functions(c, rows);
    check_boxes(c);
    printf("%.17g %.17g %s\n", rows[0], mean, name);
    free(rows), free(late);
    fcop_copula_free(c);
}

static void catalogue(fcop_bernstein **psi) {
    const double weights[] = {0.5, 1, 1, 1, 1};
    OK(fcop_bernstein_drift(psi));
    OK(fcop_bernstein_stable(0.6, psi + 1));
    OK(fcop_bernstein_tempered_stable(0.4, 2, psi + 2));
    OK(fcop_bernstein_gamma(1.5, psi + 3));
    OK(fcop_bernstein_inverse_gaussian(0.8, psi + 4));
    OK(fcop_bernstein_sum((const fcop_bernstein *const *)psi, weights, 5, psi + 5));
    OK(fcop_bernstein_exponential_jumps(2, psi + 6));
    OK(fcop_bernstein_gamma_jumps(0.5, 1, psi + 7));
    OK(fcop_bernstein_fixed_jumps(0.3, psi + 8));
    OK(fcop_bernstein_pareto_jumps(1.5, 0.1, psi + 9));
    OK(fcop_bernstein_killing(psi + 10));
}

static void frailties(fcop_bernstein **psi) {
    const size_t starts[] = {0, 3, 5, 6}, members[] = {0, 1, 2, 1, 3, 3};
    const double weights[] = {1, 2, 0.5, 1, 3, 0.2};
    const int kernels[] = {FCOP_LEVY, FCOP_LINEAR, FCOP_LOG};
    const size_t sizes[] = {1, 3};
    const double edges[] = {0, 745}, half = 745 / 4.0;
    const double series[2 * FCOP_SERIES_LENGTH] = {half, half, [FCOP_SERIES_LENGTH] = half, half};
    fcop_copula *c;
    for (int i = 0; i < N_PSI; i++) {
        FAMILY(fcop_levy_frailty(psi[i], 3 + 13 * i, &c));
        if (i < 6) FAMILY(fcop_sato_frailty(psi[i], 2 + 5 * i, &c));
        if (i < 8) FAMILY(fcop_min_stable(psi[i], FCOP_LINEAR, 2 + i % 2 * 9, &c));
        if (i < 8) FAMILY(fcop_min_stable(psi[i], FCOP_LOG, 2 + i % 2 * 9, &c));
    }
    FAMILY(fcop_levy_frailty(psi[3], 1030, &c));
    FAMILY(fcop_exchangeable_marshall_olkin(weights, 6, &c));
    FAMILY(fcop_marshall_olkin(weights, 3, starts, members, 4, &c));
    FAMILY(fcop_max_linear(weights, 3, starts, members, 4, &c));
    FAMILY(fcop_factor((const fcop_bernstein *const *)psi + 1, kernels, 3, starts, members, weights,
                       4, &c));
    FAMILY(fcop_dirichlet(2.5, 17, &c));
    FAMILY(fcop_shock_table(sizes, 2, edges, 1, series, 3, &c));
}

static void archimedean(int family, const fcop_bernstein *psi) {
    const size_t parents[] = {0, 0}, nodes[] = {0, 1, 1, 0, 1};
    const double theta = family == FCOP_AMH ? 0.4 : 1.5;
    fcop_generator *pair[2], *g;
    fcop_copula *c, *extreme;
    OK(fcop_generator_family(family, theta, pair));
    OK(fcop_generator_family(family, 2 * theta, pair + 1));
    FAMILY(fcop_archimedean(pair[0], 2, &c));
    aim = family == FCOP_CLAYTON;
    FAMILY(fcop_archimedean(pair[1], 19, &c));
    FAMILY(fcop_nested_archimedean((const fcop_generator *const *)pair, parents, 2, nodes, 5, &c));
    OK(fcop_generator_outer_power(pair[0], 1.3, &g));
    FAMILY(fcop_archimedean(g, 3, &c));
    fcop_generator_free(g);
    OK(fcop_generator_compose(pair[0], psi, &g));
    FAMILY(fcop_archimedean(g, 3, &c));
    fcop_generator_free(g);
    OK(fcop_levy_frailty(psi, 4, &extreme));
    FAMILY(fcop_archimax(pair[0], extreme, &c));
    fcop_copula_free(extreme), fcop_generator_free(pair[0]), fcop_generator_free(pair[1]);
    aim = 1;
}

static void relatives(void) {
    const double weights[] = {1, 2};
    const size_t indices[] = {3, 1};
    fcop_generator *g;
    fcop_copula *c, *parts[2];
    OK(fcop_generator_family(FCOP_CLAYTON, -0.2, &g));
    FAMILY(fcop_archimedean(g, 4, &c));
    fcop_generator_free(g);
    FAMILY(fcop_galambos(0.7, 5, &c));
    FAMILY(fcop_reciprocal_power(1, 1.5, 3, &c));
    FAMILY(fcop_reciprocal_harmonic(1.2, 2, 3, &c));
    OK(fcop_dirichlet(1, 4, parts));
    OK(fcop_galambos(1, 4, parts + 1));
    FAMILY(fcop_survival(parts[0], &c));
    FAMILY(fcop_reflect(parts[1], indices + 1, 1, &c));
    FAMILY(fcop_marginal(parts[1], indices, 2, &c));
    OK(fcop_mixture((const fcop_copula *const *)parts, weights, 2, &c));
    fcop_copula_free(parts[0]), fcop_copula_free(parts[1]);
    exercise("a mixture that outlives its parts", c);
}

static void elliptical(double df) {
    static double root[11 * 11];
    const double among[] = {1, 0, 0.6, 0.8}, loadings[] = {0.5, 0.3, -0.4, 0.7};
    const size_t starts[] = {0, 2, 3, 3, 4}, factors[] = {0, 1, 1, 0};
    const double u[] = {0.5, 0.5, 0.5};
    double value;
    fcop_copula *c;
    for (int i = 0; i < 11 * 11; i++) root[i] = i % 12 ? 0.1 : 1;
    FAMILY(fcop_elliptical(df, 0.3, 3, &c));
    FAMILY(fcop_elliptical(df, -0.6, 2, &c));
    n_limited = 2; /* These have more than one factor. */
    FAMILY(fcop_elliptical_matrix(df, root, 11, &c));
    FAMILY(fcop_elliptical_factors(df, starts, factors, loadings, 4, among, 2, &c));
    FAMILY(fcop_elliptical_factors(df, starts, factors, loadings, 4, NULL, 2, &c));
    n_limited = 3;
    OK(fcop_elliptical(df, -0.2, 3, &c));
    REQUIRE(fcop_sf(c, u, 1, &value) == FCOP_EUNSUPPORTED);
    fcop_copula_free(c);
    OK(fcop_elliptical(df, 0.5, 3, &c));
    OK(fcop_cdf(c, u, 1, &value));
    REQUIRE(fabs(value - 0.25) < 1e-11);
    fcop_copula_free(c);
    OK(fcop_elliptical_matrix(df, among, 2, &c));
    OK(fcop_cdf(c, u, 1, &value));
    REQUIRE(fabs(value - 0.25 - asin(0.6) / (4 * asin(1))) < 1e-11);
    fcop_copula_free(c);
    OK(fcop_elliptical_factors(df, starts, factors, loadings, 2, among, 2, &c));
    OK(fcop_cdf(c, u, 1, &value));
    REQUIRE(fabs(value - 0.25 - asin(-0.24) / (4 * asin(1))) < 1e-11);
    fcop_copula_free(c);
}

/* The gamma law of shape two has the tail (1 + 1.5 x) exp(-1.5 x). */
static void inversion(const fcop_bernstein *gamma) {
    const double x = 20, tail = log1p(1.5 * x) - 1.5 * x;
    double value;
    OK(fcop_law_logsf(gamma, 2, &x, 1, &value, NULL));
    REQUIRE(fabs(value - tail) < 1e-10);
}

/* Whatever the copula, the mean loss and its slopes and jumps are those of the margins. */
static void exact_losses(const fcop_bernstein *psi) {
    enum { DIM = 11, TOP = 30 };
    const double one = 1, zero = 0;
    double steps[DIM], hazard[DIM], logs[DIM], loadings[DIM], payoff[TOP + 1];
    double *law = doubles(TOP + 1), *effects = doubles(2 * DIM);
    fcop_copula *shocks, *urn;
    fcop_grid *grid;
    for (int k = 0; k < DIM; k++) {
        steps[k] = 0.75 * (k % 4), loadings[k] = 0.1 * k - 0.2;
        hazard[k] = 0.1 * (1 + k % 3), logs[k] = log(hazard[k]);
    }
    for (int l = 0; l <= TOP; l++) payoff[l] = l;
    OK(fcop_loss_grid(steps, DIM, TOP, payoff, 1, 1e-20, &grid));
    OK(fcop_levy_frailty(psi, DIM, &shocks));
    OK(fcop_dirichlet(2, DIM, &urn));
    for (int model = 0; model < 5; model++) {
        double mean = 0;
        OK(model < 2   ? fcop_shock_losses(grid, model ? urn : shocks, hazard, 0, law, effects)
           : model < 4 ? fcop_elliptical_losses(grid, model == 2 ? 4 : INFINITY, loadings, hazard,
                                                law, effects)
                       : fcop_frailty_losses(grid, &zero, &one, 1, logs, 0, law, effects));
        for (int l = 0; l <= TOP; l++) mean += l * law[l];
        for (int k = 0; k < DIM; k++) {
            double gain = steps[k] * exp(-hazard[k]);
            mean -= steps[k] - gain;
            REQUIRE(fabs(effects[k] - gain * (model < 4 ? 1 : hazard[k])) < 1e-7);
            REQUIRE(fabs(effects[DIM + k] - gain) < 1e-7);
        }
        REQUIRE(fabs(mean) < 1e-7);
    }
    fcop_grid_free(grid), fcop_copula_free(shocks), fcop_copula_free(urn);
    free(law), free(effects);
}

/* log(1 + sqrt(z)), or with a context, the square of z. */
static int formula(void *square, int operation, uint64_t unused, const double *z, size_t n,
                   double *out, size_t n_out) {
    for (size_t i = 0; i < n; i += 2) {
        double size = sqrt(hypot(z[i], z[i + 1])), angle = atan2(z[i + 1], z[i]) / 2;
        double x = size * cos(angle), y = size * sin(angle), re = z[i], im = z[i + 1];
        out[i] = square ? re * re - im * im : log1p(x * (2 + x) + y * y) / 2;
        out[i + 1] = square ? 2 * re * im : atan2(y, 1 + x);
    }
    return operation != FCOP_CALL_COMPLEX || unused || n != n_out;
}

static void own_functions(fcop_bernstein **psi) {
    const double x = 9, edges[] = {-2, 0}, series[FCOP_SERIES_LENGTH] = {1, -0.5};
    const double loadings[] = {1, 2, 0.5, 1, 3};
    const size_t starts[] = {0, 2, 5}, members[] = {0, 1, 0, 1, 2};
    const int kernels[] = {FCOP_LOG, 0};
    double value, fault[3];
    fcop_bernstein *own, *composed;
    fcop_generator *base, *g;
    fcop_copula *c, *parts[2] = {NULL};
    REQUIRE(fcop_bernstein_complete(formula, &value, fault, &own) == FCOP_ECLASS);
    REQUIRE(fault[0] == FCOP_FAULT_TOO_FAST);
    OK(fcop_bernstein_complete(formula, NULL, NULL, &own));
    OK(fcop_bernstein_evaluate(own, 0, &x, 1, &value));
    REQUIRE(fabs(value - log(4)) < 1e-13);
    OK(fcop_law_logcdf(own, 2, &x, 1, &value, NULL));
    REQUIRE(value < 0);
    FAMILY(fcop_min_stable(own, FCOP_LINEAR, 3, &c));
    FAMILY(fcop_min_stable(own, FCOP_LOG, 2, &c));
    aim = 0;
    FAMILY(fcop_sato_frailty(own, 3, &c));
    FAMILY(fcop_kernel_frailty(own, edges, 1, series, 0.5, INFINITY, 3, &c));
    OK(fcop_generator_family(FCOP_FRANK, 1, &base));
    OK(fcop_generator_compose(base, own, &g));
    FAMILY(fcop_archimedean(g, 3, &c));
    OK(fcop_exchangeable_marshall_olkin(loadings, 3, parts + 1));
    const fcop_bernstein *frailty[] = {own, NULL};
    FAMILY(fcop_factor_parts(frailty, kernels, (const fcop_copula *const *)parts, 2, starts, members,
                             loadings, 3, &c));
    fcop_copula_free(parts[1]), fcop_generator_free(base), fcop_generator_free(g);
    for (int inner = 3; inner < 10; inner += 6) {
        OK(fcop_bernstein_compose(psi[1], psi[inner], &composed));
        FAMILY(fcop_levy_frailty(composed, 7, &c));
        fcop_bernstein_free(composed);
    }
    fcop_bernstein_free(own);
    aim = 1;
}

static int exponential(void *unused, int operation, uint64_t upper, const double *tails, size_t n,
                       double *out, size_t n_out) {
    for (size_t i = 0; i < n_out; i++) out[i] = upper ? -log(tails[i]) : -log1p(-tails[i]);
    return unused != NULL || operation != FCOP_CALL_QUANTILE || n != n_out;
}

/* A smooth margin, a discrete one and one without a table, far enough out to call their function. */
static void check_margins(void) {
    const double values[] = {1, 2}, edges[] = {0.1, 0.5, 0.9};
    double *x = doubles(3 * ROWS);
    fcop_margin *margins[3];
    OK(fcop_margin_function(exponential, NULL, 1, margins));
    OK(fcop_margin_discrete(values, edges, 2, exponential, NULL, margins + 1));
    OK(fcop_margin_function(exponential, NULL, 0, margins + 2));
    for (int i = 0; i < 3 * ROWS; i++) x[i] = (i / 3 - ROWS / 2) / 10.0 + 0.01;
    OK(fcop_margin_quantiles((const fcop_margin *const *)margins, 3, FCOP_LOGITS, 0, x, ROWS));
    for (int i = 0; i < ROWS; i++) {
        double logit = (i - ROWS / 2) / 10.0 + 0.01, exact = log1p(exp(logit));
        REQUIRE(fabs(x[3 * i] / exact - 1) < 1e-10 && fabs(x[3 * i + 2] / exact - 1) < 1e-10);
        REQUIRE(fabs(logit) > log(9) || x[3 * i + 1] == 1 + (logit > 0));
    }
    for (int k = 0; k < 3; k++) fcop_margin_free(margins[k]);
    free(x);
}

int main(int argc, char **argv) {
    check_margins();
    ever_aim = argc == 1 && argv;
    fcop_bernstein *psi[N_PSI];
    REQUIRE(strcmp(fcop_version(), FCOP_VERSION) == 0);
    catalogue(psi);
    frailties(psi);
    for (int family = FCOP_CLAYTON; family <= FCOP_AMH; family++) archimedean(family, psi[4]);
    relatives();
    own_functions(psi);
    elliptical(INFINITY), elliptical(3.5);
    inversion(psi[3]);
    double phase[5 * 7];
    OK(fcop_sato_phase(psi[5], 7, 2, 0.1, 3, SEED, 0, 5, phase));
    OK(fcop_sato_shock_rates(psi[5], 0.5, 7, phase));
    exact_losses(psi[3]);
    for (int i = 0; i < N_PSI; i++) fcop_bernstein_free(psi[i]);
    return EXIT_SUCCESS;
}
