"""The probability of a box, with an estimate of its error.

The cdf at the corners is the quick way and serves every family, but it cancels in the upper tail
and in high dimension. Where its error shows that, the family's own `box` is asked.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, NAN, expm1, fabs, isfinite, isnan, log, nextafter
from libc.string cimport memcpy

from copulas.copula cimport evaluate_logcdf, rows_per_block
from core.logs cimport log_sub
from core.numeric cimport addressable, fill, log_add
from core.scale cimport logit_of, FCOP_LOGITS, FCOP_PROBABILITIES, log_width, logit_of
from core.scratch cimport Scratch, fails, finish, new_scratch, take_doubles
from core.status cimport (
    FCOP_ELIMIT, FCOP_ENULL, FCOP_EPARAM, FCOP_EUNSUPPORTED, FCOP_MAX_SUBSET_DIM, FCOP_OK,
)
from vector.ops cimport vec


cdef enum:
    QUICK_LIMITS = 12  # lower limits up to which the corners are cheaper than a family's own way
    LOG_ENOUGH = -23  # a relative error of 1e-10, at which no better way is tried
    ROUNDINGS = 32  # the relative error of a log-cdf, in units of the last place
    DISAGREEMENT = 100  # times their errors, by which two honest estimates never differ


cdef int by_corners(
    const Copula* c, const double* lower, const double* upper, Mass* out
) noexcept nogil:
    """Inclusion and exclusion. Terms are C / C(upper) - 1, so that they shrink with the box."""
    cdef size_t places[FCOP_MAX_SUBSET_DIM]
    cdef size_t dim = c.dim, count = 0, first = 0, rows, row, k
    cdef double roundings = ROUNDINGS + c.roundings, total = 0, error = 0, top = 0, fall
    for k in range(dim):
        if lower[k] > -INFINITY:
            if count == FCOP_MAX_SUBSET_DIM:
                return FCOP_ELIMIT
            places[count], count = k, count + 1
            roundings = max(roundings, ROUNDINGS + lower[k])  # A hazard comes through its log.
    cdef size_t n_corners = (<size_t> 1) << count, batch = min(rows_per_block(dim), n_corners)
    cdef Scratch scratch = new_scratch()
    cdef double* corners = take_doubles(&scratch, batch * dim)
    cdef double* values = take_doubles(&scratch, batch)
    cdef double* signs = take_doubles(&scratch, batch)
    if scratch.status:
        return scratch.status
    while first < n_corners and top > -INFINITY:
        rows = min(batch, n_corners - first)
        for row in range(rows):
            memcpy(corners + row * dim, upper, dim * sizeof(double))
            signs[row] = 1
            for k in range(count):
                if (first + row) >> k & 1:
                    corners[row * dim + places[k]], signs[row] = lower[places[k]], -signs[row]
        if fails(&scratch, evaluate_logcdf(c, FCOP_LOGITS, corners, rows, values)):
            return scratch.status
        top = top if first else values[0]
        for row in range(rows):
            fall = expm1(values[row] - top) if values[row] > -INFINITY else -1
            total += signs[row] * fall
            error += DBL_EPSILON * fabs(fall)
            if fall > -1:
                error += (1 + fall) * (c.noise + roundings * DBL_EPSILON * fabs(values[row]))
        first += rows
    out[0] = Mass(top + (log(max(total, 0.0)) if count else 0), top + log(error))
    out.log_error = log_add(out.log_error, log(count * c.edge_noise)) if top > -INFINITY else top
    return finish(&scratch, FCOP_EPARAM if isnan(total) else FCOP_OK)


cdef inline bint declined(int status) noexcept nogil:
    return status == FCOP_ELIMIT or status == FCOP_EUNSUPPORTED


cdef inline bint is_enough(const Mass* mass) noexcept nogil:
    return mass.log_error <= mass.log_value + LOG_ENOUGH


cdef Mass better_of(Mass a, Mass b) noexcept nogil:
    """If they disagree by far more than their errors, neither can be trusted more than that."""
    cdef double gap = log_sub(max(a.log_value, b.log_value), min(a.log_value, b.log_value))
    cdef Mass best = b if b.log_error < a.log_error else a
    if gap > log_add(a.log_error, b.log_error) + log(DISAGREEMENT):
        best.log_error = gap
    return best


cdef int by_best_way(
    const Copula* c, const double* lower, const double* upper, size_t n_lower, Mass* out
) noexcept nogil:
    cdef bint own_first = c.box_first or n_lower > QUICK_LIMITS, own
    cdef int outcome = FCOP_ELIMIT, status, turn
    cdef Mass found
    for turn in range(2):
        own = own_first != turn
        if own and (c.box == NULL or not (n_lower or c.box_first)):
            continue
        status = (c.box if own else by_corners)(c, lower, upper, &found)
        if declined(status):
            outcome = status if outcome and not own else outcome
            continue
        if status:
            return status
        out[0], outcome = found if outcome else better_of(out[0], found), FCOP_OK
        if is_enough(out) or (own and c.box_first):
            break
    return outcome


cdef public int logcdf_by_box(
    const Copula* c, int scale, double* u, size_t rows, double* out
) noexcept nogil:
    """For a family that has boxes and no other cdf."""
    cdef Scratch scratch = new_scratch()
    cdef double* lower = take_doubles(&scratch, c.dim)
    cdef Mass mass
    cdef size_t row, k
    if scratch.status:
        return scratch.status
    fill(lower, c.dim, -INFINITY)
    for row in range(rows):
        for k in range(c.dim):
            u[k] = logit_of(scale, u[k])
        if fails(&scratch, c.box(c, lower, u, &mass)):
            return scratch.status
        out[row], u = mass.log_value, u + c.dim
    return finish(&scratch, FCOP_OK)


cdef public int measure_box(
    const Copula* c, const double* lower, const double* upper, Mass* out
) noexcept nogil:
    """For one row of logits, without NaN."""
    cdef size_t n_lower = 0, n_limited = 0, k
    cdef double narrowest = 0
    for k in range(c.dim):
        if not lower[k] < upper[k]:
            out[0] = Mass(-INFINITY, -INFINITY)
            return FCOP_OK
        if lower[k] > -INFINITY or upper[k] < INFINITY:
            narrowest = min(narrowest, log_width(lower[k], upper[k]))
            n_lower, n_limited = n_lower + (lower[k] > -INFINITY), n_limited + 1
    out[0] = Mass(narrowest, -INFINITY)
    cdef int status = by_best_way(c, lower, upper, n_lower, out) if n_limited > 1 else FCOP_OK
    if not status and (isnan(out.log_value) or isnan(out.log_error)):
        return FCOP_EPARAM
    out[0] = Mass(min(out.log_value, narrowest), min(out.log_error, narrowest))
    return status


cdef double read_limits(
    int scale, const double* lower, const double* upper, size_t dim, double* low, double* high
) noexcept nogil:
    """Write a row as logits. Returns the relative error of its widths, or NaN if it holds one."""
    cdef double least = -INFINITY if scale == FCOP_LOGITS else 0, a, b, blur = 0
    cdef double most = INFINITY if scale == FCOP_LOGITS else 1
    cdef size_t k
    for k in range(dim):
        a, b = lower[k] if lower else least, upper[k] if upper else most
        if isnan(a) or isnan(b):
            return NAN
        a, b = max(least, min(a, most)), max(least, min(b, most))
        low[k], high[k] = logit_of(scale, a), logit_of(scale, b)
        if a < b and isfinite(high[k] - low[k]):
            high[k] = max(high[k], nextafter(low[k], INFINITY))
            blur += 4 * DBL_EPSILON * (1 + fabs(low[k] + high[k]) / 2) / (high[k] - low[k])
    return blur


cdef public int fcop_log_box(
    const Copula* c, int scale, const double* lower, const double* upper, size_t size, double* out,
    double* log_errors,
) noexcept nogil:
    if c == NULL or (size and out == NULL):
        return FCOP_ENULL
    if not addressable(size, c.dim):
        return FCOP_ELIMIT
    if scale != FCOP_PROBABILITIES and scale != FCOP_LOGITS:
        return FCOP_EPARAM
    cdef Scratch scratch = new_scratch()
    cdef double* low = take_doubles(&scratch, c.dim)
    cdef double* high = take_doubles(&scratch, c.dim)
    cdef double blur
    cdef Mass mass
    cdef size_t row
    if scratch.status:
        return scratch.status
    for row in range(size):
        blur, mass = read_limits(scale, lower, upper, c.dim, low, high), Mass(NAN, NAN)
        if not isnan(blur) and fails(&scratch, measure_box(c, low, high, &mass)):
            return scratch.status
        out[row] = mass.log_value
        if log_errors:
            log_errors[row] = log_add(mass.log_error, mass.log_value + log(blur))
        lower, upper = lower + (c.dim if lower else 0), upper + (c.dim if upper else 0)
    return finish(&scratch, FCOP_OK)


cdef int probabilities(
    const Copula* c, const double* lower, const double* upper, size_t size, double* out
) noexcept nogil:
    cdef int status = fcop_log_box(c, FCOP_PROBABILITIES, lower, upper, size, out, NULL)
    if not status:
        vec.exp(out, size, 1, 1, out)
    return status


cdef public int fcop_sf(const Copula* c, const double* u, size_t size, double* out) noexcept nogil:
    return FCOP_ENULL if size and u == NULL else probabilities(c, u, NULL, size, out)


cdef public int fcop_box_probability(
    const Copula* c, const double* lower, const double* upper, size_t size, double* out
) noexcept nogil:
    if size and (lower == NULL or upper == NULL):
        return FCOP_ENULL
    return probabilities(c, lower, upper, size, out)
