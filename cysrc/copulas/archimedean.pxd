from copulas.copula cimport Copula
from generators.generator cimport Generator


cdef struct Archimedean:
    const Generator* generator
    const Copula* tree  # samples in its place where the frailty can only be drawn lazily
    const double* coefficients  # of the derivative of order dim, as a `Cursor` holds them
    size_t n_coefficients
    double* cumulative  # of the weights of V_p, for outer powers without a frailty


cdef extern nogil:
    int inverse_logs(const Generator* g, const double* u, size_t count, double* log_x) noexcept
