from defaults.source cimport JumpSource


cdef extern nogil:
    void choose_strike(JumpSource* source) noexcept
