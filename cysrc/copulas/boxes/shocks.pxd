from copulas.copula cimport Copula, Mass, Windows
from core.scratch cimport Scratch


cdef extern nogil:
    Windows new_windows(Scratch* scratch, size_t dim) noexcept
    double next_limit(const Windows* windows, size_t dim, double now) noexcept
    int exchangeable_hit_rates(const Copula* c, const Windows* windows, double* rates) noexcept
    int shock_box(const Copula* c, const double* lower, const double* upper, Mass* out) noexcept
