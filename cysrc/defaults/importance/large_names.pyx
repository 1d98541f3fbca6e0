"""Forcing the default of a large name by a jump.

The jumps that hit a name before its deadline form a Poisson process, and their mean number is the
name's hazard. The cause adds one more jump of that kind, which hits the other names as any jump of
its size would. By Mecke's formula, its density ratio is the number of such jumps on the path, over
that hazard.
"""

from libc.math cimport exp

from bernstein.jumps cimport Jump, draw_jump, draw_stieltjes
from bernstein.values cimport term_value
from core.handle cimport failed, own
from core.status cimport FCOP_LOG
from core.stream cimport draw_exponential, draw_uniform
from core.thresholds cimport FAR
from defaults.importance.large_jumps cimport apply_large_jump, cell_drawn_apart
from defaults.importance.tilt cimport LargeName, Tilt, Tilting
from defaults.sampler cimport share_of_hazard
from defaults.shocks.arrivals cimport weigh_jump
from defaults.shocks.hits cimport hit_name, hit_ranks
from defaults.shocks.source cimport (
    FirstHit, Modulation, begin_jump, cell_at_time, is_kept, loading_of, modulation_at, rate_bound,
    time_of_hit, unit_hazard,
)


cdef enum:
    MOST_TRIALS = 10000  # One in two is usually accepted.


cdef inline size_t column_of(const Tilt* tilt, const LargeName* large) noexcept nogil:
    return tilt.scenarios[tilt.causes[large.cause].scenario].column


cdef void list_threats(
    const Request* request, const JumpSource* source, size_t* ends, Threat* threats
) noexcept nogil:
    """Each goes to the end of its large name's list. With null `threats`, they are only counted."""
    cdef const Tilt* tilt = request.tilt
    cdef size_t rank, name, entry
    cdef double share, deadline, bound
    for rank in range(source.risk_set.count):
        name = source.risk_set.names[rank]
        entry = request.first_large[name]
        while 0 < entry <= tilt.n_large and tilt.large[entry - 1].name == name:
            if threats:
                share = share_of_hazard(
                    request.hazards, request.n_columns, name,
                    column_of(tilt, tilt.large + entry - 1),
                )
                deadline = share * source.risk_set.deadlines[rank]
                bound = rate_bound(source, loading_of(source.risk_set, rank), 0, deadline)
                threats[ends[entry - 1]] = Threat(
                    source, rank, share, bound, bound * deadline if deadline else 0
                )
            ends[entry - 1] += 1
            entry += 1


cdef public void own_threats(
    Request* request, const JumpSource* sources, Threats* out
) noexcept nogil:
    cdef size_t n = request.tilt.n_large, entry, i
    cdef const JumpSource* source = sources
    out.starts = <size_t*> own(request.owner, n + 2, sizeof(size_t))
    if failed(request.owner):
        return
    while source:
        list_threats(request, source, out.starts + 2, NULL)
        source = source.next
    for entry in range(n):
        out.starts[entry + 2] += out.starts[entry + 1]
    out.all = <Threat*> own(request.owner, out.starts[n + 1], sizeof(Threat))
    if failed(request.owner):
        return
    source = sources
    while source:
        list_threats(request, source, out.starts + 1, out.all)
        source = source.next
    for entry in range(n):
        for i in range(out.starts[entry] + 1, out.starts[entry + 1]):
            out.all[i].total += out.all[i - 1].total
    request.forces_names = True


cdef bint propose_hit(
    const Threat* threat, Stream* stream, double* now, double* size, FirstHit* hit
) noexcept nogil:
    """Returns whether the jump is accepted. Its size is the term's, without the modulation."""
    cdef const JumpSource* source = threat.source
    cdef double loading = loading_of(source.risk_set, threat.rank), spacing, age
    cdef double time = threat.share * source.risk_set.deadlines[threat.rank] * draw_uniform(stream)
    if source.kernel == FCOP_LOG:  # The hits come at a steady rate, from jumps that began earlier.
        spacing = draw_stieltjes(&source.psi, stream, loading, 0)
        age = draw_exponential(stream) / (1 + loading / spacing)
        now[0], size[0] = time * exp(-age), min(1 / spacing, FAR)
        hit[0] = FirstHit(threat.rank, time, loading * age)
        return now[0] > 0
    cdef Modulation modulation = modulation_at(source, time)
    cdef double length = unit_hazard(source, threat.rank, time, threat.share) * modulation.size
    if not threat.bound * draw_uniform(stream) < modulation.rate * term_value(&source.term, length):
        return False
    cdef Jump jump = draw_jump(&source.psi, stream, length, 0)
    length = jump.first / modulation.size
    now[0], size[0] = time, min(1 / jump.spacing, FAR)
    hit[0] = FirstHit(threat.rank, time_of_hit(source.kernel, time, length / loading), length)
    return is_kept(source, size[0] * modulation.size, stream)


cdef void apply_hit(
    const JumpSource* source, double now, double size, const FirstHit* hit, Stream* stream,
    PathState* path,
) noexcept nogil:
    """The jump is weighed as one of the large jumps or as one of the others, as any jump is."""
    cdef long large = cell_drawn_apart(source, now, size, stream) if source.large else -1
    cdef size_t cell = cell_at_time(source, now)
    size *= modulation_at(source, now).size
    if large >= 0:
        apply_large_jump(source, large, now, size, False, hit, stream, path)
        return
    begin_jump(now, size, stream, path)
    hit_ranks(source, 0, hit.rank, now, size, NULL, stream, path)
    hit_name(source, hit.rank, hit.time, path)
    hit_ranks(source, hit.rank + 1, source.at_risk[cell], now, size, NULL, stream, path)
    weigh_jump(&source.arrivals, cell, NULL, path)


cdef public void force_hit(const Threats* threats, Stream* stream, PathState* path) noexcept nogil:
    """Add a jump that hits the path's large name."""
    cdef size_t entry = path.tilting.large - path.tilting.tilt.large
    cdef size_t first = threats.starts[entry], end = threats.starts[entry + 1]
    cdef const Threat* threat
    cdef double now = 0, size = 0, place
    cdef FirstHit hit
    if first == end or not threats.all[end - 1].total > 0:
        return
    for _ in range(MOST_TRIALS):
        threat, place = threats.all + first, threats.all[end - 1].total * draw_uniform(stream)
        while threat.total < place:
            threat += 1
        if propose_hit(threat, stream, &now, &size, &hit):
            apply_hit(threat.source, now, size, &hit, stream, path)
            path.tilting.pending = False
            return


cdef public void note_hit(
    const JumpSource* source, uint32_t name, double age, PathState* path
) noexcept nogil:
    """A jump has hit a large name at that share of its deadline. A second point does not count."""
    cdef Tilting* tilting = &path.tilting
    cdef const Tilt* tilt = tilting.tilt
    cdef const LargeName* large
    cdef size_t entry = source.first_large[name] - 1, column
    while entry < tilt.n_large and tilt.large[entry].name == name:
        large = tilt.large + entry
        column = column_of(tilt, large)
        if tilting.last_jumps[entry] != tilting.n_jumps and age < share_of_hazard(
            source.hazards, source.n_columns, name, column
        ):
            tilting.last_jumps[entry], tilting.any_hit = tilting.n_jumps, True
            tilting.hits[large.cause] += large.probability / (
                source.hazards[name * source.n_columns + column] * path.scale
            )
        entry += 1
