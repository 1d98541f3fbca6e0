"""The defaults and losses of one path at a time."""

from libc.stdint cimport uint32_t
from libc.string cimport memcpy, memset

from core.numeric cimport fill
from core.scratch cimport take, take_doubles, take_zeroed
from core.status cimport FCOP_OK
from core.stream cimport seed_stream
from credit.portfolio cimport Book
from credit.severity cimport draw_severities
from defaults.tilt cimport begin_path, path_weight
from defaults.watch cimport draw_deaths


cdef public void open_paths(
    const Portfolio* p, uint64_t seed, Scratch* scratch, Paths* out
) noexcept nogil:
    cdef Deaths* deaths = &out.deaths
    memset(deaths, 0, sizeof(Deaths))
    out.portfolio, out.seed, out.begun, out.weight = p, seed, False, 1
    out.work = take_doubles(scratch, 2 * p.book.n_columns)
    deaths.names = <uint32_t*> take(scratch, p.book.dim + 1, sizeof(uint32_t))
    deaths.values = take_doubles(scratch, p.book.dim + 1)
    deaths.places = <uint32_t*> take(scratch, p.book.dim, sizeof(uint32_t))
    deaths.marks = <uint64_t*> take_zeroed(scratch, p.book.dim // 64 + 1, sizeof(uint64_t))
    deaths.room = <double*> take_zeroed(scratch, p.room, sizeof(double))
    deaths.valued, deaths.scale, deaths.steering.tilt = p.book.n_columns > 1, 1, p.tilt


cdef public int draw_path(Paths* paths, uint64_t index) noexcept nogil:
    """The earlier paths of its block are drawn first, unless they just were."""
    cdef const Portfolio* p = paths.portfolio
    cdef Deaths* deaths = &paths.deaths
    cdef uint64_t first = index & ~(<uint64_t> p.block_rows - 1)
    cdef int status = FCOP_OK
    if not (paths.begun and first < paths.next <= index):
        seed_stream(&paths.stream, paths.seed, index // p.block_rows)
        paths.next, paths.begun = first, True
        deaths.n_blocks += 1
    while paths.next <= index and not status:
        deaths.count = 0
        if p.tilt:
            begin_path(&deaths.steering, &paths.stream)
        status = draw_deaths(p.watch, &paths.stream, deaths)
        paths.next += 1
    if p.tilt:
        paths.weight = path_weight(&deaths.steering)
    if p.book.shapes:  # No block has such an index.
        seed_stream(&paths.severities, paths.seed, ~index)
    if p.book.n_sure:
        memcpy(deaths.names + deaths.count, p.book.sure, p.book.n_sure * sizeof(uint32_t))
    return status


cdef inline const double* losses_of(Paths* paths, size_t i) noexcept nogil:
    """In each column, of the name at that index. Each is asked once, in their order."""
    cdef const Book* book = &paths.portfolio.book
    cdef size_t n = book.n_columns, place = paths.deaths.names[i] * n, column
    cdef double* out = paths.work
    if book.shapes:
        draw_severities(book.shapes + 2 * place, n, &paths.severities, out + n, out)
    for column in range(n):
        out[column] = book.exposure[place + column] * (out[column] if book.shapes else 1)
    if paths.deaths.valued and i < paths.deaths.count:
        for column in range(n):
            out[column] *= paths.deaths.values[i] < paths.deaths.levels[place + column]
    return out


cdef public void add_losses(Paths* paths, double* out) noexcept nogil:
    """Writes the total of each column."""
    cdef const Book* book = &paths.portfolio.book
    cdef const double* losses
    cdef double total = 0
    cdef size_t i, column
    if book.n_columns == 1 and book.shapes == NULL:
        for i in range(paths.deaths.count + book.n_sure):
            total += book.exposure[paths.deaths.names[i]]
        out[0] = total
        return
    fill(out, book.n_columns, 0)
    for i in range(paths.deaths.count + book.n_sure):
        losses = losses_of(paths, i)
        for column in range(book.n_columns):
            out[column] += losses[column]


cdef public void list_losses(Paths* paths, size_t column, double* out) noexcept nogil:
    """Writes the loss of each name in the list of deaths, and of the sure ones that follow it."""
    cdef size_t i
    for i in range(paths.deaths.count + paths.portfolio.book.n_sure):
        out[i] = losses_of(paths, i)[column]
