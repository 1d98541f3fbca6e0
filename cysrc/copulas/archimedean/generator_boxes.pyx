"""Boxes of Archimedean copulas, and of Archimax pairs, as differences of their generator.

The mass of a box is a mixed difference of φ by the widths of its sides. generators/differences.pyx
computes that as an integral of positive terms.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, exp, expm1, fabs, log, log1p

from copulas.archimedean.functions cimport inverse_logs
from copulas.boxes.box cimport measure_box
from core.logs cimport log_sub, log_sum
from core.numeric cimport fill, log_add, softplus
from core.scale cimport FCOP_LOGITS, log_hazard_of, log_width, logit_at_log_hazard
from core.scratch cimport Scratch, fails, finish, new_scratch, take_doubles
from core.sorting cimport sort_rows
from core.status cimport FCOP_EUNSUPPORTED, FCOP_OK
from core.thresholds cimport HUGE_LOG, ON_EDGE, UNSEEN
from generators.differences cimport log_mixed_difference
from generators.evaluation cimport log_values
from generators.generator cimport CLAYTON, CUSTOM, FRANK, has_derivatives


cdef enum:
    LEAST_LOG = -300  # Two hazards with larger logs have a product that is a double.
    STEEP_FRANK = 100  # |θ| past which Frank's log x loses two digits of 1 - u

cdef extern from *:
    const double ERROR_PER_WIDTH "1e-12"  # relative: that of one tabulated curve of differences
    const double LINEAR_ERROR "1e-3"  # Up to here a log's error is its value's relative one.
    const double PAIR_ERROR "1e-13"  # relative: that of an extreme-value pair's joint tail


cdef const Generator* root_of(const Generator* g) noexcept nogil:
    while g.base:
        g = g.base
    return g


cdef public double generator_noise(const Generator* g) noexcept nogil:
    """A callback takes u itself. Frank's log x is near -θ u, which rounds 1 - u at a large θ."""
    g = root_of(g)
    return 4 * DBL_EPSILON if g.kind == CUSTOM or (g.kind == FRANK and g.theta > STEEP_FRANK) else 0


cdef public double generator_edge_noise(const Generator* g) noexcept nogil:
    """Clayton's support has an edge below θ = 0, and Frank's all but has one far below."""
    g = root_of(g)
    if (g.kind == CLAYTON and g.theta < 0) or (g.kind == FRANK and g.theta < -STEEP_FRANK):
        return DBL_EPSILON * (4 + fabs(log(-g.theta)))
    return 0


cdef int difference(
    const Generator* g, double log_start, double* log_widths, size_t count, Mass* out
) noexcept nogil:
    cdef const Generator* root = root_of(g)
    cdef double log_end = log_start, error = ERROR_PER_WIDTH * count
    cdef size_t k
    for k in range(count):
        log_end = log_add(log_end, log_widths[k])
    if not has_derivatives(g) or not -HUGE_LOG < log_start <= log_end < HUGE_LOG:
        return FCOP_EUNSUPPORTED
    cdef int status = sort_rows(log_widths, 1, count)
    if not status:
        status = log_values(g, &log_end, 1)
    if status:
        return status
    if log_end == -INFINITY:  # The box crosses the edge of the support.
        return FCOP_EUNSUPPORTED
    out[0] = Mass(-INFINITY, -INFINITY)
    if log_widths[0] == -INFINITY:
        return FCOP_EUNSUPPORTED
    if root == g and g.kind == CLAYTON and 1 + (count - 1) * g.theta <= ON_EDGE:
        return FCOP_OK  # All the mass lies on that edge.
    status = log_mixed_difference(g, log_start, log_widths, count, &out.log_value)
    if root.kind == FRANK:
        error += 4 * DBL_EPSILON * count * fabs(root.theta)
    if count > 2:  # Later curves bend at the widths, which their logs must resolve.
        error += DBL_EPSILON * count * fabs(max(log_start, log_widths[0]))
    out.log_error = out.log_value + log(error) if error < LINEAR_ERROR else 0
    return status


