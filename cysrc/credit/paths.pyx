"""The defaults and losses of one path at a time.

Paths come in blocks, each with its own stream, so a path depends on its index alone. The default
sampler lists the names, and their losses are added for each column.
"""

from libc.stdint cimport uint32_t
from libc.string cimport memcpy, memset

from core.numeric cimport fill
from core.scratch cimport take, take_doubles, take_zeroed
from core.status cimport FCOP_OK
from core.stream cimport seed_stream
from credit.portfolio cimport PortfolioData
from credit.severity cimport draw_severities
from defaults.importance.strata cimport stratified_uniform
from defaults.importance.tilt cimport begin_path, open_tilting, path_weight
from defaults.sampler cimport draw_defaults


cdef public void open_paths(
    const Portfolio* p, uint64_t seed, Scratch* scratch, Paths* out
) noexcept nogil:
    cdef PathState* path = &out.current
    memset(path, 0, sizeof(PathState))
    out.portfolio, out.seed, out.begun, out.weight = p, seed, False, 1
    out.work = take_doubles(scratch, 2 * p.data.n_columns)
    path.names = <uint32_t*> take(scratch, p.data.dim + 1, sizeof(uint32_t))
    path.values = take_doubles(scratch, p.data.dim + 1)
    path.places = <uint32_t*> take(scratch, p.data.dim, sizeof(uint32_t))
    path.marks = <uint64_t*> take_zeroed(scratch, p.data.dim // 64 + 1, sizeof(uint64_t))
    path.workspace = <double*> take_zeroed(scratch, p.workspace, sizeof(double))
    path.valued, path.scale = p.data.n_columns > 1, 1
    if p.tilt:
        open_tilting(p.tilt, scratch, &path.tilting)


cdef public int draw_path(Paths* paths, uint64_t index) noexcept nogil:
    """The earlier paths of its block are drawn first, unless they just were."""
    cdef const Portfolio* p = paths.portfolio
    cdef PathState* path = &paths.current
    cdef uint64_t first = index & ~(<uint64_t> p.block_rows - 1)
    cdef int status = FCOP_OK
    cdef double u
    if not (paths.begun and first < paths.next <= index):
        seed_stream(&paths.stream, paths.seed, index // p.block_rows)
        paths.next, paths.begun = first, True
        path.n_blocks += 1
    while paths.next <= index and not status:
        path.count = 0
        if p.tilt:
            u = stratified_uniform(paths.seed, paths.next, &paths.stream)
            begin_path(&path.tilting, u, &paths.stream)
        status = draw_defaults(p.sampler, &paths.stream, path)
        paths.next += 1
    if p.tilt:
        paths.weight = path_weight(&path.tilting)
    if p.data.shapes:  # No block has such an index.
        seed_stream(&paths.severities, paths.seed, ~index)
    if p.data.n_sure:
        memcpy(path.names + path.count, p.data.sure, p.data.n_sure * sizeof(uint32_t))
    return status


cdef inline const double* losses_of(Paths* paths, size_t i) noexcept nogil:
    """In each column, of the name at that index. Each is asked once, in their order."""
    cdef const PortfolioData* data = &paths.portfolio.data
    cdef size_t n = data.n_columns, place = paths.current.names[i] * n, column
    cdef double* out = paths.work
    if data.shapes:
        draw_severities(data.shapes + 2 * place, n, &paths.severities, out + n, out)
    for column in range(n):
        out[column] = data.exposure[place + column] * (out[column] if data.shapes else 1)
    if paths.current.valued and i < paths.current.count:
        for column in range(n):
            out[column] *= paths.current.values[i] < paths.current.levels[place + column]
    return out


cdef double sum_at(const double* values, const uint32_t* places, size_t count) noexcept nogil:
    """Four sums run side by side, so that none waits for the last addition."""
    cdef double a = 0, b = 0, c = 0, d = 0
    cdef size_t i
    for i in range(count // 4):
        a += values[places[4 * i]]
        b += values[places[4 * i + 1]]
        c += values[places[4 * i + 2]]
        d += values[places[4 * i + 3]]
    for i in range(count - count % 4, count):
        a += values[places[i]]
    return (a + b) + (c + d)


cdef public void add_losses(Paths* paths, double* out) noexcept nogil:
    """Writes the total of each column."""
    cdef const PortfolioData* data = &paths.portfolio.data
    cdef const double* losses
    cdef size_t i, column
    if data.n_columns == 1 and data.shapes == NULL:
        out[0] = sum_at(data.exposure, paths.current.names, paths.current.count + data.n_sure)
        return
    fill(out, data.n_columns, 0)
    for i in range(paths.current.count + data.n_sure):
        losses = losses_of(paths, i)
        for column in range(data.n_columns):
            out[column] += losses[column]


cdef public void list_losses(Paths* paths, size_t column, double* out) noexcept nogil:
    """Writes the loss of each name in the list of defaults, and of the sure ones that follow it."""
    cdef const PortfolioData* data = &paths.portfolio.data
    cdef size_t count = paths.current.count + data.n_sure, i
    if data.n_columns == 1 and data.shapes == NULL:
        for i in range(count):
            out[i] = data.exposure[paths.current.names[i]]
        return
    for i in range(count):
        out[i] = losses_of(paths, i)[column]
