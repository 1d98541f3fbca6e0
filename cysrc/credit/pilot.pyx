"""Aiming a portfolio's paths at its tail, by rounds of short pilots on a sample of its names.

They use paths that no caller can ask for. The tilt depends on the portfolio and the level alone.
"""

from libc.math cimport NAN, expm1, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from copulas.copula cimport Copula
from core.handle cimport fail, failed, keep, own, publish, release
from core.scratch cimport Scratch, fails, finish, new_scratch, take, take_doubles, take_zeroed
from core.status cimport FCOP_ENULL, FCOP_EPARAM, FCOP_OK
from credit.aim cimport PILOT_PATHS, Pilot, aim_tilt, first_tilt, search_all
from credit.paths cimport Paths, add_losses, draw_path, open_paths
from credit.portfolio cimport Book, Portfolio, new_portfolio, watch_book
from defaults.tilt cimport MOST_DIALS, N_EVENT_KINDS, Score, Tilt
from vector.ops cimport vec


cdef enum:
    PILOT_NAMES = 4096
    MOST_ROUNDS = 10
    ROUNDS_AT_LEVEL = 2


cdef void take_worst(const Book* book, double* hazards, double* exposure) noexcept nogil:
    """Of all columns."""
    cdef size_t name
    for name in range(book.dim):
        hazards[name] = vec.max(book.hazards + name * book.n_columns, book.n_columns)
        exposure[name] = vec.max(book.exposure + name * book.n_columns, book.n_columns)


cdef void thin_names(Book* book) noexcept nogil:
    """A systematic sample that favours large and risky names. Each stands for those left out."""
    cdef double total = 0, place = 0.5, chance
    cdef size_t name, count = 0
    for name in range(book.dim):
        total += book.exposure[name] * sqrt(-expm1(-book.hazards[name]))
        count += book.hazards[name] > 0
    if count <= PILOT_NAMES or total == 0:
        return
    for name in range(book.dim):
        chance = book.exposure[name] * sqrt(-expm1(-book.hazards[name])) / total
        chance = min(chance * PILOT_NAMES, 1.0)
        place += chance
        if place >= 1:
            place, book.exposure[name] = place - 1, book.exposure[name] / chance
        else:
            book.hazards[name] = 0


cdef int fly(const Portfolio* p, uint64_t first, Pilot* pilot) noexcept nogil:
    cdef Scratch scratch = new_scratch()
    cdef Paths paths
    cdef size_t i
    open_paths(p, 0, &scratch, &paths)
    if scratch.status:
        return scratch.status
    for i in range(PILOT_PATHS * pilot.n_dials):
        pilot.seen[i] = NAN
    for i in range(PILOT_PATHS):
        paths.deaths.steering.seen = pilot.seen + i * pilot.n_dials
        if fails(&scratch, draw_path(&paths, first + i)):
            return scratch.status
        add_losses(&paths, pilot.losses + i)
        pilot.weights[i] = paths.weight
        memcpy(pilot.scores[i], paths.deaths.steering.scores, N_EVENT_KINDS * sizeof(Score))
    return finish(&scratch, FCOP_OK)


cdef int run_round(
    const Copula* c, const Book* book, Tilt* tilt, int number, Pilot* pilot
) noexcept nogil:
    cdef Portfolio* p = new_portfolio(c)
    if not failed(p):
        p.book, p.tilt = book[0], tilt
        watch_book(p, book.exposure)
    if failed(p):
        return publish(p, NULL)
    if number == 0:
        pilot.n_dials = min(p.n_dials, <size_t> MOST_DIALS)
        search_all(tilt, pilot.n_dials)
    cdef int status = fly(p, (1ULL << 63) + number * <uint64_t> PILOT_PATHS, pilot)
    release(p)
    return status


cdef int find_tilt(const Copula* c, Book* book, double tail, Tilt* tilt) noexcept nogil:
    cdef Scratch scratch = new_scratch()
    cdef Pilot* pilot = <Pilot*> take_zeroed(&scratch, 1, sizeof(Pilot))
    cdef float* seen = <float*> take(&scratch, PILOT_PATHS * MOST_DIALS, sizeof(float))
    cdef double mean = 0
    cdef size_t name
    cdef int number, at_level = 0
    cdef bint last
    if scratch.status:
        return scratch.status
    thin_names(book)
    for name in range(book.dim):
        tilt.total_loss += book.exposure[name] * (book.hazards[name] > 0)
        mean -= book.exposure[name] * expm1(-book.hazards[name])
    first_tilt(tilt, mean)
    pilot.seen = seen
    for number in range(MOST_ROUNDS):
        if fails(&scratch, run_round(c, book, tilt, number, pilot)):
            return scratch.status
        last = at_level == ROUNDS_AT_LEVEL - 1 or number == MOST_ROUNDS - 1
        at_level += aim_tilt(pilot, tail, last, tilt)
        if last:
            break
    return finish(&scratch, FCOP_OK)


cdef public int fcop_portfolio_tail(
    const Portfolio* plain, double level, Portfolio** out
) noexcept nogil:
    if plain == NULL or out == NULL:
        return FCOP_ENULL
    if not 0 < level < 1:
        return FCOP_EPARAM
    cdef Portfolio* p = new_portfolio(plain.copula)
    cdef Tilt* tilt = <Tilt*> own(p, 1, sizeof(Tilt))
    cdef Scratch scratch = new_scratch()
    cdef Book worst = Book(plain.book.dim, 1, NULL, NULL, NULL, 0, NULL)
    worst.hazards = take_doubles(&scratch, worst.dim)
    worst.exposure = take_doubles(&scratch, worst.dim)
    keep(p, plain)
    fail(p, scratch.status)
    if not failed(p):
        take_worst(&plain.book, worst.hazards, worst.exposure)
        fail(p, find_tilt(plain.copula, &worst, 1 - level, tilt))
    if not failed(p):
        take_worst(&plain.book, worst.hazards, worst.exposure)
        p.book, p.tilt = plain.book, tilt
        watch_book(p, worst.exposure)
    finish(&scratch, FCOP_OK)
    return publish(p, out)
