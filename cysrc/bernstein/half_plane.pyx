"""A Bernstein function at complex arguments with a positive real part.

Each term has a closed form or a sum over its atoms. Pareto jumps need an exponential integral,
which comes from its series or its continued fraction.
"""

from libc.math cimport exp, fabs, hypot, log

from bernstein.complete.atoms cimport stieltjes_of
from bernstein.complete.sums cimport atoms_at, stieltjes_at
from bernstein.psi cimport (
    FIXED, KILLING, POWER, STIELTJES, SUBORDINATED, TABLE, Bernstein, Term, has_kind, parts_of,
)
from core.complex cimport (
    Complex, exponential, exponential_less_one, logarithm, logarithm_of_one_plus, over, plus,
    power_less_one, scaled, times,
)
from core.numeric cimport addressable, positive
from core.special cimport scaled_exponential_integral
from core.status cimport FCOP_ELIMIT, FCOP_ENULL, FCOP_EPARAM, FCOP_EUNSUPPORTED, FCOP_OK
from core.thresholds cimport MODERATE, UNSEEN


cdef enum:
    SERIES_TERMS = 22  # inside the unit circle
    HIGH_ORDER = 20  # From here the continued fraction converges there too.


cdef Complex exponential_integral(double order, Complex z) noexcept nogil:
    """The integral of exp(-z u) u^(-order) over u > 1, as `scaled_exponential_integral` has it."""
    cdef double size = hypot(z.re, z.im), gap, factorial = 1
    cdef Complex total = Complex(0, 0), power = Complex(1, 0), log_z, lead
    cdef int k
    if size >= 1 or order >= HIGH_ORDER:
        for k in range(<int> (14 + 220 / size) if order < HIGH_ORDER else 120, 0, -1):
            total = over(
                k * (order + k - 1), Complex(z.re + order + 2 * k - total.re, z.im - total.im)
            )
        total = over(1, Complex(z.re + order - total.re, z.im - total.im))
        return times(total, exponential(scaled(-1, z)))
    log_z = logarithm(z)
    lead = exponential(scaled(order - 1, log_z))
    total = scaled(scaled_exponential_integral(order, 1) / exp(1.0), lead)
    for k in range(SERIES_TERMS):
        gap = k + 1 - order
        total = plus(
            total,
            scaled(
                -1 / factorial, times(lead if gap > 0 else power, power_less_one(fabs(gap), log_z))
            ),
        )
        power, factorial = times(power, z), -factorial * (k + 1)
    return total


cdef Complex term_at(const Term* term, Complex x) noexcept nogil:
    """For a weight of one."""
    cdef Complex z = scaled(term.scale, x), growth
    if term.kind == POWER:
        if term.scale == 0:
            return scaled(1 / term.alpha, exponential(scaled(term.alpha, logarithm(x))))
        if hypot(x.re, x.im) < MODERATE * term.scale:
            return power_less_one(term.alpha, logarithm_of_one_plus(scaled(1 / term.scale, x)))
        growth = logarithm(x)
        return power_less_one(term.alpha, Complex(growth.re - log(term.scale), growth.im))
    if term.kind == KILLING or z.re > UNSEEN:
        return Complex(1, 0)
    growth = scaled(-1, exponential_less_one(scaled(-1, z)))
    if term.kind == FIXED or z.re == 0:
        return growth
    return plus(growth, times(z, exponential_integral(term.alpha, z)))


cdef public void psi_at_complex(
    const Bernstein* psi, const double* z, bint near_cut, double* out
) noexcept nogil:
    """Complete functions take the whole upper half-plane, if they are told. `out` may be `z`."""
    cdef Complex x = Complex(z[0], z[1]), total = scaled(psi.drift, x), value
    cdef const Term* term
    cdef size_t j
    for j in range(psi.n_terms):
        term = psi.terms + j
        if term.kind == STIELTJES:
            (atoms_at if near_cut else stieltjes_at)(stieltjes_of(term), &x.re, &value.re)
        elif term.kind == SUBORDINATED:
            psi_at_complex(parts_of(term).inner, &x.re, False, &value.re)
            psi_at_complex(&parts_of(term).outer, &value.re, False, &value.re)
        else:
            value = term_at(term, x)
        total = plus(total, scaled(term.weight, value))
    out[0], out[1] = total.re, total.im


cdef bint has_tables(const Bernstein* psi) noexcept nogil:
    cdef size_t j
    for j in range(psi.n_terms):
        if psi.terms[j].kind == SUBORDINATED and (
            has_tables(&parts_of(psi.terms + j).outer) or has_tables(parts_of(psi.terms + j).inner)
        ):
            return True
    return has_kind(psi, TABLE)


cdef public int fcop_bernstein_complex(
    const Bernstein* psi, const double* z, size_t size, double* out
) noexcept nogil:
    if psi == NULL or (size and (z == NULL or out == NULL)):
        return FCOP_ENULL
    if not addressable(size, 2):
        return FCOP_ELIMIT
    if has_tables(psi):
        return FCOP_EUNSUPPORTED
    cdef size_t i
    for i in range(0, 2 * size, 2):
        if not (positive(z[i]) and hypot(z[i], z[i + 1]) <= MODERATE):
            return FCOP_EPARAM
        psi_at_complex(psi, z + i, False, out + i)
    return FCOP_OK
