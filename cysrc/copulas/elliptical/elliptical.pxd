# What the three forms of a correlation matrix R supply to Gaussian and Student copulas.

from copulas.copula cimport Copula
from copulas.elliptical.margin cimport Margin
from core.stream cimport Stream


cdef public struct Elliptical:
    Margin margin
    void* form
    int (*draw)(const Copula* c, Stream* stream, size_t rows, double* out) noexcept nogil  # normals
    # xᵀ R⁻¹ x for each row, which it may overwrite; null where there is no density. `x` has room
    # for whole lanes of rows.
    int (*distances)(const Copula* c, double* x, size_t rows, double* out) noexcept nogil
    double log_determinant
    double (*correlation)(const Copula* c, size_t i, size_t j) noexcept nogil
    # R x, for the forms without factors
    void (*multiply)(const Copula* c, const double* x, double* out) noexcept nogil
    # Optional: whether these components share just one factor, and if so their loadings.
    bint (*one_factor)(const Copula* c, const size_t* chosen, size_t n, double* out) noexcept nogil


cdef extern nogil:
    Copula* new_elliptical(double df, size_t dim, size_t largest_dim, size_t form_size) noexcept
    int publish_elliptical(Copula* c, Copula** out) noexcept


cdef inline void* form_of(const Copula* c) noexcept nogil:
    return (<Elliptical*> c.model).form
