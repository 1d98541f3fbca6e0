"""Memory of handles.

A constructor calls `new_handle`, takes memory with `own` and other handles with `keep`, and ends
with `publish`. After a failure these calls do nothing, so one check of `failed` covers them all.
"""

from libc.stdint cimport SIZE_MAX
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

from core.numeric cimport atomic_add, load_pointer, replace_pointer
from core.status cimport FCOP_ELIMIT, FCOP_ENOMEM, FCOP_MAX_DEPTH


cdef public void* new_handle(size_t size) noexcept nogil:
    """A zeroed struct that starts with a Handle."""
    cdef Handle* handle = <Handle*> calloc(1, size)
    if handle != NULL:
        handle.references = 1
    return handle


cdef public void fail(void* handle, int status) noexcept nogil:
    if not failed(handle):
        (<Handle*> handle).status = status


cdef public void* own(void* handle, size_t count, size_t size) noexcept nogil:
    """Zeroed memory that lives as long as the handle."""
    cdef Owned* block = NULL
    if not failed(handle) and count <= SIZE_MAX // 4 // size:
        block = <Owned*> calloc(1, sizeof(Owned) + count * size)
    if block == NULL:
        fail(handle, FCOP_ENOMEM)
        return NULL
    block.next = (<Handle*> handle).owned
    (<Handle*> handle).owned = block
    return block + 1


cdef public void* own_copy(
    void* handle, const void* source, size_t count, size_t size
) noexcept nogil:
    cdef void* copy = own(handle, count, size)
    if copy != NULL and count:
        memcpy(copy, source, count * size)
    return copy


cdef public void* own_once(
    const void* handle, const void* slot, size_t size, Preparation prepare
) noexcept nogil:
    """The memory in a slot of a finished handle. The first thread to ask makes it, if it can."""
    cdef void* memory = load_pointer(slot)
    cdef Owned* block = NULL if memory else <Owned*> calloc(1, sizeof(Owned) + size)
    if block == NULL:
        return memory
    if prepare:
        prepare(handle, block + 1)
    if not replace_pointer(slot, NULL, block + 1):
        free(block)
        return load_pointer(slot)
    while True:
        block.next = <Owned*> load_pointer(&(<Handle*> handle).owned)
        if replace_pointer(&(<Handle*> handle).owned, block.next, block):
            return block + 1


cdef public void keep(void* handle, const void* other) noexcept nogil:
    """Hold a reference to `other`, so that its creator may free it at once."""
    cdef Handle* this = <Handle*> handle
    if own(handle, 0, 1) == NULL:
        return
    this.owned.kept = <void*> other
    atomic_add(&(<Handle*> other).references, 1)
    this.depth = max(this.depth, (<Handle*> other).depth + 1)
    if this.depth > 2 * FCOP_MAX_DEPTH:
        fail(handle, FCOP_ELIMIT)


cdef public int publish(void* handle, void* out) noexcept nogil:
    """Store a finished handle through `out`, or free a failed one. Returns the status."""
    if handle == NULL:
        return FCOP_ENOMEM
    cdef int status = (<Handle*> handle).status
    if status:
        release(handle)
    else:
        (<void**> out)[0] = handle
    return status


cdef public void release(void* handle) noexcept nogil:
    if handle == NULL or atomic_add(&(<Handle*> handle).references, -1):
        return
    cdef Owned* block = (<Handle*> handle).owned
    cdef Owned* following
    while block != NULL:
        following = block.next
        release(block.kept)
        free(block)
        block = following
    free(handle)
