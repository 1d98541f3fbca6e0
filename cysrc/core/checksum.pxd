from libc.stdint cimport uint32_t


cdef extern nogil:
    uint32_t checksum(const void* data, size_t size) noexcept
