"""Tilted draws and the weights of paths; tilt.pxd describes them."""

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
    const double LEAST_STEERED_SHAPE "1e-6"
    const double MOST_STEERED_SHAPE "1e5"


cdef inline double shift_of(int rung, int strength) noexcept nogil:
    return (rung - <int> MIDDLE_RUNG) * strength * (RUNG / N_STRENGTHS)


cdef public void set_dial(Dial* dial, const double* probabilities) noexcept nogil:
    cdef double total = 0
    cdef int rung, i
    for rung in range(N_RUNGS):
        total += probabilities[rung]
        dial.totals[rung] = total
        for i in range(N_STRENGTHS):
            dial.terms[i][rung] = probabilities[rung] * exp(-0.5 * shift_of(rung, i + 1) ** 2)


cdef public double gain_at(const Tilt* tilt, EventKind kind, double loss) noexcept nogil:
    """The factor on the rate of events that lose so much."""
    if not loss > 0:
        return 1
    cdef double place = max(GAINS_PER_OCTAVE * log2(tilt.total_loss / loss), 0.0), log_gain
    cdef const double* logs = tilt.log_gains + <size_t> min(place, N_GAINS - 1.0)
    if place < N_GAINS - 1:
        log_gain = logs[0] + (place - floor(place)) * (logs[1] - logs[0])
    else:
        log_gain = logs[0] * exp2((N_GAINS - 1 - place) / GAINS_PER_OCTAVE)
    return 1 + tilt.factors[<int> kind] * expm1(log_gain)


cdef public void begin_path(Steering* steering, Stream* stream) noexcept nogil:
    cdef double u = draw_uniform(stream)
    steering.strength = (u > PLAIN_SHARE) + (u > PLAIN_SHARE + HALF_SHARE)
    steering.log_ratios[0] = steering.log_ratios[1] = 0
    memset(steering.scores, 0, sizeof(steering.scores))


cdef public double path_weight(const Steering* steering) noexcept nogil:
    return 1 / (
        PLAIN_SHARE + HALF_SHARE * exp(steering.log_ratios[0])
        + (1 - PLAIN_SHARE - HALF_SHARE) * exp(steering.log_ratios[1])
    )


cdef public double steer_normal(Steering* steering, size_t dial, Stream* stream) noexcept nogil:
    """A path may use each dial once."""
    cdef double z = draw_normal(stream)
    if steering.tilt == NULL or dial >= steering.tilt.n_dials:
        return z
    cdef const Dial* ladder = &steering.tilt.dials[dial]
    z += shift_of(
        count_at_most(ladder.totals, N_RUNGS - 1, draw_uniform(stream)), steering.strength
    )
    cdef double step = exp(z * (RUNG / N_STRENGTHS)), half = 0, full = 0
    cdef int rung
    for rung in range(N_RUNGS - 1, -1, -1):
        half = half * step + ladder.terms[0][rung]
        full = full * (step * step) + ladder.terms[1][rung]
    steering.log_ratios[0] += log(half) + z * shift_of(0, 1)
    steering.log_ratios[1] += log(full) + z * shift_of(0, 2)
    if steering.seen:
        steering.seen[dial] = z
    return z


cdef public double steer_exponential(
    Steering* steering, size_t dial, Stream* stream
) noexcept nogil:
    if steering.tilt == NULL:
        return draw_exponential(stream)
    return -log_normal_cdf(-steer_normal(steering, dial, stream))


cdef public double steer_log_gamma(
    Steering* steering, size_t dial, Stream* stream, double shape
) noexcept nogil:
    """By inversion: after a rejection, a second trial would reach the tail without the tilt."""
    if steering.tilt == NULL or not LEAST_STEERED_SHAPE < shape < MOST_STEERED_SHAPE:
        return draw_log_gamma(stream, shape)
    return log_gamma_quantile(shape, steer_normal(steering, dial, stream))


cdef public double steer_among(
    Steering* steering, size_t dial, Stream* stream, double* candidates, size_t count
) noexcept nogil:
    """One of some independent draws, by its rank. That steers any law, by a factor of `count`."""
    cdef double u = exp(-steer_exponential(steering, dial, stream))
    return select_rank(candidates, count, count - 1 - min(<size_t> (u * count), count - 1))
