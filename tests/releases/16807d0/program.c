/* Calls the functions that this release added, and prints what must not change. */
#include <frailcop.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define OK(call) ((call) == FCOP_OK ? (void)0 : (fprintf(stderr, "%s\n", #call), exit(1)))
#define SHOW(count, function, ...) (OK(function(__VA_ARGS__)), show(#function, out, count))
#define PSI(function, ...) (OK(function(__VA_ARGS__, &made_psi)), show_psi(#function, made_psi))
#define COPULA(function, ...) (OK(function(__VA_ARGS__, &made)), show_copula(#function, made))

enum { DRAWS = 200000 };
static double out[2 * DRAWS], path_weights[DRAWS];
static const double u[] = {0.3, 0.5, 0.7, 0.2, 0.9, 0.4}, hazard[] = {0.1, 0.2, 0.3};

static void show(const char *name, const double *values, size_t count) {
    printf("%s", name);
    for (size_t i = 0; i < count; i++) printf(" %.17g", values[i]);
    printf("\n");
}

static void show_psi(const char *name, fcop_bernstein *psi) {
    OK(fcop_bernstein_evaluate(psi, 0, u, 2, out));
    show(name, out, 2);
    fcop_bernstein_free(psi);
}

static void show_copula(const char *name, fcop_copula *c) {
    OK(fcop_cdf(c, u, 2, out));
    show(name, out, 2);
    fcop_copula_free(c);
}

/* The function z / (z + 2), and boxes that all have the probability exp(-1). */
static int own(void *context, int operation, uint64_t argument, const double *x, size_t n_input,
               double *y, size_t n_out) {
    for (size_t i = 0; i < n_out; i += 2) {
        if (operation == FCOP_CALL_LOG_BOX) {
            y[i] = -1, y[i + 1] = -40;
        } else {
            double size = (x[i] + 2) * (x[i] + 2) + x[i + 1] * x[i + 1];
            y[i] = (x[i] * (x[i] + 2) + x[i + 1] * x[i + 1]) / size, y[i + 1] = 2 * x[i + 1] / size;
        }
    }
    return 0;
}

static void functions(const fcop_bernstein *psi) {
    const double rates[] = {1, 3}, ends[9] = {0.1, 0.2, 1e-15};
    fcop_bernstein *made_psi;
    fcop_generator *g;
    size_t count;
    PSI(fcop_bernstein_at_hazard, psi, 0.3);
    PSI(fcop_bernstein_compose, psi, psi);
    PSI(fcop_bernstein_complete, own, NULL, NULL);
    PSI(fcop_bernstein_stieltjes, rates, u, 2, ends);
    OK(fcop_bernstein_stieltjes(rates, u, 2, ends, &made_psi));
    SHOW(6, fcop_stieltjes_measure, made_psi, 2, out, out + 2, &count, out + 4);
    fcop_bernstein_free(made_psi);
    SHOW(4, fcop_bernstein_complex, psi, u, 2, out);
    SHOW(3, fcop_sato_shock_rates, psi, 0.5, 3, out);
    SHOW(4, fcop_count_law, u, 3, out);
    SHOW(2, fcop_student_map, 4, 1, u, 2, out);
    SHOW(1, fcop_student_log_quantile, 4, (double[]){-3}, 1, out);
    SHOW(1, fcop_one_factor_log_box, u, (double[]){-1, -2, 0}, u + 3, 3, 5, out);
    OK(fcop_generator_family(FCOP_JOE, 2, &g));
    SHOW(2, fcop_generator_values, g, u, 2, out);
    SHOW(2, fcop_generator_log_inverse_at_logits, g, u, 2, out);
    fcop_generator_free(g);
}

