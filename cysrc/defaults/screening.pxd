# The vector pass, for paths on which many names default.
#
# Each name gets the leading 16 bits of a uniform variable. With bounds on the probabilities of a
# run of neighbours, those bits decide nearly all names. The caller decides the others exactly,
# with the remaining bits of their uniforms.

from libc.stdint cimport int16_t, int32_t, uint32_t, uint64_t

from core.stream cimport Stream, draw_uniform
from vector.ops cimport vec


cdef enum:
    SCREENED = 1024  # names at a time
    N_RUNS = 64  # among them
    N_WORDS = 256  # of four draws each
    N_DRAWS = 65536  # the values of 16 bits

cdef extern from *:
    const double LEAST_SCREENED "0.02"  # Under this hazard, it is faster to skip between defaults.

cdef struct Screen:
    uint64_t words[N_WORDS]
    int16_t lows[N_RUNS]
    int16_t highs[N_RUNS]
    uint32_t unsure[SCREENED]
    size_t n_unsure


cdef inline int16_t draw_at(double probability) noexcept nogil:
    """The draw whose uniforms include this one."""
    cdef double steps = probability * N_DRAWS
    steps = steps if steps > 0 else 0
    return <int32_t> (steps if steps < N_DRAWS - 1 else N_DRAWS - 1) - N_DRAWS // 2


cdef inline size_t screen_names(
    Screen* screen, const uint32_t* labels, size_t count, Stream* stream, uint32_t* sure
) noexcept nogil:
    """Call once the bounds are set. Returns the number of the labels that went to `sure`."""
    cdef size_t counts[2]
    vec.screen(
        stream.state, count, screen.lows, screen.highs, labels, <int16_t*> screen.words, sure,
        screen.unsure, counts,
    )
    screen.n_unsure = counts[1]
    return counts[0]


cdef inline size_t screen_places(
    Screen* screen, size_t count, Stream* stream, uint32_t* sure
) noexcept nogil:
    """The same pass, whose labels are the places 0, 1, 2, ..."""
    cdef uint32_t places[SCREENED]
    cdef uint32_t i
    for i in range((count + 63) // 64 * 64):
        places[i] = i
    return screen_names(screen, places, count, stream, sure)


cdef inline double whole_uniform(const Screen* screen, size_t place, Stream* stream) noexcept nogil:
    cdef double leading = (<const int16_t*> screen.words)[place] + N_DRAWS // 2
    return (leading + draw_uniform(stream)) * (1.0 / N_DRAWS)
