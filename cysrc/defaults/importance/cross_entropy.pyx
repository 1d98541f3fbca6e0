"""Fitting the tilt to the paths of a pilot run, by the cross-entropy method.

The performance function of a path is what it adds to the value at risk and the shortfall. The
shifts of each normal variable are fitted by expectation-maximization to the paths, weighted by
their performance. The rate ratio of an event is the mean performance with its loss added, over that
without: by Mecke's formula, that is its rate among the weighted paths.

See Rubinstein and Kroese, "The cross-entropy method".
"""

from libc.math cimport exp, exp2, isnan, log, log1p

from core.numeric cimport fill
from core.sorting cimport Keyed, sort_keyed
from core.thresholds cimport TINY
from defaults.importance.tilt cimport (
    N_RATE_RATIOS, N_SHIFTS, RATIOS_PER_OCTAVE, SHIFT_STEP, SHOCK, ZERO_SHIFT, set_mixture,
)
from vector.ops cimport vec


cdef enum:
    ELITE = 8  # One path in so many, at least, lies beyond the threshold of a round.
    N_BINS = 80  # of a variable's values
    FIT_STEPS = 40
    LONGEST_STEP = 3  # of a factor in one round

cdef extern from *:
    const double BIN "0.25"
    # All variables together try other shifts on about this share of the paths, in case the tail can
    # be reached in a way that has not been seen.
    const double PILOT_EXPLORATION "0.6"
    const double FINAL_EXPLORATION "0.15"
    const double RAMP "0.05"  # of the range below an atom, over which the performance rises to it
    const double SAME_LOSS "1e-9"  # relative; sums in another order differ by less
    const double FIRST_SHARE "1e-4"  # of each shift at the start of a fit, so that any can grow

# A ramp up to the threshold for the value at risk, plus the excess for the shortfall.
cdef struct Performance:
    double foot, threshold
    double per_reach, per_excess


cdef inline double reach_of(const Performance* performance, double loss) noexcept nogil:
    if not performance.foot < performance.threshold:
        return 0
    return max(
        0.0, min((loss - performance.foot) / (performance.threshold - performance.foot), 1.0)
    )


cdef inline double performance_of(const Performance* performance, double loss) noexcept nogil:
    cdef double excess = max(loss - performance.threshold, 0.0)
    return performance.per_reach * reach_of(performance, loss) + performance.per_excess * excess


cdef bint find_performance(
    const Pilot* pilot, double tail, Performance* performance
) noexcept nogil:
    """Set the threshold from the pilot run. Returns whether it has reached the wanted tail."""
    cdef Keyed order[2 * PILOT_PATHS]
    cdef double beyond = 0, reach = 0, excess = 0
    cdef size_t rank, i
    for i in range(PILOT_PATHS):
        order[i] = Keyed(-pilot.losses[i], i)
    sort_keyed(order, PILOT_PATHS, order + <size_t> PILOT_PATHS)
    for rank in range(PILOT_PATHS):
        beyond += pilot.weights[order[rank].index] / PILOT_PATHS
        if beyond >= tail and rank >= PILOT_PATHS // ELITE:
            break
    cdef bint arrived = beyond - pilot.weights[order[rank].index] / PILOT_PATHS < 2 * tail
    performance.threshold = performance.foot = -order[rank].key
    tail = beyond
    for i in range(rank + 1, PILOT_PATHS):
        beyond += pilot.weights[order[i].index] / PILOT_PATHS
        if beyond > 2 * tail:
            break
        performance.foot = -order[i].key
    performance.foot = min(
        performance.foot,
        performance.threshold - RAMP * (performance.threshold + order[PILOT_PATHS - 1].key),
    )
    for i in range(PILOT_PATHS):
        reach += pilot.weights[i] * reach_of(performance, pilot.losses[i])
        excess += pilot.weights[i] * max(pilot.losses[i] - performance.threshold, 0.0)
    if excess < SAME_LOSS * reach * performance.threshold:
        excess = 0
    performance.per_reach = 1 / reach if reach > TINY else 0
    performance.per_excess = 1 / excess if excess > TINY else 0
    return arrived


cdef double fit_factor(const Pilot* pilot, int kind, const double* shares) noexcept nogil:
    """Return the multiplier for the factor of one kind of event, by one bounded Newton step."""
    cdef double slope = 0, curvature = 0
    cdef size_t i
    for i in range(PILOT_PATHS):
        slope += shares[i] * pilot.scores[i][kind].slope
        curvature += shares[i] * pilot.scores[i][kind].curvature
    if not curvature > 0:
        return 1
    slope /= curvature
    return max(1.0 / LONGEST_STEP, min(1 + slope if slope > 0 else exp(slope), 1.0 * LONGEST_STEP))


