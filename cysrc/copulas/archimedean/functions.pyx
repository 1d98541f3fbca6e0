"""The cdf and the density of Archimedean copulas.

Ordinary points take the plain sums of plain.pyx. The other rows are done again in log φ⁻¹(u), with
the scaled derivatives of generators/derivatives.pyx.
"""

from libc.math cimport INFINITY, NAN, exp, isnan, log
from libc.string cimport memcpy

from copulas.archimedean.archimedean cimport Archimedean
from copulas.archimedean.plain cimport has_pair_density, has_plain_sums, pair_logpdf, plain_sums
from copulas.copula cimport Pointwise
from core.logs cimport log_sum
from core.rows cimport rows_in_cache
from core.scale cimport FCOP_PROBABILITIES, certainty, hazard_of
from core.scratch cimport Scratch, fails, finish, new_scratch, take_doubles
from core.status cimport FCOP_ELIMIT, FCOP_MAX_WORK, FCOP_OK
from core.thresholds cimport HUGE_LOG, LARGE_LOG, LEAST_MODERATE, MODERATE
from generators.derivatives cimport Cursor, derivative_cost, log_derivatives, new_cursor
from generators.evaluation cimport invert, log_values
from generators.generator cimport POWERED, has_frailty
from generators.mixing cimport plain_values
from vector.ops cimport vec


cdef enum:
    PLAIN_LOGS = 1000  # |log x| up to which a density loses under 1e-12 for each component

cdef extern from *:
    const double NEAR_ONE "0.01"


cdef public int inverse_logs(
    const Generator* g, int scale, const double* u, size_t count, double* log_x
) noexcept nogil:
    """log φ⁻¹(u), with exactly log 0 at u = 1, and HUGE_LOG for what lies beyond."""
    cdef int status = invert(g, scale, u, count, log_x, NULL)
    cdef double one = certainty(scale)
    cdef size_t i
    for i in range(count):
        log_x[i] = -INFINITY if u[i] == one else max(-HUGE_LOG, min(log_x[i], HUGE_LOG))
    return status


cdef public int finite_inverse_logs(
    const Generator* g, int scale, const double* u, size_t count, double* log_x
) noexcept nogil:
    """For points inside the cube that must stay apart."""
    cdef int status = invert(g, scale, u, count, log_x, NULL)
    return status if status or vec.all_within(log_x, count, HUGE_LOG) else FCOP_ELIMIT


cdef public void keep_margins(
    int scale, const double* u, size_t rows, size_t dim, double* out
) noexcept nogil:
    """Next to the zero of a generator, and at HUGE_LOG, log x does not give u back."""
    cdef size_t row, k, active
    cdef double least, one = certainty(scale)
    for row in range(rows):
        least, active = one, 0
        for k in range(row * dim, (row + 1) * dim):
            least, active = min(least, u[k]), active + (u[k] < one)
        least = 0 - hazard_of(scale, least)
        out[row] = min(out[row], least) if active > 1 else least


cdef int logcdf_by_logs(
    const Copula* c, int scale, double* u, size_t rows, double* out
) noexcept nogil:
    cdef const Generator* g = (<Archimedean*> c.model).generator
    cdef Scratch scratch = new_scratch()
    cdef double* log_x = take_doubles(&scratch, rows * c.dim)
    cdef size_t row
    if scratch.status or fails(&scratch, inverse_logs(g, scale, u, rows * c.dim, log_x)):
        return scratch.status
    for row in range(rows):
        out[row] = log_sum(log_x + row * c.dim, c.dim)
    cdef bint resolved = has_frailty(g) and vec.all_within(out, rows, HUGE_LOG)
    if fails(&scratch, log_values(g, out, rows)):
        return scratch.status
    if not resolved:
        keep_margins(scale, u, rows, c.dim, out)
    return finish(&scratch, FCOP_OK)


cdef void resume_cursor(const Archimedean* model, Cursor* cursor) noexcept nogil:
    if model.coefficients:
        cursor.order = model.n_coefficients
        memcpy(cursor.logs, model.coefficients, cursor.order * sizeof(double))


cdef int weigh_slopes(
    const Generator* g, Cursor* first_order, const double* log_x, size_t dim, double* out
) noexcept nogil:
    """Each log(s |φ'(x)|), for the sum s of the x, without forming a large logarithm."""
    cdef double top = vec.max(log_x, dim), total = 0
    cdef int status = log_derivatives(g, first_order, 1, log_x, dim, out)
    cdef size_t k
    for k in range(dim):
        total += exp(log_x[k] - top)
    for k in range(dim):
        out[k] += (top - log_x[k]) + log(total)
    return status


