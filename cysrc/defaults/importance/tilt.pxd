# The proposal distribution of importance sampling, which is called the tilt. It is a mixture over
# the causes of a large loss. A path first draws its cause, which can do three things:
#
# - Shift the standard normal variables of which the model's factors are functions.
# - Force one event: a large jump, or the default of a large name.
# - Raise the rates of all events, each by a ratio that depends on the loss that it brings.
#
# The first cause does none of these. A path's weight is the ratio of the plain density to that of
# the whole mixture, so it cannot exceed one over the share of those plain paths. A path on which
# the sampler could not force its event gets the weight zero, and no density counts such paths.
# docs/importance_sampling.md has the formulas.

from libc.stdint cimport uint32_t, uint64_t

from core.scratch cimport Scratch
from core.stream cimport Stream


cdef enum:
    MOST_VARIABLES = 1024  # Later ones are left plain.
    MOST_SCENARIOS = 64  # that get causes of their own
    RATIOS_PER_OCTAVE = 4
    N_RATE_RATIOS = 24 * RATIOS_PER_OCTAVE

cdef extern from *:
    const double PLAIN_SHARE "0.2"  # of the paths, which keeps every weight at five or less

cdef public enum EventKind:
    SHOCK
    OWN_DEFAULT  # of a name in a group
    N_EVENT_KINDS

cdef public enum Forcing:
    NO_EVENT
    LARGE_JUMP
    LARGE_NAME

cdef public struct Cause:
    double share  # of the paths
    double shift, spread  # the mean and the standard deviation along its direction
    uint32_t scenario
    uint32_t forcing
    uint64_t raised  # whether it raises the rates of its scenario

# One of the names whose default a cause may force.
cdef public struct LargeName:
    double probability  # that the cause picks it
    uint32_t name, cause

# The rate ratios for one column of the portfolio.
cdef public struct Scenario:
    uint64_t column
    uint64_t jump_cause  # the cause that forces a large jump, or zero
    double tail, total_loss
    double log_ratios[N_RATE_RATIOS]  # at the total loss, and at falling shares of it
    double factors[N_EVENT_KINDS]  # on the rate ratios less one, as losses are estimates
    double stress  # how many times as likely the factors make a default in the tail
    double least_loss  # The own defaults of smaller names keep their rates.

cdef public struct Tilt:
    size_t n_variables, n_causes, n_scenarios, n_large
    Cause* causes
    double* directions  # [cause][variable]; each has the length one, or is zero
    Scenario* scenarios
    LargeName* large  # in the order of the names

# The slope and the curvature of a path's log-density, in the log of one of a scenario's factors.
cdef public struct Score:
    double slope, curvature

# The tilt on one path. Ratios are those of a density to the plain one.
cdef public struct Tilting:
    const Tilt* tilt  # null if all paths are plain
    const Cause* cause
    const LargeName* large  # the name that is to default, if the cause forces one
    bint pending  # The event has yet to be forced.
    double place  # a stratified uniform that picks the large jump
    double* normals
    double* log_ratios  # by row; see row_of
    double* forced  # [cause][raised]: the ratio that forcing its event adds
    double* densities  # by cause: its whole ratio, once the path has been weighed
    # The large names that the current jump hits; see large_names.pyx.
    bint any_hit
    double* hits  # by cause
    uint64_t* last_jumps  # by large name
    uint64_t n_jumps
    # Only in a pilot run:
    double* chances  # by cause: the probability of its large name's default, given the factors
    Score scores[N_EVENT_KINDS]


cdef extern nogil:
    double rate_ratio_at(const Scenario* scenario, double loss) noexcept
    void open_tilting(const Tilt* tilt, Scratch* scratch, Tilting* out) noexcept
    void begin_path(Tilting* tilting, double u, Stream* stream) noexcept
    double path_weight(Tilting* tilting) noexcept
    double tilted_normal(Tilting* tilting, size_t variable, Stream* stream) noexcept
    double tilted_exponential(Tilting* tilting, size_t variable, Stream* stream) noexcept
    double tilted_log_gamma(
        Tilting* tilting, size_t variable, Stream* stream, double shape
    ) noexcept
    double tilted_by_rank(
        Tilting* tilting, size_t variable, Stream* stream, double* candidates, size_t count
    ) noexcept


cdef inline double* direction_of(const Tilt* tilt, size_t cause) noexcept nogil:
    return tilt.directions + cause * tilt.n_variables


cdef inline size_t row_of(const Tilt* tilt, size_t scenario, bint raised) noexcept nogil:
    """The rates of a scenario: raised, or those that go with the default of a large name."""
    return scenario if raised else tilt.n_scenarios + scenario


cdef inline double excess_rate(
    const Scenario* scenario, EventKind kind, double loss
) noexcept nogil:
    """What the raised rates add to events of that kind and loss, as a share of their own rate."""
    return scenario.factors[<int> kind] * (rate_ratio_at(scenario, loss) - 1)


cdef inline void score_event(Score* score, double ratio) noexcept nogil:
    cdef double share = 1 - 1 / ratio
    score.slope += share
    score.curvature += share * share
