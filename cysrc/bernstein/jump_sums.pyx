"""The sum of very many Pareto or tabulated jumps, from the largest down.

A panel of log sizes with few jumps is drawn one by one. In one with many, they are moved to the
nodes of a Kronrod rule, which keeps thirty moments and so the distribution of their sum, to
rounding.
"""

from libc.math cimport INFINITY, exp, fabs, log

from bernstein.psi cimport PARETO, DensityTable, table_of
from bernstein.table cimport table_value
from core.chebyshev cimport FCOP_SERIES_LENGTH, series_value
from core.numeric cimport expm1_over, log_add
from core.quadrature cimport KRONROD_ORDER, kronrod_node, kronrod_weight
from core.stream cimport draw_exponential, draw_uniform
from core.thresholds cimport LARGE_LOG, LOG_SURE, UNDER_ROUNDING
from core.variates cimport draw_poisson


cdef enum:
    MANY = 100  # jumps on a panel
    FIRST_PARETO = 100  # jumps, which are drawn in order
    LINEAR = -400  # a log x at which any table's function is linear


cdef double draw_log_pareto_sum(double alpha, Stream* stream, double log_count) noexcept nogil:
    """For jumps from one on. The one that so many others exceed is (count / others)^(1 / alpha)."""
    cdef double others = 0, total = 0, first = 0, width = min(1.0, alpha), low, high, y
    cdef int i, _jump
    for _jump in range(FIRST_PARETO):
        others += draw_exponential(stream)
        first = first or others
        total += (first / others) ** (1 / alpha)
    # From here on y is log(others / first), and sizes are relative to the first.
    cdef double end = log_count - log(first), log_rest, rest = 1 - 1 / alpha
    low = log(others / first)
    while True:
        log_rest = log(first * expm1_over(-fabs(rest), end - low)) + rest * (
            end if rest > 0 else low
        )
        # The others add their mean, once their spread is below rounding.
        if low >= end or log_rest - low / alpha + LOG_SURE < 2 * log_add(log(total), log_rest):
            return log_add(log(total), log_rest) + end / alpha
        high = min(low + width, end)
        for i in range(KRONROD_ORDER):
            y = 0.5 * (low + high + (high - low) * kronrod_node(i))
            total += exp(-y / alpha) * draw_poisson(
                stream, 0.5 * (high - low) * kronrod_weight(i) * first * exp(y)
            )
        low = high


cdef double draw_table_sum(const DensityTable* table, Stream* stream, double time) noexcept nogil:
    cdef const double* series
    cdef double total = 0, half, middle, count, x
    cdef size_t panel = table.n_panels
    cdef int i, _jump
    while panel and time * table.small_mass[panel] > UNDER_ROUNDING * total:
        panel -= 1
        series = table.series + panel * FCOP_SERIES_LENGTH
        half = 0.5 * (table.edges[panel + 1] - table.edges[panel])
        middle, count = table.edges[panel] + half, 2 * half * time * table.bounds[panel]
        for i in range(KRONROD_ORDER if count > MANY else 0):
            x = kronrod_node(i)
            total += exp(middle + half * x) * draw_poisson(
                stream, half * time * kronrod_weight(i) * series_value(series, x)
            )
        for _jump in range(0 if count > MANY else <int> draw_poisson(stream, count)):
            x = 2 * draw_uniform(stream) - 1
            if table.bounds[panel] * draw_uniform(stream) < series_value(series, x):
                total += exp(middle + half * x)
    return total


cdef public double draw_log_jump_sum(
    const Term* term, Stream* stream, double log_mass
) noexcept nogil:
    """`log_mass` is that of the time times the term's weight."""
    if log_mass == INFINITY:
        return INFINITY
    if term.kind == PARETO:
        return log(term.scale) + draw_log_pareto_sum(term.alpha, stream, log_mass)
    if log_mass > 0.5 * LARGE_LOG:
        return log_mass + log(table_value(table_of(term), LINEAR)) - LINEAR
    return log(draw_table_sum(table_of(term), stream, exp(log_mass)))
