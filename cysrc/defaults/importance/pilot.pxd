from defaults.importance.search cimport Search
from defaults.importance.tilt cimport Tilting
from defaults.sampler cimport Request


cdef extern nogil:
    Search* new_search(
        size_t dim, const double* hazards, const double* exposure, size_t stride, double tail
    ) noexcept
    void begin_search(Search* search, const Request* request) noexcept
    void record_path(
        Search* search, size_t index, double loss, double weight, const Tilting* tilting
    ) noexcept
