from copulas.copula cimport Copula
from defaults.watch cimport Request, Watch


cdef extern nogil:
    const Watch* watch_rows(const Copula* c, Request* request, size_t batch) noexcept
    const Watch* open_watch(const Copula* c, Request* request) noexcept
