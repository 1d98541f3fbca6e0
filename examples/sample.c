/* Sample a Levy-frailty copula and simulate portfolio losses, with no Python at run time.
 *
 *     cc sample.c $(frailcop config --cflags --libs) -o sample && ./sample
 */
#include <frailcop.h>
#include <stdio.h>
#include <stdlib.h>

enum { DIM = 5, ROWS = 3, PATHS = 100000 };

static void check(int status) {
    if (status != FCOP_OK) {
        fprintf(stderr, "frailcop: %s\n", fcop_strerror(status));
        exit(EXIT_FAILURE);
    }
}

int main(void) {
    const double hazard[DIM] = {0.05, 0.1, 0.15, 0.2, 0.25}; /* cumulative, at the horizon */
    const double exposure[DIM] = {0.2, 0.2, 0.2, 0.2, 0.2};
    static double u[ROWS * DIM], cdf[ROWS], losses[PATHS];
    double total = 0;
    fcop_bernstein *psi;
    fcop_copula *copula;
    fcop_portfolio *portfolio;

    check(fcop_bernstein_stable(0.5, &psi));
    check(fcop_levy_frailty(psi, DIM, &copula));
    fcop_bernstein_free(psi); /* The copula keeps what it needs. */

    check(fcop_sample(copula, 42, 0, ROWS, u));
    check(fcop_cdf(copula, u, ROWS, cdf));
    for (int row = 0; row < ROWS; row++) {
        for (int k = 0; k < DIM; k++) printf("%.17g ", u[row * DIM + k]);
        printf("%.17g\n", cdf[row]);
    }

    check(fcop_portfolio_model(copula, hazard, 1, exposure, &portfolio));
    check(fcop_losses(portfolio, 42, 0, PATHS, losses));
    for (int path = 0; path < PATHS; path++) total += losses[path];
    printf("mean loss %.17g\n", total / PATHS);

    fcop_portfolio_free(portfolio);
    fcop_copula_free(copula);
    return EXIT_SUCCESS;
}
