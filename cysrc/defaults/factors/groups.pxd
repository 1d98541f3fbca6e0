# Groups of names that default independently once the factors are known.
#
# Name k defaults if its idiosyncratic variable is under scale * limit[k] + shift[k]. Within a group
# the limits fall, so the last name seen bounds the hazards of all later ones. The link function
# turns such a threshold into a hazard.

from libc.stdint cimport uint32_t

from core.stream cimport Stream
from defaults.sampler cimport PathState, Request


cdef enum:
    LINK_CELLS = 512

# The distribution of a name's own variable.
cdef public struct LinkFunction:
    double (*probability)(double x) noexcept nogil  # P(variable < x)
    double (*hazard)(double x) noexcept nogil  # -log P(variable >= x)
    double (*inverse)(double hazard) noexcept nogil
    double low, high  # Between these the hazard is tabulated: from about 1e-10 to about 7.

cdef public struct NameGroups:
    LinkFunction link
    double cells_per_unit
    double bounds[LINK_CELLS + 1]  # the hazards at the edges of the cells
    double chances[LINK_CELLS + 1]  # the probabilities there
    double spacings[LINK_CELLS]  # one over the upper bound
    uint32_t* names
    double* limits  # each name's highest level
    const double* levels  # [name][column]
    size_t n_columns
    # With a tilt, each group lists first the names whose own defaults it changes, and each of its
    # two parts has falling limits.
    uint32_t* middles  # by a group's first place: where its second part starts; or null
    void* tilted  # see importance/own_defaults.pyx
    const double* own_hazards  # by name, if the groups cause only a part of the request's hazards

cdef public struct Shifts:
    double scale
    double least, most  # of the group's names
    # Null if those two are equal.
    double (*exact)(const void* model, size_t name, const double* factors) noexcept nogil
    const void* model
    const double* factors


cdef extern nogil:
    void own_groups(
        Request* request, LinkFunction link, const double* levels, NameGroups* out
    ) noexcept
    void sort_group(Request* request, NameGroups* groups, size_t first, size_t end) noexcept
    LinkFunction log_exponential(bint reflected) noexcept
    void sample_group(
        const NameGroups* groups, size_t first, size_t end, const Shifts* shifts, Stream* stream,
        PathState* path,
    ) noexcept


cdef inline Shifts common_shift(double shift) noexcept nogil:
    return Shifts(1, shift, shift, NULL, NULL, NULL)


cdef inline double shift_of(const Shifts* shifts, size_t name) noexcept nogil:
    return shifts.exact(shifts.model, name, shifts.factors) if shifts.exact else shifts.most


cdef inline size_t middle_of(const NameGroups* groups, size_t first) noexcept nogil:
    """For a group that is not empty."""
    return groups.middles[first] if groups.middles else first
