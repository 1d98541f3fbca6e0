"""Values, derivatives, Lévy density and shock rates of a Stieltjes term: sums over its atoms.

Moderate arguments read a table of Chebyshev series. Others sum over the atoms near their own scale,
and far out only the leading powers of the tails are left.
"""

from libc.math cimport INFINITY, NAN, exp, fabs, hypot, log, log1p

from bernstein.complete.atoms cimport (
    BOTH_LUMPS, LUMP_MARGIN, NO_LUMP, VALUE_REACH, Atoms, gather, gather_term, hit_chance,
    least_rate, log_mass_of_tail, log_power_sum, stieltjes_of,
)
from core.chebyshev cimport FCOP_SERIES_LENGTH, series_value
from core.logs cimport log_sum
from core.numeric cimport count_at_most, expm1_over, log_add, log_gamma
from core.scratch cimport Scratch, finish, new_scratch, take_doubles
from core.special cimport stirling_error
from core.status cimport FCOP_OK
from core.thresholds cimport FADING, LAST_DIGIT
from vector.ops cimport vec


cdef enum:
    ASYMPTOTIC = 3000  # Past this |log x|, only the tails' leading powers are left.
    DECAYED = 5  # as a log: a jump so many times its mean size has a density of exp(-148)


cdef inline double tabulated(const Stieltjes* s, double y) noexcept nogil:
    cdef size_t panel = min(<size_t> (y + VALUE_REACH), <size_t> (2 * VALUE_REACH - 1))
    return series_value(
        s.values + panel * FCOP_SERIES_LENGTH, 2 * (y - (<double> panel - VALUE_REACH)) - 1
    )


cdef inline double log_size(const Stieltjes* s, int power, double y) noexcept nogil:
    """Roughly of the function at x = exp(y), or for a power of one, of x times its slope."""
    return log_add(log_power_sum(s, power, y) - power * y, y + log_power_sum(s, -1, y))


cdef double log_far_powers(const Stieltjes* s, size_t order, double y) noexcept nogil:
    """log ∫ t^-order σ(dt) past log t = y."""
    if order <= 2:
        return log_power_sum(s, -<double> order, y)
    cdef double power = -<double> order, term
    cdef double total = log_add(
        log_mass_of_tail(&s.low, power, y, s.low.log_edge),
        log_mass_of_tail(&s.high, power, max(y, s.high.log_edge), INFINITY),
    )
    cdef size_t i
    for i in range(count_at_most(s.log_rates, s.rule.count, y), s.rule.count):
        term = power * s.log_rates[i]
        if term + s.log_rates[i] + log(s.sums[2][i]) < total - LAST_DIGIT:
            break
        total = log_add(total, term + log(s.rule.weights[i]))
    return total


cdef double log_value_at(const Stieltjes* s, double y) noexcept nogil:
    if fabs(y) <= VALUE_REACH:
        return log(tabulated(s, y))
    cdef Scratch scratch = new_scratch()
    cdef double unit = log_size(s, 0, y), total = 0
    cdef Atoms atoms = gather(&scratch, s, y, LUMP_MARGIN, LUMP_MARGIN, BOTH_LUMPS, -unit)
    cdef size_t i
    if scratch.status:
        return NAN
    for i in range(atoms.count):
        total += atoms.weights[i] * hit_chance(s.shape, 1, atoms.rates[i])
    finish(&scratch, FCOP_OK)
    return unit + log(total)


cdef double log_kernel_sum(
    const Stieltjes* s, double y, double below, double above, size_t order
) noexcept nogil:
    """log ∫ r^shape k(r) σ(dt), for r = t / exp(y) up to exp(above).

    k(r) is (1 + r)^-(order + shape), or exp(-r) for the order zero. It is one under exp(-below).
    """
    cdef Scratch scratch = new_scratch()
    cdef double unit = log_size(s, 1, y)
    cdef Atoms atoms = gather(&scratch, s, y, below, above, NO_LUMP, -unit)
    cdef size_t i, n = atoms.count
    cdef double* logs = take_doubles(&scratch, n + 1)
    if scratch.status:
        return NAN
    for i in range(n):
        logs[i] = atoms.weights[i] * atoms.rates[i] * (atoms.rates[i] if s.shape == 2 else 1)
    vec.log(logs, n, 1, 1, logs)
    if order:
        vec.log1p(atoms.rates, n, 1, order + s.shape, atoms.rates)
    vec.add_scaled(atoms.rates, n, -1, logs)
    logs[n] = log_power_sum(s, 1, y - below) - y - unit if s.shape == 1 else -INFINITY
    unit += log_sum(logs, n + 1)
    finish(&scratch, FCOP_OK)
    return unit


