# Names that load on the same factors, by about the same amounts.

from libc.stdint cimport uint32_t

from copulas.elliptical.loadings cimport Loadings
from defaults.sampler cimport Request


cdef extern from *:
    const double LEAST_SPREAD "1e-30"  # stands for none, and keeps quotients finite

cdef public struct Cluster:
    size_t first, end  # in a list of names
    size_t n_factors
    const size_t* factors
    # The loadings over the spreads lie in this box. Null radii are all zero.
    double* centres
    double* radii


cdef extern nogil:
    size_t own_clusters(
        Request* request, const Loadings* form, uint32_t* names, size_t count, Cluster** out
    ) noexcept


cdef inline double spread_of(const Loadings* form, size_t name) noexcept nogil:
    return max(form.spreads[name], LEAST_SPREAD)
