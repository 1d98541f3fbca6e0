from bernstein.psi cimport Bernstein
from copulas.copula cimport Copula


cdef extern nogil:
    const Bernstein* keep_normalized(Copula* c, const Bernstein* psi) noexcept
    int fcop_levy_frailty(const Bernstein* psi, size_t dim, Copula** out) noexcept
