"""Lifetimes under H(t) = ∫ log₊(t/s) dΛ(s).

The hazard at t is Λ(t) / t times the loading, so the order of the deaths is independent of their
times. Only those jumps of Λ that have killed somebody are ever drawn.
"""

from libc.math cimport INFINITY, exp, log, log1p
from libc.stdint cimport uint8_t
from libc.string cimport memset

from bernstein.complete.atoms cimport Stieltjes, stieltjes_of
from bernstein.jumps cimport draw_stieltjes
from bernstein.psi cimport POWER, STIELTJES, Bernstein
from bernstein.stieltjes cimport stieltjes_integral
from bernstein.values cimport jump_value
from copulas.min_stable.one_frailty cimport OneFrailty, finish_lifetimes
from core.numeric cimport count_at_most, fill, log_add
from core.scratch cimport Scratch, finish, new_scratch, take, take_doubles
from core.sorting cimport Keyed, sort_keyed
from core.status cimport FCOP_OK
from core.stream cimport BUFFERED, draw_exponential, draw_uniform, shuffle_runs
from core.thresholds cimport HUGE_LOG
from vector.ops cimport vec


cdef extern from *:
    const double RESOLVED_SHARE "1e-6"  # of all loadings: running sums keep ten digits of it


# The factor exp(-gap / a) of the slopes, less that of the least jump 1 / a, which could underflow.
cdef struct Damping:
    double gap, least_jump

# Arrays by the rank of a death.
cdef struct Row:
    double* exposed  # the loadings of the living, before it
    double* mean_waits  # one over those
    double* log_times
    double* moments  # running sums of loading times log-time, before it


cdef inline double jump_rate(
    const OneFrailty* model, const Row* row, size_t dim, size_t n_dead
) noexcept nogil:
    return model.rates[dim - n_dead] if model.rates else jump_value(model.psi, row.exposed[n_dead])


cdef inline void record(Row* row, size_t rank, double log_time) noexcept nogil:
    row.log_times[rank] = log_time
    row.moments[rank + 1] = (
        row.moments[rank] + (row.exposed[rank] - row.exposed[rank + 1]) * log_time
    )


cdef inline bint dead_outlived(
    const Row* row, size_t n_dead, double log_start, double allowance
) noexcept nogil:
    """Whether the sum of loading times log₊(death / start) stays within the allowance."""
    cdef size_t before = count_at_most(row.log_times, n_dead, log_start), j
    if allowance > RESOLVED_SHARE * row.exposed[0]:
        return (row.moments[n_dead] - row.moments[before]) - log_start * (
            row.exposed[before] - row.exposed[n_dead]
        ) <= allowance
    for j in range(before, n_dead):  # Heavy loadings would swamp light ones in running sums.
        allowance -= (row.exposed[j] - row.exposed[j + 1]) * (row.log_times[j] - log_start)
        if allowance < 0:
            return False
    return True


cdef inline size_t kill_until(
    Row* row, size_t n_dead, size_t dim, double log_now, double log_limit, double known,
    Stream* stream,
) noexcept nogil:
    """The deaths that jumps of the total size `known` cause between two times. Returns all so far.

    The running sums stay in registers, since this loop takes most of the time.
    """
    cdef const double* exposed = row.exposed
    cdef const double* mean_waits = row.mean_waits
    cdef double* log_times = row.log_times
    cdef double* moments = row.moments
    cdef double moment = moments[n_dead], pace = 1 / known
    cdef size_t left = stream.exponentials_left
    while n_dead < dim:
        if left == 0:
            vec.exponentials(stream.state, BUFFERED, stream.exponentials)
            left = BUFFERED
        left -= 1
        log_now += stream.exponentials[left] * pace * mean_waits[n_dead]
        if not log_now <= log_limit:
            break
        moment += (exposed[n_dead] - exposed[n_dead + 1]) * log_now
        log_times[n_dead], moments[n_dead + 1] = log_now, moment
        n_dead += 1
    stream.exponentials_left = left
    return n_dead


cdef void run_row(const OneFrailty* model, Stream* stream, size_t dim, Row* row) noexcept nogil:
    cdef size_t n_dead = 0
    cdef double time = 0, log_now = 0, known = 0, bound, rate, log_limit, a, log_start
    while n_dead < dim:
        bound = jump_rate(model, row, dim, n_dead)
        time += draw_exponential(stream) / bound
        if time == INFINITY and known == 0:
            fill(row.log_times + n_dead, dim - n_dead, INFINITY)
            return
        log_limit = log(time)
        if known > 0:  # The jumps found so far kill until the next proposal.
            n_dead = kill_until(row, n_dead, dim, log_now, log_limit, known, stream)
            if n_dead == dim:
                return
        log_now, rate = log_limit, jump_rate(model, row, dim, n_dead)
        if rate < bound and bound * draw_uniform(stream) > rate:
            continue
        # Propose a jump of size 1 / a at an earlier time. The dead must have outlived it too.
        a = draw_stieltjes(model.psi, stream, row.exposed[n_dead], rate)
        log_start = log_now - draw_exponential(stream) / (1 + row.exposed[n_dead] / a)
        if dead_outlived(row, n_dead, log_start, a * draw_exponential(stream)):
            record(row, n_dead, log_now)
            n_dead, known = n_dead + 1, known + 1 / a


