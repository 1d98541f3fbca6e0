"""The causes that the pilot runs try, and their shares of the paths.

The candidates are raised rates, a large jump, the default of each large and safe name, and a shift
along each suggested direction. Most paths go to the causes that explain the tail of the last round.
The rest keep exploring, in case that round has understated a cause.
"""

from libc.math cimport expm1, fabs, sqrt
from libc.stdint cimport uint32_t

from core.handle cimport fail, failed, own
from core.scratch cimport Scratch, finish, new_scratch, take, take_doubles
from core.sorting cimport sort_falling
from core.special cimport normal_quantile
from core.status cimport FCOP_OK
from defaults.importance.directions cimport Directions
from defaults.importance.proposal cimport sort_large_names
from defaults.importance.search cimport (
    JUMP_CAUSE, MOST_LARGE_NAMES, MOST_NAME_CAUSES, PLAIN_CAUSE, RAISED_CAUSE,
)
from defaults.importance.shifts cimport set_shift
from defaults.importance.tilt cimport (
    LARGE_JUMP, LARGE_NAME, MOST_VARIABLES, NO_EVENT, PLAIN_SHARE, Cause, LargeName, Tilt,
    direction_of,
)
from vector.ops cimport vec


cdef enum:
    SINGLE_NAMES = 12  # So many can have a cause each. Others share one with those of their size.

cdef extern from *:
    const double SAFE_HAZARD "0.05"  # A riskier name defaults often enough without being forced.
    const double LARGE_SHARE "0.5"  # of a bad year's loss, if all names were independent
    const double FIRST_SPREAD "1.1"
    const double BEYOND_LEVEL "0.3"  # The tail's mean lies about so far beyond its edge.
    const double SAME_SHIFT "0.7"  # Two causes that are closer than this become one.
    const double NO_GAIN "1e-3"  # Raised rates that change no log-density by more do nothing.
    # Shares of all paths:
    const double PILOT_PLAIN "0.1"
    const double PILOT_EXPLORING "0.4"
    const double FINAL_EXPLORING "0.12"
    const double LEAST_RELEVANCE "1e-5"  # A cause that explains less of the tail is dropped.
    const double UNSEEN_RELEVANCE "1e-3"  # Until then, each is explored as if it explained this.


cdef size_t find_large_names(const Search* search, double* sizes, uint32_t* names) noexcept nogil:
    """List those whose default alone is a large loss, from the largest down."""
    cdef double mean = 0, variance = 0, chance
    cdef size_t name, count = 0
    for name in range(search.dim):
        chance = -expm1(-search.hazards[name])
        mean += search.exposure[name] * chance
        variance += search.exposure[name] ** 2 * chance * (1 - chance)
    for name in range(search.dim):
        sizes[count], names[count] = search.exposure[name], name
        count += 0 < search.hazards[name] < SAFE_HAZARD and (
            search.exposure[name] > LARGE_SHARE * (mean + 3 * sqrt(variance))
        )
    fail(<void*> search, sort_falling(sizes, names, count))
    return min(count, <size_t> MOST_LARGE_NAMES)


cdef void group_large_names(
    Search* search, const double* sizes, const uint32_t* names, size_t count
) noexcept nogil:
    cdef Tilt* tilt = &search.tilt
    cdef double totals[JUMP_CAUSE + 1 + MOST_NAME_CAUSES]
    cdef double leader = 0
    cdef size_t i
    cdef bint single, was_single = True
    for i in range(count):
        single = count <= SINGLE_NAMES or sizes[i] > 1.2 * sizes[<size_t> SINGLE_NAMES]
        if (was_single or sizes[i] < 0.5 * leader) and (
            tilt.n_causes <= JUMP_CAUSE + MOST_NAME_CAUSES
        ):
            tilt.causes[tilt.n_causes] = Cause(1, 0, 1, 0, LARGE_NAME, False)
            totals[tilt.n_causes], leader = 0, sizes[i]
            tilt.n_causes += 1
        was_single = single
        tilt.large[i] = LargeName(search.hazards[names[i]], names[i], tilt.n_causes - 1)
        totals[tilt.n_causes - 1] += tilt.large[i].probability
    for i in range(count):
        tilt.large[i].probability /= totals[tilt.large[i].cause]
    tilt.n_large = count
    sort_large_names(tilt)


cdef public void add_event_causes(Search* search) noexcept nogil:
    """Start the tilt with the causes that the default sampler must know of when it is set up."""
    cdef Scratch scratch = new_scratch()
    cdef double* sizes = take_doubles(&scratch, search.dim + 1)
    cdef uint32_t* names = <uint32_t*> take(&scratch, search.dim + 1, sizeof(uint32_t))
    fail(search, scratch.status)
    if scratch.status:
        return
    search.tilt = Tilt(
        0, JUMP_CAUSE + 1, 1, 0, &search.causes[0], NULL, &search.scenario, &search.large[0]
    )
    search.causes[<int> PLAIN_CAUSE] = Cause(1, 0, 1, 0, NO_EVENT, False)
    search.causes[<int> RAISED_CAUSE] = Cause(1, 0, 1, 0, NO_EVENT, True)
    search.causes[<int> JUMP_CAUSE] = Cause(1, 0, 1, 0, LARGE_JUMP, False)
    search.scenario.jump_cause = JUMP_CAUSE
    group_large_names(search, sizes, names, find_large_names(search, sizes, names))
    finish(&scratch, FCOP_OK)


