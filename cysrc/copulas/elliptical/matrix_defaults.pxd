from copulas.copula cimport Copula
from defaults.sampler cimport DefaultSampler, Request


cdef extern nogil:
    const DefaultSampler* matrix_sampler(const Copula* c, Request* request) noexcept
