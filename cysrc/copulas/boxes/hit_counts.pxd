cdef extern nogil:
    int fcop_count_law(const double* rates, size_t dim, double* out) noexcept
    void add_deaths(const double* state, double* law, size_t dim, double* out) noexcept
    int hit_count_pmf(const double* rates, size_t dim, double negligible, double* out) noexcept
    void leave_one_out(double* law, size_t count) noexcept
