"""The CRC-32 of some bytes, as zlib and PNG define it."""

from libc.stdint cimport uint8_t


cdef public uint32_t checksum(const void* data, size_t size) noexcept nogil:
    cdef uint32_t table[256]
    cdef uint32_t polynomial = 0xEDB88320U, ones = 0xFFFFFFFFU, crc
    cdef size_t i
    for i in range(256):
        crc = i
        for _ in range(8):
            crc = crc >> 1 ^ polynomial * (crc & 1)
        table[i] = crc
    crc = ones
    for i in range(size):
        crc = crc >> 8 ^ table[(crc ^ (<const uint8_t*> data)[i]) & 255]
    return crc ^ ones
