from bernstein.psi cimport Bernstein
from core.callback cimport fcop_callback


cdef extern nogil:
    int fcop_bernstein_complete(
        fcop_callback callback, void* context, double* fault, Bernstein** out
    ) noexcept
