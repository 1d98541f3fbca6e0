from copulas.copula cimport Copula


cdef extern nogil:
    void make_galambos(Copula* c) noexcept
