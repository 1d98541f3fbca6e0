from core.stream cimport Stream
from defaults.severity.curves cimport Curves


# Losses given default that are correlated with the severity of the default's cause.
cdef public struct Downturn:
    double* terms  # [place]: the correlation r, the root of 1 - r², and one over the mean
    Curves shares  # the beta quantile of each place, by its normal score


cdef extern nogil:
    bint find_shapes(double mean, double spread, double* out) noexcept
    void draw_severities(
        const double* shapes, size_t count, Stream* stream, double* work, double* out
    ) noexcept
    const Downturn* own_downturn(
        void* owner, size_t dim, size_t n_columns, const double* shapes, const double* correlations
    ) noexcept
