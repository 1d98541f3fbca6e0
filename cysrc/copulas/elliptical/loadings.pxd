# Sparse rows of loadings on factors, which may be correlated.

from copulas.elliptical.root cimport Root


cdef public struct Loadings:
    Root root  # of the factors' correlations
    size_t* starts
    size_t* factors
    double* values
    double* spreads  # of the components' own parts
    double* precision  # the Cholesky factor of I + Aᵀ D⁻¹ A, as a square array


cdef inline double systematic(const Loadings* form, size_t k, const double* f) noexcept nogil:
    cdef double total = 0
    cdef size_t i
    for i in range(form.starts[k], form.starts[k + 1]):
        total += form.values[i] * f[form.factors[i]]
    return total
