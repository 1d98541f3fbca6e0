"""Lifetimes under H(t) = ∫ (1 - s/t)₊ dΛ(s), and under Λ itself when there are loadings.

A jump at s that puts a point at the fraction y of a component's length would kill it at
s / (1 - y), or at s for Λ itself. The lifetime is the least such candidate. Candidates are
kept as -1 / time, which is linear in y, so a large jump is one vector pass without a division.
"""

from libc.math cimport INFINITY, exp, expm1, fabs, log
from libc.stdint cimport int64_t, uint32_t

from bernstein.jumps cimport Jump, draw_jump
from bernstein.values cimport jump_value, log_psi_derivative, psi_value
from copulas.min_stable.one_frailty cimport OneFrailty, finish_lifetimes
from core.numeric cimport count_at_most
from core.scratch cimport Scratch, finish, new_scratch, take, take_doubles
from core.status cimport FCOP_LINEAR, FCOP_OK
from core.stream cimport draw_exponential, draw_uniform
from vector.ops cimport vec


cdef enum:
    HITS_PER_JUMP = 8  # what drawing a jump costs
    MOST_DENSE_SPACING = 4  # If a jump hits more often than this, the vector pass is faster.

# The components that a jump may still kill earlier, and some that it no longer can.
cdef struct Line:
    size_t count
    uint32_t* components
    double* candidates  # in the same order
    double* edges  # only with loadings
    double* settled  # the last candidate of each component that has been dropped


cdef inline size_t scatter(
    Line* line, Stream* stream, Jump jump, double speed, double delay
) noexcept nogil:
    """Apply a jump at the time 1 / speed to unit lengths. Returns the work, in hits.

    In the vector pass, a point past a component's length gives a positive candidate, which is none.
    """
    cdef double* candidates = line.candidates
    cdef int64_t count = line.count, cell = 0, hits = 0, skipped
    cdef double gap = jump.first
    cdef bint dense = delay and jump.spacing < MOST_DENSE_SPACING
    while gap < count - cell:
        skipped = <int64_t> gap
        cell += skipped
        candidates[cell] = min(candidates[cell], (delay * (gap - skipped) - 1) * speed)
        cell, hits = cell + 1, hits + 1
        if dense:
            vec.cut_short(
                stream.state, -speed, speed * jump.spacing, count - cell, candidates + cell
            )
            return <size_t> ((count - cell) / (1 + jump.spacing))
        gap = draw_exponential(stream) * jump.spacing
    return hits


cdef inline size_t scatter_unequal(
    Line* line, Stream* stream, Jump jump, double speed, double delay
) noexcept nogil:
    cdef const double* edges = line.edges
    cdef size_t cell = 0, hits = 0, last = line.count - 1
    cdef double position = jump.first, fraction
    while position < edges[line.count]:
        if position >= edges[cell + 1]:
            cell += count_at_most(edges + cell + 1, last - cell, position)
        fraction = (position - edges[cell]) / (edges[cell + 1] - edges[cell])
        line.candidates[cell] = min(line.candidates[cell], (delay * fraction - 1) * speed)
        cell, hits = cell + 1, hits + 1
        position = edges[cell] + draw_exponential(stream) * jump.spacing
    return hits


cdef double prune(Line* line, const double* loadings, double speed) noexcept nogil:
    """Drop those already dead at the time 1 / speed. Returns the length that is left."""
    cdef uint32_t* components = line.components
    cdef double* candidates = line.candidates
    cdef double* settled = line.settled
    cdef size_t count = line.count, kept = 0, i
    cdef uint32_t component
    cdef double candidate
    for i in range(count):
        component, candidate = components[i], candidates[i]
        components[kept], candidates[kept], settled[component] = component, candidate, candidate
        kept += candidate > -speed
    line.count = kept
    for i in range(kept if loadings else 0):
        line.edges[i + 1] = line.edges[i] + loadings[components[i]]
    return line.edges[kept] if loadings else kept


cdef inline double jump_rate(const OneFrailty* model, double length) noexcept nogil:
    return model.rates[<size_t> length] if model.rates else jump_value(model.driver, length)


cdef void run_row(const OneFrailty* model, Stream* stream, Line* line) noexcept nogil:
    """Pruning waits until the hits have paid for it, so the work stays linear."""
    cdef double now = 0, delay = model.kernel == FCOP_LINEAR, bound, speed
    cdef double length = prune(line, model.loadings, INFINITY) if model.loadings else line.count
    cdef double rate = jump_rate(model, length)
    cdef size_t work = 0, count
    cdef Jump jump
    while rate > 0:
        now += draw_exponential(stream) / rate
        speed = 1 / now
        if 2 * work >= line.count or speed == 0:
            count, work = line.count, 0
            length = prune(line, model.loadings, speed)
            if line.count < count:  # The jump came at the rate of the longer line: thin it.
                bound, rate = rate, jump_rate(model, length)
                if bound * draw_uniform(stream) >= rate:
                    continue
        jump = draw_jump(model.driver, stream, length, rate)
        if model.loadings:
            work += HITS_PER_JUMP + scatter_unequal(line, stream, jump, speed, delay)
        else:
            work += HITS_PER_JUMP + scatter(line, stream, jump, speed, delay)
    if line.count:
        prune(line, model.loadings, 0)


cdef public int linear_lifetimes(
    const Copula* c, Stream* stream, size_t rows, double* out
) noexcept nogil:
    cdef size_t dim = c.dim, row, k
    cdef Scratch scratch = new_scratch()
    cdef uint32_t* components = <uint32_t*> take(&scratch, dim, sizeof(uint32_t))
    cdef double* candidates = take_doubles(&scratch, dim)
    cdef double* times = take_doubles(&scratch, dim)
    cdef Line line = Line(dim, components, candidates, take_doubles(&scratch, dim + 1), times)
    if scratch.status:
        return scratch.status
    line.edges[0] = 0
    for row in range(rows):
        line.count = dim
        for k in range(dim):
            components[k], candidates[k] = k, 0
        run_row(<OneFrailty*> c.model, stream, &line)
        for k in range(dim):
            times[k] = 1 / fabs(times[k])
        finish_lifetimes(c, stream, times, out + row * dim)
    return finish(&scratch, FCOP_OK)


cdef public void linear_kernel_slopes(const Copula* c, double gap, double* out) noexcept nogil:
    """From ℓ = ∫ G((1 - s/x)₊ + (1 - s/y)₊) ds by parts, where G is the driver's exponent."""
    cdef const OneFrailty* model = <OneFrailty*> c.model
    cdef double ratio = exp(-gap), rest = -expm1(-gap)
    cdef double at_rest = psi_value(model.driver, rest), area = rest * psi_value(model.psi, rest)
    cdef double slope = exp(log_psi_derivative(model.driver, 1, log(rest)))
    cdef double small = (2 * psi_value(model.psi, 2) - area) / (1 + ratio) - at_rest
    small = max(small / (1 + ratio), 0.0)
    out[0] = log(small)
    out[1] = log(ratio * (ratio * small + at_rest) + area)
    out[2] = log(max(slope - 2 * small, 0.0) / (1 + ratio)) - gap
