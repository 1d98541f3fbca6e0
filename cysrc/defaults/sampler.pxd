# A default sampler draws the names of a portfolio that default on one path. Its time grows with the
# number of defaults, and not with the number of names.
#
# Each name has a level for each column, which is a date or a scenario. The sampler puts the levels
# on a scale that suits it, and finds the names whose value is under the highest of theirs. A family
# builds its sampler from the parts in these folders:
#
# - factors: names that default independently once some common factors are known.
# - shocks: names that Poisson jumps hit, many at a time.
# - importance: the change of measure that sends paths into the tail, and the fitting of it.
# - given: paths that are conditional on factors, or on the default of some names.
# - severity: how severe the cause of a default is, on which its loss may depend.

from libc.stdint cimport uint32_t, uint64_t

from core.handle cimport own
from core.stream cimport Stream
from defaults.factors.frailty_table cimport FrailtyTable
from defaults.given.event cimport Given
from defaults.importance.directions cimport Directions
from defaults.importance.tilt cimport Tilt, Tilting
from vector.ops cimport vec


cdef public struct DefaultSampler

# What one thread knows of its path. The names that are given to default, and then those that are
# sure to, follow the first `count` in its lists.
cdef public struct PathState:
    size_t count
    uint32_t* names  # with room for one more than all
    double* values  # only if `valued`
    bint valued
    Stream* side  # for draws that only the values need, so that asking for them changes no path
    const double* levels  # [name][column], on the scale of the values
    const DefaultSampler* source  # of the values
    const DefaultSampler* outer  # null, unless the hazards of the source are the values of this one
    double weight  # from conditioning
    double scale  # A factor on all hazards, where the request allowed one.
    uint64_t* marks  # a bit for each name that is known to be listed; none is set between paths
    uint32_t* places  # by name: its index above, if it is marked and `valued`
    double* workspace  # the work space that the samplers reserved
    uint64_t n_blocks  # begun so far
    Tilting tilting
    # Only where the size of a jump matters:
    double* jump_sizes  # of the jump that caused each default
    double jump_size  # of the current one
    const double* given_deaths  # the times at which the given names die, rising
    size_t n_given_deaths
    bint dropped  # The current jump would have hit one of those earlier, so it does not happen.

cdef public struct DefaultSampler:  # the head of each kind's own struct
    int (*draw)(const DefaultSampler* sampler, Stream* stream, PathState* path) noexcept nogil
    const double* levels
    # Turns the values of these names into the cumulative hazards at which they default. Null if
    # they are such hazards.
    int (*to_hazards)(
        const DefaultSampler* sampler, const uint32_t* names, size_t count, double* values
    ) noexcept nogil
    # Optional: the common factors of the last path; see fcop_path_factors. `u` is a spare uniform.
    size_t n_factors
    void (*factors)(
        const DefaultSampler* sampler, const PathState* path, double u, double* out
    ) noexcept nogil
    # If requested: the normal score of the severity of the default at that index of the list, among
    # the name's defaults in the column of this place. `u` spreads the ranks of an atom.
    double (*severity)(
        const DefaultSampler* sampler, PathState* path, size_t index, size_t place, double u
    ) noexcept nogil
    bint by_jump_sizes  # whether that needs them
    bint conditional  # whether it honours `Request.given`

cdef public struct Request:
    void* owner  # of all memory, and of any failure
    size_t dim, n_columns
    const double* hazards  # [name][column], finite. A name without any is left out.
    const double* exposure  # [name][column]: the mean loss on default
    Given* given  # or null. Its names have no hazards above.
    const FrailtyTable* frailty  # If it is there, an Archimedean frailty is drawn from it.
    bint severities  # whether `DefaultSampler.severity` is wanted
    # Null for plain paths:
    const Tilt* tilt
    const uint32_t* first_large  # by name: one more than its first place in `tilt.large`, or zero
    const double* loss_stds  # by name, in its worst column; alike in the pilot runs and after them
    Directions* directions  # Only before the first pilot run.
    bint reflected  # whether the portfolio sees 1 - U
    bint scaled  # whether `PathState.scale` may differ from one
    # What the samplers have come to need:
    size_t rows  # in a block
    size_t workspace, n_variables, n_cells
    bint untilted  # Some way into the tail is out of the tilt's reach.
    bint forces_names, forces_jumps  # which events they can force


cdef inline void* new_sampler(
    Request* request, size_t size, const double* levels,
    int (*draw)(const DefaultSampler*, Stream*, PathState*) noexcept nogil,
) noexcept nogil:
    cdef DefaultSampler* sampler = <DefaultSampler*> own(request.owner, 1, size)
    if sampler != NULL:
        sampler.draw, sampler.levels = draw, levels
    return sampler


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


cdef inline double share_of_hazard(
    const double* hazards, size_t n_columns, size_t name, size_t column
) noexcept nogil:
    """A name's hazard in that column over its highest one, which must be positive."""
    return hazards[name * n_columns + column] / vec.max(hazards + name * n_columns, n_columns)


cdef inline size_t reserve(size_t* counter, size_t count) noexcept nogil:
    """The first of so many doubles of work space, or normal variables."""
    counter[0] += count
    return counter[0] - count


cdef inline size_t reserve_batch(Request* request, size_t count) noexcept nogil:
    """Room for the draws of several paths, which the vector path makes at once."""
    return reserve(&request.workspace, count + 2) + 2


cdef inline size_t next_in_batch(PathState* path, size_t buffer, size_t batch) noexcept nogil:
    """This path's place in a batch. At zero the caller draws a new one, as each block must."""
    cdef uint64_t* state = <uint64_t*> (path.workspace + buffer) - 2
    state[1] = state[1] + 1 if state[0] == path.n_blocks and state[1] + 1 < batch else 0
    state[0] = path.n_blocks
    return state[1]


cdef inline bint is_marked(const PathState* path, uint32_t name) noexcept nogil:
    return path.marks[name // 64] >> (name % 64) & 1


cdef inline void mark(PathState* path, uint32_t name) noexcept nogil:
    path.marks[name // 64] |= 1ULL << (name % 64)


cdef inline void unmark(PathState* path, uint32_t name) noexcept nogil:
    """This clears the marks of its neighbours too."""
    path.marks[name // 64] = 0


cdef inline int draw_defaults(
    const DefaultSampler* sampler, Stream* stream, PathState* path
) noexcept nogil:
    path.levels, path.source = sampler.levels, sampler
    return sampler.draw(sampler, stream, path)
