/* Calls every function of the header beside it, and prints what must not change. */
#include <frailcop.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define OK(call) ((call) == FCOP_OK ? (void)0 : (fprintf(stderr, "%s\n", #call), exit(1)))
#define SHOW(count, function, ...) (OK(function(__VA_ARGS__)), show(#function, out, count))
#define PSI(function, ...) (OK(function(__VA_ARGS__)), show_psi(#function, made_psi))
#define GENERATOR(function, ...) (OK(function(__VA_ARGS__, &made_g)), show_g(#function, made_g))
#define COPULA(function, ...) (OK(function(__VA_ARGS__, &made_c)), show_copula(#function, made_c))
/* Streams may change, so a random function shows only the mean of many draws. */
#define MEAN(count, function, ...) (OK(function(__VA_ARGS__)), show_mean(#function, count))

enum { DRAWS = 200000 };
static double out[4 * DRAWS];
static const double u[] = {0.3, 0.5, 0.7, 0.2, 0.9, 0.4}, weights[] = {1, 2, 0.5, 3};

static void show(const char *name, const double *values, size_t count) {
    printf("%s", name);
    for (size_t i = 0; i < count; i++) printf(" %.17g", values[i]);
    printf("\n");
}

static void show_mean(const char *name, size_t count) {
    double total = 0;
    for (size_t i = 0; i < count; i++) total += out[i];
    printf("mean:%s %.17g\n", name, total / count);
}

static void show_psi(const char *name, fcop_bernstein *psi) {
    OK(fcop_bernstein_evaluate(psi, 0, u, 2, out));
    show(name, out, 2);
    fcop_bernstein_free(psi);
}

static void show_g(const char *name, fcop_generator *g) {
    OK(fcop_generator_log_derivative(g, 1, u, 2, out));
    out[2] = fcop_generator_max_dim(g) > 3;
    show(name, out, 3);
    fcop_generator_free(g);
}

static void show_copula(const char *name, fcop_copula *c) {
    OK(fcop_cdf(c, u, 2, out));
    out[2] = fcop_dim(c), out[3] = fcop_block_rows(c) > 0;
    show(name, out, 4);
    fcop_copula_free(c);
}

/* The pair with density 1 + (1 - 2u)(1 - 2v) / 2, and the generator exp(-x). */
static int own(void *context, int operation, uint64_t argument, const double *x, size_t n_input,
               double *y, size_t n_out) {
    for (size_t i = 0; i < n_out; i++) {
        if (operation == FCOP_CALL_LOGCDF)
            y[i] = log(x[2 * i] * x[2 * i + 1] * (1 + (1 - x[2 * i]) * (1 - x[2 * i + 1]) / 2));
        else if (operation == FCOP_CALL_LOGPDF)
            y[i] = log1p((1 - 2 * x[2 * i]) * (1 - 2 * x[2 * i + 1]) / 2);
        else if (operation == FCOP_CALL_LOG_VALUE || operation == FCOP_CALL_LOG_DERIVATIVE)
            y[i] = -exp(x[i]);
        else if (operation == FCOP_CALL_LOG_INVERSE)
            y[i] = log(-log(x[i]));
        else
            return 1;
    }
    return 0;
}

static void bernstein_functions(const fcop_bernstein *psi) {
    const fcop_bernstein *parts[] = {psi, psi};
    const double edges[] = {0, 1}, series[FCOP_SERIES_LENGTH] = {1, 0.5};
    const size_t alive[] = {3, 2}, killed[] = {2, 1};
    fcop_bernstein *made_psi;
    PSI(fcop_bernstein_drift, &made_psi);
    PSI(fcop_bernstein_killing, &made_psi);
    PSI(fcop_bernstein_fixed_jumps, 2, &made_psi);
    PSI(fcop_bernstein_exponential_jumps, 2, &made_psi);
    PSI(fcop_bernstein_gamma_jumps, 2, 3, &made_psi);
    PSI(fcop_bernstein_pareto_jumps, 2, 3, &made_psi);
    PSI(fcop_bernstein_stable, 0.4, &made_psi);
    PSI(fcop_bernstein_tempered_stable, 0.4, 2, &made_psi);
    PSI(fcop_bernstein_gamma, 2, &made_psi);
    PSI(fcop_bernstein_inverse_gaussian, 2, &made_psi);
    PSI(fcop_bernstein_table, edges, 1, series, &made_psi);
    PSI(fcop_bernstein_sum, parts, weights, 2, &made_psi);
    SHOW(2, fcop_bernstein_evaluate, psi, 2, u, 2, out);
    SHOW(2, fcop_bernstein_inverse, psi, u, 2, out);
    SHOW(2, fcop_bernstein_levy_density, psi, u, 2, out);
    SHOW(2, fcop_shock_size_rates, psi, 4, 2, 2, out);
    SHOW(2, fcop_marginal_size_rates, weights, 4, 2, out);
    SHOW(2, fcop_log_shock_rates, psi, alive, killed, 2, out);
    SHOW(2, fcop_law_logpdf, psi, 2, u, 2, out, NULL);
    SHOW(2, fcop_law_logcdf, psi, 2, u, 2, out, out + 2);
    SHOW(2, fcop_law_logsf, psi, 2, u, 2, out, NULL);
    SHOW(2, fcop_law_quantile, psi, 2, 1, u, 2, out);
    SHOW(1, fcop_jump_rate, psi, 0.1, out);
    MEAN(DRAWS, fcop_law_sample, psi, 2, 1, 0, DRAWS, out);
    MEAN(DRAWS, fcop_jump_sizes, psi, 0.1, 1, 0, DRAWS, out);
    OK(fcop_bernstein_exponential_jumps(1, &made_psi));
    MEAN(2 * DRAWS, fcop_frailty_paths, made_psi, FCOP_LINEAR, weights, 2, 1, 0, DRAWS, out);
    fcop_bernstein_free(made_psi);
}

