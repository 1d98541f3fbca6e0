from bernstein.complete.atoms cimport Stieltjes
from bernstein.psi cimport Term


cdef extern nogil:
    double stieltjes_value(const Term* term, double x) noexcept
    double log_stieltjes_value(const Term* term, double log_x) noexcept
    double log_stieltjes_elasticity(const Term* term, size_t order, double log_x) noexcept
    double log_stieltjes_derivative(const Term* term, size_t order, double log_x) noexcept
    void stieltjes_at(const Stieltjes* s, const double* z, double* out) noexcept
    void atoms_at(const Stieltjes* s, const double* z, double* out) noexcept
    double log_stieltjes_density(const Term* term, double log_u) noexcept
    double log_stieltjes_size_rate(const Term* term, size_t dim, size_t size) noexcept
    int add_stieltjes_size_rates(
        const Term* term, size_t dim, size_t first, size_t count, double* out
    ) noexcept
