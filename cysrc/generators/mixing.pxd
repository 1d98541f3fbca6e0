from core.stream cimport Stream
from generators.generator cimport Generator


cdef extern nogil:
    double draw_log_sibuya(Stream* stream, double alpha) noexcept
    bint has_explicit_frailty(const Generator* g) noexcept
    int draw_log_frailties(const Generator* g, Stream* stream, size_t count, double* out) noexcept
    int values_at_logs(const Generator* g, double* x, size_t count) noexcept
    void plain_values(const Generator* g, double* x, size_t count) noexcept
    int mix(
        const Generator* g, const Stream* stream, const double* log_frailties, size_t rows,
        size_t dim, double* x,
    ) noexcept
    int draw_mixed(
        const Generator* g, Stream* stream, const double* log_frailties, size_t rows, size_t dim,
        double* out,
    ) noexcept
    double log_geometric(double exponential, double log_rate, double first) noexcept
    double draw_log_late_sibuya(Stream* stream, double alpha, double first) noexcept
