from copulas.copula cimport Copula
from defaults.watch cimport Request, Watch
from generators.generator cimport Generator


cdef extern nogil:
    bint find_levels(
        const Generator* g, const Request* request, size_t count, const size_t* members, double* out
    ) noexcept
    const Watch* watch_tree(const Copula* c, Request* request) noexcept
