from copulas.copula cimport Copula, Windows


cdef extern nogil:
    int frailty_hit_rates(const Copula* c, const Windows* windows, double* rates) noexcept
    int weibull_hit_rates(double theta, const Windows* windows, size_t dim, double* rates) noexcept
