from bernstein.psi cimport Bernstein


cdef public enum Integrand:
    DENSITY
    LOWER_TAIL
    UPPER_TAIL

cdef public struct Estimate:
    double log_value
    double error  # of the logarithm, so relative to the value; infinite if there is no estimate


cdef extern nogil:
    Estimate invert_jumps(const Bernstein* psi, double time, Integrand kind, double x) noexcept
