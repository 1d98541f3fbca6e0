from copulas.copula cimport Copula
from core.stream cimport Stream
from generators.generator cimport Generator


cdef struct Archimedean:
    const Generator* generator
    const Copula* tree  # samples in its place where the frailty can only be drawn lazily
    const double* coefficients  # of the derivative of order dim, as a `Cursor` holds them
    size_t n_coefficients
    double* cumulative  # of the weights of V_p, for outer powers without a frailty


cdef extern nogil:
    int fill_overflowed_rows(
        const Generator* g, Stream* stream, const double* log_frailties, size_t rows, size_t dim,
        double* out,
    ) noexcept
