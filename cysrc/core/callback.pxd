from libc.stdint cimport uint64_t

from core.status cimport FCOP_ECALLBACK, FCOP_OK


cdef extern from "frailcop.h" nogil:
    enum:
        FCOP_CALL_SAMPLE
        FCOP_CALL_LOGCDF
        FCOP_CALL_LOGPDF
        FCOP_CALL_LOG_VALUE
        FCOP_CALL_LOG_INVERSE
        FCOP_CALL_LOG_DERIVATIVE
        FCOP_CALL_LOG_FRAILTY
        FCOP_CALL_LOGPDF_AT_LOGITS
        FCOP_CALL_LOG_BOX
        FCOP_CALL_COMPLEX
        FCOP_CALL_GIVEN_ROWS
        FCOP_CALL_QUANTILE
        FCOP_FAULT_NOT_FINITE
        FCOP_FAULT_NOT_POSITIVE
        FCOP_FAULT_LOWER_HALF_PLANE
        FCOP_FAULT_TOO_FAST
        FCOP_FAULT_NOT_ANALYTIC
        FCOP_FAULT_NOT_REPRESENTED

    ctypedef int (*fcop_callback)(
        void*, int, uint64_t, const double*, size_t, double*, size_t
    ) noexcept nogil

cdef public struct Callback:
    fcop_callback function
    void* context
    int operations


cdef inline int call(
    const Callback* callback, int operation, uint64_t argument, const double* x, size_t n_in,
    double* out, size_t n_out,
) noexcept nogil:
    if n_out and callback.function(callback.context, operation, argument, x, n_in, out, n_out):
        return FCOP_ECALLBACK
    return FCOP_OK
