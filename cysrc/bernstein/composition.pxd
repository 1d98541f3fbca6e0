from bernstein.psi cimport Composition, Term
from core.stream cimport Stream


cdef extern nogil:
    double log_chain_rule(
        const Composition* parts, size_t order, double log_x, bint elasticity
    ) noexcept
    double draw_subordinated_jump(const Composition* parts, Stream* stream, double exposed) noexcept
    int add_subordinated_size_rates(
        const Term* term, size_t dim, size_t first, size_t count, double* out
    ) noexcept
