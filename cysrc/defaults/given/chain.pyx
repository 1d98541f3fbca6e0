"""The jumps that kill the given names of a Lévy-frailty model, given that all die in time.

The number of them that is alive is a death chain, and those alive are a uniform subset of the names
whose deadlines are still to come. A backward pass gives the probability of success from each state.
The chain is then drawn by uniformization, with each step weighted by that probability, as in
Hobolth and Stone, "Simulation from endpoint-conditioned, continuous-time Markov chains on a finite
state space, with applications to molecular evolution".
"""

from libc.math cimport INFINITY, exp, expm1, log, sqrt

from bernstein.jumps cimport Jump, count_hits, draw_jump
from bernstein.measure cimport drop_component, size_rates
from bernstein.values cimport jump_value
from core.handle cimport fail, failed, own
from core.numeric cimport count_at_most, fill, log1mexp, log_add
from core.special cimport log_poisson, normal_cdf
from core.status cimport FCOP_ELIMIT, FCOP_EPARAM, FCOP_MAX_GIVEN_SHOCKS, FCOP_OK
from core.stream cimport draw_exponential, draw_uniform
from core.thresholds cimport LAST_LOG
from defaults.importance.tilt cimport tilted_normal
from defaults.severity.jump_sizes cimport N_SIZE_CELLS, log_size_at
from vector.ops cimport vec


cdef enum:
    MOST_TRIALS = 10000000  # for the size of a jump without a density


cdef double find_steps(void* owner, GivenChain* chain) noexcept nogil:
    """Returns the rate of the steps."""
    cdef size_t n = chain.count, alive, killed
    cdef double rates[FCOP_MAX_GIVEN_SHOCKS + 1]
    cdef double* row
    fail(owner, size_rates(chain.psi, 1, n, rates))
    cdef double rate = vec.sum(rates, n)
    for alive in range(n, 0, -1):
        row = chain.log_steps + alive * (n + 1)
        row[0] = log(max(1 - vec.sum(rates, alive) / rate, 0.0))
        for killed in range(1, alive + 1):
            row[killed] = log(rates[killed - 1] / rate)
        drop_component(rates, alive)
    return rate


cdef void fill_period(void* owner, GivenChain* chain, size_t index, double rate) noexcept nogil:
    """Call after the later ones."""
    cdef Period* period = chain.periods + index
    cdef size_t watched = chain.count - index, width = watched + 1, steps, alive, killed
    cdef double start = chain.deadlines[index - 1] if index else 0
    cdef double mean = rate * (chain.deadlines[index] - start)
    period.most_steps = watched + <size_t> (mean + 10 * sqrt(mean) + 10) if mean else 0
    period.log_counts = <double*> own(owner, period.most_steps + 1, sizeof(double))
    period.log_success = <double*> own(owner, (period.most_steps + 2) * width, sizeof(double))
    if failed(owner):
        return
    cdef double* row = period.log_success
    period.log_totals = row + (period.most_steps + 1) * width
    fill(row, (period.most_steps + 2) * width, -INFINITY)
    for alive in range(watched):  # The name whose deadline ends the period must be dead.
        row[alive] = log(1 - alive / <double> watched)
        row[alive] += period[1].log_totals[alive] if watched > 1 else 0
    for steps in range(period.most_steps + 1):
        period.log_counts[steps] = log_poisson(steps, mean)
        for alive in range(width):
            for killed in range(alive + 1 if steps else 0):
                row[alive] = log_add(
                    row[alive],
                    chain.log_steps[alive * (chain.count + 1) + killed]
                    + (row - width)[alive - killed],
                )
            period.log_totals[alive] = log_add(
                period.log_totals[alive], period.log_counts[steps] + row[alive]
            )
        row += width


cdef inline double* totals_of(const GivenChain* chain, size_t alive, size_t killed) noexcept nogil:
    cdef size_t row = alive * (alive - 1) // 2 + killed - 1
    return chain.size_totals + row * (N_SIZE_CELLS + chain.sizes.n_atoms)


cdef void tabulate_sizes(void* owner, GivenChain* chain) noexcept nogil:
    """A jump u kills k of a names, and spares the others, by (1 - exp(-u))^k exp(-(a - k) u)."""
    cdef const JumpSizes* sizes = chain.sizes
    cdef size_t n = N_SIZE_CELLS + sizes.n_atoms, alive, killed, i
    cdef double* u = <double*> own(owner, 3 * n, sizeof(double))
    cdef double* row
    chain.size_totals = <double*> own(
        owner, n * chain.count * (chain.count + 1) // 2, sizeof(double)
    )
    if failed(owner):
        return
    cdef double* log_masses = u + n
    cdef double* log_hits = u + 2 * n
    for i in range(n):
        if i < N_SIZE_CELLS:
            u[i], log_masses[i] = exp(log_size_at(sizes, i + 0.5)), log(sizes.masses[i])
        else:
            u[i] = sizes.atoms[i - N_SIZE_CELLS].size
            log_masses[i] = log(sizes.atoms[i - N_SIZE_CELLS].mass)
        log_hits[i] = log1mexp(u[i])
    for alive in range(1, chain.count + 1):
        for killed in range(1, alive + 1):
            row = totals_of(chain, alive, killed)
            for i in range(n):
                row[i] = log_masses[i] + (killed - 1.0) * log_hits[i] - (alive - killed) * u[i]
            vec.affine(row, n, 1, -vec.max(row, n), row)
            vec.clip(row, n, -LAST_LOG, 0, row)
            vec.exp(row, n, 1, 1, row)
            for i in range(1, n):
                row[i] += row[i - 1]


