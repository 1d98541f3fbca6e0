from defaults.importance.large_jumps cimport ForcedJumps
from defaults.sampler cimport Request
from defaults.shocks.source cimport JumpSource


cdef extern nogil:
    void tilt_source(Request* request, JumpSource* source) noexcept
    ForcedJumps* own_forced_jumps(Request* request, const JumpSource* sources) noexcept
