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
    double (*hazard)(double x) noexcept nogil  # -log P(variable >= x)
    double (*inverse)(double hazard) noexcept nogil
    double low, high  # Between these the hazard is tabulated: from about 1e-10 to about 7.

cdef public struct NameGroups:
    LinkFunction link
    double cells_per_unit
    double bounds[LINK_CELLS + 1]  # the hazards at the edges of the cells
    double spacings[LINK_CELLS]  # one over the upper bound
    uint32_t* names
    double* limits
    double* extras  # with a tilt: running sums of the hazards that it adds at full strength

cdef public struct Shifts:
    double scale
    double most  # of the group's names
    # Null if all have that one.
    double (*exact)(const void* model, size_t name, const double* factors) noexcept nogil
    const void* model
    const double* factors


cdef extern nogil:
    void own_groups(Request* request, LinkFunction link, NameGroups* out) noexcept
    void sort_group(Request* request, NameGroups* groups, size_t first, size_t end) noexcept
    void tilt_groups(
        Request* request, NameGroups* groups, size_t count, const double* hazards
    ) noexcept
    LinkFunction log_exponential(bint reflected) noexcept
    void sample_group(
        const NameGroups* groups, size_t first, size_t end, const Shifts* shifts, Stream* stream,
        PathState* path,
    ) noexcept
