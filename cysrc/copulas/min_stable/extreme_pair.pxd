from copulas.copula cimport Copula


cdef extern nogil:
    void offer_pair_operations(Copula* c, bint has_density) noexcept
