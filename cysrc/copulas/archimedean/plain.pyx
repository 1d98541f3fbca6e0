"""Four families at ordinary points, in few passes and without the logarithms of φ⁻¹(u).

The sums of φ⁻¹(u) and of log |φ'| have closed forms that suit the vector path. functions.pyx redoes
the rows where they leave the doubles.
"""

from libc.math cimport fabs, log, log1p

from core.numeric cimport log1mexp
from core.rows cimport sum_rows
from generators.generator cimport CLAYTON, EXPONENTIAL, FRANK, JOE, POWERED
from vector.ops cimport vec


cdef enum:
    BATCH = 256
    LEAST_PRODUCT = 24  # components, from which one scalar logarithm beats all the vector ones

cdef extern from *:
    const double LEAST_THETA "1e-3"
    const double MOST_THETA "200.0"  # exp(-θ) and u^θ are then doubles at most points.


cdef inline bint is_gumbel(const Generator* g) noexcept nogil:
    return g.kind == POWERED and g.base.kind == EXPONENTIAL


cdef public bint has_plain_sums(const Generator* g) noexcept nogil:
    if is_gumbel(g):
        return g.theta * MOST_THETA > 1
    return g.kind in (CLAYTON, FRANK, JOE) and LEAST_THETA < g.theta < MOST_THETA


cdef void sum_log1mexps(
    const double* x, size_t rows, size_t dim, double theta, double* work, double* sums
) noexcept nogil:
    cdef size_t row
    if dim < LEAST_PRODUCT:
        vec.log1mexp(x, rows * dim, theta, -1, work)
        sum_rows(work, rows, dim, sums)
        return
    for row in range(rows):
        sums[row] = -vec.sum_log1mexp(x + row * dim, dim, theta)


cdef public void plain_sums(
    const Generator* g, const double* u, size_t rows, size_t dim, double* work, double* sums,
    double* margins,
) noexcept nogil:
    """Each row's Σ φ⁻¹(u), which may leave the doubles, and its Σ log |φ'|.

    Frank's sum is good to dim roundings of itself plus its singular point, on which φ depends.
    """
    cdef double theta = 1 / g.theta if is_gumbel(g) else g.theta
    cdef size_t count = rows * dim
    if g.kind == FRANK:
        sum_rows(u, rows, dim, margins)
        sum_log1mexps(u, rows, dim, theta, work, sums)
    elif g.kind == JOE:
        vec.log1p(u, count, -1, -1, work)
        sum_rows(work, rows, dim, margins)
        sum_log1mexps(work, rows, dim, theta, work, sums)
    else:
        vec.log(u, count, 1, -1, work)
        sum_rows(work, rows, dim, margins)
        if g.kind == CLAYTON:
            vec.expm1(work, count, theta, 1 / theta, work)
        else:
            vec.log(work, count, 1, 1, work)
            sum_rows(work, rows, dim, sums)
            vec.add_scaled(sums, rows, theta - 1, margins)
            vec.exp(work, count, theta, 1, work)
        sum_rows(work, rows, dim, sums)
        vec.affine(
            margins, rows, -1 - theta * (g.kind == CLAYTON),
            -log(theta) * dim * (g.kind == POWERED), margins,
        )
        return
    vec.affine(margins, rows, theta - (g.kind == JOE), -log(theta) * dim, margins)
    vec.add_scaled(sums, rows, -1, margins)
    if g.kind == FRANK:
        vec.affine(sums, rows, 1, dim * log1mexp(theta), sums)


cdef public bint has_pair_density(const Generator* g) noexcept nogil:
    return has_plain_sums(g) or (g.kind == FRANK and LEAST_THETA < -g.theta < MOST_THETA)


cdef void pair_batch(const Generator* g, const double* u, size_t n, double* out) noexcept nogil:
    """In each family, a pair's density sees the gap between its two values on some scale."""
    cdef double both[2 * BATCH]
    cdef double low[BATCH]
    cdef double high[BATCH]
    cdef double gap[BATCH]
    cdef double part[BATCH]
    cdef double theta = 1 / g.theta if is_gumbel(g) else fabs(g.theta)
    cdef size_t i
    if g.kind == JOE:
        vec.log1p(u, 2 * n, -1, -1, both)
    elif g.kind != FRANK:
        vec.log(u, 2 * n, 1, -1, both)
    else:
        for i in range(n):
            both[2 * i], both[2 * i + 1] = (
                u[2 * i], u[2 * i + 1] if g.theta > 0 else 1 - u[2 * i + 1]
            )
    for i in range(n):
        low[i], high[i] = min(both[2 * i], both[2 * i + 1]), max(both[2 * i], both[2 * i + 1])
        gap[i] = low[i] / high[i] if g.kind == POWERED else low[i] - high[i]
    if g.kind == POWERED:
        vec.log(gap, n, 1, 1, gap)
    vec.exp(gap, n, theta, 1, out)
    if g.kind == FRANK:
        vec.affine(high, n, 1, -1, part)
        vec.expm1(part, n, theta, -1, part)
        vec.expm1(high, n, -theta, -1, high)
        for i in range(n):
            out[i] = high[i] + out[i] * part[i]
        vec.log(out, n, 1, -2, out)
        vec.affine(gap, n, theta, log(theta) + log1mexp(theta), gap)
        vec.add_scaled(gap, n, 1, out)
        return
    if g.kind != POWERED:
        vec.expm1(low, n, -theta, -1, part)
        for i in range(n):
            out[i] *= part[i]
    vec.log1p(out, n, 1, 1, out)
    if g.kind == CLAYTON:
        for i in range(n):
            out[i] = log1p(theta) + low[i] + theta * gap[i] - (2 + 1 / theta) * out[i]
        return
    if g.kind == JOE:
        for i in range(n):
            part[i] = out[i] - theta * low[i]
            out[i] = (1 / theta - 2) * out[i] + high[i] + theta * gap[i]
        vec.exp(part, n, 1, 1, part)
        vec.affine(part, n, 1, theta - 1, part)
    else:
        vec.exp(out, n, 1 / theta, 1, part)
        for i in range(n):
            out[i] = (
                (1 / theta - 2) * out[i] + low[i] + (1 - part[i]) * high[i] + (theta - 1) * gap[i]
            )
            part[i] += (theta - 1) / high[i]
    vec.log(part, n, 1, 1, part)
    vec.add_scaled(part, n, 1, out)


cdef public void pair_logpdf(
    const Generator* g, const double* u, size_t rows, double* out
) noexcept nogil:
    cdef size_t n
    while rows:
        n = min(rows, <size_t> BATCH)
        pair_batch(g, u, n, out)
        rows, u, out = rows - n, u + 2 * n, out + n
