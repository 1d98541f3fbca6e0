# Piecewise Chebyshev series: the form in which a user's function reaches the kernels.

from libc.math cimport fabs, isfinite

from core.numeric cimport count_at_most


cdef extern from "frailcop.h":
    enum:
        FCOP_SERIES_LENGTH


cdef inline double series_value(const double* series, double x) noexcept nogil:
    """Clenshaw's recurrence at x in [-1, 1]."""
    cdef double near = 0, far = 0
    cdef int k
    for k in range(FCOP_SERIES_LENGTH - 1, 0, -1):
        near, far = (series[k] - far) + 2 * x * near, near
    return series[0] - far + x * near


cdef inline double series_slope_from_start(const double* series, double x) noexcept nogil:
    """(f(x) - f(-1)) / (x + 1), by the recurrence of the same quotient of each polynomial."""
    cdef double earlier = 0, quotient = 1, sign = -1, total = 0
    cdef int k
    for k in range(1, FCOP_SERIES_LENGTH):
        total += series[k] * quotient
        earlier, quotient, sign = quotient, 2 * (x * quotient + sign) - earlier, -sign
    return total


cdef inline double series_bound(const double* series) noexcept nogil:
    """An upper bound on the series over its panel, and never below zero."""
    cdef double bound = series[0]
    cdef int k
    for k in range(1, FCOP_SERIES_LENGTH):
        bound += fabs(series[k])
    return max(bound, 0.0)


cdef inline void differentiate(const double* series, double width, double* out) noexcept nogil:
    """The series of the derivative, on a panel of that width."""
    cdef double near = 0, far = 0
    cdef int k
    out[FCOP_SERIES_LENGTH - 1] = 0
    for k in range(FCOP_SERIES_LENGTH - 1, 0, -1):
        near, far = far + 4 * k * series[k] / width, near
        out[k - 1] = near
    out[0] *= 0.5


cdef inline size_t find_panel(const double* edges, size_t n_panels, double x) noexcept nogil:
    return count_at_most(edges + 1, n_panels - 1, x)


cdef inline double panel_position(const double* edge, double x) noexcept nogil:
    """Maps [edge[0], edge[1]] to [-1, 1]."""
    return ((x - edge[0]) - (edge[1] - x)) / (edge[1] - edge[0])


cdef inline bint valid_table(
    const double* edges, size_t n_panels, const double* series, size_t n_functions
) noexcept nogil:
    cdef size_t i
    for i in range(n_panels):
        if not (edges[i] < edges[i + 1] and isfinite(edges[i + 1] - edges[i])):
            return False
    for i in range(n_panels * n_functions * FCOP_SERIES_LENGTH):
        if not isfinite(series[i]):
            return False
    return n_panels > 0
