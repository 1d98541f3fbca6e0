from defaults.importance.search cimport Search


cdef extern nogil:
    void fit_round(Search* search) noexcept
