# The proposal distribution of importance sampling, which is called the tilt. It changes two kinds
# of draw, and nothing else:
#
# - The model's factors are functions of standard normal variables. Each of these gets a random mean
#   shift, so that its proposal is a mixture of normal distributions on a grid of means.
# - Poisson events come more often, by a rate ratio that depends on the loss that they cause.
#
# A path is plain, or has the tilt at half or full strength. Its weight is the ratio of the plain
# density to that mixture, so it cannot exceed one over the share of the plain paths.

from core.stream cimport Stream


cdef enum:
    N_STRENGTHS = 2  # half and full
    ZERO_SHIFT = 8  # With it, shifts reach six: a tail of 1e-9.
    N_SHIFTS = 2 * ZERO_SHIFT + 1
    MOST_VARIABLES = 1024  # Later ones are left plain.
    RATIOS_PER_OCTAVE = 4
    N_RATE_RATIOS = 24 * RATIOS_PER_OCTAVE

cdef public enum EventKind:
    SHOCK
    OWN_DEFAULT  # of a name in a group
    N_EVENT_KINDS

cdef extern from *:
    const double SHIFT_STEP "0.75"  # Normals so close together mix to a smooth density.

cdef public struct ShiftMixture:
    double totals[N_SHIFTS]  # running sums of the shifts' probabilities
    double terms[N_STRENGTHS][N_SHIFTS]  # of the density ratio, as a polynomial

cdef public struct Tilt:
    size_t n_variables
    ShiftMixture mixtures[MOST_VARIABLES]
    double total_loss
    double log_rate_ratios[N_RATE_RATIOS]  # at the total loss, and at falling shares of it
    double factors[N_EVENT_KINDS]  # on the rate ratios less one, as losses are estimates

# The slope and the curvature of a path's log-density, in the log of one of those factors.
cdef public struct Score:
    double slope, curvature

# The tilt on one path.
cdef public struct Tilting:
    const Tilt* tilt  # null if all paths are plain
    int strength  # 0 on a plain path
    double log_ratios[N_STRENGTHS]  # of the tilted densities to the plain one, so far
    float* normals  # the variables' values; null but in a pilot
    Score scores[N_EVENT_KINDS]


cdef extern nogil:
    void set_mixture(ShiftMixture* variable, const double* probabilities) noexcept
    double rate_ratio_at(const Tilt* tilt, EventKind kind, double loss) noexcept
    void begin_path(Tilting* tilting, Stream* stream) noexcept
    double path_weight(const Tilting* tilting) noexcept
    double tilted_normal(Tilting* tilting, size_t variable, Stream* stream) noexcept
    double tilted_exponential(Tilting* tilting, size_t variable, Stream* stream) noexcept
    double tilted_log_gamma(
        Tilting* tilting, size_t variable, Stream* stream, double shape
    ) noexcept
    double tilted_by_rank(
        Tilting* tilting, size_t variable, Stream* stream, double* candidates, size_t count
    ) noexcept


cdef inline void score_event(Score* score, double ratio) noexcept nogil:
    cdef double share = 1 - 1 / ratio
    score.slope, score.curvature = score.slope + share, score.curvature + share * share
