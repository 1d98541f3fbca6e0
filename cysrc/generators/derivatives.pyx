"""log |φ^(n)| of any order, from recursions with positive terms that are kept as logarithms.

log x can be 1e19, and log |φ^(n)(x)| is then -n log x to all its digits. What a copula needs is the
rest, log(x^n |φ^(n)(x)|), so each formula has a scaled form that never forms the large part.

The polynomials of the named families are those of Hofert, Mächler and McNeil, "Likelihood inference
for Archimedean copulas in high dimensions under known margins".
"""

from libc.math cimport INFINITY, NAN, exp, fabs, isnan, log, log1p
from libc.string cimport memmove

from bernstein.values cimport log_psi, log_psi_derivative, log_psi_elasticity, psi_derivative_cost
from core.callback cimport FCOP_CALL_LOG_DERIVATIVE, call
from core.logs cimport log1mexp_at, log_bell_row, log_convolve, log_flip, log_sum
from core.numeric cimport addressable, fill, log1mexp, log_add, log_expm1, log_gamma, softplus
from core.scratch cimport Scratch, fails, finish, new_scratch, take_doubles
from core.status cimport (
    FCOP_ELIMIT, FCOP_ENULL, FCOP_EUNSUPPORTED, FCOP_MAX_DIM, FCOP_MAX_WORK, FCOP_OK,
)
from core.thresholds cimport FAR, ON_EDGE
from generators.evaluation cimport builtin_log_value, log_values
from generators.generator cimport (
    AMH, CLAYTON, COMPOSED, CUSTOM, EXPONENTIAL, FRANK, JOE, POWERED, has_derivatives,
)
from vector.ops cimport vec


cdef enum:
    PIECE = 64  # points that are clipped at a time
    FOLD = 8  # terms of a polynomial that share one exp,
    LEAST_FOLDED = 32  # from this order on,
    FOLDED_POINT = 20  # where |log y| is below this
    FOLDED_RATIO = 200  # and the logs of their coefficients' ratios below this


cdef public Cursor new_cursor(Scratch* scratch, size_t highest_order, bint scaled) noexcept nogil:
    cdef size_t room = highest_order + CURSOR_SLACK
    cdef double* memory = take_doubles(scratch, 3 * room)
    if memory == NULL:
        return Cursor(scaled, 0, NULL, NULL, NULL, 0, False)
    return Cursor(scaled, 0, memory, memory + room, memory + 2 * room, 0, False)


cdef public double derivative_cost(const Generator* g, size_t order) noexcept nogil:
    """Roughly the number of terms for one point, coefficients included."""
    cdef double n = order + 1
    if g.kind in (EXPONENTIAL, CLAYTON, CUSTOM):
        return n
    cdef double cost = n * n
    if g.base and g.base.kind != EXPONENTIAL:
        cost += n * derivative_cost(g.base, order) if g.base.base else n * n
        cost += n * n * n / 6 if g.kind == COMPOSED else 0
    if g.kind == COMPOSED:
        cost += n * psi_derivative_cost(g.psi, order)
    return cost


cdef public void seek(const Generator* g, Cursor* cursor, size_t order) noexcept nogil:
    """Make logs[k - 1] = log c(order, k), where c(n + 1, k) = stay c(n, k) + move c(n, k - 1)."""
    cdef double* logs = cursor.logs
    cdef double* stay = cursor.spare
    cdef double* move = cursor.work
    cdef double alpha = 1 / g.theta if g.kind == JOE else g.theta
    cdef int n, k
    if not 1 <= cursor.order <= order:
        cursor.order, logs[0] = 1, log(alpha) if g.kind in (POWERED, JOE) else 0
    if cursor.order != order:
        cursor.folded_order = 0
    for n in range(<int> cursor.order, <int> order):
        for k in range(1, n + 1):  # move[k - 1] leads from k to k + 1
            if g.kind == POWERED:
                stay[k - 1], move[k - 1] = (n - k) + (1 - alpha) * k, alpha
            else:
                stay[k - 1], move[k - 1] = k, k - alpha if g.kind == JOE else n - k
        vec.log(stay, n, 1, 1, stay)
        vec.log(move, n, 1, 1, move)
        for k in range(n):
            stay[k], move[k] = stay[k] + logs[k], move[k] + logs[k]
        logs[0], logs[n] = stay[0], move[n - 1]
        for k in range(1, n):
            logs[k] = max(stay[k], move[k - 1])
            stay[k] = min(stay[k], move[k - 1]) - logs[k] if logs[k] > -INFINITY else 0
        vec.softplus(stay + 1, n - 1, 1, 1, stay + 1)
        for k in range(1, n):
            logs[k] += stay[k]
    cursor.order = order


