"""Ascending sorts of values without NaN."""

from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from core.scratch cimport Scratch, finish, new_scratch, take_doubles
from core.status cimport FCOP_OK
from vector.ops cimport VECTOR_LANES, vec


cdef enum:
    LONGEST_NETWORK = 8192  # Eight longer rows would leave the cache.


cdef void radix_sort(uint64_t* keys, size_t count, uint64_t* spare) noexcept nogil:
    """Sort the bit patterns of doubles, a byte at a time."""
    cdef size_t starts[256]
    cdef size_t i, total, digit
    cdef uint64_t sign = 1ULL << 63
    cdef int shift
    for i in range(count):
        keys[i] = ~keys[i] if keys[i] & sign else keys[i] | sign
    for shift in range(0, 64, 8):
        memset(starts, 0, sizeof(starts))
        for i in range(count):
            starts[(keys[i] >> shift) & 255] += 1
        total = 0
        for i in range(256):
            starts[i], total = total, total + starts[i]
        for i in range(count):
            digit = (keys[i] >> shift) & 255
            spare[starts[digit]] = keys[i]
            starts[digit] += 1
        keys, spare = spare, keys
    for i in range(count):
        keys[i] = keys[i] ^ sign if keys[i] & sign else ~keys[i]


cdef public int sort_rows(double* x, size_t rows, size_t dim) noexcept nogil:
    cdef size_t row, lane, k, first = 0, lanes
    cdef bint by_radix = dim > LONGEST_NETWORK
    cdef Scratch scratch = new_scratch()
    cdef double* columns = take_doubles(&scratch, dim if by_radix else dim * VECTOR_LANES)
    if scratch.status:
        return scratch.status
    if by_radix:
        for row in range(rows):
            radix_sort(<uint64_t*> (x + row * dim), dim, <uint64_t*> columns)
        return finish(&scratch, FCOP_OK)
    while first < rows:
        lanes = min(rows - first, <size_t> VECTOR_LANES)
        for lane in range(VECTOR_LANES):
            row = first + min(lane, lanes - 1)
            for k in range(dim):
                columns[k * VECTOR_LANES + lane] = x[row * dim + k]
        vec.sort_lanes(columns, dim)
        for lane in range(lanes):
            for k in range(dim):
                x[(first + lane) * dim + k] = columns[k * VECTOR_LANES + lane]
        first += lanes
    return finish(&scratch, FCOP_OK)


cdef public void sort_keyed(Keyed* items, size_t count, Keyed* spare) noexcept nogil:
    """A stable merge sort; `spare` holds half as many items."""
    cdef size_t half = count // 2, left = 0, right = half, i, place
    cdef Keyed item
    cdef bint from_right
    if count <= 8:
        for i in range(1, count):
            item, place = items[i], i
            while place and items[place - 1].key > item.key:
                items[place] = items[place - 1]
                place -= 1
            items[place] = item
        return
    sort_keyed(items, half, spare)
    sort_keyed(items + half, count - half, spare)
    memcpy(spare, items, half * sizeof(Keyed))
    while left < half and right < count:
        from_right = items[right].key < spare[left].key
        items[left + right - half] = (items + right if from_right else spare + left)[0]
        right += from_right
        left += 1 - from_right
    memcpy(items + left + right - half, spare + left, (half - left) * sizeof(Keyed))
