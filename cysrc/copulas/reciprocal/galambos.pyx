"""Galambos copulas: ℓ(x) = E max x_k W_k, for independent Weibull variables of shape θ and mean 1.

The model of these functions starts with θ.

Sampling is by extremal functions, after Dombry, Engelke and Oesting, "Exact simulation of
max-stable processes". ℓ is one integral of positive terms.
"""

from libc.math cimport INFINITY, exp, expm1, log, log1p, sqrt

from copulas.boxes.shocks cimport shock_box
from copulas.copula cimport Windows, new_copula
from copulas.min_stable.extreme_pair cimport offer_pair_operations
from copulas.min_stable.frailty_hits cimport weibull_hit_rates
from core.handle cimport fail, failed, publish
from core.logs cimport log1mexp_at, log_softplus
from core.numeric cimport fill, log1mexp, log_gamma, softplus
from core.quadrature cimport log_integral
from core.scratch cimport Scratch, finish, new_scratch, take_doubles
from core.status cimport FCOP_ENULL, FCOP_EPARAM, FCOP_MAX_QUADRATIC_DIM, FCOP_OK
from core.stream cimport Stream, draw_exponential
from core.thresholds cimport LEAST_MODERATE, MODERATE, WEAK_GALAMBOS
from core.variates cimport fill_log_gammas
from vector.ops cimport vec


cdef enum:
    UNDERFLOW = 800  # exp(-this) is zero, so the other arguments add nothing.
    SUPPLIED = 128

# Draws that come from the vector path, and are used one by one.
cdef struct Supply:
    size_t offsets_left, peaks_left
    double offsets[SUPPLIED]
    double peaks[SUPPLIED]

cdef struct Others:
    double theta
    size_t count
    double* shifts  # θ log(largest / x) of all but the largest argument
    double* work


cdef inline void draw_offsets(Stream* stream, size_t count, double* out) noexcept nogil:
    vec.exponentials(stream.state, count, out)
    vec.log(out, count, 1, -1, out)


cdef inline double next_offset(Stream* stream, Supply* supply) noexcept nogil:
    if supply.offsets_left == 0:
        draw_offsets(stream, SUPPLIED, supply.offsets)
        supply.offsets_left = SUPPLIED
    supply.offsets_left -= 1
    return supply.offsets[supply.offsets_left]


cdef inline double next_peak(Stream* stream, Supply* supply, double shape) noexcept nogil:
    if supply.peaks_left == 0:
        fill_log_gammas(stream, shape, SUPPLIED, supply.peaks)
        supply.peaks_left = SUPPLIED
    supply.peaks_left -= 1
    return supply.peaks[supply.peaks_left]


cdef int lifetimes(const Copula* c, Stream* stream, size_t rows, double* out) noexcept nogil:
    """By extremal functions (Dombry, Engelke and Oesting, "Exact simulation of max-stable
    processes"): dim of them are proposed on average, whatever θ. Rows hold θ log X meanwhile.

    Most are refused for beating an earlier component, so the one most easily beaten is asked first.
    """
    cdef double theta = max((<double*> c.model)[0], LEAST_MODERATE), level, base
    cdef Scratch scratch = new_scratch()
    cdef double* work = take_doubles(&scratch, c.dim)
    cdef double* earlier = take_doubles(&scratch, c.dim)  # Their highest level is in front.
    cdef double* levels
    cdef Supply supply
    cdef size_t row, k, i
    if scratch.status:
        return scratch.status
    supply.offsets_left = supply.peaks_left = 0
    fill(out, rows * c.dim, INFINITY)
    for row in range(rows):
        levels, earlier[0] = out + row * c.dim, -INFINITY
        for k in range(c.dim):
            level = -theta * next_offset(stream, &supply)
            while level < levels[k]:
                base, i = level + next_peak(stream, &supply, 1 + 1 / theta), 0
                while i < k and base + next_offset(stream, &supply) >= earlier[i]:
                    i += 1
                if i == k:
                    levels[k] = level
                    draw_offsets(stream, c.dim - k - 1, work)
                    for i in range(k + 1, c.dim):
                        levels[i] = min(levels[i], base + work[i - k - 1])
                    break
                level = theta * log(exp(level / theta) + draw_exponential(stream))
            earlier[k] = min(earlier[0], levels[k])
            earlier[0] = max(earlier[0], levels[k])
    vec.exp(out, rows * c.dim, 1 / theta, 1, out)
    return finish(&scratch, FCOP_OK)


