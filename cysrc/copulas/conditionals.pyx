"""Conditional laws of Archimedean copulas.

Given k components whose inverses sum to s, the next inverse exceeds x with probability
φ^(k)(s + x) / φ^(k)(s). All rows take each step together, so a user's generator gets arrays.
"""

from libc.float cimport DBL_MIN
from libc.math cimport INFINITY, exp, fabs, log
from libc.stdlib cimport free, malloc

from copulas.archimedean cimport Archimedean
from core.logs cimport log_sum
from core.numeric cimport (
    BELOW_ONE, addressable, fill, log1mexp, log_add, log_expm1, new_doubles, softplus,
)
from core.status cimport (
    FCOP_ELIMIT, FCOP_ENOMEM, FCOP_ENULL, FCOP_EPARAM, FCOP_EUNSUPPORTED, FCOP_MAX_WORK, FCOP_OK,
)
from core.variates cimport draw_log_gamma
from generators.derivatives cimport Cursor, derivative_cost, log_derivatives, open_cursor
from generators.evaluation cimport builtin_log_value, invert
from generators.generator cimport CLAYTON, EXPONENTIAL
from generators.mixing cimport values_at_logs
from vector.ops cimport vec


# The search for one row's log x.
cdef struct Search:
    size_t row
    double start, hazard  # log |φ^(k)(s)|, and how far it has to fall
    double low, high, low_value, high_value, step
    int side


cdef inline bint too_costly(const Generator* g, size_t dim) noexcept nogil:
    """Each order is evaluated some ten times; only a chain rule starts afresh for each."""
    cdef bint afresh = g.psi or (g.base and g.base.kind != EXPONENTIAL)
    return derivative_cost(g, dim) * (3 * dim if afresh else 5) > FCOP_MAX_WORK


cdef public int rosenblatt(const Copula* c, double* u, size_t rows, double* out) noexcept nogil:
    cdef const Generator* g = (<Archimedean*> c.model).generator
    if too_costly(g, c.dim):
        return FCOP_ELIMIT
    cdef size_t dim = c.dim, row, k
    cdef Cursor cursor
    cdef double* sums = new_doubles(4 * rows)  # before and after each step, then their derivatives
    cdef double* values = sums + 2 * rows
    cdef int status = open_cursor(&cursor, dim)
    if not status:
        status = invert(g, u, rows * dim, out, NULL) if sums else FCOP_ENOMEM
    for row in range(0 if status else rows):
        sums[rows + row], out[row * dim] = out[row * dim], u[row * dim]
    for k in range(1, dim):
        for row in range(0 if status else rows):
            sums[row] = sums[rows + row]
            sums[rows + row] = log_add(sums[row], out[row * dim + k])
        if not status:
            status = log_derivatives(g, &cursor, k, sums, 2 * rows, values)
        for row in range(0 if status else rows):
            out[row * dim + k] = (
                exp(values[rows + row] - values[row]) if values[row] > -INFINITY else 0
            )
    free(cursor.logs)
    free(sums)
    return status


cdef double clayton_step(
    const Generator* g, size_t k, double log_sum_x, double hazard
) noexcept nogil:
    cdef double theta = g.theta, log_size = log(fabs(theta))
    cdef double exponent = fabs(theta) * hazard / max(1 + k * theta, 0.0)
    if theta > 0:
        return softplus(log_sum_x + log_size) + log_expm1(exponent) - log_size
    return -theta * builtin_log_value(g, log_sum_x) + log1mexp(exponent) - log_size


cdef inline bint narrow(Search* s, double* x, double value) noexcept nogil:
    """Take in the value at x and choose the next x, by the Illinois secant. False when done."""
    cdef double error = log(max(s.start - value, 0.0) / s.hazard), guess
    if (
        fabs(s.start - value - s.hazard) <= 4e-16 * (1 + fabs(s.start) + s.hazard)
        or not s.start > -INFINITY
    ):
        return False
    if error < 0:
        s.high_value *= 0.5 if s.side < 0 else 1
        s.low, s.low_value, s.side = x[0], error, -1
    else:
        s.low_value *= 0.5 if s.side > 0 else 1
        s.high, s.high_value, s.side = x[0], error, 1
    if s.high - s.low == INFINITY:
        x[0] -= s.side * (s.step + min(fabs(error), 30.0))
        s.step *= 3
        return s.step < 1e200
    guess = s.low - s.low_value * (s.high - s.low) / (s.high_value - s.low_value)
    x[0] = guess if s.low < guess < s.high else 0.5 * (s.low + s.high)
    return s.high - s.low > 4e-16 * (1 + fabs(x[0]))


