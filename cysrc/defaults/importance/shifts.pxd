from defaults.importance.search cimport Search
from defaults.importance.tilt cimport Tilt


cdef extern nogil:
    void set_shift(Tilt* tilt, size_t cause, const double* mean) noexcept
    void fit_shift(Search* search, size_t cause, const double* weights) noexcept