static void copulas(const fcop_bernstein *psi, const fcop_copula *shocks) {
    const double root[] = {1, 0, 0.6, 0.8}, edges[] = {-2, 0}, lower[] = {0.1, 0.2, 0.3};
    const double series[FCOP_SERIES_LENGTH] = {1, -0.5};
    const size_t starts[] = {0, 2, 5}, members[] = {0, 1, 0, 1, 2}, rows[] = {0, 1, 2, 3};
    const size_t first[] = {0, 0, 0};
    const fcop_bernstein *frailties[] = {psi, NULL};
    const fcop_copula *parts[] = {NULL, shocks};
    fcop_copula *made, *pair;
    COPULA(fcop_elliptical, 4, 0.3, 3);
    COPULA(fcop_elliptical_matrix, INFINITY, root, 2);
    COPULA(fcop_elliptical_factors, 5, rows, first, u, 3, NULL, 1);
    COPULA(fcop_factor_parts, frailties, (int[]){FCOP_LOG, 0}, parts, 2, starts, members, u, 3);
    COPULA(fcop_kernel_frailty, psi, edges, 1, series, 0.5, INFINITY, 3);
    COPULA(fcop_reflect, shocks, rows + 1, 1);
    COPULA(fcop_custom_boxes, shocks, own, NULL);
    SHOW(2, fcop_sf, shocks, u, 2, out);
    SHOW(1, fcop_box_probability, shocks, lower, u, 1, out);
    SHOW(1, fcop_log_box, shocks, FCOP_LOGITS, lower, NULL, 1, out, NULL);
    SHOW(3, fcop_expected_shocks, shocks, 0.4, 3, out);
    OK(fcop_galambos(1.5, 2, &pair));
    SHOW(2, fcop_logpdf_at_logits, pair, u, 2, out);
    SHOW(4, fcop_transform, pair, FCOP_PROBABILITIES, 1, 1, u, 2, out);
    fcop_copula_free(pair);
}

static void exact_losses(const fcop_copula *shocks) {
    const double steps[] = {1, 2, 1}, payoff[] = {0, 1, 2, 2, 2}, logs[] = {-1, 0.5};
    fcop_grid *grid;
    OK(fcop_loss_grid(steps, 3, 4, payoff, 1, 1e-20, &grid));
    SHOW(11, fcop_shock_losses, grid, shocks, hazard, 0, out, out + 5);
    SHOW(11, fcop_elliptical_losses, grid, INFINITY, u, hazard, out, out + 5);
    SHOW(11, fcop_frailty_losses, grid, logs, (double[]){0.4, 0.6}, 2, hazard, 0, out, out + 5);
    fcop_grid_free(grid);
}

/* Streams may change, so random functions show only the means of many draws. */
static void random_losses(const fcop_bernstein *psi, const fcop_copula *shocks) {
    const double ead[] = {1, 2, 3}, spread[] = {0.1, 0, 0.2};
    double mean = 0, moments[9] = {0};
    fcop_portfolio *plain, *aimed;
    OK(fcop_portfolio_scenarios(shocks, hazard, ead, u, spread, 1, &plain));
    OK(fcop_portfolio_tail(plain, 0.99, &aimed));
    OK(fcop_weighted_losses(aimed, 1, 0, DRAWS, out, path_weights));
    for (size_t i = 0; i < DRAWS; i++) mean += out[i] * path_weights[i] / DRAWS;
    show("mean:fcop_weighted_losses", &mean, 1);
    OK(fcop_loss_moments(aimed, 0, NULL, 3, 1, 0, DRAWS, path_weights, moments));
    show("mean:fcop_loss_moments", moments + 6, 1);
    OK(fcop_sato_phase(psi, 2, 1, 0.1, 3, 1, 0, DRAWS, out));
    mean = 0;
    for (size_t i = 0; i < DRAWS; i++) mean += exp(-out[i]) / DRAWS;
    show("mean:fcop_sato_phase", &mean, 1);
    fcop_portfolio_free(plain), fcop_portfolio_free(aimed);
}

int main(void) {
    fcop_bernstein *psi;
    fcop_copula *shocks;
    OK(fcop_bernstein_gamma(1.5, &psi));
    OK(fcop_levy_frailty(psi, 3, &shocks));
    functions(psi);
    copulas(psi, shocks);
    exact_losses(shocks);
    random_losses(psi, shocks);
    fcop_bernstein_free(psi), fcop_copula_free(shocks);
    return 0;
}
