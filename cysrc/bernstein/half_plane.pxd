from bernstein.psi cimport Bernstein


cdef extern nogil:
    void psi_at_complex(const Bernstein* psi, const double* z, bint near_cut, double* out) noexcept
