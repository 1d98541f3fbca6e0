# One frailty H, which component k feels as loading[k] H. Lifetimes are scaled to unit rates.

from bernstein.psi cimport Bernstein
from copulas.copula cimport Copula
from core.stream cimport Stream


cdef struct OneFrailty:
    int kernel
    const Bernstein* psi  # of H at time one
    const Bernstein* driver  # of the subordinator behind it; not kept for the log kernel
    # Null if all loadings are one. Otherwise they ascend, and `order` gives their components.
    double* loadings
    size_t* order
    double* margins  # psi(loading), in the same order
    double* rates  # for the log kernel and unit loadings: `jump_value` at each count


cdef extern nogil:
    Copula* new_one_frailty(
        const Bernstein* psi, int kernel, const double* loadings, size_t dim
    ) noexcept
    void finish_lifetimes(const Copula* c, Stream* stream, double* times, double* out) noexcept
