from copulas.copula cimport Copula
from defaults.watch cimport Request, Watch


cdef extern nogil:
    const Watch* watch_matrix(const Copula* c, Request* request) noexcept
