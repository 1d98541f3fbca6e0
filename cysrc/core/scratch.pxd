# Work space of one call. Every way out of the call frees it, so an error can return at once:
#
#     cdef Scratch scratch = new_scratch()
#     cdef double* x = take_doubles(&scratch, count)
#     if scratch.status or fails(&scratch, compute(x)):
#         return scratch.status
#     return finish(&scratch, FCOP_OK)

cdef struct Scratch:
    void* last  # the newest block, which starts with a pointer to the one before
    int status  # Once it is set, everything has been freed.


cdef extern nogil:
    void* take(Scratch* scratch, size_t count, size_t size) noexcept
    void* take_zeroed(Scratch* scratch, size_t count, size_t size) noexcept
    int finish(Scratch* scratch, int status) noexcept


cdef inline Scratch new_scratch() noexcept nogil:
    return Scratch(NULL, 0)


cdef inline double* take_doubles(Scratch* scratch, size_t count) noexcept nogil:
    return <double*> take(scratch, count, sizeof(double))


cdef inline bint fails(Scratch* scratch, int status) noexcept nogil:
    """Whether `status` is an error. If so it is recorded, and the work space is freed."""
    return status != 0 and finish(scratch, status) != 0