cdef public int archimedean_box(
    const Generator* g, const double* lower, const double* upper, size_t dim, Mass* out
) noexcept nogil:
    cdef Scratch scratch = new_scratch()
    cdef double* starts = take_doubles(&scratch, dim)
    cdef double* widths = take_doubles(&scratch, dim)
    cdef double depth = UNSEEN, floor, blur = 0
    cdef size_t count = 0, k
    if (
        scratch.status or fails(&scratch, inverse_logs(g, FCOP_LOGITS, upper, dim, starts))
        or fails(&scratch, inverse_logs(g, FCOP_LOGITS, lower, dim, widths))
    ):
        return scratch.status
    for k in range(dim):
        if lower[k] > -INFINITY:
            widths[count], count = log_sub(widths[k], starts[k]), count + 1
            depth += softplus(lower[k])
            blur += exp(-softplus(-upper[k]) - log_width(lower[k], upper[k]))
    # A start of zero has no log. One this near moves the box by less than is seen of it.
    if fails(&scratch, inverse_logs(g, FCOP_LOGITS, &depth, 1, &floor)):
        return scratch.status
    floor += LEAST_LOG if root_of(g).kind == CUSTOM else 0
    if fails(&scratch, difference(g, max(log_sum(starts, dim), floor), widths, count, out)):
        return scratch.status
    if root_of(g).kind == CUSTOM:
        out.log_error = log_add(out.log_error, out.log_value + log(generator_noise(g) * blur))
    return finish(&scratch, FCOP_OK)


cdef int shared_part(
    const Copula* extreme, size_t small, size_t large, double log_ratio, double log_hazard,
    Mass* out,
) noexcept nogil:
    """(x + y - ℓ(x, y)) / x at that ratio x / y, from the pair's joint tail at that y."""
    cdef Scratch scratch = new_scratch()
    cdef double* lower = take_doubles(&scratch, extreme.dim)
    cdef double* upper = take_doubles(&scratch, extreme.dim)
    cdef double log_y = max(LEAST_LOG, min(log_hazard, 0.0))
    cdef double log_x = log_y + max(log_ratio, LEAST_LOG), x = exp(log_x), y = exp(log_y)
    if scratch.status:
        return scratch.status
    fill(lower, extreme.dim, -INFINITY)
    fill(upper, extreme.dim, INFINITY)
    lower[small], lower[large] = logit_at_log_hazard(log_x), logit_at_log_hazard(log_y)
    if fails(&scratch, measure_box(extreme, lower, upper, out)):
        return scratch.status
    cdef double excess = max(exp(out.log_value) - expm1(-x) * expm1(-y), 0.0) * exp(x + y)
    out.log_error = log_add(out.log_error, out.log_value + log(PAIR_ERROR)) + x + y - log_x
    out.log_value = min(log(log1p(excess)) - log_x, 0.0)
    return finish(&scratch, FCOP_OK)


cdef public int archimax_box(
    const Generator* g, const Copula* extreme, const double* lower, const double* upper, Mass* out
) noexcept nogil:
    """For the joint tail of a pair: the Archimedean one, plus φ(ℓ(x, y)) - φ(x + y)."""
    cdef size_t places[2]
    cdef double logits[2]
    cdef double logs[2]
    cdef size_t count = 0, k
    cdef Mass shared, fall
    for k in range(extreme.dim):
        if upper[k] < INFINITY or (lower[k] > -INFINITY and count == 2):
            return FCOP_EUNSUPPORTED
        if lower[k] > -INFINITY:
            places[count], logits[count], count = k, lower[k], count + 1
    k = logits[1] > logits[0]  # the one with the smaller x
    cdef int status = archimedean_box(g, lower, upper, extreme.dim, out)
    if not status:
        status = inverse_logs(g, FCOP_LOGITS, logits, 2, logs)
    if status:
        return status
    status = shared_part(
        extreme, places[k], places[1 - k], logs[k] - logs[1 - k],
        log_hazard_of(FCOP_LOGITS, logits[1 - k]), &shared,
    )
    if status:
        return status
    cdef double log_share = max(shared.log_value, shared.log_error), width = logs[k] + log_share
    cdef double log_start = log_add(logs[1 - k], logs[k] + log(-expm1(min(log_share, 0.0))))
    status = difference(g, log_start, &width, 1, &fall)
    out.log_value = log_add(out.log_value, fall.log_value + shared.log_value - log_share)
    out.log_error = log_add(out.log_error, fall.log_error)
    out.log_error = log_add(out.log_error, fall.log_value + shared.log_error - log_share)
    return status