cdef int logpdf_by_logs(
    const Copula* c, int scale, double* u, size_t rows, double* out
) noexcept nogil:
    """s^d |φ^(d)(s)| over the product of the s |φ'(x)|."""
    cdef const Archimedean* model = <Archimedean*> c.model
    cdef const Generator* g = model.generator
    cdef size_t dim = c.dim, row
    cdef bint has_slopes = scale == FCOP_PROBABILITIES, plain
    cdef Scratch scratch = new_scratch()
    cdef Cursor cursor = new_cursor(&scratch, dim, True)
    cdef Cursor first_order = new_cursor(&scratch, 1, True)
    cdef double* log_x = take_doubles(&scratch, rows * dim)
    cdef double* slopes = take_doubles(&scratch, rows * dim)
    cdef double* margins = take_doubles(&scratch, rows)
    cdef double* x
    if scratch.status or fails(
        &scratch, invert(g, scale, u, rows * dim, log_x, slopes if has_slopes else <double*> NULL)
    ):
        return scratch.status
    resume_cursor(model, &cursor)
    for row in range(rows):
        x = log_x + row * dim
        plain = has_slopes and vec.dot(x, x, dim) < <double> PLAIN_LOGS * PLAIN_LOGS * dim
        if not plain and fails(
            &scratch,
            weigh_slopes(g, &first_order, x, dim, slopes + row * dim)
            if vec.all_within(x, dim, HUGE_LOG) else FCOP_ELIMIT,
        ):
            return scratch.status
        u[row] = log_sum(x, dim)
        margins[row] = vec.sum(slopes + row * dim, dim) + (dim * u[row] if plain else 0)
    if fails(&scratch, log_derivatives(g, &cursor, dim, u, rows, out)):
        return scratch.status
    for row in range(rows):
        if out[row] > -INFINITY:
            out[row] -= margins[row]
    return finish(&scratch, FCOP_OK)


cdef int redo_rows(
    const Copula* c, Pointwise general, const double* u, size_t rows, double* out
) noexcept nogil:
    """Those whose result is NaN, together."""
    cdef size_t dim = c.dim, count = 0, row
    cdef Scratch scratch = new_scratch()
    for row in range(rows):
        count += isnan(out[row]) != 0
    if count == 0:
        return FCOP_OK
    cdef double* chosen = take_doubles(&scratch, count * dim)
    cdef double* values = take_doubles(&scratch, count)
    if scratch.status:
        return scratch.status
    count = 0
    for row in range(rows):
        if isnan(out[row]):
            memcpy(chosen + count * dim, u + row * dim, dim * sizeof(double))
            count += 1
    if fails(&scratch, general(c, FCOP_PROBABILITIES, chosen, count, values)):
        return scratch.status
    for row in range(rows):
        if isnan(out[row]):
            out[row], values = values[0], values + 1
    return finish(&scratch, FCOP_OK)


cdef int by_plain_sums(
    const Copula* c, bint density, const double* u, size_t rows, double* out
) noexcept nogil:
    """NaN marks the rows that are not ordinary."""
    cdef const Archimedean* model = <Archimedean*> c.model
    cdef const Generator* g = model.generator
    cdef size_t dim = c.dim, done = 0, n, row
    cdef Scratch scratch = new_scratch()
    cdef double* work = take_doubles(&scratch, rows_in_cache(dim) * dim)
    cdef double* sums = take_doubles(&scratch, rows)
    cdef double* margins = take_doubles(&scratch, rows)
    cdef Cursor cursor = new_cursor(&scratch, dim if density else 0, False)
    if scratch.status:
        return scratch.status
    while done < rows:
        n = min(rows - done, rows_in_cache(dim))
        plain_sums(g, u + done * dim, n, dim, work, sums + done, margins + done)
        done += n
    for row in range(rows):
        if not LEAST_MODERATE < sums[row] < MODERATE:
            sums[row], margins[row] = 1, NAN
    if density:
        resume_cursor(model, &cursor)
        vec.log(sums, rows, 1, 1, sums)
        if not fails(&scratch, log_derivatives(g, &cursor, dim, sums, rows, out)):
            vec.add_scaled(margins, rows, -1, out)
        return finish(&scratch, scratch.status)
    if g.kind == POWERED:
        vec.log(sums, rows, 1, 1, sums)
        vec.exp(sums, rows, g.theta, -1, out)
    else:
        plain_values(g, sums, rows)
        vec.log(sums, rows, 1, 1, out)
    for row in range(rows):  # Near one, the logarithm would have lost its digits.
        if isnan(margins[row]) or not -LARGE_LOG < out[row] < -NEAR_ONE:
            out[row] = NAN
    return finish(&scratch, FCOP_OK)


cdef public int archimedean_logcdf(
    const Copula* c, int scale, double* u, size_t rows, double* out
) noexcept nogil:
    cdef const Generator* g = (<Archimedean*> c.model).generator
    if scale != FCOP_PROBABILITIES or not has_plain_sums(g):
        return logcdf_by_logs(c, scale, u, rows, out)
    if c.dim == 2 and g.kind == POWERED:  # Gumbel's, whose log-cdf is minus a norm
        vec.pair_norms(u, rows, 1 / g.theta, out)
        return FCOP_OK
    return by_plain_sums(c, False, u, rows, out) or redo_rows(c, logcdf_by_logs, u, rows, out)


cdef public int archimedean_logpdf(
    const Copula* c, int scale, double* u, size_t rows, double* out
) noexcept nogil:
    cdef const Generator* g = (<Archimedean*> c.model).generator
    if derivative_cost(g, c.dim) > FCOP_MAX_WORK:
        return FCOP_ELIMIT
    if scale == FCOP_PROBABILITIES and c.dim == 2 and has_pair_density(g):
        pair_logpdf(g, u, rows, out)
        return FCOP_OK
    if scale != FCOP_PROBABILITIES or not has_plain_sums(g):
        return logpdf_by_logs(c, scale, u, rows, out)
    return by_plain_sums(c, True, u, rows, out) or redo_rows(c, logpdf_by_logs, u, rows, out)
