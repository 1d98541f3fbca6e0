from bernstein.psi cimport Bernstein
from defaults.sampler cimport DefaultSampler, Request
from defaults.shocks.sampler cimport ShockSampler


cdef extern nogil:
    const DefaultSampler* subordinator_sampler(
        Request* request, ShockSampler* shocks, const Bernstein* psi
    ) noexcept