cdef void fit_rate_ratios(
    const Pilot* pilot, const Performance* performance, const double* shares, Tilt* tilt
) noexcept nogil:
    cdef double step, ratio
    cdef size_t place, i
    for i in range(<size_t> N_EVENT_KINDS):
        tilt.factors[i] *= fit_factor(pilot, i, shares)
    tilt.factors[<int> SHOCK] = min(tilt.factors[<int> SHOCK], 1.0)
    for place in range(N_RATE_RATIOS):
        step, ratio = exp2(-(<double> place) / RATIOS_PER_OCTAVE), 0
        for i in range(PILOT_PATHS):
            ratio += pilot.weights[i] * performance_of(
                performance, pilot.losses[i] + step * (tilt.total_loss - pilot.losses[i])
            )
        ratio /= vec.sum(shares, PILOT_PATHS)
        tilt.log_rate_ratios[place] = log(max(ratio, 1.0))


cdef void fit_shift_weights(
    const double* bins, double mean, double variance, double* out
) noexcept nogil:
    """Expectation-maximization, from a start with about the right moments."""
    cdef double densities[N_BINS][N_SHIFTS]
    cdef double sums[N_SHIFTS]
    cdef double shift
    cdef int i, k
    for k in range(N_SHIFTS):
        shift = (k - <int> ZERO_SHIFT) * SHIFT_STEP
        out[k] = exp(-0.5 * (shift - mean) ** 2 / (max(variance - 1, 0.0) + BIN)) + FIRST_SHARE
        for i in range(N_BINS):
            densities[i][k] = (
                exp(-0.5 * ((i + 0.5 - 0.5 * N_BINS) * BIN - shift) ** 2) if bins[i] else 0
            )
    for _ in range(FIT_STEPS):
        fill(sums, N_SHIFTS, 0)
        for i in range(N_BINS):
            if bins[i]:
                vec.add_scaled(
                    densities[i], N_SHIFTS, bins[i] / vec.dot(densities[i], out, N_SHIFTS), sums
                )
        for k in range(N_SHIFTS):
            out[k] *= sums[k]


cdef void fit_mixture(
    const Pilot* pilot, size_t variable, const double* shares, double* out
) noexcept nogil:
    """Fit the shifts of one variable. Leave it unshifted if the pilot run shows only noise."""
    cdef double bins[N_BINS]
    cdef double total = 0, squares = 0, first = 0, second = 0, z
    cdef size_t i
    fill(bins, N_BINS, 0)
    fill(out, N_SHIFTS, 0)
    out[<int> ZERO_SHIFT] = 1
    for i in range(PILOT_PATHS):
        z = pilot.normals[i * pilot.n_variables + variable]
        if shares[i] and not isnan(z):
            total, squares = total + shares[i], squares + shares[i] * shares[i]
            first, second = first + shares[i] * z, second + shares[i] * z * z
            bins[<size_t> max(0.0, min(z / BIN + 0.5 * N_BINS, N_BINS - 1.0))] += shares[i]
    if not squares > TINY:
        return
    first, second = first / total, second / total
    cdef double distance = first * first + 0.5 * max(second - 1, 0.0) ** 2
    if distance * total * total > squares * (3 + log(pilot.n_variables)):
        vec.affine(bins, N_BINS, 1 / total, 0, bins)
        fit_shift_weights(bins, first, second - first * first, out)


cdef void set_exploring(
    Tilt* tilt, size_t variable, double* probabilities, double share
) noexcept nogil:
    share /= tilt.n_variables + 1
    vec.affine(probabilities, N_SHIFTS, 1 - share, share / N_SHIFTS, probabilities)
    set_mixture(&tilt.mixtures[variable], probabilities)


cdef public void first_tilt(Tilt* tilt, double mean_loss) noexcept nogil:
    """The first round's rate ratios weigh each path by its loss."""
    cdef size_t i
    fill(tilt.factors, N_EVENT_KINDS, 1)
    for i in range(N_RATE_RATIOS):
        tilt.log_rate_ratios[i] = log1p(
            tilt.total_loss * exp2(-(<double> i) / RATIOS_PER_OCTAVE) / max(mean_loss, TINY)
        )


cdef public void start_mixtures(Tilt* tilt, size_t n_variables) noexcept nogil:
    """Start all mixtures almost unshifted. Any further variable is left plain."""
    cdef double probabilities[N_SHIFTS]
    cdef size_t i
    tilt.n_variables = n_variables
    for i in range(n_variables):
        fill(probabilities, N_SHIFTS, 0)
        probabilities[<int> ZERO_SHIFT] = 1
        set_exploring(tilt, i, probabilities, PILOT_EXPLORATION)


cdef public bint update_tilt(const Pilot* pilot, double tail, bint last, Tilt* tilt) noexcept nogil:
    """Returns whether the pilot has reached the tail."""
    cdef double shares[PILOT_PATHS]
    cdef double probabilities[N_SHIFTS]
    cdef Performance performance
    cdef bint arrived = find_performance(pilot, tail, &performance)
    cdef size_t i
    for i in range(PILOT_PATHS):
        shares[i] = pilot.weights[i] * performance_of(&performance, pilot.losses[i])
    if vec.sum(shares, PILOT_PATHS) > 0:
        fit_rate_ratios(pilot, &performance, shares, tilt)
    for i in range(pilot.n_variables):
        fit_mixture(pilot, i, shares, probabilities)
        set_exploring(tilt, i, probabilities, FINAL_EXPLORATION if last else PILOT_EXPLORATION)
    return arrived
