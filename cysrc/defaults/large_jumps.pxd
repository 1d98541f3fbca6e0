from core.stream cimport Stream
from defaults.source cimport JumpSource
from defaults.watch cimport Deaths, Request


cdef extern nogil:
    double own_large_jumps(Request* request, JumpSource* source) noexcept
    void draw_large_jumps(const JumpSource* source, Stream* stream, Deaths* deaths) noexcept
    bint is_drawn_apart(const JumpSource* source, double time, double size, Stream* stream) noexcept
