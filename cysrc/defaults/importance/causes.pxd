from defaults.importance.search cimport Search
from defaults.sampler cimport Request


cdef extern nogil:
    void add_event_causes(Search* search) noexcept
    void add_shift_causes(Search* search, const Request* request) noexcept
    void merge_causes(Search* search) noexcept
    void share_out(Search* search) noexcept
