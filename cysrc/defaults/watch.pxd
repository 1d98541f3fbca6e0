# A watch draws the names of a portfolio that default on a path, at the cost of their number.
#
# Each name has a level for each column: a date or a scenario. The watch puts the levels on a scale
# that suits it, and finds the names whose value is under the highest of theirs.

from libc.stdint cimport uint32_t, uint64_t

from core.handle cimport own
from core.stream cimport Stream
from defaults.tilt cimport Steering, Tilt


# What one thread knows of its path.
cdef public struct Deaths:
    size_t count
    uint32_t* names  # with room for one more than all
    double* values  # only if `valued`
    bint valued
    const double* levels  # [name][column], on the scale of the values
    double scale  # A factor on all hazards, where the request allowed one.
    uint64_t* marks  # a bit for each name that a shock has killed; none is set between paths
    uint32_t* places  # by name: its index above, if it is marked and `valued`
    double* room  # the work space that the watches reserved
    uint64_t n_blocks  # begun so far
    Steering steering

cdef public struct Watch:  # the head of each kind's own struct
    int (*draw)(const Watch* watch, Stream* stream, Deaths* deaths) noexcept nogil
    const double* levels

cdef public struct Request:
    void* owner  # of all memory, and of any failure
    size_t dim, n_columns
    const double* hazards  # [name][column], finite. A name without any is not watched.
    const double* exposure  # by name, for the tilt
    const Tilt* tilt
    bint reflected  # whether the portfolio sees 1 - U
    bint scaled  # whether `Deaths.scale` may differ from one
    # What the watches have come to need:
    size_t rows  # in a block
    size_t room, n_dials, n_cells
    bint unsteered  # Some way into the tail is out of the tilt's reach.


cdef inline void* new_watch(
    Request* request, size_t size, const double* levels,
    int (*draw)(const Watch*, Stream*, Deaths*) noexcept nogil,
) noexcept nogil:
    cdef Watch* watch = <Watch*> own(request.owner, 1, size)
    if watch != NULL:
        watch.draw, watch.levels = draw, levels
    return watch


cdef inline double* own_levels(const Request* request) noexcept nogil:
    return <double*> own(request.owner, request.dim * request.n_columns, sizeof(double))


cdef inline double highest_level(
    const Request* request, const double* levels, size_t name
) noexcept nogil:
    cdef double top = levels[name * request.n_columns]
    cdef size_t column
    for column in range(1, request.n_columns):
        top = max(top, levels[name * request.n_columns + column])
    return top


cdef inline size_t reserve(size_t* counter, size_t count) noexcept nogil:
    """The first of so many doubles of room, or dials."""
    counter[0] += count
    return counter[0] - count


cdef inline size_t reserve_stock(Request* request, size_t count) noexcept nogil:
    """Room for the draws of several paths, which the vector path makes at once."""
    return reserve(&request.room, count + 2) + 2


cdef inline size_t next_in_stock(Deaths* deaths, size_t stock, size_t batch) noexcept nogil:
    """This path's place in a batch. At zero the caller draws a new one, as each block must."""
    cdef uint64_t* state = <uint64_t*> (deaths.room + stock) - 2
    state[1] = state[1] + 1 if state[0] == deaths.n_blocks and state[1] + 1 < batch else 0
    state[0] = deaths.n_blocks
    return state[1]


cdef inline int draw_deaths(const Watch* watch, Stream* stream, Deaths* deaths) noexcept nogil:
    deaths.levels = watch.levels
    return watch.draw(watch, stream, deaths)
