"""A copula's own watch where it has one, and otherwise a scan of its rows."""

from copulas.copula cimport draw_lifetimes
from core.handle cimport failed, own
from core.status cimport FCOP_OK
from core.stream cimport Stream
from defaults.watch cimport Deaths, highest_level, new_watch, next_in_stock, reserve_stock
from vector.ops cimport vec


cdef struct RowWatch:
    Watch watch
    const Copula* copula
    size_t stock, batch
    double* limits


cdef int scan_row(const Watch* watch, Stream* stream, Deaths* deaths) noexcept nogil:
    cdef const RowWatch* rows = <RowWatch*> watch
    cdef size_t dim = rows.copula.dim, row = next_in_stock(deaths, rows.stock, rows.batch)
    cdef double* lifetimes = deaths.room + rows.stock + row * dim
    cdef int status = FCOP_OK if row else draw_lifetimes(rows.copula, stream, rows.batch, lifetimes)
    cdef size_t count = 0, name
    if deaths.scale != 1:
        vec.affine(lifetimes, dim, 1 / deaths.scale, 0, lifetimes)
    for name in range(dim):
        deaths.names[count], deaths.values[count] = name, lifetimes[name]
        count += lifetimes[name] < rows.limits[name]
    deaths.count = count
    return status


cdef public const Watch* watch_rows(const Copula* c, Request* request, size_t batch) noexcept nogil:
    cdef RowWatch* rows = <RowWatch*> new_watch(
        request, sizeof(RowWatch), request.hazards, scan_row
    )
    cdef double* limits = <double*> own(request.owner, c.dim, sizeof(double))
    cdef size_t name
    if failed(request.owner):
        return NULL
    for name in range(c.dim):
        limits[name] = highest_level(request, request.hazards, name)
    rows.copula, rows.limits, rows.batch = c, limits, batch
    rows.stock, request.rows = reserve_stock(request, batch * c.dim), max(request.rows, batch)
    return &rows.watch


cdef public const Watch* open_watch(const Copula* c, Request* request) noexcept nogil:
    """Null after a failure, or if a reflected request is declined: its maker then scans rows."""
    cdef const Watch* watch = NULL
    if c.watch and not failed(request.owner):
        watch = c.watch(c, request)
    if watch or request.reflected or failed(request.owner):
        return watch
    request.unsteered = True
    return watch_rows(c, request, c.block_rows)
