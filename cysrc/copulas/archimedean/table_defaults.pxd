from defaults.sampler cimport DefaultSampler, Request
from generators.generator cimport Generator


cdef extern nogil:
    const DefaultSampler* table_sampler(const Generator* g, Request* request) noexcept
