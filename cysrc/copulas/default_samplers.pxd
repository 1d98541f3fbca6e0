from copulas.copula cimport Copula
from defaults.sampler cimport DefaultSampler, Request


cdef extern nogil:
    const DefaultSampler* row_sampler(const Copula* c, Request* request, size_t batch) noexcept
    const DefaultSampler* given_row_sampler(const Copula* c, Request* request) noexcept
    const DefaultSampler* choose_sampler(const Copula* c, Request* request) noexcept
