"""Fitting a tilt to the paths of a pilot, by cross-entropy.

Each path gets a merit, by what it adds to the tail. Each dial then takes its law among the paths so
weighted. The gain of an event is the mean merit with its loss added, over that without: by Mecke's
formula, that is its rate among those paths.
"""

from libc.math cimport exp, exp2, isnan, log, log1p

from core.numeric cimport fill
from core.sorting cimport Keyed, sort_keyed
from core.thresholds cimport TINY
from defaults.tilt cimport GAINS_PER_OCTAVE, MIDDLE_RUNG, N_GAINS, N_RUNGS, RUNG, SHOCK, set_dial
from vector.ops cimport vec


cdef enum:
    ELITE = 8  # A round aims at most as far as one of so many of its paths got.
    N_BINS = 80  # of a dial's values
    FIT_STEPS = 40
    LONGEST_STEP = 3  # of a factor in one round

cdef extern from *:
    const double BIN "0.25"
    # All dials together try other rungs on about this share of the paths, in case the tail can be
    # reached in a way that has not been seen.
    const double PILOT_SEARCH "0.6"
    const double FINAL_SEARCH "0.15"
    const double RAMP "0.05"  # of the range below an atom, over which the merit rises to it
    const double SAME_LOSS "1e-9"  # relative; sums in another order differ by less
    const double FIRST_SHARE "1e-4"  # of each rung at the start of a fit, so that any can grow

# A ramp up to the threshold for the value at risk, plus the excess for the shortfall.
cdef struct Merit:
    double foot, threshold
    double per_reach, per_excess


cdef inline double reach_of(const Merit* merit, double loss) noexcept nogil:
    if not merit.foot < merit.threshold:
        return 0
    return max(0.0, min((loss - merit.foot) / (merit.threshold - merit.foot), 1.0))


cdef inline double merit_of(const Merit* merit, double loss) noexcept nogil:
    cdef double excess = max(loss - merit.threshold, 0.0)
    return merit.per_reach * reach_of(merit, loss) + merit.per_excess * excess


cdef bint find_merit(const Pilot* pilot, double tail, Merit* merit) noexcept nogil:
    """Returns whether it is that of the wanted tail."""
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
    merit.threshold = merit.foot = -order[rank].key
    tail = beyond
    for i in range(rank + 1, PILOT_PATHS):
        beyond += pilot.weights[order[i].index] / PILOT_PATHS
        if beyond > 2 * tail:
            break
        merit.foot = -order[i].key
    merit.foot = min(
        merit.foot, merit.threshold - RAMP * (merit.threshold + order[PILOT_PATHS - 1].key)
    )
    for i in range(PILOT_PATHS):
        reach += pilot.weights[i] * reach_of(merit, pilot.losses[i])
        excess += pilot.weights[i] * max(pilot.losses[i] - merit.threshold, 0.0)
    if excess < SAME_LOSS * reach * merit.threshold:
        excess = 0
    merit.per_reach = 1 / reach if reach > TINY else 0
    merit.per_excess = 1 / excess if excess > TINY else 0
    return arrived


cdef double fit_factor(const Pilot* pilot, int kind, const double* shares) noexcept nogil:
    """By how much to change it: one bounded step of Newton's method."""
    cdef double slope = 0, curvature = 0
    cdef size_t i
    for i in range(PILOT_PATHS):
        slope += shares[i] * pilot.scores[i][kind].slope
        curvature += shares[i] * pilot.scores[i][kind].curvature
    if not curvature > 0:
        return 1
    slope /= curvature
    return max(1.0 / LONGEST_STEP, min(1 + slope if slope > 0 else exp(slope), 1.0 * LONGEST_STEP))


cdef void fit_gains(
    const Pilot* pilot, const Merit* merit, const double* shares, Tilt* tilt
) noexcept nogil:
    cdef double step, gain
    cdef size_t place, i
    for i in range(<size_t> N_EVENT_KINDS):
        tilt.factors[i] *= fit_factor(pilot, i, shares)
    tilt.factors[<int> SHOCK] = min(tilt.factors[<int> SHOCK], 1.0)
    for place in range(N_GAINS):
        step, gain = exp2(-(<double> place) / GAINS_PER_OCTAVE), 0
        for i in range(PILOT_PATHS):
            gain += pilot.weights[i] * merit_of(
                merit, pilot.losses[i] + step * (tilt.total_loss - pilot.losses[i])
            )
        gain /= vec.sum(shares, PILOT_PATHS)
        tilt.log_gains[place] = log(max(gain, 1.0))