cdef public const GivenChain* own_given_chain(
    void* owner, const Bernstein* psi, const JumpSizes* sizes, const Given* given
) noexcept nogil:
    cdef size_t n = given.n_names, index
    if n > FCOP_MAX_GIVEN_SHOCKS:
        fail(owner, FCOP_ELIMIT)
    cdef GivenChain* chain = <GivenChain*> own(owner, 1, sizeof(GivenChain))
    cdef double* log_steps = <double*> own(owner, (n + 1) * (n + 1), sizeof(double))
    cdef Period* periods = <Period*> own(owner, n, sizeof(Period))
    if failed(owner):
        return NULL
    chain[0] = GivenChain(n, given.hazards, psi, sizes, log_steps, periods, NULL)
    cdef double rate = find_steps(owner, chain)
    for index in range(n, 0, -1):
        if not failed(owner):
            fill_period(owner, chain, index - 1, rate)
    if not failed(owner) and not periods.log_totals[n] > -INFINITY:
        fail(owner, FCOP_EPARAM)
    if sizes and not failed(owner):
        tabulate_sizes(owner, chain)
    return chain


cdef size_t pick(
    const double* first, const double* second, long stride, size_t count, double log_total,
    Stream* stream,
) noexcept nogil:
    """An index i in proportion to exp(first[i] + second[i * stride])."""
    cdef double u = draw_uniform(stream), share
    cdef size_t last = 0, i
    for i in range(count):
        share = exp(first[i] + second[<long> i * stride] - log_total)
        if share > 0:
            u, last = u - share, i
        if u < 0:
            break
    return last


cdef double size_by_table(
    const GivenChain* chain, size_t alive, size_t killed, double u
) noexcept nogil:
    cdef const double* totals = totals_of(chain, alive, killed)
    cdef size_t n = N_SIZE_CELLS + chain.sizes.n_atoms
    cdef size_t i = count_at_most(totals, n - 1, u * totals[n - 1])
    if i >= N_SIZE_CELLS:
        return chain.sizes.atoms[i - N_SIZE_CELLS].size
    cdef double below = totals[i - 1] if i else 0
    return exp(log_size_at(chain.sizes, i + (u * totals[n - 1] - below) / (totals[i] - below)))


cdef double size_by_rejection(
    const Bernstein* psi, size_t alive, size_t killed, Stream* stream
) noexcept nogil:
    """Negative if the jump is too rare to be found so."""
    cdef double rate = jump_value(psi, alive)
    cdef Jump jump
    for _ in range(MOST_TRIALS):
        if killed == 1 and (rate + psi.drift * alive) * draw_uniform(stream) >= rate:
            return 0
        jump = draw_jump(psi, stream, alive, rate)
        if count_hits(stream, jump, alive) == killed:
            return 1 / jump.spacing
    return -1


cdef public int draw_given_deaths(
    const GivenChain* chain, Tilting* tilting, size_t variable, Stream* stream, double* times,
    double* sizes,
) noexcept nogil:
    """The time of each death, in rising order, and the size of its jump."""
    cdef size_t n = chain.count, alive = n, n_jumps = 0, index, steps, killed, width
    cdef const Period* period
    cdef const double* success
    cdef double now = 0, size
    for index in range(n):
        period, width = chain.periods + index, n - index + 1
        success = period.log_success + alive
        steps = pick(
            period.log_counts, success, width, period.most_steps + 1, period.log_totals[alive],
            stream,
        ) if alive else 0
        while steps and alive:
            now -= (chain.deadlines[index] - now) * expm1(-draw_exponential(stream) / steps)
            success = period.log_success + steps * width + alive
            killed = pick(
                chain.log_steps + alive * (n + 1), success - width, -1, alive + 1, success[0],
                stream,
            )
            steps -= 1
            if killed == 0:
                continue
            if chain.sizes == NULL:
                size = size_by_rejection(chain.psi, alive, killed, stream)
            elif tilting.tilt and n_jumps < TILTED_JUMPS:
                size = normal_cdf(tilted_normal(tilting, variable + n_jumps, stream))
                size = size_by_table(chain, alive, killed, size)
            else:
                size = size_by_table(chain, alive, killed, draw_uniform(stream))
            if size < 0:
                return FCOP_ELIMIT
            fill(times + n - alive, killed, now)
            fill(sizes + n - alive, killed, size)
            alive, n_jumps = alive - killed, n_jumps + 1
        now = chain.deadlines[index]
    return FCOP_OK
