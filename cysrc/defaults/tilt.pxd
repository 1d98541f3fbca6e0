# Importance sampling. A tilt changes the law of two kinds of draw, and of nothing else:
#
# - A dial is a standard normal variable of the model. It is shifted by one of a ladder of rungs.
# - Poisson events come more often, by a gain that depends on the loss that they cause.
#
# A path is plain, or has the tilt at half or full strength. Its weight is the ratio of the plain
# density to that mixture, so it cannot exceed one over the share of the plain paths.

from core.stream cimport Stream


cdef enum:
    N_STRENGTHS = 2  # half and full
    MIDDLE_RUNG = 8  # With it, shifts reach six: a tail of 1e-9.
    N_RUNGS = 2 * MIDDLE_RUNG + 1
    MOST_DIALS = 1024  # Later ones are left plain.
    GAINS_PER_OCTAVE = 4
    N_GAINS = 24 * GAINS_PER_OCTAVE

cdef public enum EventKind:
    SHOCK
    OWN_DEFAULT  # of a name in a band
    N_EVENT_KINDS

cdef extern from *:
    const double RUNG "0.75"  # Normal laws so close together mix to a smooth density.

cdef public struct Dial:
    double totals[N_RUNGS]  # running sums of the rungs' probabilities
    double terms[N_STRENGTHS][N_RUNGS]  # of the density ratio, as a polynomial

cdef public struct Tilt:
    size_t n_dials
    Dial dials[MOST_DIALS]
    double total_loss
    double log_gains[N_GAINS]  # at the total loss, and at falling shares of it
    double factors[N_EVENT_KINDS]  # on the gains less one, since the losses are judged roughly

# The slope and the curvature of a path's log-density, in the log of one of those factors.
cdef public struct Score:
    double slope, curvature

# The tilt on one path.
cdef public struct Steering:
    const Tilt* tilt  # null if all paths are plain
    int strength  # 0 on a plain path
    double log_ratios[N_STRENGTHS]  # of the tilted densities to the plain one, so far
    float* seen  # the dials' values; null but in a pilot
    Score scores[N_EVENT_KINDS]


cdef extern nogil:
    void set_dial(Dial* dial, const double* probabilities) noexcept
    double gain_at(const Tilt* tilt, EventKind kind, double loss) noexcept
    void begin_path(Steering* steering, Stream* stream) noexcept
    double path_weight(const Steering* steering) noexcept
    double steer_normal(Steering* steering, size_t dial, Stream* stream) noexcept
    double steer_exponential(Steering* steering, size_t dial, Stream* stream) noexcept
    double steer_log_gamma(Steering* steering, size_t dial, Stream* stream, double shape) noexcept
    double steer_among(
        Steering* steering, size_t dial, Stream* stream, double* candidates, size_t count
    ) noexcept


cdef inline void score_event(Score* score, double gain) noexcept nogil:
    cdef double share = 1 - 1 / gain
    score.slope, score.curvature = score.slope + share, score.curvature + share * share
