"""Integrals against the Stieltjes measure of a complete Bernstein function.

A power term has a density, which is integrated on widening panels in the logarithm of the distance
from its tilt. A tabulated measure is a sum over its atoms.
"""

from libc.math cimport M_PI, NAN, ceil, exp, fabs, log, sin

from bernstein.complete.atoms cimport Atoms, gather_term
from bernstein.psi cimport POWER, STIELTJES, Term, power_unit
from core.quadrature cimport integrate
from core.scratch cimport Scratch, finish, new_scratch
from core.status cimport FCOP_OK


cdef struct OverTilts:
    const Term* term
    Function h
    void* context
    double log_unit


cdef double in_log_excess(double y, void* context) noexcept nogil:
    """a σ(da) is proportional to (a - tilt)^alpha da, and y = log(a - tilt)."""
    cdef OverTilts* f = <OverTilts*> context
    return f.h(f.term.scale + exp(y), f.context) * exp(y + f.term.alpha * (y - f.log_unit))


cdef double over_term(OverTilts* f, double small, double large) noexcept nogil:
    cdef double alpha = f.term.alpha, tilt = f.term.scale
    if alpha == -1:
        return tilt * f.h(tilt, f.context)
    # Just above the tilt, h may change on a scale as fine as tilt² / large.
    cdef double low = log(tilt * min(1.0, tilt / large) if tilt > small else small) - 2
    if 0 < tilt <= small:
        low = min(low, log(tilt))
    cdef double high = log(max(large, tilt)) + 2, total = 0, near = 0, far
    cdef int panels = <int> ceil((high - low) / 3), i
    cdef double width = (high - low) / panels
    for i in range(panels):
        total += integrate(in_log_excess, f, high - (i + 1) * width, high - i * width, total)
    for far in (4.0, 13.0, 36.0):  # Panels triple until the exponential tails are below rounding.
        total += integrate(in_log_excess, f, high + near, high + far, total)
        total += integrate(in_log_excess, f, low - far, low - near, total)
        near = far
    # From here on the integrand is a plain exponential.
    total += in_log_excess(high + near, f) / (1 - alpha)
    total += in_log_excess(low - near, f) / (1 + alpha)
    alpha = fabs(alpha)
    return total * (sin(M_PI * min(alpha, 1 - alpha)) / (M_PI * alpha) if alpha else 1)


cdef double over_atoms(
    const Term* term, Function h, void* context, double small, double large
) noexcept nogil:
    cdef Scratch scratch = new_scratch()
    cdef Atoms atoms = gather_term(&scratch, term, log(small), log(large))
    cdef double total = NAN if scratch.status else 0
    cdef size_t i
    for i in range(atoms.count):
        total += atoms.weights[i] * atoms.rates[i] * h(atoms.rates[i], context)
    finish(&scratch, FCOP_OK)
    return total


cdef public double stieltjes_integral(
    const Bernstein* psi, Function h, void* context, double small, double large
) noexcept nogil:
    """∫ h(a) a σ(da) over a > 0. Below `small` h must level off, and above `large` fall as a⁻²."""
    cdef OverTilts f = OverTilts(NULL, h, context, 0)
    cdef double total = 0
    cdef size_t i
    for i in range(psi.n_terms):
        f.term = psi.terms + i
        if f.term.kind == POWER:
            f.log_unit = log(power_unit(f.term))
            total += f.term.weight * over_term(&f, small, large)
        elif f.term.kind == STIELTJES:
            total += over_atoms(f.term, h, context, small, large)
    return total
