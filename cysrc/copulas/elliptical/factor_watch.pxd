from copulas.copula cimport Copula
from copulas.elliptical.loadings cimport Loadings
from core.stream cimport Stream
from defaults.watch cimport Deaths, Request, Watch


cdef extern nogil:
    double* own_quantiles(const Copula* c, Request* request) noexcept
    double draw_stretch(double df, size_t dial, Stream* stream, Deaths* deaths) noexcept
    const Watch* watch_factors(const Copula* c, const Loadings* form, Request* request) noexcept