cdef public void add_shift_causes(Search* search, const Request* request) noexcept nogil:
    """Call with the request of a sampler for the causes so far. Those that it cannot force go."""
    cdef const Directions* directions = request.directions
    cdef Tilt* tilt = &search.tilt
    cdef double shift = max(-normal_quantile(search.scenario.tail), 0.0) + BEYOND_LEVEL
    cdef size_t first = tilt.n_causes, i
    tilt.n_variables = min(request.n_variables, <size_t> MOST_VARIABLES)
    tilt.n_causes += directions.count
    tilt.directions = <double*> own(search, tilt.n_causes * tilt.n_variables, sizeof(double))
    if failed(search):
        return
    search.causes[<int> JUMP_CAUSE].share = request.forces_jumps
    for i in range(JUMP_CAUSE + 1, first):
        search.causes[i].share = request.forces_names
    for i in range(directions.count):
        tilt.causes[first + i] = Cause(1, shift, FIRST_SPREAD, 0, NO_EVENT, False)
        vec.affine(
            directions.rows + i * MOST_VARIABLES, tilt.n_variables, 1, 0,
            direction_of(tilt, first + i),
        )
    search.fitted[<int> RAISED_CAUSE] = 1
    if directions.has_main:
        search.fitted[first] = 1
        search.causes[<int> RAISED_CAUSE].shift = 0.75 * shift
        vec.affine(directions.rows, tilt.n_variables, 1, 0, direction_of(tilt, RAISED_CAUSE))


cdef bint are_alike(const Search* search, size_t a, size_t b, bint rates_matter) noexcept nogil:
    cdef const Cause* first = search.causes + a
    cdef const Cause* second = search.causes + b
    if not (first.share and second.share) or first.forcing != NO_EVENT or (
        second.forcing != NO_EVENT or rates_matter and first.raised != second.raised
    ):
        return False
    cdef double cosine = vec.dot(
        direction_of(&search.tilt, a), direction_of(&search.tilt, b), search.tilt.n_variables
    )
    return (
        first.shift ** 2 + second.shift ** 2 - 2 * cosine * first.shift * second.shift
    ) < SAME_SHIFT ** 2


cdef public void merge_causes(Search* search) noexcept nogil:
    """Causes that have come together would split the strata, and the paths that fit them."""
    cdef Tilt* tilt = &search.tilt
    cdef double mean[MOST_VARIABLES]
    cdef const double* gains = search.gains + RAISED_CAUSE * search.n_paths
    cdef bint rates_matter = not vec.all_within(gains, search.n_paths, NO_GAIN)
    cdef double part
    cdef size_t a, b
    for a in range(RAISED_CAUSE, tilt.n_causes):
        for b in range(a + 1, tilt.n_causes):
            if not are_alike(search, a, b, rates_matter):
                continue
            search.fitted[a] += search.fitted[b]
            part = search.fitted[b] / search.fitted[a] if search.fitted[a] else 0
            vec.affine(
                direction_of(tilt, a), tilt.n_variables, (1 - part) * tilt.causes[a].shift, 0, mean
            )
            vec.add_scaled(
                direction_of(tilt, b), tilt.n_variables, part * tilt.causes[b].shift, mean
            )
            set_shift(tilt, a, mean)
            if tilt.causes[a].shift:
                tilt.causes[a].spread += part * (tilt.causes[b].spread - tilt.causes[a].spread)
            search.relevance[a] += search.relevance[b]
            tilt.causes[b].share = search.fitted[b] = 0


cdef double need_to_explore(const Search* search, size_t cause) noexcept nogil:
    if not search.causes[cause].share:
        return 0
    if not search.n_at_level:
        return 1
    if not search.finished:
        return sqrt(search.relevance[cause] + UNSEEN_RELEVANCE)
    return sqrt(search.relevance[cause]) if search.relevance[cause] > LEAST_RELEVANCE else 0


cdef public void share_out(Search* search) noexcept nogil:
    """Set the shares for the next round, or the final ones. Plain paths are stratified along the
    direction of the cause with the largest share.
    """
    cdef Tilt* tilt = &search.tilt
    cdef double plain = PLAIN_SHARE if search.finished else PILOT_PLAIN
    cdef double exploring = FINAL_EXPLORING if search.finished else PILOT_EXPLORING
    cdef double needs = 0, fitted = vec.sum(search.fitted, tilt.n_causes)
    cdef size_t main = RAISED_CAUSE, i
    if search.n_rounds == 0:
        exploring = 0.7
    for i in range(RAISED_CAUSE, tilt.n_causes):
        needs += need_to_explore(search, i)
    if not needs:
        needs, exploring = 1, 0
    tilt.causes[<int> PLAIN_CAUSE].share = plain
    for i in range(RAISED_CAUSE, tilt.n_causes):
        tilt.causes[i].share = exploring * need_to_explore(search, i) / needs + (
            (1 - plain - exploring) * search.fitted[i] / fitted
        )
        if tilt.causes[i].share * fabs(tilt.causes[i].shift) > (
            tilt.causes[main].share * fabs(tilt.causes[main].shift)
        ):
            main = i
    vec.affine(direction_of(tilt, main), tilt.n_variables, 1, 0, direction_of(tilt, PLAIN_CAUSE))
