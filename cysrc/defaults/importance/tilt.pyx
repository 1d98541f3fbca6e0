"""Draws from the proposal distribution, and the weights of paths; tilt.pxd describes them.

Shifting the factors and raising the conditional default rates follows Glasserman and Li,
"Importance sampling for portfolio credit risk", and the mixture of shifts Glasserman, Kang and
Shahabuddin, "Fast simulation of multifactor portfolio credit risk". The share of plain paths is
that of Hesterberg, "Weighted average importance sampling and defensive mixture distributions".
"""

from libc.math cimport exp, exp2, floor, log2
from libc.string cimport memset

from core.gamma cimport log_gamma_quantile
from core.numeric cimport BELOW_ONE, UNIT_STEP, fill
from core.scratch cimport take_doubles, take_zeroed
from core.sorting cimport select_rank
from core.special cimport log_normal_cdf, normal_quantile
from core.stream cimport draw_exponential, draw_normal, draw_uniform
from core.thresholds cimport LARGE_LOG
from core.variates cimport draw_log_gamma
from vector.ops cimport vec


cdef extern from *:
    # Outside these shapes a gamma quantile is slow or inexact, and the variable hardly varies.
    const double LEAST_TILTED_SHAPE "1e-6"
    const double MOST_TILTED_SHAPE "1e5"


cdef public double rate_ratio_at(const Scenario* scenario, double loss) noexcept nogil:
    """How many times as often an event with this loss happens on the paths of the tail."""
    if not loss > 0:
        return 1
    cdef double place = max(RATIOS_PER_OCTAVE * log2(scenario.total_loss / loss), 0.0)
    cdef const double* logs = scenario.log_ratios + <size_t> min(place, N_RATE_RATIOS - 1.0)
    if place < N_RATE_RATIOS - 1:
        return exp(logs[0] + (place - floor(place)) * (logs[1] - logs[0]))
    return exp(logs[0] * exp2((N_RATE_RATIOS - 1 - place) / RATIOS_PER_OCTAVE))


cdef public void open_tilting(const Tilt* tilt, Scratch* scratch, Tilting* out) noexcept nogil:
    out.tilt = tilt
    out.normals = take_doubles(scratch, tilt.n_variables)
    out.log_ratios = take_doubles(scratch, 2 * tilt.n_scenarios)
    out.forced = take_doubles(scratch, 2 * tilt.n_causes)
    out.densities = take_doubles(scratch, tilt.n_causes)
    out.hits = <double*> take_zeroed(scratch, tilt.n_causes, sizeof(double))
    out.last_jumps = <uint64_t*> take_zeroed(scratch, tilt.n_large, sizeof(uint64_t))
    out.n_jumps = 1


cdef const LargeName* pick_name(const Tilt* tilt, size_t cause, double u) noexcept nogil:
    cdef size_t i
    for i in range(tilt.n_large):
        if tilt.large[i].cause == cause:
            u -= tilt.large[i].probability
            if u < 0:
                return tilt.large + i
    return NULL


cdef public void begin_path(Tilting* tilting, double u, Stream* stream) noexcept nogil:
    """The stratified uniform picks the cause. What is left of it picks the cause's large jump, or
    else the place along its direction.
    """
    cdef const Tilt* tilt = tilting.tilt
    cdef size_t index = 0, n = tilt.n_variables
    while index + 1 < tilt.n_causes and u >= tilt.causes[index].share:
        u -= tilt.causes[index].share
        index += 1
    cdef const Cause* cause = tilt.causes + index
    cdef const double* direction = direction_of(tilt, index)
    cdef double along
    tilting.cause = cause
    tilting.place = min(max(u / cause.share, UNIT_STEP), BELOW_ONE) if cause.share else 0.5
    tilting.pending = cause.forcing != NO_EVENT
    tilting.large = NULL
    if cause.forcing == LARGE_NAME:
        tilting.large = pick_name(tilt, index, draw_uniform(stream))
    if n:
        vec.normals(stream.state, n, tilting.normals)
        along = draw_normal(stream) if cause.forcing == LARGE_JUMP else normal_quantile(
            tilting.place
        )
        along = cause.shift + cause.spread * along - vec.dot(direction, tilting.normals, n)
        vec.add_scaled(direction, n, along, tilting.normals)
    fill(tilting.log_ratios, 2 * tilt.n_scenarios, 0)
    fill(tilting.forced, 2 * tilt.n_causes, 0)
    if tilting.chances:
        fill(tilting.chances, tilt.n_causes, 0)
        memset(tilting.scores, 0, sizeof(tilting.scores))


cdef public double path_weight(Tilting* tilting) noexcept nogil:
    cdef const Tilt* tilt = tilting.tilt
    cdef const Cause* cause
    cdef double* densities = tilting.densities
    cdef double along, total = 0
    cdef size_t i
    for i in range(tilt.n_causes):
        cause = tilt.causes + i
        along = vec.dot(direction_of(tilt, i), tilting.normals, tilt.n_variables)
        densities[i] = 0.5 * (along * along - ((along - cause.shift) / cause.spread) ** 2)
        if cause.raised or cause.forcing == LARGE_NAME:
            densities[i] += tilting.log_ratios[row_of(tilt, cause.scenario, cause.raised)]
    vec.clip(densities, tilt.n_causes, -LARGE_LOG, LARGE_LOG, densities)
    vec.exp(densities, tilt.n_causes, 1, 1, densities)
    for i in range(tilt.n_causes):
        cause = tilt.causes + i
        densities[i] /= cause.spread
        if cause.forcing != NO_EVENT:
            densities[i] *= tilting.forced[2 * i + cause.raised]
        if cause.share:
            total += cause.share * densities[i]
    return 0 if tilting.pending else 1 / total


cdef public double tilted_normal(Tilting* tilting, size_t variable, Stream* stream) noexcept nogil:
    """A path may use each variable once."""
    if tilting.tilt == NULL or variable >= tilting.tilt.n_variables:
        return draw_normal(stream)
    return tilting.normals[variable]


cdef public double tilted_exponential(
    Tilting* tilting, size_t variable, Stream* stream
) noexcept nogil:
    if tilting.tilt == NULL:
        return draw_exponential(stream)
    return -log_normal_cdf(-tilted_normal(tilting, variable, stream))


cdef public double tilted_log_gamma(
    Tilting* tilting, size_t variable, Stream* stream, double shape
) noexcept nogil:
    """By inversion: after a rejection, a second trial would reach the tail without the tilt."""
    if tilting.tilt == NULL or not LEAST_TILTED_SHAPE < shape < MOST_TILTED_SHAPE:
        return draw_log_gamma(stream, shape)
    return log_gamma_quantile(shape, tilted_normal(tilting, variable, stream))


cdef public double tilted_by_rank(
    Tilting* tilting, size_t variable, Stream* stream, double* candidates, size_t count
) noexcept nogil:
    """Pick one of `count` independent draws by a tilted rank. This tilts any distribution."""
    cdef double u = exp(-tilted_exponential(tilting, variable, stream))
    return select_rank(candidates, count, count - 1 - min(<size_t> (u * count), count - 1))
