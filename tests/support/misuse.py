"""Writes a C program that calls each function of the header: well, then with each argument bad."""

import re

PROLOGUE = """
#include <frailcop.h>
#include <math.h>
#include <stdio.h>

static int failures;
static void expect(int wanted, const char *call) {
    if (!wanted) printf("%s\\n", call), failures++;
}
static int callback(void *c, int o, uint64_t a, const double *i, size_t n, double *out, size_t m) {
    return 1;
}

static int identity(void *c, int o, uint64_t a, const double *z, size_t n, double *out, size_t m) {
    for (size_t i = 0; i < n; i++) out[i] = z[i];
    return 0;
}

int main(void) {
    static double numbers[4096], zero[4096], series[64] = {372.5, 372.5}, sink[4096];
    static size_t size_sink[64];
    const size_t rising[] = {0, 1, 2}, ones[] = {1, 1, 1}, zeros[] = {0, 0, 0};
    const int kernels[] = {0, 0};
    const double edges[] = {0, 1}, span[] = {0, 745}, negative[] = {-1, -900};
    fcop_bernstein *psi, *new_bernstein;
    fcop_generator *g, *new_generator;
    fcop_copula *c, *extreme, *new_copula;
    fcop_portfolio *portfolio, *new_portfolio;
    fcop_grid *grid, *new_grid;
    fcop_pilot *pilot, *new_pilot;
    const void *proposal;
    size_t proposal_size;
    const uint64_t indices[] = {7, 3};
    const fcop_stress stress = {.n_defaulted = 1, .defaulted = ones};
    fcop_portfolio *shocks;
    int finished = 0;
    for (int i = 0; i < 4096; i++) numbers[i] = 0.5;
    fcop_bernstein_exponential_jumps(1, &psi);
    fcop_bernstein *unbounded;
    fcop_bernstein_gamma(1, &unbounded);
    fcop_bernstein *complete;
    fcop_bernstein_stieltjes(numbers, numbers, 2, zero, &complete);
    fcop_generator_family(FCOP_CLAYTON, 2, &g);
    fcop_archimedean(g, 2, &c);
    fcop_levy_frailty(psi, 2, &extreme);
    fcop_portfolio_model(c, numbers, 1, numbers, &portfolio);
    fcop_portfolio_model(extreme, numbers, 1, numbers, &shocks);
    fcop_margin *margin, *new_margin;
    fcop_margin_function(identity, NULL, 1, &margin);
    const fcop_margin *margins[] = {margin, margin};
    fcop_pilot_start(portfolio, 0.9, &pilot);
    while (!finished) fcop_pilot_step(pilot, &finished);
    fcop_pilot_proposal(pilot, &proposal, &proposal_size);
    fcop_loss_grid(numbers, 2, 3, numbers, 1, 0, &grid);
    const fcop_bernstein *bernsteins[] = {psi, psi};
    const fcop_generator *generators[] = {g, g};
    const fcop_copula *copulas[] = {c, c};
"""
EPILOGUE = """
    fcop_bernstein_free(psi), fcop_bernstein_free(unbounded), fcop_bernstein_free(NULL);
    fcop_bernstein_free(complete);
    fcop_generator_free(g), fcop_generator_free(NULL);
    fcop_copula_free(c), fcop_copula_free(extreme), fcop_copula_free(NULL);
    fcop_portfolio_free(portfolio), fcop_portfolio_free(shocks), fcop_portfolio_free(NULL);
    fcop_margin_free(margin), fcop_margin_free(NULL);
    fcop_grid_free(grid), fcop_grid_free(NULL);
    fcop_pilot_free(pilot), fcop_pilot_free(NULL);
    return failures > 0;
}
"""