cdef double log_moment_at(const Stieltjes* s, size_t order, double y) noexcept nogil:
    """Of x^order times the derivative, at x = exp(y)."""
    return log_gamma(order + s.shape) + log_add(
        log_kernel_sum(s, y, LAST_DIGIT + log(order), LAST_DIGIT, order),
        order * y + log_far_powers(s, order, y + LAST_DIGIT),
    )


cdef inline double low_power(const Stieltjes* s, size_t order) noexcept nogil:
    return min(s.low.index, <double> order) if s.low.height else order


cdef inline double high_power(const Stieltjes* s) noexcept nogil:
    return max(s.high.index, -1.0) if s.high.height else -1


cdef double log_far_growth(const Stieltjes* s, double beyond) noexcept nogil:
    """Of the function past ASYMPTOTIC, less that of its power."""
    cdef double power = high_power(s)
    return log_add(
        -max(power, 0.0) * beyond,
        log_moment_at(s, 1, ASYMPTOTIC) - log_value_at(s, ASYMPTOTIC)
        + log(expm1_over(-fabs(power), beyond)),
    )


cdef public double log_stieltjes_value(const Term* term, double log_x) noexcept nogil:
    cdef const Stieltjes* s = stieltjes_of(term)
    cdef double y = log_x + s.shift, total = s.log_scale + log(term.weight)
    if y == INFINITY:
        return total + log_power_sum(s, 0, y)
    total += log_value_at(s, max(-ASYMPTOTIC, min(y, ASYMPTOTIC)))
    if y > ASYMPTOTIC:
        return (
            total + max(high_power(s), 0.0) * (y - ASYMPTOTIC) + log_far_growth(s, y - ASYMPTOTIC)
        )
    return total + low_power(s, 1) * min(y + ASYMPTOTIC, 0.0)


cdef public double stieltjes_value(const Term* term, double x) noexcept nogil:
    cdef const Stieltjes* s = stieltjes_of(term)
    cdef double y = log(x)
    if s.shift == 0 and s.log_scale == 0 and fabs(y) <= VALUE_REACH:
        return term.weight * tabulated(s, y)
    return exp(log_stieltjes_value(term, y))


cdef public double log_stieltjes_elasticity(
    const Term* term, size_t order, double log_x
) noexcept nogil:
    cdef const Stieltjes* s = stieltjes_of(term)
    cdef double y = log_x + s.shift, near = max(-ASYMPTOTIC, min(y, ASYMPTOTIC))
    cdef double total = log_moment_at(s, order, near) - log_value_at(s, near)
    cdef double power = min(high_power(s), 0.0) if y > 0 else low_power(s, order) - low_power(s, 1)
    if y > near:
        total -= log_far_growth(s, y - near)
    return total + (power * (y - near) if power else 0)


cdef public double log_stieltjes_derivative(
    const Term* term, size_t order, double log_x
) noexcept nogil:
    cdef const Stieltjes* s = stieltjes_of(term)
    cdef double y = log_x + s.shift, near = max(-ASYMPTOTIC, min(y, ASYMPTOTIC))
    cdef double total = s.log_scale + log(term.weight) + order * s.shift
    if y == -INFINITY:
        return total + log_far_powers(s, order, y) + log_gamma(order + s.shape)
    cdef double power = (high_power(s) if y > 0 else low_power(s, order)) - order
    return total + log_moment_at(s, order, near) - order * near + power * (y - near)


cdef inline void add_fractions(
    const double* rates, const double* weights, size_t count, double re, double im, double* out
) noexcept nogil:
    """Of weight z / (z + rate)."""
    cdef double share
    cdef size_t i
    for i in range(count):
        share = weights[i] / ((re + rates[i]) * (re + rates[i]) + im * im)
        out[0] += share * (re * (re + rates[i]) + im * im)
        out[1] += share * rates[i] * im


