from bernstein.jumps cimport Jump
from core.stream cimport Stream
from defaults.sampler cimport PathState
from defaults.shocks.source cimport JumpSource


# The points that a jump has scattered, and the length of the line that it has passed for them.
cdef public struct Points:
    double count, length


cdef extern nogil:
    void hit_risk_set(
        const JumpSource* source, size_t cell, double now, Jump jump, Stream* stream,
        PathState* path,
    ) noexcept
    void hit_ranks(
        const JumpSource* source, size_t first, size_t end, double now, double size, Points* points,
        Stream* stream, PathState* path,
    ) noexcept
    void hit_name(const JumpSource* source, size_t rank, double now, PathState* path) noexcept
    void hit_point(
        const JumpSource* source, size_t cell, double now, double position, PathState* path
    ) noexcept
