from libc.stdint cimport uint32_t

from core.stream cimport Stream
from defaults.sampler cimport PathState, Request
from defaults.shocks.source cimport JumpSource


# A source that can hit a large name.
cdef public struct Threat:
    const JumpSource* source
    size_t rank
    double share  # of the name's deadline that its scenario reaches
    double bound  # of the rate of the hits until then
    double total  # a running sum of the bounds on their numbers

cdef public struct Threats:
    size_t* starts  # for each large name, and one more
    Threat* all


cdef extern nogil:
    void own_threats(Request* request, const JumpSource* sources, Threats* out) noexcept
    void force_hit(const Threats* threats, Stream* stream, PathState* path) noexcept
    void note_hit(const JumpSource* source, uint32_t name, double age, PathState* path) noexcept