cdef public void stieltjes_at(const Stieltjes* s, const double* z, double* out) noexcept nogil:
    """At a complex number within the angle 2π/3 of the positive axis."""
    cdef Scratch scratch = new_scratch()
    cdef double size = hypot(z[0], z[1])
    cdef Atoms atoms = gather(
        &scratch, s, log(size) + s.shift, LUMP_MARGIN, LUMP_MARGIN, BOTH_LUMPS, s.log_scale
    )
    out[0] = out[1] = NAN if scratch.status else 0
    add_fractions(atoms.rates, atoms.weights, atoms.count, z[0] / size, z[1] / size, out)
    finish(&scratch, FCOP_OK)


cdef public void atoms_at(const Stieltjes* s, const double* z, double* out) noexcept nogil:
    """The same with fixed atoms, which make one analytic function right up to the cut."""
    cdef double size = hypot(z[0], z[1])
    cdef size_t first = count_at_most(s.all.rates, s.all.count, size * exp(-LAST_DIGIT))
    cdef size_t end = count_at_most(s.all.rates, s.all.count, size * exp(LAST_DIGIT))
    out[0], out[1] = s.below[first] - s.above[end] * z[0], -s.above[end] * z[1]
    add_fractions(s.all.rates + first, s.all.weights + first, end - first, z[0], z[1], out)


cdef public double log_stieltjes_density(const Term* term, double log_u) noexcept nogil:
    """Of the Lévy measure in log u."""
    cdef const Stieltjes* s = stieltjes_of(term)
    cdef double least = log(least_rate(term)) + log_u
    if least > 4 * DECAYED:
        return -INFINITY
    return s.log_scale + log(term.weight) + log_kernel_sum(
        s, s.shift - log_u, LAST_DIGIT, DECAYED + max(least, 0.0), 0
    )


cdef inline double log_rise(double x, double steps) noexcept nogil:
    """log Γ(x + steps + 1) - log Γ(x + 1), for x >= 0."""
    if x < 1:
        return log_gamma(x + steps + 1) - log_gamma(x + 1)
    return (
        (x + 0.5) * log1p(steps / x) + steps * (log(x + steps) - 1) + stirling_error(x + steps)
        - stirling_error(x)
    )


cdef inline double log_chance_of_size(double rate, double dim, double size) noexcept nogil:
    """That an exponential jump hits just so many. The shorter of two ratios cancels less."""
    cdef double spared = dim - size, total = log(rate / (spared + rate))
    if rate < size:
        return total + log_rise(spared, rate) - log_rise(dim, rate)
    return total + log_rise(spared, size) - log_rise(spared + rate, size)


cdef inline Atoms gather_for_sizes(Scratch* scratch, const Term* term, size_t dim) noexcept nogil:
    return gather_term(scratch, term, -log(1 + log(dim)), log(dim))


cdef public double log_stieltjes_size_rate(
    const Term* term, size_t dim, size_t size
) noexcept nogil:
    cdef Scratch scratch = new_scratch()
    cdef Atoms atoms = gather_for_sizes(&scratch, term, dim)
    cdef size_t i
    if scratch.status:
        return NAN
    for i in range(atoms.count):
        atoms.weights[i] = log(atoms.weights[i]) + log_chance_of_size(atoms.rates[i], dim, size)
    cdef double total = log_sum(atoms.weights, atoms.count)
    finish(&scratch, FCOP_OK)
    return total


cdef public int add_stieltjes_size_rates(
    const Term* term, size_t dim, size_t first, size_t count, double* out
) noexcept nogil:
    """For the sizes from `first` on. Each atom's rates follow from each other by one factor."""
    cdef Scratch scratch = new_scratch()
    cdef Atoms atoms = gather_for_sizes(&scratch, term, dim)
    cdef size_t i, k, n = atoms.count
    cdef double spared
    if scratch.status:
        return scratch.status
    for i in range(n):
        atoms.weights[i] *= exp(log_chance_of_size(atoms.rates[i], dim, first))
    for k in range(count):
        out[k] += vec.sum(atoms.weights, n)
        spared = dim - first - k
        while n and atoms.weights[n - 1] < FADING and atoms.rates[n - 1] > 1:
            n -= 1
        for i in range(n if spared else 0):
            atoms.weights[i] *= spared / (spared - 1 + atoms.rates[i])
    return finish(&scratch, FCOP_OK)