cdef void fold(Cursor* cursor) noexcept nogil:
    """Fill spare[i][j] with the ratio of the coefficient FOLD j + i to that of FOLD j."""
    cdef size_t n = cursor.order, groups, k
    while n > 1 and cursor.logs[n - 1] == -INFINITY:
        n -= 1
    groups = (cursor.order + FOLD - 1) // FOLD
    fill(cursor.spare, FOLD * groups, 0)
    for k in range(n):
        cursor.spare[k % FOLD * groups + k // FOLD] = cursor.logs[k] - cursor.logs[k - k % FOLD]
    cursor.folded_order = cursor.order
    cursor.folds = vec.all_within(cursor.spare, FOLD * groups, FOLDED_RATIO)
    vec.exp(cursor.spare, FOLD * groups, 1, 1, cursor.spare)
    for k in range(n, FOLD * groups):
        cursor.spare[k % FOLD * groups + k // FOLD] = 0


cdef double log_folded(const Cursor* cursor, double log_y) noexcept nogil:
    """Horner's rule within each group."""
    cdef size_t groups = (cursor.order + FOLD - 1) // FOLD, j
    cdef double* heads = cursor.work
    cdef double* sums = heads + groups
    cdef double y = exp(log_y), total
    cdef int i
    for j in range(groups):
        total = 0
        for i in range(FOLD - 1, -1, -1):
            total = total * y + cursor.spare[i * groups + j]
        heads[j], sums[j] = cursor.logs[FOLD * j] + <int> (FOLD * j) * log_y, total
    total = vec.max(heads, groups)
    vec.affine(heads, groups, 1, -total, heads)
    vec.exp(heads, groups, 1, 1, heads)
    return total + log(vec.dot(heads, sums, groups))


cdef double log_polynomial(Cursor* cursor, double log_y, bint negative) noexcept nogil:
    """log Σ c(order, k) y^(k - 1). A negative y is small, and the order low."""
    cdef double* terms = cursor.work
    cdef double total = 0
    cdef int k, n = cursor.order
    if log_y == -INFINITY or n == 1 or (n == 2 and cursor.logs[1] == -INFINITY):
        return cursor.logs[0]
    if log_y == INFINITY:
        return INFINITY
    if negative and n == 3:  # 1 - |y|, which vanishes at the end of the range
        return log1mexp(max(-log_y, 0.0))
    if n >= LEAST_FOLDED and fabs(log_y) < FOLDED_POINT and not negative:
        if cursor.folded_order != cursor.order:
            fold(cursor)
        if cursor.folds:
            return log_folded(cursor, log_y)
    vec.add_ramp(cursor.logs, n, log_y, terms)
    if not negative:
        return log_sum(terms, n)
    for k in range(n - 1, -1, -1):
        total = exp(terms[k]) - total
    return log(max(total, 0.0))


cdef double joe(const Generator* g, Cursor* cursor, double log_x) noexcept nogil:
    """A polynomial in the odds 1 / (exp(x) - 1)."""
    cdef double x = exp(log_x), log_rest = log1mexp_at(log_x), log_odds = -x - log_rest
    cdef size_t k, n = cursor.order
    if log_rest == -INFINITY:
        return INFINITY
    if not (cursor.scaled and log_odds > 0):
        return (
            (1 / g.theta - 1) * log_rest - x + log_polynomial(cursor, log_odds, False)
            + (n * log_x if cursor.scaled else 0)
        )
    for k in range(n):
        cursor.work[k] = cursor.logs[k] - (n - 1 - k) * log_odds
    return log_rest / g.theta + n * (log_x - log_rest - x) + log_sum(cursor.work, n)


cdef double rational(const Generator* g, Cursor* cursor, size_t order, double log_x) noexcept nogil:
    """Frank and AMH are rational in z, a multiple of exp(-x)."""
    cdef double theta = g.theta, x = exp(log_x), log_z, log_rest, log_shift, log_shifted
    cdef double log_odds  # of z to 1 - z; scaled, times x
    cdef double log_ratio  # of x to 1 - z
    if theta < 0:
        log_z = (log(-theta) if g.kind == AMH else log_expm1(-theta)) - x
        log_rest = softplus(log_z)
        log_odds, log_ratio = -softplus(-log_z), log_x - log_rest
    else:
        log_shift = log(-log(theta)) if g.kind == AMH else log_flip(log(theta))
        log_shifted = log_add(log_x, log_shift)
        log_z, log_rest = -exp(log_shifted), log1mexp_at(log_shifted)
        log_ratio = (log_shifted - log_rest) - softplus(log_shift - log_x)
        log_odds = log_z - log_rest
    if cursor.scaled:
        log_odds = log_z + log_ratio if theta > 0 else log_odds + log_x
    else:
        log_ratio = -log_rest
    return log_polynomial(cursor, log_z, theta < 0) + (
        log1p(-theta) - x - log_rest + order * log_ratio if g.kind == AMH
        else log_odds - log(fabs(theta)) + (order - 1) * log_ratio
    )


cdef void clayton(
    const Generator* g, Cursor* cursor, size_t order, const double* log_x, size_t count, double* out
) noexcept nogil:
    cdef double power = 1 + order * g.theta, log_theta = log(g.theta), factor, log_value
    cdef size_t i
    if not 1 <= cursor.order <= order:
        cursor.order, cursor.logs[0] = 1, 0
    for i in range(cursor.order, order):
        factor = i * g.theta
        cursor.logs[0] += log1p(factor) if factor > -1 + ON_EDGE else -INFINITY
    cursor.order = order
    for i in range(count):
        log_value = builtin_log_value(g, log_x[i])
        if log_value == -INFINITY:
            out[i] = -INFINITY
        elif not cursor.scaled:
            out[i] = cursor.logs[0] + power * log_value
        elif g.theta < 0:
            out[i] = cursor.logs[0] + power * log_value + order * log_x[i]
        else:
            out[i] = (
                cursor.logs[0] + log_value - order * (softplus(-log_x[i] - log_theta) + log_theta)
            )


cdef void bell_row(const Generator* g, Cursor* cursor, size_t n, double log_x) noexcept nogil:
    """Make logs[k - 1] the log of the partial Bell polynomial B(n, k) in the |psi^(j)(x)|.

    Scaled, it is in their elasticities. For the exponential as base, logs[0] is instead
    the sum of them all, which costs only O(n²).
    """
    cdef double* series = cursor.logs
    cdef double* taylor = cursor.spare
    cdef double* work = cursor.work
    cdef double log_unit
    cdef size_t j
    for j in range(n):
        taylor[j] = (
            (log_psi_elasticity if cursor.scaled else log_psi_derivative)(g.psi, j + 1, log_x)
            - log_gamma(j + 2)
        )
    if g.base.kind == EXPONENTIAL:
        series[0], log_unit = 0, log_psi(g.psi, log_x) if cursor.scaled else 0
        for j in range(n):
            taylor[j] += log(j + 1) + log_unit
            series[j + 1] = log_convolve(taylor, series, j + 1, work) - log(j + 1)
        series[0] = series[n] + log_gamma(n + 1)
        return
    log_bell_row(taylor, n, series, work)


cdef int chain_rule(
    const Generator* g, Cursor* cursor, size_t n, const double* log_x, size_t count, double* out
) noexcept nogil:
    """Faà di Bruno's formula for base(psi(x)) and base(x^alpha)."""
    cdef Scratch scratch = new_scratch()
    cdef Cursor inner = new_cursor(&scratch, n, cursor.scaled)
    cdef double* log_y = take_doubles(&scratch, count)
    cdef double* outer = take_doubles(&scratch, n * count)  # the base's derivatives, order by order
    cdef double* work = cursor.work
    cdef size_t i, k
    if scratch.status:
        return scratch.status
    for i in range(count):
        log_y[i] = g.theta * log_x[i] if g.kind == POWERED else log_psi(g.psi, log_x[i])
    for k in range(n):
        if fails(&scratch, log_derivatives(g.base, &inner, k + 1, log_y, count, outer + k * count)):
            return scratch.status
    for i in range(count):
        if g.kind == COMPOSED:
            bell_row(g, cursor, n, log_x[i])
        for k in range(n):
            work[k] = cursor.logs[k] + outer[k * count + i]
            if g.kind == POWERED and not cursor.scaled:
                work[k] += ((k + 1) * g.theta - n) * log_x[i]
        out[i] = log_sum(work, n)
    return finish(&scratch, FCOP_OK)


cdef public int log_derivatives(
    const Generator* g, Cursor* cursor, size_t order, const double* log_x, size_t count, double* out
) noexcept nogil:
    """`out` must not alias `log_x`, which is finite."""
    cdef size_t i
    cdef int status
    if order == 0 or g.kind in (EXPONENTIAL, CUSTOM):
        if order and g.kind == CUSTOM:
            status = call(&g.callback, FCOP_CALL_LOG_DERIVATIVE, order, log_x, count, out, count)
        else:
            memmove(out, log_x, count * sizeof(double))
            status = log_values(g, out, count)
        if order and cursor.scaled:
            vec.add_scaled(log_x, count, order, out)
        return status
    if g.kind == CLAYTON:
        clayton(g, cursor, order, log_x, count, out)
        return FCOP_OK
    if g.kind != COMPOSED:
        seek(g, cursor, order + (g.kind == AMH))
    if g.base and g.base.kind != EXPONENTIAL:
        return chain_rule(g, cursor, order, log_x, count, out)
    for i in range(count):
        if g.kind == JOE:
            out[i] = joe(g, cursor, log_x[i])
        elif g.kind in (FRANK, AMH):
            out[i] = rational(g, cursor, order, log_x[i])
        elif g.kind == POWERED:
            out[i] = (g.theta - (0 if cursor.scaled else order)) * log_x[i]
            out[i] += log_polynomial(cursor, g.theta * log_x[i], False) - exp(g.theta * log_x[i])
        else:
            bell_row(g, cursor, order, log_x[i])
            out[i] = cursor.logs[0] - exp(log_psi(g.psi, log_x[i]))
    return FCOP_OK


cdef public int fcop_generator_log_derivative(
    const Generator* g, size_t order, const double* log_x, size_t size, double* out
) noexcept nogil:
    if g == NULL or (size and (log_x == NULL or out == NULL)):
        return FCOP_ENULL
    if order > g.max_dim or (order and not has_derivatives(g)):
        return FCOP_ELIMIT if order > FCOP_MAX_DIM else FCOP_EUNSUPPORTED
    if not addressable(size, order + 1) or derivative_cost(g, order) > FCOP_MAX_WORK:
        return FCOP_ELIMIT
    cdef Scratch scratch = new_scratch()
    cdef Cursor cursor = new_cursor(&scratch, order, False)
    cdef double point[PIECE]
    cdef double value[PIECE]
    cdef size_t first = 0, n, i
    if scratch.status:
        return scratch.status
    while first < size:
        n = min(size - first, <size_t> PIECE)
        fill(point, n, 0)
        for i in range(n):  # Derivatives at zero and infinity are taken just inside.
            if not isnan(log_x[first + i]):
                point[i] = max(-FAR, min(log_x[first + i], FAR)) if order else log_x[first + i]
        if fails(&scratch, log_derivatives(g, &cursor, order, point, n, value)):
            return scratch.status
        for i in range(n):
            out[first + i] = NAN if isnan(log_x[first + i]) else value[i]
        first += n
    return finish(&scratch, FCOP_OK)
