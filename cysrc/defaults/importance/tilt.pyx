"""Draws from the proposal distribution, and the weights of paths; tilt.pxd describes them.

Shifting the factors and raising the conditional default rates follows Glasserman and Li,
"Importance sampling for portfolio credit risk". The mixture with plain paths is that of Hesterberg,
"Weighted average importance sampling and defensive mixture distributions".
"""

from libc.math cimport exp, exp2, expm1, floor, log, log2
from libc.string cimport memset

from core.gamma cimport log_gamma_quantile
from core.numeric cimport count_at_most
from core.sorting cimport select_rank
from core.special cimport log_normal_cdf
from core.stream cimport draw_exponential, draw_normal, draw_uniform
from core.variates cimport draw_log_gamma


cdef extern from *:
    const double PLAIN_SHARE "0.2"  # of the paths, which keeps every weight at five or less
    const double HALF_SHARE "0.25"  # They serve lower levels, and tails that own risks bring about.
    # Outside these shapes a gamma quantile is slow or inexact, and the variable hardly varies.
    const double LEAST_TILTED_SHAPE "1e-6"
    const double MOST_TILTED_SHAPE "1e5"


cdef inline double shift_of(int k, int strength) noexcept nogil:
    return (k - <int> ZERO_SHIFT) * strength * (SHIFT_STEP / N_STRENGTHS)


cdef public void set_mixture(ShiftMixture* variable, const double* probabilities) noexcept nogil:
    cdef double total = 0
    cdef int k, i
    for k in range(N_SHIFTS):
        total += probabilities[k]
        variable.totals[k] = total
        for i in range(N_STRENGTHS):
            variable.terms[i][k] = probabilities[k] * exp(-0.5 * shift_of(k, i + 1) ** 2)


cdef public double rate_ratio_at(const Tilt* tilt, EventKind kind, double loss) noexcept nogil:
    """The factor on the rate of events that lose so much."""
    if not loss > 0:
        return 1
    cdef double place = max(RATIOS_PER_OCTAVE * log2(tilt.total_loss / loss), 0.0), log_ratio
    cdef const double* logs = tilt.log_rate_ratios + <size_t> min(place, N_RATE_RATIOS - 1.0)
    if place < N_RATE_RATIOS - 1:
        log_ratio = logs[0] + (place - floor(place)) * (logs[1] - logs[0])
    else:
        log_ratio = logs[0] * exp2((N_RATE_RATIOS - 1 - place) / RATIOS_PER_OCTAVE)
    return 1 + tilt.factors[<int> kind] * expm1(log_ratio)


cdef public void begin_path(Tilting* tilting, Stream* stream) noexcept nogil:
    cdef double u = draw_uniform(stream)
    tilting.strength = (u > PLAIN_SHARE) + (u > PLAIN_SHARE + HALF_SHARE)
    tilting.log_ratios[0] = tilting.log_ratios[1] = 0
    memset(tilting.scores, 0, sizeof(tilting.scores))


cdef public double path_weight(const Tilting* tilting) noexcept nogil:
    return 1 / (
        PLAIN_SHARE + HALF_SHARE * exp(tilting.log_ratios[0])
        + (1 - PLAIN_SHARE - HALF_SHARE) * exp(tilting.log_ratios[1])
    )


cdef public double tilted_normal(Tilting* tilting, size_t variable, Stream* stream) noexcept nogil:
    """A path may use each variable once."""
    cdef double z = draw_normal(stream)
    if tilting.tilt == NULL or variable >= tilting.tilt.n_variables:
        return z
    cdef const ShiftMixture* mixture = &tilting.tilt.mixtures[variable]
    z += shift_of(
        count_at_most(mixture.totals, N_SHIFTS - 1, draw_uniform(stream)), tilting.strength
    )
    cdef double step = exp(z * (SHIFT_STEP / N_STRENGTHS)), half = 0, full = 0
    cdef int k
    for k in range(N_SHIFTS - 1, -1, -1):
        half = half * step + mixture.terms[0][k]
        full = full * (step * step) + mixture.terms[1][k]
    tilting.log_ratios[0] += log(half) + z * shift_of(0, 1)
    tilting.log_ratios[1] += log(full) + z * shift_of(0, 2)
    if tilting.normals:
        tilting.normals[variable] = z
    return z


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
