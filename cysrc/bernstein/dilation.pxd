from bernstein.psi cimport Bernstein, Term


cdef extern nogil:
    int fcop_bernstein_at_hazard(const Bernstein* psi, double hazard, Bernstein** out) noexcept
    void add_dilated(Bernstein* psi, Term term, double log_c, double log_hazard) noexcept
