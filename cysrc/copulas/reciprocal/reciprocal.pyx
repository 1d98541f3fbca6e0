"""Reciprocal Archimedean copulas, by Algorithm 2 of Mai and Wang.

Y is the componentwise maximum of the points η Z of a Poisson process, with η from the radial
measure and Z an lp direction. The margins have P(Y <= y) = exp(-φ(y)).
"""

from libc.math cimport INFINITY, NAN, ceil, exp, floor, isnan, log, log1p

from copulas.archimedean.lp cimport draw_log_direction, own_lp_table
from copulas.boxes.shocks cimport shock_box
from copulas.copula cimport Copula, Windows, new_copula, rows_per_block
from copulas.reciprocal.galambos cimport make_galambos
from core.handle cimport fail, failed, publish
from core.numeric cimport addressable, fill, log_add
from core.quadrature cimport find_root
from core.scale cimport certainty, hazard_of
from core.scratch cimport Scratch, finish, new_scratch, take_doubles
from core.special cimport log_choose
from core.status cimport (
    FCOP_ELIMIT, FCOP_ENULL, FCOP_EPARAM, FCOP_EUNSUPPORTED, FCOP_MAX_QUADRATIC_DIM,
    FCOP_MAX_SUBSET_DIM, FCOP_MAX_WORK, FCOP_OK,
)
from core.stream cimport Stream, draw_exponential
from core.thresholds cimport LEAST_MODERATE
from vector.ops cimport vec


cdef enum:
    LAST_BERNOULLI = 12  # With t d under 1/4, later terms are below rounding.
    MOST_RADIAL_MASS = 16  # Past this, Galambos's sampler is faster than drawing points.
    POINT_COST = 20  # the cost of a harmonic row beside its a points, for each dim²
    COST_PER_VALUE = 16  # of that cost, for what one value of another family takes

cdef extern from *:
    const double LAST_TERM "1e-18"  # of the sum; later terms fall by a fifth or more each
    const double WHOLE_RECIPROCALS "1e-16"  # Under this t, 1 / t has no fraction.
    const double BELOW_KINK "0.01"  # A search starts below log t = 0, where the generator ends.
    const double LARGEST_POWER "1e50"  # of p, θ and 1 / θ, so that θ p is moderate
    const double LEAST_POWER "1e-50"
    const double LEAST_RADIAL_THETA "1e-3"  # Under this, the radii of the points round together.


cdef struct Radial:
    double galambos_theta  # Zero for the harmonic measure; first, for the functions of `galambos`.
    double theta, log_mass  # the power measure has mass exp(log_mass) r^(-1/θ) above r
    double a  # the harmonic one has atoms of mass a at 1, 1/2, 1/3, ...
    double p
    size_t dim
    double* cumulative
    double level  # for root finding


cdef double harmonic_generator(double a, size_t dim, double t) noexcept nogil:
    """a Σ (1 - kt)₊^(dim - 1) over k >= 1."""
    cdef double[13] bernoulli = [
        1, -0.5, 1.0 / 6, 0, -1.0 / 30, 0, 1.0 / 42, 0, -1.0 / 30, 0, 5.0 / 66, 0, -691.0 / 2730
    ]
    cdef double total = 0, term = 1, k = 1, rest, choose = 1, end = 0
    cdef size_t j
    if t * dim > 0.25:
        while k * t < 1 and term > LAST_TERM * total:
            term = exp((dim - 1) * log1p(-k * t))
            total, k = total + term, k + 1
        return a * total
    if t == 0:
        return INFINITY
    # Faulhaber's formula: t^(d-1) (B_d(1/t) - B_d(the fraction of 1/t)) / d.
    rest = 1 / t - floor(1 / t) if t > WHOLE_RECIPROCALS else 0
    for j in range(min(dim, <size_t> LAST_BERNOULLI) + 1):
        total += choose * bernoulli[j] * term
        end = end * rest + choose * bernoulli[j]
        choose, term = choose * (dim - j) / (j + 1), term * t
    return a * (total - (end * t ** dim if dim <= LAST_BERNOULLI else 0)) / (t * dim)


cdef double harmonic_excess(double log_t, void* context) noexcept nogil:
    cdef Radial* f = <Radial*> context
    return log(f.level / harmonic_generator(f.a, f.dim, exp(log_t)))


cdef double harmonic_log_inverse(Radial f, double level) noexcept nogil:
    f.level = level
    if level == 0 or level == INFINITY:
        return -INFINITY if level else 0
    return find_root(harmonic_excess, &f, -log1p(f.dim * level / f.a) - BELOW_KINK, 0.5)


cdef int lifetimes(const Copula* c, Stream* stream, size_t rows, double* out) noexcept nogil:
    cdef const Radial* f = <Radial*> c.model
    cdef Scratch scratch = new_scratch()
    cdef double* point = take_doubles(&scratch, c.dim)
    cdef double mass, log_radius, lowest
    cdef size_t _row, k
    if scratch.status:
        return scratch.status
    for _row in range(rows):
        fill(out, c.dim, -INFINITY)
        mass, lowest = 0, -INFINITY
        while True:
            mass += draw_exponential(stream)
            log_radius = -log(ceil(mass / f.a)) if f.a else f.theta * (f.log_mass - log(mass))
            if log_radius <= lowest:  # Directions are at most one, so no later point matters.
                break
            draw_log_direction(stream, f.cumulative, 1 / f.p, c.dim, log_radius, point)
            lowest = INFINITY
            for k in range(c.dim):
                out[k] = max(out[k], point[k])
                lowest = min(lowest, out[k])
        vec.exp(out, c.dim, 1 if f.a else -1 / f.theta, 1, out)
        for k in range(c.dim if f.a else 0):
            out[k] = harmonic_generator(f.a, c.dim, out[k])
        out += c.dim
    return finish(&scratch, FCOP_OK)


