from copulas.copula cimport Mass
from core.callback cimport Callback


cdef extern nogil:
    int box_by_callback(
        const Callback* callback, size_t dim, const double* lower, const double* upper, Mass* out
    ) noexcept
