from bernstein.psi cimport Bernstein, Term


cdef extern nogil:
    double log_moment(const Term* term, size_t order, double log_x) noexcept
    double log_jump_size_rate(const Bernstein* psi, size_t dim, size_t size) noexcept
    void drop_component(double* rates, size_t dim) noexcept
