"""The frailty M whose Laplace transform a generator is, and the map from E / M to the cube.

Frailties are drawn as logarithms: gamma, stable, Sibuya, logarithmic or geometric, as in Hofert,
"Sampling Archimedean copulas". Large samples read φ from a table.
"""

from libc.math cimport INFINITY, exp, floor, log

from bernstein.batches cimport draw_log_increments, draw_stable_increments
from bernstein.drivers cimport has_power_terms
from bernstein.increments cimport has_quick_increments
from bernstein.values cimport log_psi, psi_at_logs
from core.callback cimport FCOP_CALL_LOG_FRAILTY, call
from core.cell_table cimport CellTable, clear_cells, lay_out, map_by_table, table_bytes
from core.handle cimport own_once
from core.logs cimport log_softplus
from core.numeric cimport addressable, fill, log1mexp
from core.rows cimport affine_rows, rows_in_cache
from core.status cimport FCOP_ELIMIT, FCOP_ENOMEM, FCOP_ENULL, FCOP_EPARAM, FCOP_OK
from core.stream cimport draw_exponential, draw_uniform, draw_word
from core.thresholds cimport FAR, HUGE_LOG, LOG_SURE
from core.variates cimport draw_log_gamma, fill_log_gammas
from generators.counts cimport fill_log_counts
from generators.evaluation cimport log_values
from generators.generator cimport (
    AMH, CLAYTON, COMPOSED, CUSTOM, EXPONENTIAL, FRANK, JOE, POWERED, has_frailty,
)
from vector.ops cimport TABLE_PLAIN, vec


cdef enum:
    FIRST_SKIPPED = 17  # Sibuya's earlier trials are cheaper one by one than two gamma draws.
    PLAIN_FRAILTY = 400  # |log M| up to which E / M times a moderate θ is a double
    TABLE_OCTAVES = 192  # They hold x from 2^-128 to 2^64, in 400 kB.
    TABLE_BITS = 5
    SCALED_ROWS = 256


cdef public double log_geometric(double exponential, double log_rate, double first) noexcept nogil:
    """log(first + floor(exponential / rate))."""
    if log_rate < -LOG_SURE:
        return log(exponential) - log_rate
    return log(first + floor(exponential * exp(-log_rate)))


cdef inline double draw_log_geometric(Stream* stream, double log_rate, double first) noexcept nogil:
    return log_geometric(draw_exponential(stream), log_rate, first)


cdef public double draw_log_late_sibuya(Stream* stream, double alpha, double first) noexcept nogil:
    """One that is at least `first`."""
    cdef double log_odds = draw_log_gamma(stream, alpha)
    log_odds -= draw_log_gamma(stream, first - alpha)
    return draw_log_geometric(stream, log_softplus(log_odds), first)


cdef public double draw_log_sibuya(Stream* stream, double alpha) noexcept nogil:
    """Trial k ends the count with probability alpha / k: a geometric distribution with a beta
    parameter.
    """
    cdef double u = draw_uniform(stream), survival = 1
    cdef int k
    for k in range(1, FIRST_SKIPPED):
        survival *= 1 - alpha / k
        if u > survival:
            return log(k) if k > 1 else 0
    return draw_log_late_sibuya(stream, alpha, FIRST_SKIPPED)


cdef public bint has_explicit_frailty(const Generator* g) noexcept nogil:
    if g.kind == COMPOSED and not has_quick_increments(g.psi):
        return False
    return has_explicit_frailty(g.base) if g.base else has_frailty(g)


cdef public int draw_log_frailties(
    const Generator* g, Stream* stream, size_t count, double* out
) noexcept nogil:
    """A logarithm that leaves the doubles, at any stage, comes as HUGE_LOG."""
    cdef int status = draw_log_frailties(g.base, stream, count, out) if g.base else FCOP_OK
    cdef double theta = g.theta
    if status:
        return status
    if g.kind == CUSTOM:
        status = call(&g.callback, FCOP_CALL_LOG_FRAILTY, draw_word(stream), NULL, 0, out, count)
        if status:
            return status
    elif g.kind == POWERED:
        draw_stable_increments(stream, theta, count, out)
    elif g.kind == COMPOSED:
        draw_log_increments(g.psi, stream, count, out)
    elif g.kind == CLAYTON:
        fill_log_gammas(stream, 1 / theta, count, out)
        vec.affine(out, count, 1, log(theta), out)
    elif g.kind == EXPONENTIAL:
        fill(out, count, 0)
    else:
        fill_log_counts(g, stream, count, out)
    return FCOP_ELIMIT if vec.clip(out, count, -HUGE_LOG, HUGE_LOG, out) else FCOP_OK


cdef public void plain_values(const Generator* g, double* x, size_t count) noexcept nogil:
    """Replace each x by φ(x), for the kinds without a base, and x well inside the doubles."""
    cdef double theta = g.theta
    cdef size_t i
    if g.kind == EXPONENTIAL:
        vec.exp(x, count, -1, 1, x)
    elif g.kind == CLAYTON:
        vec.log1p(x, count, theta, 1, x)
        vec.exp(x, count, -1 / theta, 1, x)
    elif g.kind == JOE:
        vec.log1mexp(x, count, 1, 1, x)
        vec.expm1(x, count, 1 / theta, -1, x)
    elif g.kind == FRANK:
        vec.affine(x, count, 1, -log1mexp(theta), x)
        vec.log1mexp(x, count, 1, -1 / theta, x)
    else:
        vec.expm1(x, count, 1, 1 / (1 - theta), x)
        for i in range(count):
            x[i] = 1 / (1 + x[i])


