# A Bernstein function is a drift plus a sum of jump terms.

from libc.math cimport INFINITY, log

from core.handle cimport Handle
from core.numeric cimport quick_log1p


cdef enum TermKind:
    KILLING
    FIXED  # jumps of size `scale`
    PARETO  # jumps with P(J > u) = (scale / u)^alpha
    POWER  # derivative (weight / unit) ((x + scale) / unit)^(alpha - 1); see `power_unit`
    TABLE  # Its data is a DensityTable,
    STIELTJES  # a measure of complete/atoms.pxd,
    SUBORDINATED  # or a Composition.

cdef struct DensityTable:
    size_t n_panels
    double* edges  # in log u
    double* series  # u times the Lévy density
    double* bounds
    double* small_mass  # running integral of u times the bound, from the left
    double* large_mass  # minus the running integral of the bound, from the right
    size_t n_values
    double first_value  # log x where the table of the function itself starts
    double* values

cdef public struct Term:
    TermKind kind
    double weight, alpha, scale
    const void* data

cdef struct Bernstein "fcop_bernstein":
    Handle handle
    double drift
    size_t n_terms
    Term* terms

cdef struct Composition:
    Bernstein outer  # without its drift
    const Bernstein* inner


cdef extern nogil:
    Bernstein* new_bernstein(size_t capacity) noexcept
    void add_term(Bernstein* psi, Term term) noexcept
    void add_scaled(Bernstein* psi, const Bernstein* part, double weight) noexcept
    int fcop_bernstein_stable(double alpha, Bernstein** out) noexcept


cdef inline const DensityTable* table_of(const Term* term) noexcept nogil:
    return <const DensityTable*> term.data


cdef inline const Composition* parts_of(const Term* term) noexcept nogil:
    return <const Composition*> term.data


cdef inline Bernstein jumps_of(const Bernstein* psi) noexcept nogil:
    """A view of it without its drift."""
    cdef Bernstein jumps = psi[0]
    jumps.drift = 0
    return jumps


cdef inline bint has_kind(const Bernstein* psi, TermKind kind) noexcept nogil:
    cdef size_t i
    for i in range(psi.n_terms):
        if psi.terms[i].kind == kind:
            return True
    return False


cdef inline double power_unit(const Term* term) noexcept nogil:
    """The tilt if there is one. Measuring x in it keeps `weight` in range for large shapes."""
    return term.scale if term.scale > 0 else 1


cdef inline double log1p_ratio(double x, double scale) noexcept nogil:
    return quick_log1p(x / scale) if x / scale < INFINITY else log(x) - log(scale)
