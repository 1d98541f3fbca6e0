from core.stream cimport Stream
from defaults.factors.groups cimport NameGroups, Shifts
from defaults.sampler cimport PathState, Request


cdef extern from *:
    const double MOST_EXTRA "2.0"  # A name then defaults on most paths; more would only add noise.


cdef extern nogil:
    size_t put_tilted_first(
        const Request* request, NameGroups* groups, size_t first, size_t end
    ) noexcept
    void add_tilted(Request* request, NameGroups* groups, size_t first, size_t end) noexcept
    void tilt_defaults(
        const NameGroups* groups, size_t first, size_t end, size_t listed, const Shifts* shifts,
        Stream* stream, PathState* path,
    ) noexcept
