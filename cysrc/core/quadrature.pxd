ctypedef public double (*Function)(double x, void* context) noexcept nogil


cdef extern nogil:
    double integrate(Function f, void* context, double low, double high, double scale) noexcept
    double log_integral(
        Function log_f, void* context, double low, double high, double guess, double width
    ) noexcept
    double find_root(Function increasing, void* context, double guess, double step) noexcept
