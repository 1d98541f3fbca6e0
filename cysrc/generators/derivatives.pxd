from core.scratch cimport Scratch
from generators.generator cimport Generator


# The coefficients of one order of one generator. Going up in order reuses them.
cdef enum:
    CURSOR_SLACK = 10  # Each of its arrays has so many entries more than the highest order.

cdef public struct Cursor:
    bint scaled  # whether derivatives come as x^n φ^(n)(x), whose logarithm stays moderate
    size_t order
    double* logs
    double* spare  # two arrays of work space
    double* work
    size_t folded_order  # for which `spare` was last filled by `fold`
    bint folds  # whether that could be done


cdef extern nogil:
    Cursor new_cursor(Scratch* scratch, size_t highest_order, bint scaled) noexcept
    void seek(const Generator* g, Cursor* cursor, size_t order) noexcept
    double derivative_cost(const Generator* g, size_t order) noexcept
    int log_derivatives(
        const Generator* g, Cursor* cursor, size_t order, const double* log_x, size_t count,
        double* out,
    ) noexcept
