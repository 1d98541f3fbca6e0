from bernstein.psi cimport Bernstein


cdef extern nogil:
    const Bernstein* keep_linear_driver(void* owner, const Bernstein* psi) noexcept
    bint has_power_terms(const Bernstein* psi, double least_alpha) noexcept
    bint is_complete(const Bernstein* psi) noexcept
    bint is_self_decomposable(const Bernstein* psi) noexcept
    double killing_rate(const Bernstein* psi) noexcept
