from bernstein.psi cimport Bernstein


cdef extern nogil:
    int fcop_bernstein_at_hazard(const Bernstein* psi, double hazard, Bernstein** out) noexcept
