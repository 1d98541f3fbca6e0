from copulas.copula cimport Copula
from generators.generator cimport Generator


cdef extern nogil:
    int inverse_logs(
        const Generator* g, int scale, const double* u, size_t count, double* log_x
    ) noexcept
    int finite_inverse_logs(
        const Generator* g, int scale, const double* u, size_t count, double* log_x
    ) noexcept
    void keep_margins(int scale, const double* u, size_t rows, size_t dim, double* out) noexcept
    int archimedean_logcdf(
        const Copula* c, int scale, double* u, size_t rows, double* out
    ) noexcept
    int archimedean_logpdf(
        const Copula* c, int scale, double* u, size_t rows, double* out
    ) noexcept
