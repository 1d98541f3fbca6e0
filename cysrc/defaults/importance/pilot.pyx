"""Preparing the pilot runs of one scenario, and recording their paths.

A large portfolio is represented by a sample of its names. A round has enough paths to try every
cause, and more where paths are cheap. credit/tail.pyx draws them, and cross_entropy.pyx fits them.
"""

from libc.math cimport expm1, log, sqrt
from libc.string cimport memcpy

from core.handle cimport failed, new_handle, own
from core.thresholds cimport FAR, TINY
from defaults.importance.causes cimport add_event_causes, add_shift_causes, share_out
from defaults.importance.rate_ratios cimport start_rate_ratios
from defaults.importance.search cimport N_WORK_ROWS
from defaults.importance.strata cimport N_STRATA
from defaults.importance.tilt cimport LARGE_NAME, N_EVENT_KINDS, NO_EVENT, Score, Tilt


cdef enum:
    PILOT_NAMES = 2048
    LEAST_PATHS = 512
    PATHS_PER_CAUSE = 24
    CHEAP_PATHS = 4096  # A round of a small portfolio has up to so many,
    ROUND_WORK = 2000000  # as long as it draws no more names than this.
    PATH_WORK = 400  # what a path costs apart from its names, in names


cdef void thin_names(Search* search) noexcept nogil:
    """A systematic sample that favours large and risky names. Each stands for those left out.

    The large names that causes force are all kept.
    """
    cdef double* hazards = search.hazards
    cdef double* exposure = search.exposure
    cdef double total = 0, place = 0.5, chance
    cdef size_t name, entry = 0
    for name in range(search.dim):
        total += exposure[name] * sqrt(-expm1(-hazards[name]))
        search.n_names += hazards[name] > 0
    if search.n_names <= PILOT_NAMES or total == 0:
        return
    for entry in range(search.tilt.n_large):
        name = search.large[entry].name
        total -= exposure[name] * sqrt(-expm1(-hazards[name]))
    search.n_names, entry = PILOT_NAMES, 0
    for name in range(search.dim):
        if entry < search.tilt.n_large and search.large[entry].name == name:
            entry += 1
            continue
        chance = exposure[name] * sqrt(-expm1(-hazards[name])) / max(total, TINY)
        chance = min(chance * PILOT_NAMES, 1.0)
        place += chance
        if place >= 1:
            place, exposure[name] = place - 1, exposure[name] / chance
        else:
            hazards[name] = 0


cdef public Search* new_search(
    size_t dim, const double* hazards, const double* exposure, size_t stride, double tail
) noexcept nogil:
    """`tail` is the tail's probability. The result is a handle, which may have failed."""
    cdef Search* search = <Search*> new_handle(sizeof(Search))
    cdef double* arrays = <double*> own(search, 2 * dim, sizeof(double))
    cdef size_t name
    if failed(search):
        return search
    search.dim, search.hazards, search.exposure = dim, arrays, arrays + dim
    search.scenario.tail = tail
    for name in range(dim):
        search.hazards[name] = hazards[name * stride]
        search.exposure[name] = exposure[name * stride]
    add_event_causes(search)
    thin_names(search)
    start_rate_ratios(search)
    return search


cdef public void begin_search(Search* search, const Request* request) noexcept nogil:
    """Call with the request that has set up a sampler for the search's first tilt."""
    add_shift_causes(search, request)
    cdef size_t n_causes = search.tilt.n_causes, n_variables = search.tilt.n_variables
    cdef size_t n = N_STRATA * (max(
        LEAST_PATHS + PATHS_PER_CAUSE * n_causes,
        min(ROUND_WORK // (search.n_names + PATH_WORK), <size_t> CHEAP_PATHS),
    ) // N_STRATA)
    cdef double* rows = <double*> own(
        search, n * (4 + N_WORK_ROWS + n_variables + 3 * n_causes), sizeof(double)
    )
    search.drawn_from = <size_t*> own(search, n, sizeof(size_t))
    search.scores = <Score*> own(search, n * <size_t> N_EVENT_KINDS, sizeof(Score))
    if failed(search):
        return
    search.n_paths = n
    search.losses, search.weights = rows, rows + n
    search.importance, search.depths = rows + 2 * n, rows + 3 * n
    search.work = rows + 4 * n
    search.normals = search.work + N_WORK_ROWS * n
    search.densities = search.normals + n_variables * n
    search.gains = search.densities + n_causes * n
    search.chances = search.gains + n_causes * n
    share_out(search)


cdef public void record_path(
    Search* search, size_t index, double loss, double weight, const Tilting* tilting
) noexcept nogil:
    cdef const Tilt* tilt = &search.tilt
    cdef size_t n = search.n_paths, n_kinds = N_EVENT_KINDS, j
    cdef const double* forced
    search.losses[index], search.weights[index] = loss, weight
    search.drawn_from[index] = tilting.cause - tilt.causes
    memcpy(search.scores + index * n_kinds, tilting.scores, n_kinds * sizeof(Score))
    for j in range(tilt.n_variables):
        search.normals[j * n + index] = tilting.normals[j]
    for j in range(tilt.n_causes):
        forced = tilting.forced + 2 * j
        search.densities[j * n + index] = min(tilting.densities[j], FAR)
        search.chances[j * n + index] = tilting.chances[j]
        search.gains[j * n + index] = tilting.log_ratios[0]
        if tilt.causes[j].forcing == LARGE_NAME:
            search.gains[j * n + index] -= tilting.log_ratios[1]
        if tilt.causes[j].forcing != NO_EVENT and forced[0] > 0 and forced[1] > 0:
            search.gains[j * n + index] += log(forced[1]) - log(forced[0])
