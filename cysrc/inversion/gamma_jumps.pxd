from bernstein.psi cimport POWER, Bernstein, Term
from inversion.contour cimport LogValue, Quantity


# The inversion of a function that may have one such term fewer.
ctypedef public LogValue (*Inversion)(
    const Bernstein* psi, double time, Quantity kind, double x
) noexcept nogil


cdef extern nogil:
    LogValue sum_over_jumps(
        const Bernstein* psi, size_t index, double time, Quantity kind, double x, Inversion invert
    ) noexcept


cdef inline bint has_peaked_jumps(const Term* term) noexcept nogil:
    """Gamma jumps of a shape above one, whose density is not completely monotone."""
    return term.kind == POWER and term.alpha < -1
