"""The defaults and losses of one path at a time.

Paths come in blocks, each with its own stream, so a path depends on its index alone. The default
sampler lists the names, and their losses are added for each column.
"""

from libc.math cimport log
from libc.stdint cimport uint32_t
from libc.string cimport memcpy, memset

from core.numeric cimport UNIT_STEP, fill
from core.scratch cimport take, take_doubles, take_zeroed
from core.status cimport FCOP_OK
from core.stream cimport draw_normal, draw_uniform, keyed_word, seed_stream
from credit.portfolio cimport PortfolioData, has_fixed_losses
from credit.severity cimport draw_severities
from defaults.importance.strata cimport stratified_uniform
from defaults.importance.tilt cimport begin_path, open_tilting, path_weight
from defaults.sampler cimport DefaultSampler, draw_defaults
from defaults.severity.curves cimport curve_at


cdef enum:  # Keys that make other seeds of the caller's
    SIDE_KEY = 1
    SPARE_KEY = 2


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
    path.valued, path.scale, path.weight = p.data.n_columns > 1 or p.sampler.by_jump_sizes, 1, 1
    path.side, out.hazards = &out.side, NULL
    if p.sampler.by_jump_sizes:
        path.jump_sizes = take_doubles(scratch, p.data.dim + 1)
    if p.data.cutoffs:
        time_paths(out, scratch)
    if p.tilt:
        open_tilting(p.tilt, scratch, &path.tilting)


cdef public void time_paths(Paths* paths, Scratch* scratch) noexcept nogil:
    """Call before the first path. It changes none of them."""
    paths.hazards, paths.current.valued = take_doubles(scratch, paths.portfolio.data.dim), True


cdef public double spare_uniform(
    const Paths* paths, uint64_t index, uint64_t number
) noexcept nogil:
    """Each path has many, which are independent of its streams."""
    cdef uint64_t key = keyed_word(keyed_word(~paths.seed, SPARE_KEY), index)
    return ((keyed_word(key, number) >> 11) | 1) * UNIT_STEP


cdef int find_hazards(Paths* paths, uint64_t index) noexcept nogil:
    """The sampler knows nothing of the sure names, so theirs are independent."""
    cdef const PathState* path = &paths.current
    cdef const PortfolioData* data = &paths.portfolio.data
    cdef size_t count = path.count + (data.given.n_names if data.given else 0), i
    cdef const DefaultSampler* sampler
    cdef int status = FCOP_OK
    memcpy(paths.hazards, path.values, count * sizeof(double))
    for i in range(2):
        sampler = path.outer if i else path.source
        if count and sampler and sampler.to_hazards and not status:
            status = sampler.to_hazards(sampler, path.names, count, paths.hazards)
    for i in range(count, path.count + data.n_sure):
        paths.hazards[i] = -log(spare_uniform(paths, index, 1 + path.names[i]))
    return status


cdef public int draw_path(Paths* paths, uint64_t index) noexcept nogil:
    """The earlier paths of its block are drawn first, unless they just were."""
    cdef const Portfolio* p = paths.portfolio
    cdef PathState* path = &paths.current
    cdef uint64_t first = index & ~(<uint64_t> p.block_rows - 1)
    cdef int status = FCOP_OK
    cdef double u
    if not (paths.begun and first < paths.next <= index):
        seed_stream(&paths.stream, paths.seed, index // p.block_rows)
        if path.valued:
            seed_stream(&paths.side, keyed_word(~paths.seed, SIDE_KEY), index // p.block_rows)
        paths.next, paths.begun = first, True
        path.n_blocks += 1
    while paths.next <= index and not status:
        path.count, path.outer = 0, NULL
        if p.tilt:
            u = stratified_uniform(paths.seed, paths.next, &paths.stream)
            begin_path(&path.tilting, u, &paths.stream)
        status = draw_defaults(p.sampler, &paths.stream, path)
        paths.next += 1
    paths.weight = path.weight if p.data.given and p.data.given.weighted else 1
    if p.tilt:
        paths.weight *= path_weight(&path.tilting)
    if p.data.shapes:  # No block has such an index.
        seed_stream(&paths.severities, paths.seed, ~index)
    if p.data.n_sure:
        memcpy(path.names + path.count, p.data.sure, p.data.n_sure * sizeof(uint32_t))
    return status or (find_hazards(paths, index) if paths.hazards else FCOP_OK)


cdef public bint has_defaulted(const Paths* paths, size_t i, size_t column) noexcept nogil:
    """Whether the name at that index of the list has, in this column."""
    cdef const PortfolioData* data = &paths.portfolio.data
    cdef size_t place = paths.current.names[i] * data.n_columns + column
    if data.cutoffs and not paths.hazards[i] < data.cutoffs[place]:
        return False
    return data.n_columns == 1 or i >= paths.current.count or (
        paths.current.values[i] < paths.current.levels[place]
    )


cdef inline void draw_downturn(Paths* paths, size_t i, double* out) noexcept nogil:
    """The losses of the name at that index over their means. A sure default has no cause."""
    cdef const PortfolioData* data = &paths.portfolio.data
    cdef const DefaultSampler* sampler = paths.portfolio.sampler
    cdef size_t first = paths.current.names[i] * data.n_columns, place
    cdef bint caused = i < paths.current.count + (data.given.n_names if data.given else 0)
    cdef double u = draw_uniform(&paths.severities), own = draw_normal(&paths.severities), score
    cdef const double* terms
    for place in range(first, first + data.n_columns):
        terms, score = data.downturn.terms + 3 * place, own
        if terms[0] and caused:
            score = sampler.severity(sampler, &paths.current, i, place, u)
            score = terms[0] * score + terms[1] * own
        out[place - first] = 1
        if terms[2]:
            out[place - first] = terms[2] * curve_at(&data.downturn.shares, place, score)


cdef inline const double* losses_of(Paths* paths, size_t i) noexcept nogil:
    """In each column, of the name at that index. Each is asked once, in their order."""
    cdef const PortfolioData* data = &paths.portfolio.data
    cdef size_t n = data.n_columns, place = paths.current.names[i] * n, column
    cdef double* out = paths.work
    if data.downturn:
        draw_downturn(paths, i, out)
    elif data.shapes:
        draw_severities(data.shapes + 2 * place, n, &paths.severities, out + n, out)
    for column in range(n):
        out[column] = data.exposure[place + column] * (out[column] if data.shapes else 1)
    if data.cutoffs:
        for column in range(n):
            out[column] *= has_defaulted(paths, i, column)
    elif n > 1 and i < paths.current.count:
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
    if has_fixed_losses(data):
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
    if has_fixed_losses(data):
        for i in range(count):
            out[i] = data.exposure[paths.current.names[i]]
        return
    for i in range(count):
        out[i] = losses_of(paths, i)[column]
