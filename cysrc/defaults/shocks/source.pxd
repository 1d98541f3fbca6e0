# One term of a frailty, as a Poisson process of jumps that hit the names of a risk set.

from libc.math cimport exp, log
from libc.stdint cimport uint32_t

from bernstein.psi cimport Bernstein, Term
from bernstein.values cimport term_value
from core.numeric cimport count_at_most
from core.status cimport FCOP_LEVY, FCOP_LINEAR
from core.stream cimport Stream, draw_exponential, draw_uniform
from defaults.sampler cimport PathState, is_marked, mark
from defaults.shocks.arrivals cimport Arrivals


# The names by falling deadline, on the frailty's clock. Those still at risk are a prefix.
cdef public struct RiskSet:
    size_t count
    uint32_t* names
    double* deadlines
    double* log_deadlines  # for the log kernel
    double* edges  # running sums of the loadings; null if all are one
    double* time_scales  # the highest level over the deadline

# For frailties without stationary increments: now, jumps are `rate` times as frequent as the term's
# and `size` times as large. The rate never rises with time, and size and their product never fall.
cdef public struct Modulation:
    double rate, size

# A name that a jump is known to hit.
cdef public struct FirstHit:
    size_t rank
    double time
    double length  # of the name's line before the point

cdef public struct JumpSource

ctypedef public void (*JumpDraw)(
    const JumpSource* source, size_t cell, double now, Stream* stream, PathState* path
) noexcept nogil

cdef public struct JumpSource:
    # Set by the family:
    const RiskSet* risk_set
    Term term
    int kernel  # FCOP_LEVY, FCOP_LINEAR or FCOP_LOG
    const void* model
    # Optional:
    Modulation (*modulation)(const void* model, double now) noexcept nogil
    double (*share_kept)(double size) noexcept nogil  # of the jumps of that size
    double (*value)(const void* model, double now) noexcept nogil  # on the scale of the levels
    # In place of the term: the rates of the shocks that hit one of m names, and a draw of one.
    const double* rates
    JumpDraw draw_jump
    # Set by `add_source`:
    bint sized  # whether each jump needs its size
    JumpSource* next
    Bernstein psi  # the term alone
    Arrivals arrivals  # of the jumps that may hit some name, by cells of time
    double* times  # the edges of the cells
    double* log_times  # for the log kernel
    double* bounds  # of the rate
    uint32_t* at_risk
    const void* large  # those that a tilt draws by themselves; see large_jumps.pyx
    # Only if the tilt has large names; see large_names.pyx.
    const uint32_t* first_large
    const double* hazards
    size_t n_columns


cdef inline double length_of(const RiskSet* risk_set, size_t count) noexcept nogil:
    return risk_set.edges[count] if risk_set.edges else count


cdef inline double loading_of(const RiskSet* risk_set, size_t rank) noexcept nogil:
    return length_of(risk_set, rank + 1) - length_of(risk_set, rank)


cdef inline double unit_hazard(
    const JumpSource* source, size_t rank, double now, double share
) noexcept nogil:
    """What a jump of size one gives to a name by that share of its deadline."""
    cdef double ratio = now / (share * source.risk_set.deadlines[rank])
    if not ratio < 1:
        return 0
    return loading_of(source.risk_set, rank) * (
        1.0 if source.kernel == FCOP_LEVY else 1 - ratio if source.kernel == FCOP_LINEAR
        else -log(ratio)
    )


cdef inline double time_of_hit(int kernel, double now, double fraction) noexcept nogil:
    """When a point kills that lies so far into its name's length."""
    if kernel == FCOP_LEVY:
        return now
    return now / max(1 - fraction, 0.0) if kernel == FCOP_LINEAR else now * exp(fraction)


cdef inline Modulation modulation_at(const JumpSource* source, double now) noexcept nogil:
    return source.modulation(source.model, now) if source.modulation else Modulation(1, 1)


cdef inline double rate_bound(
    const JumpSource* source, double length, double start, double end
) noexcept nogil:
    """Of the jumps that hit a line of that length, between two times."""
    cdef Modulation early = modulation_at(source, start), late = modulation_at(source, end)
    length *= late.size
    cdef double bound = early.rate * term_value(&source.term, length)
    if source.modulation:  # A term with a tilt lies under its tangent at zero.
        bound = min(bound, late.rate * length * source.term.weight / source.term.scale)
    return bound


cdef inline void record_default(PathState* path, uint32_t name, double value) noexcept nogil:
    """A name may be hit again, since defaulted names stay in the risk set."""
    cdef bint fresh = not is_marked(path, name)
    mark(path, name)
    if path.valued and fresh:
        path.places[name] = path.count
    if path.valued and (fresh or value < path.values[path.places[name]]):
        path.values[path.places[name]] = value
        if path.jump_sizes:
            path.jump_sizes[path.places[name]] = path.jump_size
    path.names[path.count] = name
    path.count += fresh


cdef inline void begin_jump(
    double now, double size, Stream* stream, PathState* path
) noexcept nogil:
    """Call before its hits. It is dropped if it hits a given name that is known to live on.

    A tilt still weighs a dropped jump, so it need not know of the conditioning.
    """
    cdef size_t n = path.n_given_deaths
    path.jump_size = size
    if n:
        n -= count_at_most(path.given_deaths, n, now)
        path.dropped = n > 0 and n * size > draw_exponential(stream)


cdef inline size_t cell_at_time(const JumpSource* source, double time) noexcept nogil:
    return count_at_most(source.times + 1, source.arrivals.count - 1, time)


cdef inline bint is_kept(const JumpSource* source, double size, Stream* stream) noexcept nogil:
    return source.share_kept == NULL or draw_uniform(stream) < source.share_kept(size)