cdef double over_subsets(
    const Radial* f, const double* powers, size_t count, double log_sum
) noexcept nogil:
    """Inclusion and exclusion over the sets that add some of `powers`, the p log y, to the sum."""
    cdef double total = 0, larger, term
    cdef size_t i
    for i in range(count):
        larger = log_add(log_sum, powers[i])
        term = harmonic_generator(f.a, f.dim, exp(larger / f.p))
        if term:
            total += term - over_subsets(f, powers, i, larger)
    return total


cdef int harmonic_logcdf(
    const Copula* c, int scale, double* u, size_t rows, double* out
) noexcept nogil:
    """Sets of one give the hazards themselves, which their y would not give back near one."""
    cdef const Radial* f = <Radial*> c.model
    cdef double powers[FCOP_MAX_SUBSET_DIM]
    cdef double hazard
    cdef size_t row, k, count
    for row in range(rows):
        count, out[row] = 0, 0
        for k in range(row * c.dim, (row + 1) * c.dim):
            if u[k] < certainty(scale):
                if count == FCOP_MAX_SUBSET_DIM:
                    return FCOP_ELIMIT
                hazard = hazard_of(scale, u[k])
                powers[count] = f.p * harmonic_log_inverse(f[0], hazard)
                out[row] -= hazard - min(over_subsets(f, powers, count, powers[count]), hazard)
                count += 1
    return FCOP_OK


cdef int harmonic_hit_rates(const Copula* c, const Windows* windows, double* rates) noexcept nogil:
    """For two deadlines alone: the shocks that meet both have the rate φ(‖y‖)."""
    cdef const Radial* f = <Radial*> c.model
    cdef double log_sum = -INFINITY
    cdef size_t k
    if windows.n_bits != 2 or vec.max(windows.starts, c.dim) > 0:
        return FCOP_EUNSUPPORTED
    for k in range(c.dim):
        if windows.bits[k]:
            rates[windows.bits[k]] = windows.ends[k]
            log_sum = log_add(log_sum, f.p * harmonic_log_inverse(f[0], windows.ends[k]))
    rates[3] = min(harmonic_generator(f.a, f.dim, exp(log_sum / f.p)), rates[1], rates[2])
    rates[1], rates[2] = rates[1] - rates[3], rates[2] - rates[3]
    return FCOP_OK


cdef Copula* new_reciprocal(bint valid, Radial f) noexcept nogil:
    cdef Copula* c = new_copula(f.dim, FCOP_MAX_QUADRATIC_DIM, sizeof(Radial))
    if not (valid and 1 <= f.p <= LARGEST_POWER and f.dim >= 2):
        fail(c, FCOP_EPARAM)
    if f.p > 1:
        f.cumulative = own_lp_table(c, 1 / f.p, f.dim)
    if not failed(c):
        (<Radial*> c.model)[0] = f
    return c


cdef public int fcop_reciprocal_power(
    double theta, double p, size_t dim, Copula** out
) noexcept nogil:
    if out == NULL:
        return FCOP_ENULL
    cdef double log_mass = log_choose(dim - 1 + 1 / theta, dim - 1)
    cdef Copula* c = new_reciprocal(
        LEAST_POWER <= theta <= LARGEST_POWER,
        Radial(theta * p, theta, log_mass, 0, p, dim, NULL, 0)
    )
    if not failed(c):
        make_galambos(c)
        # The algorithm needs some exp(log_mass) log(dim) points.
        if LEAST_RADIAL_THETA < theta and log_mass < log(MOST_RADIAL_MASS):
            c.lifetimes = lifetimes
    return publish(c, out)


cdef public int fcop_reciprocal_harmonic(
    double a, double p, size_t dim, Copula** out
) noexcept nogil:
    if out == NULL:
        return FCOP_ENULL
    cdef double cost = (a + POINT_COST) * dim * dim
    cdef Copula* c = new_reciprocal(
        LEAST_MODERATE <= a < INFINITY, Radial(0, 0, 0, a, p, dim, NULL, 0)
    )
    if cost > FCOP_MAX_WORK // 4:
        fail(c, FCOP_ELIMIT)
    if not failed(c):
        c.lifetimes, c.logcdf = lifetimes, harmonic_logcdf
        c.box, c.hit_rates = shock_box, harmonic_hit_rates
        c.block_rows = rows_per_block(<size_t> (cost / COST_PER_VALUE))
    return publish(c, out)


cdef public int fcop_harmonic_generator(
    double a, size_t dim, int inverse, const double* x, size_t size, double* out
) noexcept nogil:
    cdef Radial f = Radial(0, 0, 0, a, 1, dim, NULL, 0)
    cdef size_t i
    if size and (x == NULL or out == NULL):
        return FCOP_ENULL
    if not addressable(size, 1):
        return FCOP_ELIMIT
    if not (LEAST_MODERATE <= a < INFINITY and 2 <= dim <= FCOP_MAX_QUADRATIC_DIM):
        return FCOP_EPARAM
    for i in range(size):
        if isnan(x[i]):
            out[i] = NAN
        elif inverse:
            out[i] = exp(harmonic_log_inverse(f, max(x[i], 0.0)))
        else:
            out[i] = harmonic_generator(a, dim, max(x[i], 0.0))
    return FCOP_OK
