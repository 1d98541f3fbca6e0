"""The infinitely divisible distribution with Laplace transform exp(-t psi).

Drift and killing are taken out, and contour.pyx inverts the rest. The smaller tail is integrated
and the other follows from it. Quantiles are root searches in log x.
"""

from libc.math cimport INFINITY, NAN, exp, expm1, fabs, isnan, log
from libc.stdint cimport uint64_t

from bernstein.complete.atoms cimport stieltjes_of
from bernstein.drivers cimport killing_rate
from bernstein.increments cimport draw_log_increment
from bernstein.psi cimport KILLING, POWER, STIELTJES, Bernstein, Term, jumps_of
from bernstein.values cimport term_value
from copulas.blocks cimport draw_plain
from copulas.copula cimport Copula
from core.numeric cimport addressable, log1mexp, log_add
from core.quadrature cimport find_root
from core.status cimport FCOP_ECLASS, FCOP_ELIMIT, FCOP_ENULL, FCOP_EPARAM, FCOP_OK
from core.stream cimport Stream
from core.thresholds cimport HUGE_LOG, LEAST_MODERATE, MODERATE
from inversion.contour cimport DENSITY, LOWER_TAIL, UPPER_TAIL, LogValue, Quantity, invert_jumps
from inversion.gamma_jumps cimport has_peaked_jumps, sum_over_jumps


cdef enum:
    FAR_TAIL = 100  # Past exp(-this), that error may grow with the log.
    LOG_OF_ZERO = -746  # Past these two, a quantile has left the doubles.
    LOG_OF_INFINITY = 710

cdef extern from *:
    const double ROUNDING "1e-16"  # of one subtraction from one
    const double GOOD_TAIL "1e-11"  # An upper tail with a smaller error needs no second contour.
    # Between these two points a density is a power of x, for all rates of jumps.
    const double NEAR_ZERO "1e-150"
    const double NEARER_ZERO "1e-200"
    const double FLAT "1e-10"  # A smaller change of its logarithm there is rounding.


cdef struct Distribution:
    const Bernstein* psi
    double time, shift
    double log_finite  # the log-probability of no killing
    double log_atom  # that of no jump, given no killing
    Quantity kind
    double log_level  # for quantiles


cdef LogValue complement(LogValue other) noexcept nogil:
    cdef double log_value = log1mexp(max(-other.log_value, 0.0))
    if other.error == INFINITY or log_value == -INFINITY:
        return LogValue(log_value, INFINITY)
    return LogValue(log_value, other.error * exp(other.log_value - log_value) + ROUNDING)


cdef LogValue smaller_tail_first(
    const Bernstein* psi, double time, Quantity kind, double x
) noexcept nogil:
    """The smaller tail is integrated, and the other follows from it."""
    cdef LogValue upper, lower
    upper = invert_jumps(psi, time, UPPER_TAIL, x)
    if upper.log_value < -1 and upper.error < GOOD_TAIL * max(1.0, -upper.log_value / FAR_TAIL):
        return upper if kind == UPPER_TAIL else complement(upper)
    lower = invert_jumps(psi, time, LOWER_TAIL, x)
    lower.log_value = min(lower.log_value, 0.0)
    if kind == LOWER_TAIL:
        return lower
    return upper if upper.error < complement(lower).error else complement(lower)


cdef LogValue of_jumps(const Bernstein* psi, double time, Quantity kind, double x) noexcept nogil:
    """Of the jumps alone, for a finite x > 0."""
    cdef bint jumps = False
    cdef size_t j
    for j in range(psi.n_terms):
        if has_peaked_jumps(psi.terms + j):
            return sum_over_jumps(psi, j, time, kind, x, of_jumps)
        jumps |= psi.terms[j].kind != KILLING
    if not jumps:
        return LogValue(0 if kind == LOWER_TAIL else -INFINITY, 0)
    if kind == DENSITY:
        return invert_jumps(psi, time, kind, x)
    return smaller_tail_first(psi, time, kind, x)


cdef LogValue tail(const Distribution* law, Quantity kind, double x) noexcept nogil:
    cdef LogValue result
    if x <= 0 or x == INFINITY:
        result = LogValue(-INFINITY if x < 0 else law.log_atom if x == 0 else 0, 0)
        return result if kind == LOWER_TAIL else LogValue(log1mexp(0 - result.log_value), 0)
    result = of_jumps(law.psi, law.time, kind, x)
    result.log_value = min(result.log_value, 0.0)
    return result


cdef bint grows_as_a_power(const Term* term) noexcept nogil:
    if term.kind == STIELTJES:
        return stieltjes_of(term).high.height > 0 and stieltjes_of(term).high.index > 0
    return term.kind == POWER and term.alpha > 0


cdef LogValue density_at_start(const Distribution* law) noexcept nogil:
    """The limit from the right, which is zero or infinite unless the density is flat there."""
    cdef size_t j
    for j in range(law.psi.n_terms):
        if grows_as_a_power(law.psi.terms + j):
            return LogValue(-INFINITY, 0)
    cdef LogValue near = of_jumps(law.psi, law.time, DENSITY, NEAR_ZERO)
    cdef double rise = of_jumps(law.psi, law.time, DENSITY, NEARER_ZERO).log_value - near.log_value
    if fabs(rise) <= FLAT:
        return near
    return LogValue(INFINITY if rise > 0 else -INFINITY, 0)


