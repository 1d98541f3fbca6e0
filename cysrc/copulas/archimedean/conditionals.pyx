"""Conditional distributions of Archimedean copulas.

Given k components whose inverses sum to s, the next inverse exceeds x with probability
φ^(k)(s + x) / φ^(k)(s). All rows take each step together, so a user's generator gets arrays.
"""

from libc.float cimport DBL_MIN
from libc.math cimport INFINITY, fabs, log

from copulas.archimedean.archimedean cimport Archimedean
from copulas.archimedean.functions cimport finite_inverse_logs
from core.logs cimport log_sum
from core.numeric cimport BELOW_ONE, addressable, log1mexp, log_add, log_expm1, softplus
from core.scale cimport FCOP_LOGITS, FCOP_PROBABILITIES, hazard_of, logit_at_log
from core.scratch cimport Scratch, fails, finish, new_scratch, take, take_doubles
from core.status cimport (
    FCOP_ELIMIT, FCOP_ENULL, FCOP_EPARAM, FCOP_EUNSUPPORTED, FCOP_MAX_WORK, FCOP_OK,
)
from core.thresholds cimport FAR, ON_EDGE, TWO_ROUNDINGS
from core.variates cimport draw_log_gamma
from generators.derivatives cimport Cursor, derivative_cost, log_derivatives, new_cursor
from generators.evaluation cimport builtin_log_value, log_values
from generators.generator cimport CLAYTON, EXPONENTIAL
from generators.mixing cimport values_at_logs
from vector.ops cimport vec


cdef enum:
    MOST_ITERATIONS = 1000  # enough to step out to the end of the doubles, and to bisect back

cdef extern from *:
    const double LONGEST_LEAP "30.0"  # of a log x, since the error that guides it may be infinite

# The log of a sum as top + rest, since the log of its largest term may leave no digits for more.
cdef struct RunningSum:
    double top, rest

# The search for one row's log(x / s).
cdef struct RootSearch:
    size_t row
    double start, hazard  # log(s^k |φ^(k)(s)|), and how far log |φ^(k)| has to fall
    double low, high, low_value, high_value, step
    int side


cdef inline double add_term(RunningSum* total, double log_x) noexcept nogil:
    """Returns by how much the log of the sum rises."""
    cdef double gap = (log_x - total.top) - total.rest
    if log_x > total.top:
        total.top, total.rest = log_x, softplus(-gap)
    else:
        total.rest += softplus(gap)
    return softplus(gap)


cdef inline bint too_costly(const Generator* g, size_t dim) noexcept nogil:
    """Each order is evaluated some ten times; only a chain rule starts afresh for each."""
    cdef bint afresh = g.psi or (g.base and g.base.kind != EXPONENTIAL)
    return derivative_cost(g, dim) * (3 * dim if afresh else 5) > FCOP_MAX_WORK


cdef int log_conditionals(
    const Copula* c, int scale, const double* u, size_t rows, double* out
) noexcept nogil:
    cdef const Generator* g = (<Archimedean*> c.model).generator
    if too_costly(g, c.dim):
        return FCOP_ELIMIT
    cdef size_t dim = c.dim, row, k
    cdef Scratch scratch = new_scratch()
    cdef Cursor cursor = new_cursor(&scratch, dim, True)
    cdef RunningSum* sums = <RunningSum*> take(&scratch, rows, sizeof(RunningSum))
    cdef double* points = take_doubles(&scratch, 2 * rows)  # before and after each step
    cdef double* values = take_doubles(&scratch, 2 * rows)
    cdef double* cell
    if scratch.status or fails(&scratch, finite_inverse_logs(g, scale, u, rows * dim, out)):
        return scratch.status
    for row in range(rows):
        sums[row], out[row * dim] = RunningSum(out[row * dim], 0), 0
    for k in range(1, dim):
        for row in range(rows):
            points[row] = sums[row].top + sums[row].rest
            out[row * dim + k] = add_term(sums + row, out[row * dim + k])
            points[rows + row] = sums[row].top + sums[row].rest
        if fails(&scratch, log_derivatives(g, &cursor, k, points, 2 * rows, values)):
            return scratch.status
        for row in range(rows):
            cell = out + row * dim + k
            cell[0] = (
                min(values[rows + row] - values[row] - k * cell[0], 0.0) if values[row] > -INFINITY
                else -INFINITY
            )
    return finish(&scratch, FCOP_OK)


