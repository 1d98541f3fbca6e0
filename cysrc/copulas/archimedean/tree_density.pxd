from copulas.copula cimport Copula


cdef extern nogil:
    int tree_logpdf(const Copula* c, int scale, double* u, size_t rows, double* out) noexcept
    int tree_transform(
        const Copula* c, bint inverse, size_t n_given, double* logits, size_t rows, double* out
    ) noexcept
