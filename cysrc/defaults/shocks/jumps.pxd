from defaults.shocks.source cimport JumpSource


cdef extern nogil:
    void choose_jump_draw(JumpSource* source) noexcept
