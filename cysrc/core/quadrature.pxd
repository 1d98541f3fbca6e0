ctypedef public double (*Function)(double x, void* context) noexcept nogil


cdef extern from "core/support.h" nogil:
    const double KRONROD_NODES[11]
    const double KRONROD_WEIGHTS[11]
    const double GAUSS_WEIGHTS[5]
    const double LEGENDRE_NODES[8]
    const double LEGENDRE_WEIGHTS[8]

cdef enum:
    KRONROD_ORDER = 21
    LEGENDRE_ORDER = 16


cdef extern nogil:
    double integrate(Function f, void* context, double low, double high, double scale) noexcept
    double log_integral(
        Function log_f, void* context, double low, double high, double guess, double width
    ) noexcept
    double find_root(Function increasing, void* context, double guess, double step) noexcept


cdef inline double kronrod_node(int i) noexcept nogil:
    """On [-1, 1], for i below KRONROD_ORDER."""
    return KRONROD_NODES[i // 2] * (1 if i % 2 else -1)


cdef inline double kronrod_weight(int i) noexcept nogil:
    return KRONROD_WEIGHTS[i // 2]


cdef inline double legendre_node(size_t i) noexcept nogil:
    """On [-1, 1], ascending."""
    return -LEGENDRE_NODES[i] if 2 * i < LEGENDRE_ORDER else LEGENDRE_NODES[LEGENDRE_ORDER - 1 - i]


cdef inline double legendre_weight(size_t i) noexcept nogil:
    return LEGENDRE_WEIGHTS[min(i, LEGENDRE_ORDER - 1 - i)]
