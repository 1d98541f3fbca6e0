# The names of a roster whose own default moves the tail. A large jump asks each of them in turn,
# and a tilt raises its hazard by the factor 1 + damping * surplus.

from libc.stdint cimport uint32_t, uint8_t

from core.stream cimport Stream
from defaults.source cimport JumpSource, Roster
from defaults.tilt cimport Tilt
from defaults.watch cimport Deaths, Request


cdef enum:
    MOST_HEAVY = 128
    N_DAMPINGS = 6

cdef public struct HeavyNames:
    size_t count
    uint32_t ranks[MOST_HEAVY]
    double surpluses[MOST_HEAVY]  # their gains less one
    uint8_t* marks  # by rank

# What each damping does to a jump of size one.
cdef public struct HeavyEffect:
    double loss  # that a damping of one adds
    double costs[N_DAMPINGS]  # the relative entropy


cdef extern nogil:
    void find_heavy(Request* request, const Roster* roster, HeavyNames* out) noexcept
    void judge_heavy(
        const Request* request, const JumpSource* source, const HeavyNames* heavy, double time,
        HeavyEffect* out,
    ) noexcept
    double choose_damping(
        const Tilt* tilt, const HeavyEffect* effect, double size, double loss, double* gain
    ) noexcept
    void hit_heavy(
        const JumpSource* source, const HeavyNames* heavy, double now, double size, double damping,
        Stream* stream, Deaths* deaths,
    ) noexcept