cdef inline bint is_plain(const Generator* g) noexcept nogil:
    return g.kind in (EXPONENTIAL, CLAYTON, FRANK, JOE, AMH) and g.theta >= 0


cdef inline bint all_moderate(const double* logs, size_t count) noexcept nogil:
    return vec.all_within(logs, count, PLAIN_FRAILTY)


cdef public int values_at_logs(const Generator* g, double* x, size_t count) noexcept nogil:
    """Replace each log x by φ(x)."""
    cdef double power = 1
    cdef size_t i
    if g.kind == POWERED:
        power, g = g.theta, g.base
    if g.kind == EXPONENTIAL:
        vec.exp(x, count, power, 1, x)
        plain_values(g, x, count)
        return FCOP_OK
    for i in range(count if power != 1 else 0):
        x[i] *= power
    if g.kind == CLAYTON and g.theta > 0:
        vec.affine(x, count, 1, log(g.theta), x)
        vec.softplus(x, count, 1, 1, x)
        vec.exp(x, count, -1 / g.theta, 1, x)
    elif is_plain(g) and all_moderate(x, count):
        vec.exp(x, count, 1, 1, x)
        plain_values(g, x, count)
    elif g.kind == COMPOSED:
        if has_power_terms(g.psi, -INFINITY) and all_moderate(x, count):
            psi_at_logs(g.psi, x, count)
            vec.log(x, count, 1, 1, x)
        else:
            for i in range(count):
                x[i] = log_psi(g.psi, x[i])
        return values_at_logs(g.base, x, count)
    else:
        i = log_values(g, x, count)
        vec.exp(x, count, 1, 1, x)
        return i
    return FCOP_OK


cdef int values_for_table(const void* model, double unused, double* x, size_t count) noexcept nogil:
    cdef const Generator* g = <Generator*> model
    if is_plain(g):
        plain_values(g, x, count)
        return FCOP_OK
    vec.log(x, count, 1, 1, x)
    return values_at_logs(g, x, count)


cdef void prepare_table(const void* g, void* memory) noexcept nogil:
    cdef CellTable* table = <CellTable*> memory
    table.function, table.model = values_for_table, g
    lay_out(table, 2.0 ** -128, TABLE_OCTAVES, TABLE_BITS, table + 1)
    clear_cells(table)


cdef int tabulated_values(const Generator* g, double* x, size_t count) noexcept nogil:
    cdef const CellTable* table = <CellTable*> own_once(
        g, &g.table, sizeof(CellTable) + table_bytes(TABLE_OCTAVES, TABLE_BITS), prepare_table
    )
    return map_by_table(table, TABLE_PLAIN, x, count) if table else FCOP_ENOMEM


cdef public int fcop_generator_values(
    const Generator* g, const double* x, size_t size, double* out
) noexcept nogil:
    if g == NULL or (size and (x == NULL or out == NULL)):
        return FCOP_ENULL
    if not addressable(size, 1):
        return FCOP_ELIMIT
    if vec.clip(x, size, 1 / FAR, FAR, out):
        return FCOP_EPARAM
    return tabulated_values(g, out, size)


cdef public int mix(
    const Generator* g, const Stream* stream, const double* log_frailties, size_t rows, size_t dim,
    double* x,
) noexcept nogil:
    """Replace each row of x by φ(x / M)."""
    cdef double scales[SCALED_ROWS]
    cdef bint direct = (stream.early and not is_plain(g)) or not all_moderate(log_frailties, rows)
    cdef size_t done = 0, n
    if direct:
        vec.log(x, rows * dim, 1, -1, x)
        affine_rows(x, rows, dim, NULL, log_frailties)
        vec.affine(x, rows * dim, -1, 0, x)
        return values_at_logs(g, x, rows * dim)
    while done < rows:
        n = min(rows - done, <size_t> SCALED_ROWS)
        vec.exp(log_frailties + done, n, -1, 1, scales)
        affine_rows(x + done * dim, n, dim, scales, NULL)
        done += n
    if stream.early or g.kind == EXPONENTIAL:
        plain_values(g, x, rows * dim)
        return FCOP_OK
    return tabulated_values(g, x, rows * dim)


cdef public int draw_mixed(
    const Generator* g, Stream* stream, const double* log_frailties, size_t rows, size_t dim,
    double* out,
) noexcept nogil:
    """Rows of φ(E / M), with fresh exponentials E."""
    cdef size_t batch = rows if g.kind == CUSTOM else rows_in_cache(dim), done = 0
    cdef int status
    while done < rows:
        batch = min(batch, rows - done)
        vec.exponentials(stream.state, batch * dim, out + done * dim)
        status = mix(g, stream, log_frailties + done, batch, dim, out + done * dim)
        if status:
            return status
        done += batch
    return FCOP_OK
