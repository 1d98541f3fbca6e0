"""Work space of one call; scratch.pxd shows its use.

The blocks form a linked list, so one call frees them all.
"""

from libc.stdint cimport SIZE_MAX
from libc.stdlib cimport free, malloc
from libc.string cimport memset

from core.status cimport FCOP_ENOMEM


cdef enum:
    ALIGNMENT = 64  # a cache line, and the widest vector


cdef public int finish(Scratch* scratch, int status) noexcept nogil:
    """Free everything, and return `status`."""
    cdef void* block
    while scratch.last:
        block, scratch.last = scratch.last, (<void**> scratch.last)[0]
        free(block)
    scratch.status = status
    return status


cdef public void* take(Scratch* scratch, size_t count, size_t size) noexcept nogil:
    """Aligned memory. If there is none, this and all later calls give null and set the status."""
    cdef char* block = NULL
    if scratch.status:
        return NULL
    if count <= SIZE_MAX // 4 // size:
        block = <char*> malloc(ALIGNMENT + count * size)
    if block == NULL:
        finish(scratch, FCOP_ENOMEM)
        return NULL
    (<void**> block)[0], scratch.last = scratch.last, block
    return block + ALIGNMENT - <size_t> block % ALIGNMENT


cdef public void* take_zeroed(Scratch* scratch, size_t count, size_t size) noexcept nogil:
    cdef void* memory = take(scratch, count, size)
    if memory:
        memset(memory, 0, count * size)
    return memory
