from copulas.copula cimport Copula
from copulas.elliptical.loadings cimport Loadings
from core.stream cimport Stream
from defaults.sampler cimport DefaultSampler, PathState, Request


cdef extern nogil:
    double* own_quantiles(const Copula* c, Request* request) noexcept
    double draw_mixing_scale(double df, size_t variable, Stream* stream, PathState* path) noexcept
    const DefaultSampler* factor_sampler(
        const Copula* c, const Loadings* form, Request* request
    ) noexcept
