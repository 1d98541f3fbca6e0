from bernstein.psi cimport Bernstein


cdef public enum Quantity:
    DENSITY
    LOWER_TAIL
    UPPER_TAIL

cdef public struct LogValue:
    double log_value
    double error  # of the logarithm, so relative to the value; infinite if there is no estimate


cdef extern nogil:
    LogValue invert_jumps(const Bernstein* psi, double time, Quantity kind, double x) noexcept
