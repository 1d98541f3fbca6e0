from bernstein.psi cimport Bernstein, Term


cdef extern nogil:
    double term_value(const Term* term, double x) noexcept
    double jump_value(const Bernstein* psi, double x) noexcept
    double psi_value(const Bernstein* psi, double x) noexcept
    double log_psi(const Bernstein* psi, double log_x) noexcept
    double log_psi_inverse(const Bernstein* psi, double log_y) noexcept
    double log_psi_derivative(const Bernstein* psi, size_t order, double log_x) noexcept
    void psi_at_logs(const Bernstein* psi, double* x, size_t count) noexcept
    double log_psi_elasticity(const Bernstein* psi, size_t order, double log_x) noexcept
    double log_term(const Term* term, double log_x) noexcept
    double log_term_elasticity(const Term* term, size_t order, double log_x) noexcept
    double psi_derivative_cost(const Bernstein* psi, size_t order) noexcept
