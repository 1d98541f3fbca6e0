from defaults.importance.tilt cimport Tilt


# A tilt whose arrays lie in one piece of memory, which can be copied to another process.
cdef public struct Proposal:
    Tilt tilt
    void* data
    size_t size


cdef extern nogil:
    void sort_large_names(Tilt* tilt) noexcept
    void join_tilts(void* owner, const Proposal* parts, size_t count, Proposal* out) noexcept
    void read_proposal(
        void* owner, const void* data, size_t size, size_t dim, size_t n_columns, Proposal* out
    ) noexcept
