# The names of a risk set that are so large that their own default moves the tail. A large jump
# tests each of them in turn, and a tilt raises its hazard by the factor 1 + damping * excess.

from libc.stdint cimport uint32_t, uint8_t

from core.stream cimport Stream
from defaults.importance.tilt cimport Tilt
from defaults.sampler cimport PathState, Request
from defaults.shocks.source cimport JumpSource, RiskSet


cdef enum:
    MOST_DOMINANT = 128
    N_DAMPINGS = 6

cdef public struct DominantNames:
    size_t count
    uint32_t ranks[MOST_DOMINANT]
    double excesses[MOST_DOMINANT]  # their rate ratios less one
    uint8_t* marks  # by rank

# What each damping does to a jump of size one.
cdef public struct DominantEffect:
    double loss  # that a damping of one adds
    double costs[N_DAMPINGS]  # the relative entropy


cdef extern nogil:
    void find_dominant(Request* request, const RiskSet* risk_set, DominantNames* out) noexcept
    void estimate_dominant(
        const Request* request, const JumpSource* source, const DominantNames* dominant,
        double time, DominantEffect* out,
    ) noexcept
    double choose_damping(
        const Tilt* tilt, const DominantEffect* effect, double size, double loss, double* ratio
    ) noexcept
    void hit_dominant(
        const JumpSource* source, const DominantNames* dominant, double now, double size,
        double damping, Stream* stream, PathState* path,
    ) noexcept