cdef public int rosenblatt(const Copula* c, double* u, size_t rows, double* out) noexcept nogil:
    cdef int status = log_conditionals(c, FCOP_PROBABILITIES, u, rows, out)
    vec.exp(out, rows * c.dim, 1, 1, out)
    return status


cdef double clayton_step(
    const Generator* g, size_t k, double log_sum_x, double hazard
) noexcept nogil:
    cdef double theta = g.theta, log_size = log(fabs(theta))
    cdef double exponent = fabs(theta) * hazard / max(1 + k * theta, 0.0)
    if theta > 0:
        return softplus(log_sum_x + log_size) + log_expm1(exponent) - log_size
    return -theta * builtin_log_value(g, log_sum_x) + log1mexp(exponent) - log_size


cdef inline bint narrow(RootSearch* s, double* x, double value) noexcept nogil:
    """Take in the value at x and choose the next x, by the Illinois secant. False when done."""
    cdef double error = log(max(s.start - value, 0.0) / s.hazard), guess
    if (
        fabs(s.start - value - s.hazard) <= TWO_ROUNDINGS * (1 + fabs(s.start) + s.hazard)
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
        x[0] -= s.side * (s.step + min(fabs(error), LONGEST_LEAP))
        s.step *= 3
        return s.step < FAR
    guess = s.low - s.low_value * (s.high - s.low) / (s.high_value - s.low_value)
    x[0] = guess if s.low < guess < s.high else 0.5 * (s.low + s.high)
    return s.high - s.low > TWO_ROUNDINGS * (1 + fabs(x[0]))


cdef int solve(
    const Generator* g, Cursor* cursor, size_t k, const double* sums, size_t rows, double* x
) noexcept nogil:
    """Replace each hazard -log v in x by the log x at which the conditional distribution has that
    hazard.
    """
    cdef size_t row, i, kept, active = rows
    cdef int _iteration
    if g.kind in (EXPONENTIAL, CLAYTON):
        for row in range(rows):
            x[row] = clayton_step(g, k, sums[row], x[row]) if g.theta else log(x[row])
        return FCOP_OK
    cdef Scratch scratch = new_scratch()
    cdef RootSearch* searches = <RootSearch*> take(&scratch, rows, sizeof(RootSearch))
    cdef double* points = take_doubles(&scratch, rows)
    cdef double* values = take_doubles(&scratch, rows)
    if scratch.status or fails(&scratch, log_derivatives(g, cursor, k, sums, rows, values)):
        return scratch.status
    for row in range(rows):
        searches[row] = RootSearch(row, values[row], x[row], -INFINITY, INFINITY, 0, 0, 0.1, 0)
        x[row] = log(x[row] / k)
    for _iteration in range(MOST_ITERATIONS):
        if active == 0:
            break
        for i in range(active):
            points[i] = sums[searches[i].row] + softplus(x[searches[i].row])
        if fails(&scratch, log_derivatives(g, cursor, k, points, active, values)):
            return scratch.status
        kept = 0
        for i in range(active):
            row = searches[i].row
            if narrow(searches + i, x + row, values[i] - k * softplus(x[row])):
                searches[kept] = searches[i]
                kept += 1
        active = kept
    for row in range(rows):
        x[row] += sums[row]
    return finish(&scratch, FCOP_OK)


cdef int complete_logs(
    const Generator* g, int scale, size_t dim, size_t n_given, const double* v, size_t rows,
    double* log_x,
) noexcept nogil:
    """The logs of the inverses of rows whose first n_given >= 1 entries are already values of U."""
    if too_costly(g, dim):
        return FCOP_ELIMIT
    cdef Scratch scratch = new_scratch()
    cdef Cursor cursor = new_cursor(&scratch, dim, True)
    cdef double* sums = take_doubles(&scratch, rows)
    cdef double* column = take_doubles(&scratch, rows)
    cdef double* given = take_doubles(&scratch, rows)
    cdef size_t row, k
    if scratch.status:
        return scratch.status
    for k in range(dim):
        for row in range(rows):
            given[row], column[row] = v[row * dim + k], hazard_of(scale, v[row * dim + k])
        if fails(
            &scratch,
            finite_inverse_logs(g, scale, given, rows, column) if k < n_given
            else solve(g, &cursor, k, sums, rows, column),
        ):
            return scratch.status
        for row in range(rows):
            log_x[row * dim + k] = column[row]
            sums[row] = log_add(sums[row], column[row]) if k else column[row]
    return finish(&scratch, FCOP_OK)


cdef int complete(
    const Copula* c, size_t n_given, double* v, size_t rows, double* out
) noexcept nogil:
    cdef const Generator* g = (<Archimedean*> c.model).generator
    cdef int status = complete_logs(g, FCOP_PROBABILITIES, c.dim, n_given, v, rows, out)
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


cdef public int archimedean_transform(
    const Copula* c, bint inverse, size_t n_given, double* logits, size_t rows, double* out
) noexcept nogil:
    cdef const Generator* g = (<Archimedean*> c.model).generator
    cdef size_t k
    cdef int status = (
        complete_logs(g, FCOP_LOGITS, c.dim, n_given, logits, rows, out)
        or log_values(g, out, rows * c.dim) if inverse
        else log_conditionals(c, FCOP_LOGITS, logits, rows, out)
    )
    if status:
        return status
    for k in range(rows * c.dim):
        out[k] = logit_at_log(out[k])
    return FCOP_OK


cdef public int fcop_conditional_inverse(
    const Copula* c, size_t n_given, const double* v, size_t size, double* out
) noexcept nogil:
    if c == NULL or (size and (v == NULL or out == NULL)):
        return FCOP_ENULL
    if c.rosenblatt != rosenblatt:
        return FCOP_EUNSUPPORTED
    if not addressable(size, c.dim):
        return FCOP_ELIMIT
    cdef Scratch scratch = new_scratch()
    cdef double* copy = take_doubles(&scratch, size * c.dim)
    if scratch.status:
        return scratch.status
    if not 1 <= n_given <= c.dim or vec.clip(v, size * c.dim, DBL_MIN, BELOW_ONE, copy):
        return finish(&scratch, FCOP_EPARAM)
    if size and fails(&scratch, complete(c, n_given, copy, size, out)):
        return scratch.status
    vec.clip(out, size * c.dim, DBL_MIN, BELOW_ONE, out)
    return finish(&scratch, FCOP_OK)


cdef public int draw_log_radii(
    const Generator* g, Stream* stream, size_t rows, size_t dim, double* work, double* out
) noexcept nogil:
    """R = Σ φ⁻¹(U_k). `work` has room for the rows."""
    cdef double shape, log_part
    cdef size_t row
    if g.kind == CLAYTON:  # R / a is beta, with a = -1 / θ.
        shape = (1 + (dim - 1) * g.theta) / -g.theta
        for row in range(rows):
            log_part = draw_log_gamma(stream, shape) if shape * -g.theta > ON_EDGE else -INFINITY
            out[row] = -log(-g.theta) - softplus(log_part - draw_log_gamma(stream, dim))
        return FCOP_OK
    vec.uniforms(stream.state, rows * dim, work)
    cdef int status = complete_logs(g, FCOP_PROBABILITIES, dim, 1, work, rows, work)
    if status:
        return status
    for row in range(rows):
        out[row] = log_sum(work + row * dim, dim)
    return FCOP_OK