cdef double log_excess(double v, void* context) noexcept nogil:
    """The largest term is below a level and another is above; v is θ times the log of the level."""
    cdef Others* others = <Others*> context
    cdef size_t i
    for i in range(others.count):
        others.work[i] = v + others.shifts[i]
    vec.exp(others.work, others.count, 1, 1, others.work)
    vec.log1mexp(others.work, others.count, 1, 1, others.work)
    return v / others.theta + log1mexp_at(v) + log1mexp(-vec.sum(others.work, others.count))


cdef double row_stdf(double* x, size_t dim, Others* others) noexcept nogil:
    cdef double theta = others.theta, largest = vec.max(x, dim), nearest = INFINITY, excess
    cdef bint skipped = False
    cdef size_t k
    if theta < WEAK_GALAMBOS:
        return vec.sum(x, dim)
    others.count = 0
    for k in range(dim):
        if x[k] == largest and not skipped:
            skipped = True
        elif x[k] > 0:
            excess = largest / x[k]
            excess = theta * (log(excess) if excess < INFINITY else log(largest) - log(x[k]))
            others.shifts[others.count], nearest = excess, min(nearest, excess)
            others.count += 1
    if others.count == 0 or nearest * (1 + 1 / theta) > UNDERFLOW:
        return largest
    if others.count == 1:
        return largest * (1 - exp(-nearest / theta) * expm1(-log1p(exp(-nearest)) / theta))
    excess = log_integral(
        log_excess, others, -INFINITY, INFINITY, log(1 + 1 / theta) - nearest,
        1 / sqrt(1 + 1 / theta),
    )
    return largest * (1 + exp(excess - log(theta) - log_gamma(1 + 1 / theta)))


cdef int stdf(const Copula* c, double* x, size_t rows, double* out) noexcept nogil:
    cdef Scratch scratch = new_scratch()
    cdef Others others = Others(
        (<double*> c.model)[0], 0, take_doubles(&scratch, c.dim), take_doubles(&scratch, c.dim)
    )
    cdef size_t row
    if scratch.status:
        return scratch.status
    for row in range(rows):
        out[row] = row_stdf(x + row * c.dim, c.dim, &others)
    return finish(&scratch, FCOP_OK)


cdef void log_slopes(const Copula* c, double gap, double* out) noexcept nogil:
    cdef double theta = max((<double*> c.model)[0], LEAST_MODERATE)
    cdef double growth = softplus(-theta * gap), decay = (1 + 1 / theta) * growth
    out[0] = log1mexp_at(log1p(1 / theta) + log_softplus(-theta * gap))
    out[1] = log1mexp((1 + theta) * gap + decay)
    out[2] = log1p(theta) - theta * gap - decay - growth


cdef int hit_rates(const Copula* c, const Windows* windows, double* rates) noexcept nogil:
    return weibull_hit_rates((<double*> c.model)[0], windows, c.dim, rates)


cdef public void make_galambos(Copula* c) noexcept nogil:
    c.lifetimes, c.stdf, c.box, c.hit_rates = lifetimes, stdf, shock_box, hit_rates
    if c.dim == 2:
        c.log_slopes = log_slopes
        offer_pair_operations(c, True)


cdef public int fcop_galambos(double theta, size_t dim, Copula** out) noexcept nogil:
    if out == NULL:
        return FCOP_ENULL
    cdef Copula* c = new_copula(dim, FCOP_MAX_QUADRATIC_DIM, sizeof(double))
    if not 0 <= theta <= MODERATE:
        fail(c, FCOP_EPARAM)
    if not failed(c):
        (<double*> c.model)[0] = theta
        make_galambos(c)
    return publish(c, out)