cdef void fit_rungs(const double* bins, double mean, double variance, double* out) noexcept nogil:
    """Expectation-maximization, from a start with about the right moments."""
    cdef double densities[N_BINS][N_RUNGS]
    cdef double sums[N_RUNGS]
    cdef double shift
    cdef int i, rung
    for rung in range(N_RUNGS):
        shift = (rung - <int> MIDDLE_RUNG) * RUNG
        out[rung] = exp(-0.5 * (shift - mean) ** 2 / (max(variance - 1, 0.0) + BIN)) + FIRST_SHARE
        for i in range(N_BINS):
            densities[i][rung] = (
                exp(-0.5 * ((i + 0.5 - 0.5 * N_BINS) * BIN - shift) ** 2) if bins[i] else 0
            )
    for _ in range(FIT_STEPS):
        fill(sums, N_RUNGS, 0)
        for i in range(N_BINS):
            if bins[i]:
                vec.add_scaled(
                    densities[i], N_RUNGS, bins[i] / vec.dot(densities[i], out, N_RUNGS), sums
                )
        for rung in range(N_RUNGS):
            out[rung] *= sums[rung]


cdef void fit_dial(
    const Pilot* pilot, size_t dial, const double* shares, double* out
) noexcept nogil:
    """It stays plain unless its first two moments are further off than noise would put them."""
    cdef double bins[N_BINS]
    cdef double total = 0, squares = 0, first = 0, second = 0, z
    cdef size_t i
    fill(bins, N_BINS, 0)
    fill(out, N_RUNGS, 0)
    out[<int> MIDDLE_RUNG] = 1
    for i in range(PILOT_PATHS):
        z = pilot.seen[i * pilot.n_dials + dial]
        if shares[i] and not isnan(z):
            total, squares = total + shares[i], squares + shares[i] * shares[i]
            first, second = first + shares[i] * z, second + shares[i] * z * z
            bins[<size_t> max(0.0, min(z / BIN + 0.5 * N_BINS, N_BINS - 1.0))] += shares[i]
    if not squares > TINY:
        return
    first, second = first / total, second / total
    cdef double distance = first * first + 0.5 * max(second - 1, 0.0) ** 2
    if distance * total * total > squares * (3 + log(pilot.n_dials)):
        vec.affine(bins, N_BINS, 1 / total, 0, bins)
        fit_rungs(bins, first, second - first * first, out)


cdef void set_searching(
    Tilt* tilt, size_t dial, double* probabilities, double search
) noexcept nogil:
    search /= tilt.n_dials + 1
    vec.affine(probabilities, N_RUNGS, 1 - search, search / N_RUNGS, probabilities)
    set_dial(&tilt.dials[dial], probabilities)


cdef public void first_tilt(Tilt* tilt, double mean_loss) noexcept nogil:
    """Its gains weigh each path by its loss."""
    cdef size_t i
    fill(tilt.factors, N_EVENT_KINDS, 1)
    for i in range(N_GAINS):
        tilt.log_gains[i] = log1p(
            tilt.total_loss * exp2(-(<double> i) / GAINS_PER_OCTAVE) / max(mean_loss, TINY)
        )


cdef public void search_all(Tilt* tilt, size_t n_dials) noexcept nogil:
    """Any dial past these is left plain."""
    cdef double probabilities[N_RUNGS]
    cdef size_t i
    tilt.n_dials = n_dials
    for i in range(n_dials):
        fill(probabilities, N_RUNGS, 0)
        probabilities[<int> MIDDLE_RUNG] = 1
        set_searching(tilt, i, probabilities, PILOT_SEARCH)


cdef public bint aim_tilt(const Pilot* pilot, double tail, bint last, Tilt* tilt) noexcept nogil:
    """Returns whether the pilot has reached the tail."""
    cdef double shares[PILOT_PATHS]
    cdef double probabilities[N_RUNGS]
    cdef Merit merit
    cdef bint arrived = find_merit(pilot, tail, &merit)
    cdef size_t i
    for i in range(PILOT_PATHS):
        shares[i] = pilot.weights[i] * merit_of(&merit, pilot.losses[i])
    if vec.sum(shares, PILOT_PATHS) > 0:
        fit_gains(pilot, &merit, shares, tilt)
    for i in range(pilot.n_dials):
        fit_dial(pilot, i, shares, probabilities)
        set_searching(tilt, i, probabilities, FINAL_SEARCH if last else PILOT_SEARCH)
    return arrived