cdef void draw_order(
    const OneFrailty* model, Stream* stream, size_t dim, Keyed* order, double* exposed
) noexcept nogil:
    cdef size_t k
    for k in range(dim):
        order[k] = Keyed(draw_exponential(stream) / model.loadings[k], k)
    sort_keyed(order, dim, order + dim)
    for k in range(dim, 0, -1):
        exposed[k - 1] = exposed[k] + model.loadings[order[k - 1].index]


cdef public int log_lifetimes(
    const Copula* c, Stream* stream, size_t rows, double* out
) noexcept nogil:
    cdef const OneFrailty* model = <OneFrailty*> c.model
    cdef size_t dim = c.dim, n_keyed = dim if model.loadings else 0, i, k
    cdef Scratch scratch = new_scratch()
    cdef double* times = take_doubles(&scratch, dim)
    cdef Keyed* order = <Keyed*> take(&scratch, 2 * n_keyed, sizeof(Keyed))  # with room to sort
    cdef uint8_t* singly = <uint8_t*> take(&scratch, dim, 1)  # Runs of one are a plain shuffle.
    cdef Row row
    row.exposed = take_doubles(&scratch, dim + 1)
    row.mean_waits = take_doubles(&scratch, dim)
    row.log_times = take_doubles(&scratch, dim)
    row.moments = take_doubles(&scratch, dim + 1)
    if scratch.status:
        return scratch.status
    memset(singly, 1, dim)
    singly[0], row.moments[0] = 0, 0
    for k in range(dim + 1):
        row.exposed[k] = dim - k
    for i in range(rows):
        if model.loadings:
            draw_order(model, stream, dim, order, row.exposed)
        if model.loadings or i == 0:
            for k in range(dim):
                row.mean_waits[k] = 1 / row.exposed[k]
        run_row(model, stream, dim, &row)
        vec.exp(row.log_times, dim, 1, 1, row.log_times)
        if model.loadings:
            for k in range(dim):
                times[order[k].index] = row.log_times[k]
        else:
            shuffle_runs(stream, row.log_times, singly, dim, times)
        finish_lifetimes(c, stream, times, out + i * dim)
    return finish(&scratch, FCOP_OK)


cdef double small_slope(double a, void* context) noexcept nogil:
    cdef const Damping* damping = <Damping*> context
    return exp(-damping.gap * max(1 / a - damping.least_jump, 0.0)) / (a * (a + 2))


cdef double large_slope(double a, void* damping) noexcept nogil:
    return small_slope(a, damping) / (a + 1)


cdef double mixed_slope(double a, void* damping) noexcept nogil:
    return small_slope(a, damping) / a


cdef public void log_kernel_slopes(const Copula* c, double gap, double* out) noexcept nogil:
    """From ℓ = y + b x + x ∫ (x/y)^(1/a) a / ((a + 1)(a + 2)) σ(da), for x <= y."""
    cdef const Bernstein* psi = (<OneFrailty*> c.model).psi
    cdef Damping damping = Damping(gap, HUGE_LOG)
    cdef double low = min(gap, 1.0) if gap else 1, high = max(gap, 2.0), common
    cdef const Stieltjes* measure
    cdef bint stable = False
    cdef size_t i
    for i in range(psi.n_terms):
        if psi.terms[i].kind == POWER:
            stable |= psi.terms[i].scale == 0
            common = 1 / psi.terms[i].scale if psi.terms[i].alpha == -1 else 0
            damping.least_jump = min(damping.least_jump, common)
        elif psi.terms[i].kind == STIELTJES:
            measure = stieltjes_of(psi.terms + i)
            stable |= measure.low.height > 0 and measure.low.index <= 1
            damping.least_jump = min(
                damping.least_jump, 1 / measure.all.rates[measure.all.count - 1]
            )
    common = -gap * damping.least_jump
    out[0] = log_add(
        log(psi.drift), common + log(stieltjes_integral(psi, small_slope, &damping, low, high))
    )
    out[1] = log1p(
        -min(exp(common - gap) * stieltjes_integral(psi, large_slope, &damping, low, high), 1.0)
    )
    out[2] = common + log(stieltjes_integral(psi, mixed_slope, &damping, low, high))
    if gap == 0:  # Nothing damps the integrands near a = 0, but symmetry gives the slopes.
        out[0] = out[1] = log(psi.drift + 0.5 * (<OneFrailty*> c.model).rates[2])
        out[2] = INFINITY if stable else out[2]
