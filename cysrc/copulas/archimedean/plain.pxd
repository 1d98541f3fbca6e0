from generators.generator cimport Generator


cdef extern nogil:
    bint has_plain_sums(const Generator* g) noexcept
    void plain_sums(
        const Generator* g, const double* u, size_t rows, size_t dim, double* work, double* sums,
        double* margins,
    ) noexcept
    bint has_pair_density(const Generator* g) noexcept
    void pair_logpdf(const Generator* g, const double* u, size_t rows, double* out) noexcept