cdef int solve(
    const Generator* g, Cursor* cursor, size_t k, const double* sums, size_t rows, double* x
) noexcept nogil:
    """Replace each hazard -log v in x by the log x at which the conditional law has that hazard."""
    cdef size_t row, i, kept, active = rows
    cdef int _iteration
    if g.kind in (EXPONENTIAL, CLAYTON):
        for row in range(rows):
            x[row] = clayton_step(g, k, sums[row], x[row]) if g.theta else log(x[row])
        return FCOP_OK
    cdef Search* searches = <Search*> malloc(rows * (sizeof(Search) + 2 * sizeof(double)))
    if searches == NULL:
        return FCOP_ENOMEM
    cdef double* points = <double*> (searches + rows)
    cdef double* values = points + rows
    cdef int status = log_derivatives(g, cursor, k, sums, rows, values)
    for row in range(0 if status else rows):
        searches[row] = Search(row, values[row], x[row], -INFINITY, INFINITY, 0, 0, 0.1, 0)
        x[row] = sums[row] + log(x[row] / k)
    for _iteration in range(1000):
        if status or active == 0:
            break
        for i in range(active):
            points[i] = log_add(sums[searches[i].row], x[searches[i].row])
        status, kept = log_derivatives(g, cursor, k, points, active, values), 0
        for i in range(0 if status else active):
            if narrow(searches + i, x + searches[i].row, values[i]):
                searches[kept] = searches[i]
                kept += 1
        active = kept
    free(searches)
    return status


cdef int complete_logs(
    const Generator* g, size_t dim, size_t n_given, const double* v, size_t rows, double* log_x
) noexcept nogil:
    """The logs of the inverses of rows whose first n_given >= 1 entries are already values of U."""
    if too_costly(g, dim):
        return FCOP_ELIMIT
    cdef Cursor cursor
    cdef double* sums = new_doubles(3 * rows)
    cdef double* column = sums + rows
    cdef double* given = column + rows
    cdef int status = open_cursor(&cursor, dim)
    cdef size_t row, k
    if sums == NULL:
        status = FCOP_ENOMEM
    fill(sums, 0 if status else rows, -INFINITY)
    for k in range(dim):
        for row in range(0 if status else rows):
            given[row], column[row] = v[row * dim + k], -log(v[row * dim + k])
        if not status:
            status = (
                invert(g, given, rows, column, NULL) if k < n_given
                else solve(g, &cursor, k, sums, rows, column)
            )
        for row in range(0 if status else rows):
            log_x[row * dim + k], sums[row] = column[row], log_add(sums[row], column[row])
    free(cursor.logs)
    free(sums)
    return status


cdef int complete(
    const Copula* c, size_t n_given, double* v, size_t rows, double* out
) noexcept nogil:
    cdef const Generator* g = (<Archimedean*> c.model).generator
    cdef int status = complete_logs(g, c.dim, n_given, v, rows, out)
    cdef size_t row, k
    if not status:
        status = values_at_logs(g, out, rows * c.dim)
    for row in range(rows):
        for k in range(n_given):
            out[row * c.dim + k] = v[row * c.dim + k]
    return status


cdef public int inverse_rosenblatt(
    const Copula* c, double* v, size_t rows, double* out
) noexcept nogil:
    return complete(c, 1, v, rows, out)


cdef public int fcop_conditional_inverse(
    const Copula* c, size_t n_given, const double* v, size_t size, double* out
) noexcept nogil:
    if c == NULL or (size and (v == NULL or out == NULL)):
        return FCOP_ENULL
    if c.rosenblatt != rosenblatt:
        return FCOP_EUNSUPPORTED
    if not addressable(size, c.dim):
        return FCOP_ELIMIT
    cdef double* copy = new_doubles(size * c.dim)
    cdef int status = FCOP_OK if copy else FCOP_ENOMEM
    if not 1 <= n_given <= c.dim or (copy and vec.clip(v, size * c.dim, DBL_MIN, BELOW_ONE, copy)):
        status = FCOP_EPARAM
    if size and not status:
        status = complete(c, n_given, copy, size, out)
        vec.clip(out, size * c.dim, DBL_MIN, BELOW_ONE, out)
    free(copy)
    return status


cdef public int draw_log_radii(
    const Generator* g, Stream* stream, size_t rows, size_t dim, double* work, double* out
) noexcept nogil:
    """R = Σ φ⁻¹(U_k). `work` has room for the rows."""
    cdef double shape, log_part
    cdef size_t row
    if g.kind == CLAYTON:  # R / a is beta, with a = -1 / θ.
        shape = (1 + (dim - 1) * g.theta) / -g.theta
        for row in range(rows):
            log_part = draw_log_gamma(stream, shape) if shape * -g.theta > 2e-15 else -INFINITY
            out[row] = -log(-g.theta) - softplus(log_part - draw_log_gamma(stream, dim))
        return FCOP_OK
    vec.uniforms(stream.state, rows * dim, work)
    cdef int status = complete_logs(g, dim, 1, work, rows, work)
    for row in range(0 if status else rows):
        out[row] = log_sum(work + row * dim, dim)
    return status