static void generators(const fcop_bernstein *psi, const fcop_generator *g) {
    const int parts = FCOP_CALL_LOG_VALUE | FCOP_CALL_LOG_INVERSE | FCOP_CALL_LOG_DERIVATIVE;
    fcop_generator *made_g;
    GENERATOR(fcop_generator_family, FCOP_FRANK, -0.5);
    GENERATOR(fcop_generator_outer_power, g, 2);
    GENERATOR(fcop_generator_compose, g, psi);
    GENERATOR(fcop_generator_custom, own, NULL, parts, 3);
    SHOW(1, fcop_least_theta, FCOP_AMH, 3, out);
    SHOW(2, fcop_generator_log_derivative, g, 3, u, 2, out);
    SHOW(4, fcop_generator_log_inverse, g, u, 2, out, out + 2);
    SHOW(2, fcop_kendall_distribution, g, 3, u, 2, out);
    SHOW(2, fcop_harmonic_generator, 2, 3, 1, u, 2, out);
}

static void copulas(const fcop_bernstein *psi, const fcop_generator *g) {
    const size_t starts[] = {0, 2, 4}, members[] = {0, 1, 1, 2}, sizes[] = {1, 3};
    const size_t parents[] = {0, 0}, nodes[] = {1, 0, 1}, indices[] = {2, 0};
    const double edges[] = {0, 745}, half = 745 / 4.0, hazard[] = {0.1, 0.2, 0.3};
    const double series[2 * FCOP_SERIES_LENGTH] = {half, half, [FCOP_SERIES_LENGTH] = half, half};
    const int kernels[] = {FCOP_LEVY, FCOP_LOG};
    const int parts = FCOP_CALL_SAMPLE | FCOP_CALL_LOGCDF | FCOP_CALL_LOGPDF;
    const fcop_bernstein *functions[] = {psi, psi};
    fcop_generator *inner;
    fcop_copula *made_c, *c, *extreme, *pair, *mirrored;
    fcop_portfolio *portfolio;
    OK(fcop_archimedean(g, 3, &c));
    OK(fcop_galambos(1.5, 3, &extreme));
    OK(fcop_generator_family(FCOP_JOE, 4, &inner));
    const fcop_generator *tree[] = {g, inner};
    const fcop_copula *both[] = {c, extreme};
    COPULA(fcop_levy_frailty, psi, 3);
    COPULA(fcop_exchangeable_marshall_olkin, weights, 3);
    COPULA(fcop_marshall_olkin, weights, 2, starts, members, 3);
    COPULA(fcop_max_linear, weights, 2, starts, members, 3);
    COPULA(fcop_min_stable, psi, FCOP_LINEAR, 3);
    COPULA(fcop_factor, functions, kernels, 2, starts, members, weights, 3);
    COPULA(fcop_sato_frailty, psi, 3);
    COPULA(fcop_dirichlet, 2, 3);
    COPULA(fcop_shock_table, sizes, 2, edges, 1, series, 3);
    COPULA(fcop_custom_copula, own, NULL, parts, 2);
    COPULA(fcop_archimedean, g, 3);
    COPULA(fcop_nested_archimedean, tree, parents, 2, nodes, 3);
    COPULA(fcop_archimax, g, extreme);
    COPULA(fcop_galambos, 2, 3);
    COPULA(fcop_reciprocal_power, 1, 2, 3);
    COPULA(fcop_reciprocal_harmonic, 1.5, 2, 3);
    COPULA(fcop_mixture, both, weights, 2);
    COPULA(fcop_survival, c);
    COPULA(fcop_marginal, c, indices, 2);
    SHOW(2, fcop_logcdf, c, u, 2, out);
    SHOW(2, fcop_logpdf, c, u, 2, out);
    SHOW(2, fcop_stdf, extreme, u, 2, out);
    SHOW(3, fcop_rosenblatt, c, u, 1, out);
    SHOW(3, fcop_inverse_rosenblatt, c, u, 1, out);
    SHOW(3, fcop_conditional_inverse, c, 2, u, 1, out);
    MEAN(3 * DRAWS, fcop_sample, c, 1, 5, DRAWS, out);
    OK(fcop_custom_copula(own, NULL, parts, 2, &pair));
    OK(fcop_survival(pair, &mirrored));
    OK(fcop_cdf(mirrored, u, 2, out));
    OK(fcop_logpdf(mirrored, u, 2, out + 2));
    show("own_survival", out, 4);
    OK(fcop_portfolio_model(c, hazard, 1, weights, &portfolio));
    MEAN(DRAWS, fcop_losses, portfolio, 1, 0, DRAWS, out);
    for (size_t i = 0; i < DRAWS; i++) out[3 + i] = fcop_portfolio_block_rows(portfolio) > 0;
    MEAN(3, fcop_loss_contributions, portfolio, 1, 0, DRAWS, out + 3, out);
    fcop_portfolio_free(portfolio);
    fcop_generator_free(inner);
    fcop_copula_free(c), fcop_copula_free(extreme);
    fcop_copula_free(pair), fcop_copula_free(mirrored);
}

