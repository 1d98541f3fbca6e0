# The random stream of one block of rows. Single draws come from buffers filled by the vector path.

from libc.stdint cimport int64_t, uint32_t, uint64_t, uint8_t

from core.numeric cimport UNIT_STEP
from vector.ops cimport vec


cdef enum:
    BUFFERED = 128

cdef struct Stream:
    uint64_t state[32]
    bint early  # among the first rows of all, which take no table, so that small jobs fill none
    size_t words_left, exponentials_left, normals_left
    uint64_t words[BUFFERED]
    double exponentials[BUFFERED]
    double normals[BUFFERED]


cdef extern nogil:
    void seed_stream(Stream* stream, uint64_t seed, uint64_t block) noexcept
    uint64_t keyed_word(uint64_t seed, uint64_t index) noexcept
    void shuffle_runs(
        Stream* stream, const double* values, const uint8_t* starts, size_t count, double* out
    ) noexcept


cdef inline uint64_t draw_word(Stream* stream) noexcept nogil:
    if stream.words_left == 0:
        vec.bits(stream.state, BUFFERED, stream.words)
        stream.words_left = BUFFERED
    stream.words_left -= 1
    return stream.words[stream.words_left]


cdef inline double draw_uniform(Stream* stream) noexcept nogil:
    """Strictly inside (0, 1)."""
    return <int64_t> ((draw_word(stream) >> 11) | 1) * UNIT_STEP


cdef inline double draw_exponential(Stream* stream) noexcept nogil:
    if stream.exponentials_left == 0:
        vec.exponentials(stream.state, BUFFERED, stream.exponentials)
        stream.exponentials_left = BUFFERED
    stream.exponentials_left -= 1
    return stream.exponentials[stream.exponentials_left]


cdef inline double draw_normal(Stream* stream) noexcept nogil:
    if stream.normals_left == 0:
        vec.normals(stream.state, BUFFERED, stream.normals)
        stream.normals_left = BUFFERED
    stream.normals_left -= 1
    return stream.normals[stream.normals_left]


cdef inline size_t index_from(Stream* stream, uint32_t bits, uint32_t bound) noexcept nogil:
    """An exactly uniform index below `bound`; fresh bits are drawn only to undo a rare bias.

    Lemire, "Fast random integer generation in an interval".
    """
    cdef uint64_t product = <uint64_t> bits * bound
    if <uint32_t> product < bound:
        while <uint32_t> product < <uint32_t> (0 - bound) % bound:
            product = (draw_word(stream) >> 32) * bound
    return product >> 32


cdef inline size_t draw_index(Stream* stream, size_t bound) noexcept nogil:
    return index_from(stream, <uint32_t> (draw_word(stream) >> 32), <uint32_t> bound)


cdef inline uint32_t take_random(Stream* stream, uint32_t* pool, size_t count) noexcept nogil:
    """Swap a random one of the first `count` entries into the last of these places; return it."""
    cdef size_t index = draw_index(stream, count)
    cdef uint32_t taken = pool[index]
    pool[index] = pool[count - 1]
    pool[count - 1] = taken
    return taken
