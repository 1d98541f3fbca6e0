from libc.stdint cimport uint8_t

from bernstein.jumps cimport Jump
from core.stream cimport Stream
from defaults.sampler cimport PathState
from defaults.shocks.source cimport JumpSource


cdef extern nogil:
    void hit_risk_set(
        const JumpSource* source, size_t cell, double now, Jump jump, const uint8_t* spared,
        Stream* stream, PathState* path,
    ) noexcept
    void hit_name(const JumpSource* source, size_t rank, double now, PathState* path) noexcept
    void hit_point(
        const JumpSource* source, size_t cell, double now, double position, PathState* path
    ) noexcept
