"""Ascending sorts of values without NaN.

Short rows go through sorting networks on the vector path, and long ones through a radix sort of
their bits. Keyed items use a stable merge sort.
"""

from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from core.scratch cimport Scratch, finish, new_scratch, take, take_doubles
from core.status cimport FCOP_OK
from vector.ops cimport VECTOR_LANES, vec


cdef enum:
    LEAST_RADIX = 64  # Fewer keys do not pay for its counters.
    LONGEST_NETWORK = 8192  # Eight longer rows would leave the cache.


cdef void radix_sort(
    uint64_t* keys, uint32_t* labels, size_t count, uint64_t* spare, uint32_t* spare_labels
) noexcept nogil:
    """Sort the bit patterns of doubles, a byte at a time. Any labels move with them."""
    cdef uint32_t starts[8][256]
    cdef uint32_t* start
    cdef uint32_t total, place
    cdef uint64_t sign = 1ULL << 63
    cdef size_t i, byte
    memset(starts, 0, sizeof(starts))
    for i in range(count):
        keys[i] = ~keys[i] if keys[i] & sign else keys[i] | sign
        for byte in range(8):
            starts[byte][(keys[i] >> (8 * byte)) & 255] += 1
    for byte in range(8):
        start, total = starts[byte], 0
        for i in range(256):
            start[i], total = total, total + start[i]
        for i in range(count):
            place = start[(keys[i] >> (8 * byte)) & 255]
            start[(keys[i] >> (8 * byte)) & 255], spare[place] = place + 1, keys[i]
            if labels:
                spare_labels[place] = labels[i]
        keys, spare, labels, spare_labels = spare, keys, spare_labels, labels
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
            radix_sort(<uint64_t*> (x + row * dim), NULL, dim, <uint64_t*> columns, NULL)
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


cdef public int sort_falling(double* keys, uint32_t* labels, size_t count) noexcept nogil:
    """Stable; the labels move with their keys."""
    cdef Keyed few[2 * LEAST_RADIX]
    cdef size_t i
    if count < LEAST_RADIX:
        for i in range(count):
            few[i] = Keyed(-keys[i], labels[i])
        sort_keyed(few, count, few + count)
        for i in range(count):
            keys[i], labels[i] = -few[i].key, few[i].index
        return FCOP_OK
    cdef Scratch scratch = new_scratch()
    cdef uint64_t* spare = <uint64_t*> take(&scratch, count, sizeof(uint64_t))
    cdef uint32_t* spare_labels = <uint32_t*> take(&scratch, count, sizeof(uint32_t))
    if scratch.status:
        return scratch.status
    vec.affine(keys, count, -1, 0, keys)
    radix_sort(<uint64_t*> keys, labels, count, spare, spare_labels)
    vec.affine(keys, count, -1, 0, keys)
    return finish(&scratch, FCOP_OK)


cdef public double select_rank(double* x, size_t count, size_t rank) noexcept nogil:
    """What sorting would put at `rank`, for values in a random order. They are used up."""
    cdef size_t below, above, i
    cdef double pivot
    while True:
        pivot, below, above = x[0], 0, 0
        for i in range(count):
            below, above = below + (x[i] < pivot), above + (x[i] > pivot)
        if below <= rank < count - above:
            return pivot
        if rank < below:
            below = 0
            for i in range(count):
                x[below], below = x[i], below + (x[i] < pivot)
            count = below
        else:
            rank, above = rank - (count - above), 0
            for i in range(count):
                x[above], above = x[i], above + (x[i] > pivot)
            count = above
