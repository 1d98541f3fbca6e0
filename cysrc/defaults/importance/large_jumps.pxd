from core.stream cimport Stream
from defaults.sampler cimport PathState, Request
from defaults.shocks.source cimport JumpSource


cdef extern nogil:
    double own_large_jumps(Request* request, JumpSource* source) noexcept
    void draw_large_jumps(const JumpSource* source, Stream* stream, PathState* path) noexcept
    bint is_drawn_apart(const JumpSource* source, double time, double size, Stream* stream) noexcept
