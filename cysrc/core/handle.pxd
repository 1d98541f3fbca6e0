# The head of every opaque handle: a reference count, and all that goes when it reaches zero.

cdef struct Owned:
    Owned* next
    void* kept  # Another handle, or null if the memory that follows is the resource.

cdef struct Handle:
    size_t references
    size_t depth
    Owned* owned
    int status  # The first failure while it was built.

ctypedef public void (*Preparation)(const void* handle, void* memory) noexcept nogil


cdef extern nogil:
    void* new_handle(size_t size) noexcept
    void* own(void* handle, size_t count, size_t size) noexcept
    void* own_copy(void* handle, const void* source, size_t count, size_t size) noexcept
    void* own_once(const void* handle, const void* slot, size_t size, Preparation prepare) noexcept
    void keep(void* handle, const void* other) noexcept
    void fail(void* handle, int status) noexcept
    int publish(void* handle, void* out) noexcept
    void release(void* handle) noexcept


cdef inline bint failed(const void* handle) noexcept nogil:
    return handle == NULL or (<const Handle*> handle).status != 0


cdef inline int refuse(void* handle, int status) noexcept nogil:
    """Leave a constructor with an error."""
    fail(handle, status)
    return publish(handle, NULL)