BY_TYPE = {
    "double": "0.5",
    "size_t": "2",
    "uint64_t": "3",
    "int": "0",
    "const double *": "numbers",
    "double *": "sink",
    "size_t *": "size_sink",
    "const size_t *": "rising",
    "const int *": "kernels",
    "const fcop_stress *": "&stress",
    "fcop_callback": "callback",
}
BY_NAME = {
    "p": "1.5",
    "first": "1",
    "n_panels": "1",
    "n_sizes": "1",
    "n_given": "1",
    "n_nodes": "1",
    "edges": "edges",
    "series": "series",
    "parents": "zeros",
    "nodes": "zeros",
    "sizes": "ones",
    "context": "NULL",
    "censored": "NULL",
    "lgd_std": "zero",
    "date": "0",
    "groups": "zeros",
    "finished": "&finished",
}
BY_FUNCTION = {
    "fcop_pilot_proposal": {"data": "&proposal"},
    "fcop_portfolio_proposal": {"data": "proposal", "size": "proposal_size"},
    "fcop_portfolio_stress": {"portfolio": "shocks"},
    "fcop_margin_function": {"quantile": "identity", "tabulate": "1"},
    "fcop_margin_discrete": {"edges": "numbers"},
    "fcop_custom_boxes": {"base": "c"},
    "fcop_bernstein_complete": {"callback": "identity"},
    "fcop_bernstein_stieltjes": {"ends": "zero"},
    "fcop_stieltjes_measure": {"psi": "complete"},
    "fcop_bernstein_compose": {"outer": "psi", "inner": "unbounded"},
    "fcop_kernel_frailty": {"driver": "psi", "far_power": "INFINITY"},
    "fcop_stdf": {"c": "extreme"},
    "fcop_shock_losses": {"c": "extreme"},
    "fcop_expected_shocks": {"c": "extreme"},
    "fcop_bernstein_at_hazard": {"psi": "unbounded"},
    "fcop_student_log_quantile": {"log_tails": "negative"},
    "fcop_sato_phase": {"psi": "unbounded"},
    "fcop_sato_shock_rates": {"psi": "unbounded"},
    "fcop_sato_frailty": {"psi": "unbounded"},
    "fcop_generator_compose": {"base": "g", "psi": "unbounded"},
    "fcop_generator_outer_power": {"base": "g"},
    "fcop_shock_table": {"edges": "span"},
    "fcop_min_stable": {"kernel": "FCOP_LINEAR"},
    "fcop_custom_copula": {"operations": "FCOP_CALL_SAMPLE | FCOP_CALL_LOGCDF"},
    "fcop_generator_custom": {"operations": "8 | 16 | 32"},
    "fcop_log_shock_rates": {"n_alive": "ones", "n_killed": "ones"},
}
# Pointers that may be null.
OPTIONAL = {
    "errors",
    "fault",
    "log_errors",
    "log_slope",
    "context",
    "censored",
    "lgd_std",
    "groups",
    "path_weights",
    "peaks",
}
OPTIONAL_IN = {
    "fcop_log_box": {"lower", "upper"},
    "fcop_elliptical_factors": {"root"},
    "fcop_factor_parts": {"parts"},
}
BAD = {"double": ["NAN", "-INFINITY"], "size_t": ["SIZE_MAX", "SIZE_MAX / 8 + 2"]}


def good_argument(function, kind, name):
    if handle := re.fullmatch(r"fcop_(\w+) \*\*", kind):
        return f"&new_{handle[1]}"
    if handles := re.fullmatch(r"const fcop_(\w+) \*const \*", kind):
        return f"{handles[1]}s"
    return (BY_NAME | BY_FUNCTION.get(function, {})).get(name) or BY_TYPE.get(kind, name)


def statements(function, parameters):
    typed = [re.fullmatch(r"(.*?) ?(\w+)", text).groups() for text in parameters]
    good = [good_argument(function, kind, name) for kind, name in typed]

    def call(arguments, test):
        text = f"{function}({', '.join(arguments)})"
        return f'    expect({text} {test} FCOP_OK, "{text}");'

    yield call(good, "==")
    if good[-1].startswith("&new_"):
        yield f"    fcop_{good[-1][5:]}_free({good[-1][1:]});"
    for index, (kind, name) in enumerate(typed):
        pointer = "*" in kind or kind == "fcop_callback"
        optional = OPTIONAL | OPTIONAL_IN.get(function, set())
        values = ["NULL"] * (name not in optional) if pointer else BAD.get(kind, [])
        # These have no bound.
        values = {"max_dim": ["0"], "log_scale": ["NAN"], "length": ["0"], "capacity": []}.get(
            name, values
        )
        values = ["-1", "99"] if name in ("kernel", "family", "operation") else values
        values = ["-1", "99"] if (kind, name) == ("int", "scale") else values
        for value in ["UINT64_MAX"] if (kind, name) == ("uint64_t", "start") else values:
            yield call([*good[:index], value, *good[index + 1 :]], "!=")


def program(header):
    lines = [
        line
        for function, parameters in re.findall(r"^int (fcop_\w+)\((.*?)\);", header, re.S | re.M)
        if function != "fcop_portfolio_weighted"  # It returns an answer, and no status.
        for line in statements(function, " ".join(parameters.split()).split(", "))
    ]
    return PROLOGUE + "\n".join(lines) + EPILOGUE
