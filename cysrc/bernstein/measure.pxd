from bernstein.psi cimport Bernstein, Term


cdef extern nogil:
    double log_moment(const Term* term, size_t order, double log_x) noexcept
    double log_jump_size_rate(const Bernstein* psi, size_t dim, size_t size) noexcept
    void drop_component(double* rates, size_t dim) noexcept
    double log_density_constant(const Term* term) noexcept
    double log_density(const Term* term, double constant, double log_u) noexcept
    int size_rates(const Bernstein* psi, double time, size_t dim, double* out) noexcept
    int fcop_marginal_size_rates(const double* rates, size_t dim, size_t kept, double* out) noexcept
    double log_total_density(const Bernstein* psi, double log_u) noexcept
    int fcop_shock_size_rates(
        const Bernstein* psi, size_t dim, size_t first, size_t count, double* out
    ) noexcept
