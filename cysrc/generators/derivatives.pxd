from generators.generator cimport Generator


# The coefficients of one order of one generator. Going up in order reuses them.
cdef struct Cursor:
    size_t order
    double* logs  # and two more arrays of the same room, as work space
    size_t room


cdef extern nogil:
    int open_cursor(Cursor* cursor, size_t highest_order) noexcept
    void seek(const Generator* g, Cursor* cursor, size_t order) noexcept
    double derivative_cost(const Generator* g, size_t order) noexcept
    int log_derivatives(
        const Generator* g, Cursor* cursor, size_t order, const double* log_x, size_t count,
        double* out,
    ) noexcept