cdef LogValue at(const Distribution* law, double x) noexcept nogil:
    cdef LogValue result = LogValue(-INFINITY, 0)
    if isnan(x):
        return LogValue(NAN, NAN)
    if law.kind != DENSITY:
        result = tail(law, law.kind, x)
    elif 0 <= x < INFINITY:
        result = of_jumps(law.psi, law.time, DENSITY, x) if x else density_at_start(law)
    if x == INFINITY:  # The killed mass sits at infinity itself.
        return result
    result.log_value += law.log_finite
    if law.kind == UPPER_TAIL and law.log_finite:
        x = log_add(result.log_value, log1mexp(-law.log_finite))
        return LogValue(x, min(result.error, HUGE_LOG) * exp(result.log_value - x))
    return result


cdef int set_up(
    Distribution* law, const Bernstein* psi, double time, const double* x, size_t size,
    const double* out,
) noexcept nogil:
    cdef size_t j
    if psi == NULL or (size and (x == NULL or out == NULL)):
        return FCOP_ENULL
    if not addressable(size, 1):
        return FCOP_ELIMIT
    if not LEAST_MODERATE <= time <= MODERATE:
        return FCOP_EPARAM
    law[0] = Distribution(psi, time, psi.drift * time, -time * killing_rate(psi), 0, DENSITY, 0)
    for j in range(psi.n_terms):
        if psi.terms[j].kind != KILLING:
            law.log_atom -= time * term_value(psi.terms + j, INFINITY)
    for j in range(psi.n_terms):
        if psi.terms[j].kind not in (KILLING, POWER, STIELTJES):
            return FCOP_ECLASS
    return FCOP_OK


cdef int evaluate(
    const Bernstein* psi, double time, Quantity kind, const double* x, size_t size, double* out,
    double* errors,
) noexcept nogil:
    cdef Distribution law
    cdef LogValue result
    cdef int status = set_up(&law, psi, time, x, size, out)
    cdef size_t i
    law.kind = kind
    if status:
        return status
    for i in range(size):
        result = at(&law, x[i] - law.shift)
        out[i] = result.log_value
        if errors:
            errors[i] = result.error
    return FCOP_OK


cdef public int fcop_law_logpdf(
    const Bernstein* psi, double t, const double* x, size_t size, double* out, double* errors
) noexcept nogil:
    return evaluate(psi, t, DENSITY, x, size, out, errors)


cdef public int fcop_law_logcdf(
    const Bernstein* psi, double t, const double* x, size_t size, double* out, double* errors
) noexcept nogil:
    return evaluate(psi, t, LOWER_TAIL, x, size, out, errors)


cdef public int fcop_law_logsf(
    const Bernstein* psi, double t, const double* x, size_t size, double* out, double* errors
) noexcept nogil:
    return evaluate(psi, t, UPPER_TAIL, x, size, out, errors)


cdef double past_quantile(double log_x, void* context) noexcept nogil:
    cdef const Distribution* law = <Distribution*> context
    if not LOG_OF_ZERO < log_x < LOG_OF_INFINITY:
        return log_x
    cdef double excess = at(law, exp(log_x)).log_value - law.log_level
    return excess if law.kind == LOWER_TAIL else -excess


cdef double quantile(Distribution* law, double below, double above) noexcept nogil:
    if not (0 <= below <= 1):
        return NAN
    law.kind = LOWER_TAIL if below <= 0.5 else UPPER_TAIL
    law.log_level = log(below if below <= 0.5 else above)
    if below == 0 or above >= -expm1(law.log_finite + law.log_atom) and below > 0.5:
        return law.shift
    if below <= 0.5 and law.log_level <= law.log_finite + law.log_atom:
        return law.shift
    if above <= -expm1(law.log_finite) if below > 0.5 else law.log_level >= law.log_finite:
        return INFINITY
    return law.shift + exp(find_root(past_quantile, law, 0.1, 1))


cdef public int fcop_law_quantile(
    const Bernstein* psi, double t, int upper, const double* q, size_t size, double* out
) noexcept nogil:
    cdef Distribution law
    cdef int status = set_up(&law, psi, t, q, size, out)
    cdef size_t i
    if status:
        return status
    for i in range(size):
        out[i] = quantile(&law, 1 - q[i], q[i]) if upper else quantile(&law, q[i], 1 - q[i])
    return FCOP_OK


cdef int increments(const Copula* rows, Stream* stream, size_t count, double* out) noexcept nogil:
    cdef const Distribution* law = <Distribution*> rows.model
    cdef Bernstein jumps = jumps_of(law.psi)  # The drift stays outside, so that the atom is exact.
    cdef size_t i
    for i in range(count):
        out[i] = law.shift + exp(draw_log_increment(&jumps, stream, log(law.time)))
    return FCOP_OK


cdef public int fcop_law_sample(
    const Bernstein* psi, double t, uint64_t seed, uint64_t start, size_t size, double* out
) noexcept nogil:
    cdef Distribution law
    cdef int status = set_up(&law, psi, t, out, size, out)
    if status not in (FCOP_OK, FCOP_ECLASS):
        return status
    return draw_plain(increments, &law, 1, seed, start, size, out)
