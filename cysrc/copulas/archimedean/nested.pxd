from copulas.copula cimport Copula
from generators.generator cimport Generator


cdef extern nogil:
    int fcop_nested_archimedean(
        const Generator* const* generators, const size_t* parents, size_t n_nodes,
        const size_t* nodes, size_t dim, Copula** out,
    ) noexcept
