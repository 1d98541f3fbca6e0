# Names under a copula, with their hazards and losses in some columns: dates, or scenarios.

from libc.stdint cimport uint32_t

from copulas.copula cimport Copula
from core.handle cimport Handle
from defaults.tilt cimport Tilt
from defaults.watch cimport Watch


cdef public struct Book:
    size_t dim, n_columns
    double* hazards  # [name][column]; zero for those that are sure to default
    double* exposure  # the mean loss on default
    double* shapes  # null, or the two of a beta law for each of those; zeros for a fixed loss
    size_t n_sure
    uint32_t* sure

cdef struct Portfolio "fcop_portfolio":
    Handle handle
    const Copula* copula
    Book book
    const Tilt* tilt  # null if the paths are plain
    const Watch* watch
    size_t block_rows, room, n_dials


cdef extern nogil:
    Portfolio* new_portfolio(const Copula* c) noexcept
    void watch_book(Portfolio* p, const double* exposure) noexcept
