from libc.stdint cimport uint8_t

from bernstein.jumps cimport Jump
from core.stream cimport Stream
from defaults.source cimport JumpSource
from defaults.watch cimport Deaths


cdef extern nogil:
    void hit_roster(
        const JumpSource* source, size_t cell, double now, Jump jump, const uint8_t* spared,
        Stream* stream, Deaths* deaths,
    ) noexcept
    void hit_name(const JumpSource* source, size_t rank, double now, Deaths* deaths) noexcept
    void hit_point(
        const JumpSource* source, size_t cell, double now, double position, Deaths* deaths
    ) noexcept
