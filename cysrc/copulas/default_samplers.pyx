"""Choosing how the defaults of a portfolio are drawn.

A family's own default sampler is used where it has one. Otherwise whole rows of lifetimes are drawn
and compared with the names' hazards, which allows no importance sampling. Conditional rows can come
from the caller.
"""

from copulas.copula cimport draw_lifetimes, rows_per_block
from core.callback cimport FCOP_CALL_GIVEN_ROWS, call
from core.handle cimport failed, own
from core.status cimport FCOP_OK
from core.stream cimport Stream, draw_word
from defaults.given.event cimport Given
from defaults.sampler cimport (
    PathState, highest_level, new_sampler, next_in_batch, reserve, reserve_batch,
)
from vector.ops cimport vec


cdef struct RowSampler:
    DefaultSampler sampler
    const Copula* copula
    size_t buffer, batch
    double* limits
    const Given* given  # or null


cdef inline void list_defaults(
    const RowSampler* rows, const double* lifetimes, PathState* path
) noexcept nogil:
    cdef size_t count = 0, name
    for name in range(rows.copula.dim):
        path.names[count], path.values[count] = name, lifetimes[name]
        count += lifetimes[name] < rows.limits[name]
    path.count = count


cdef int scan_row(const DefaultSampler* sampler, Stream* stream, PathState* path) noexcept nogil:
    cdef const RowSampler* rows = <RowSampler*> sampler
    cdef size_t dim = rows.copula.dim, row = next_in_batch(path, rows.buffer, rows.batch)
    cdef double* lifetimes = path.workspace + rows.buffer + row * dim
    cdef int status = FCOP_OK if row else draw_lifetimes(rows.copula, stream, rows.batch, lifetimes)
    if path.scale != 1:
        vec.affine(lifetimes, dim, 1 / path.scale, 0, lifetimes)
    list_defaults(rows, lifetimes, path)
    return status


cdef int scan_given_row(
    const DefaultSampler* sampler, Stream* stream, PathState* path
) noexcept nogil:
    """Each row ends with its weight."""
    cdef const RowSampler* rows = <RowSampler*> sampler
    cdef size_t dim = rows.copula.dim, row = next_in_batch(path, rows.buffer, rows.batch), j
    cdef double* lifetimes = path.workspace + rows.buffer + row * (dim + 1)
    cdef int status = FCOP_OK if row else call(
        &rows.given.rows, FCOP_CALL_GIVEN_ROWS, draw_word(stream), NULL, 0, lifetimes,
        rows.batch * (dim + 1),
    )
    list_defaults(rows, lifetimes, path)
    for j in range(rows.given.n_names):
        path.values[path.count + j] = lifetimes[rows.given.names[j]]
    path.weight = lifetimes[dim]
    return status


cdef public const DefaultSampler* row_sampler(
    const Copula* c, Request* request, size_t batch
) noexcept nogil:
    cdef RowSampler* rows = <RowSampler*> new_sampler(
        request, sizeof(RowSampler), request.hazards, scan_row
    )
    cdef double* limits = <double*> own(request.owner, c.dim, sizeof(double))
    cdef size_t name
    if failed(request.owner):
        return NULL
    for name in range(c.dim):
        limits[name] = highest_level(request, request.hazards, name)
    rows.copula, rows.limits, rows.batch = c, limits, batch
    rows.buffer, request.rows = reserve_batch(request, batch * c.dim), max(request.rows, batch)
    return &rows.sampler


cdef public const DefaultSampler* given_row_sampler(
    const Copula* c, Request* request
) noexcept nogil:
    cdef RowSampler* rows = <RowSampler*> row_sampler(c, request, rows_per_block(c.dim))
    if rows == NULL:
        return NULL
    rows.given, rows.sampler.draw, rows.sampler.conditional = request.given, scan_given_row, True
    reserve(&request.workspace, rows.batch)  # It lengthens the buffer, for the weights.
    request.untilted = request.given.weighted = True
    return &rows.sampler


cdef public const DefaultSampler* choose_sampler(const Copula* c, Request* request) noexcept nogil:
    """Null after a failure, or if a reflected request is declined: its maker then scans rows."""
    cdef const DefaultSampler* sampler = NULL
    if c.default_sampler and not failed(request.owner):
        sampler = c.default_sampler(c, request)
    if sampler or request.reflected or failed(request.owner):
        return sampler
    request.untilted = True
    return row_sampler(c, request, c.block_rows)
