# Factors that each reach some of the components, stored factor by factor.

from copulas.copula cimport Copula


cdef struct Incidence:
    size_t n_factors
    size_t* starts
    size_t* members
    double* weights


cdef extern nogil:
    void read_incidence(
        Copula* c, Incidence* out, size_t n_factors, const size_t* starts, const size_t* members,
        const double* weights,
    ) noexcept
