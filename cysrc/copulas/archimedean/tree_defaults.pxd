from copulas.copula cimport Copula
from defaults.sampler cimport DefaultSampler, Request
from generators.generator cimport Generator


cdef extern nogil:
    bint find_levels(
        const Generator* g, const Request* request, size_t count, const size_t* members, double* out
    ) noexcept
    const DefaultSampler* tree_sampler(const Copula* c, Request* request) noexcept
    int hazards_at_levels(const Generator* g, double sign, size_t count, double* levels) noexcept