static void the_rest(void) {
    const size_t x[] = {0, 2, 1}, y[] = {1, 2, 0}, cells[] = {1, 1};
    const double start[] = {1, 0, 0}, times[] = {1, 2, 2};
    const unsigned char censored[] = {0, 0, 1};
    double lp[3];
    size_t alive[3], killed[3], n_events;
    SHOW(3, fcop_lp_weights, 2, 3, out);
    OK(fcop_lp_weights(2, 3, lp));
    MEAN(DRAWS, fcop_lp_factors, lp, 3, 1, 0, DRAWS, out);
    MEAN(3 * DRAWS, fcop_lp_directions, lp, 2, 3, 1, 0, DRAWS, out);
    SHOW(1, fcop_one_factor_logcdf, u, weights, 3, -0.5, 4, out);
    SHOW(2, fcop_compound_levy_copula, 2, 1.5, FCOP_LEVY_LOG_CONDITIONAL, u, 2, out);
    SHOW(2, fcop_clayton_levy_copula, 2, 3, FCOP_LEVY_INVERSE, u, 2, out);
    SHOW(2, fcop_diagonal_moments, u, 2, 3, out);
    SHOW(3, fcop_spacing_sums, u, 2, 3, out);
    SHOW(3, fcop_subset_weights, u, 3, 1, out);
    SHOW(3, fcop_concordance, x, y, 3, out);
    SHOW(2, fcop_empirical_copula, u, 3, 2, u + 2, 2, out);
    SHOW(6, fcop_chain_steps, u, 2, start, 2, out);
    SHOW(4, fcop_binomial_mixture, u, weights, 2, 3, out);
    for (size_t i = 0; i < 7; i++) out[i] = 0;
    SHOW(4, fcop_add_series, weights, u, cells, 2, 2, 2, out);
    SHOW(6, fcop_death_events, times, censored, 1, 3, 0, out, alive, killed, out + 4, &n_events);
    printf("events %zu %zu %zu\n", n_events, alive[1], killed[1]);
    printf("texts %d\n", *fcop_version() && *fcop_simd_path() && *fcop_strerror(FCOP_ELIMIT));
    printf("failures %d %d\n", fcop_lp_weights(2, 3, NULL), fcop_lp_weights(0.5, 3, out));
}

int main(void) {
    fcop_bernstein *psi;
    fcop_generator *g;
    OK(fcop_bernstein_gamma(1.5, &psi));
    OK(fcop_generator_family(FCOP_JOE, 2, &g));
    bernstein_functions(psi);
    generators(psi, g);
    copulas(psi, g);
    the_rest();
    fcop_bernstein_free(psi);
    fcop_generator_free(g);
    return 0;
}
