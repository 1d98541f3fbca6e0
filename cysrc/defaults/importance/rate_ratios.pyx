"""Fitting the ratios by which a cause raises the rates of events.

The rate ratio of an event is the mean performance with its loss added, over that without. By
Mecke's formula, that is its rate among the paths weighted by their performance. As the losses of
events are only estimates, one factor for each kind of event is then fitted by likelihood.
"""

from libc.math cimport INFINITY, exp, exp2, expm1, log, log1p, log2

from core.numeric cimport fill
from core.thresholds cimport TINY
from defaults.importance.performance cimport performance_of
from defaults.importance.tilt cimport (
    N_EVENT_KINDS, N_RATE_RATIOS, OWN_DEFAULT, RATIOS_PER_OCTAVE, SHOCK, Score, excess_rate,
    rate_ratio_at,
)
from vector.ops cimport vec


cdef extern from *:
    const double LONGEST_STEP "3.0"  # of a factor in one round
    const double LEAST_FACTOR "0.05"
    # The smallest names keep their rates as long as the relative entropy of raising them stays
    # under this. That costs little precision, and lets them take the vector pass.
    const double SPARED_ENTROPY "0.1"


cdef inline double share_at(double place) noexcept nogil:
    return exp2(-place / RATIOS_PER_OCTAVE)


cdef public void set_least_loss(
    Scenario* scenario, size_t dim, const double* hazards, const double* exposure, size_t stride
) noexcept nogil:
    cdef double defaults[N_RATE_RATIOS]  # expected in the tail, by size
    cdef double entropy = 0, excess, place
    cdef size_t i
    fill(defaults, N_RATE_RATIOS, 0)
    for i in range(dim):
        if exposure[i * stride] and hazards[i * stride]:
            place = RATIOS_PER_OCTAVE * log2(scenario.total_loss / exposure[i * stride])
            defaults[<size_t> max(0.0, min(place, N_RATE_RATIOS - 1.0))] += min(
                hazards[i * stride] * scenario.stress, 1.0
            )
    scenario.least_loss = INFINITY
    for i in range(N_RATE_RATIOS, 0, -1):
        excess = excess_rate(scenario, OWN_DEFAULT, scenario.total_loss * share_at(i - 0.5))
        entropy += defaults[i - 1] * ((1 + excess) * log1p(excess) - excess)
        if entropy > SPARED_ENTROPY:
            scenario.least_loss = scenario.total_loss * share_at(i)
            return


cdef public void start_rate_ratios(Search* search) noexcept nogil:
    """The first round's ratios weigh each path by its loss."""
    cdef Scenario* scenario = &search.scenario
    cdef double mean = 0
    cdef size_t i
    for i in range(search.dim):
        scenario.total_loss += search.exposure[i] * (search.hazards[i] > 0)
        mean -= search.exposure[i] * expm1(-search.hazards[i])
    fill(scenario.factors, N_EVENT_KINDS, 1)
    scenario.stress = 1
    for i in range(N_RATE_RATIOS):
        scenario.log_ratios[i] = log1p(scenario.total_loss * share_at(i) / max(mean, TINY))
    set_least_loss(scenario, search.dim, search.hazards, search.exposure, 1)


cdef public void fit_factors(Search* search, const double* weights) noexcept nogil:
    """One bounded Newton step for each. The weights are those of the causes with raised rates."""
    cdef double* factors = search.scenario.factors
    cdef double slope, curvature
    cdef const Score* score
    cdef size_t kind, i
    for kind in range(<size_t> N_EVENT_KINDS):
        slope = curvature = 0
        for i in range(search.n_paths):
            score = search.scores + i * <size_t> N_EVENT_KINDS + kind
            slope += weights[i] * score.slope
            curvature += weights[i] * score.curvature
        if curvature > 0:
            slope /= curvature
            slope = 1 + slope if slope > 0 else exp(slope)
            factors[kind] *= max(1 / LONGEST_STEP, min(slope, LONGEST_STEP))
        factors[kind] = max(factors[kind], LEAST_FACTOR)
    factors[<int> SHOCK] = min(factors[<int> SHOCK], 1.0)


cdef public void fit_rate_ratios(Search* search, const Performance* performance) noexcept nogil:
    """The stress is the part of the tail's mean loss that the ratios alone do not explain."""
    cdef Scenario* scenario = &search.scenario
    cdef double step, ratio, explained = 0
    cdef size_t place, i
    for place in range(N_RATE_RATIOS):
        step, ratio = share_at(place), 0
        for i in range(search.n_paths):
            ratio += search.weights[i] * performance_of(
                performance, search.losses[i] + step * (scenario.total_loss - search.losses[i])
            )
        scenario.log_ratios[place] = log(max(ratio, 1.0))
    for i in range(search.dim):
        if search.hazards[i]:
            explained -= search.exposure[i] * expm1(
                -search.hazards[i] * rate_ratio_at(scenario, search.exposure[i])
            )
    scenario.stress = max(
        vec.dot(search.importance, search.losses, search.n_paths) / max(explained, TINY), 1.0
    )
    set_least_loss(scenario, search.dim, search.hazards, search.exposure, 1)
