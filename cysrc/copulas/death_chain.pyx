"""Sampling and the tail function of exchangeable Marshall–Olkin laws."""

from libc.math cimport INFINITY
from libc.stdint cimport uint32_t
from libc.stdlib cimport free, malloc
from libc.string cimport memset

from bernstein.jumps cimport Jump, count_hits, draw_jump, first_hit, next_hit
from bernstein.measure cimport drop_component
from copulas.copula cimport Deaths, new_copula
from core.handle cimport fail, failed, own
from core.numeric cimport count_at_most, fill, high_product
from core.sorting cimport sort_rows
from core.status cimport FCOP_ENOMEM, FCOP_OK
from core.stream cimport draw_exponential, draw_index, draw_uniform, draw_word, shuffle
from vector.ops cimport vec


cdef enum:
    ALIAS_MASK = LARGEST_TABLE - 1  # An entry holds its alias below a 54-bit threshold.
    INTERLEAVED = 32
    BATCH = 512


cdef void build_alias_table(
    const double* rates, size_t count, uint64_t* table, double* height, uint32_t* order
) noexcept nogil:
    """Walker's method, with short columns stacked from the front of `order` and tall behind."""
    cdef double scale = count / vec.sum(rates, count)
    cdef size_t n_short = 0, first_tall = count, k, tall
    for k in range(count):
        height[k] = rates[k] * scale
        table[k] = k
        if height[k] < 1:
            order[n_short] = k
            n_short += 1
        else:
            first_tall -= 1
            order[first_tall] = k
    while n_short and first_tall < count:
        n_short -= 1
        k, tall = order[n_short], order[first_tall]
        table[k] = (<uint64_t> (height[k] * 2.0 ** 54)) * LARGEST_TABLE + tall
        height[tall] = (height[tall] - 1) + height[k]
        if height[tall] < 1:
            first_tall += 1
            order[n_short] = tall
            n_short += 1


cdef inline size_t look_up_kills(
    const uint64_t* aliases, size_t n_alive, uint64_t word
) noexcept nogil:
    cdef uint64_t column = high_product(word, n_alive)
    cdef uint64_t entry = aliases[n_alive * (n_alive - 1) // 2 + column]
    cdef uint64_t own_side = -<uint64_t> ((word * n_alive | ALIAS_MASK) < entry)
    return 1 + ((column & own_side) | (entry & ALIAS_MASK & ~own_side))


cdef public void tabulate_kills(Copula* c, double* size_rates) noexcept nogil:
    """Build the alias tables from the size rates of all components, which are used up."""
    cdef DeathChain* chain = <DeathChain*> c.model
    cdef size_t m
    chain.aliases = <uint64_t*> own(c, c.dim * (c.dim + 1) // 2, sizeof(uint64_t))
    cdef double* height = <double*> malloc(c.dim * (sizeof(double) + sizeof(uint32_t)))
    if height == NULL:
        fail(c, FCOP_ENOMEM)
    for m in range(0 if failed(c) else c.dim, 0, -1):
        build_alias_table(
            size_rates, m, chain.aliases + m * (m - 1) // 2, height, <uint32_t*> (height + c.dim)
        )
        drop_component(size_rates, m)
    free(height)


cdef void run_tabulated(
    const DeathChain* chain, Stream* stream, size_t dim, size_t rows, double* out
) noexcept nogil:
    """Write each event's time at the rank of its first victim.

    One chain would wait for each look-up before the next, so several rows advance in turn.
    """
    cdef size_t n_alive[INTERLEAVED]
    cdef double times[INTERLEAVED]
    cdef double* ends[INTERLEAVED]
    cdef uint64_t words[BATCH]
    cdef double waits[BATCH]
    cdef size_t running = rows, kept, i, m, used = BATCH
    cdef double time
    cdef double* end
    for i in range(rows):
        n_alive[i], times[i], ends[i] = dim, 0, out + (i + 1) * dim
    while running:
        if used + running > BATCH:
            used = BATCH - min(<size_t> BATCH, 4 * running)
            vec.bits(stream.state, BATCH - used, words + used)
            vec.exponentials(stream.state, BATCH - used, waits + used)
        kept = 0
        for i in range(running):
            m, end = n_alive[i], ends[i]
            time = times[i] + waits[used + i] / chain.rates[m]
            (end - m)[0] = time
            m -= look_up_kills(chain.aliases, m, words[used + i])
            n_alive[kept], times[kept], ends[kept] = m, time, end
            kept += m != 0
        used += running
        running = kept


cdef void run_untabulated(
    const DeathChain* chain, Stream* stream, size_t dim, double* out
) noexcept nogil:
    cdef size_t m = dim
    cdef double time = 0
    while m:
        time += draw_exponential(stream) / chain.rates[m]
        out[dim - m] = time
        m -= count_hits(stream, draw_jump(chain.psi, stream, m, chain.rates[m]), m)


cdef public int add_own_shocks(
    Stream* stream, double rate, size_t count, double* lifetimes
) noexcept nogil:
    """Cut each lifetime short by an independent exponential of that rate."""
    cdef double waits[BATCH]
    cdef double mean = 1 / rate
    cdef size_t batch, i
    while count and rate > 0:
        batch = min(count, <size_t> BATCH)
        vec.exponentials(stream.state, batch, waits)
        for i in range(batch):
            lifetimes[i] = min(lifetimes[i], waits[i] * mean)
        lifetimes, count = lifetimes + batch, count - batch
    return FCOP_OK


cdef int lifetimes(const Copula* c, Stream* stream, size_t rows, double* out) noexcept nogil:
    cdef const DeathChain* chain = <DeathChain*> c.model
    cdef size_t dim = c.dim, row = 0, batch, i, k
    cdef uint64_t latest
    cdef uint64_t* bits
    if chain.rates[1] == 0:
        fill(out, rows * dim, INFINITY)
        row = rows
    while row < rows:
        batch = min(rows - row, <size_t> INTERLEAVED) if chain.aliases else 1
        memset(out + row * dim, 0, batch * dim * sizeof(double))
        if chain.aliases:
            run_tabulated(chain, stream, dim, batch, out + row * dim)
        else:
            run_untabulated(chain, stream, dim, out + row * dim)
        for i in range(row, row + batch):
            # The other victims inherit the time. Positive doubles order like their bits.
            bits, latest = <uint64_t*> (out + i * dim), 0
            for k in range(dim):
                latest = max(latest, bits[k])
                bits[k] = latest
            shuffle(stream, out + i * dim, dim)
        row += batch
    return add_own_shocks(stream, chain.drift, rows * dim, out)


cdef inline void record(
    Deaths* deaths, size_t component, double time, uint64_t path_mark
) noexcept nogil:
    deaths.components[deaths.count] = component
    deaths.times[deaths.count] = time
    deaths.count += deaths.marks[2 * component] != path_mark
    deaths.marks[2 * component] = path_mark


cdef void early_deaths(const Copula* c, Stream* stream, Deaths* deaths) noexcept nogil:
    """Follow only the components whose deadline is still ahead, dead or not.

    They are a shrinking prefix, so the work is of the order of the number of deaths.
    """
    cdef const DeathChain* chain = <DeathChain*> c.model
    cdef size_t watched = c.dim, hit, last
    cdef double time = 0, rate, choice
    cdef Jump jump
    deaths.clock += 1
    deaths.count = 0
    cdef uint64_t path_mark = deaths.clock
    while True:
        rate = chain.rates[watched] + chain.drift * watched
        time += draw_exponential(stream) / rate
        watched = count_at_most(deaths.minus_deadlines, watched, -time)
        if watched == 0:
            return
        # The event came at the rate of the earlier, longer prefix: thin it.
        choice = rate * draw_uniform(stream) - chain.drift * watched
        if choice < 0:
            record(deaths, draw_index(stream, watched), time, path_mark)
        elif choice >= chain.rates[watched]:
            continue
        elif chain.aliases:  # Floyd's way to a uniform subset.
            deaths.clock += 1
            for last in range(
                watched - look_up_kills(chain.aliases, watched, draw_word(stream)), watched
            ):
                hit = draw_index(stream, last + 1)
                hit = last if deaths.marks[2 * hit + 1] == deaths.clock else hit
                deaths.marks[2 * hit + 1] = deaths.clock
                record(deaths, hit, time, path_mark)
        else:
            jump = draw_jump(chain.psi, stream, watched, chain.rates[watched])
            hit = first_hit(jump, watched)
            while hit < watched:
                record(deaths, hit, time, path_mark)
                hit = next_hit(stream, jump, hit)


cdef int stdf(const Copula* c, double* x, size_t rows, double* out) noexcept nogil:
    cdef size_t row
    cdef int status = sort_rows(x, rows, c.dim)
    for row in range(rows):
        out[row] = vec.dot(x + row * c.dim, (<DeathChain*> c.model).increments, c.dim)
    return status


cdef int independent_logpdf(const Copula* c, double* u, size_t rows, double* out) noexcept nogil:
    fill(out, rows, 0)
    return FCOP_OK


cdef public Copula* new_death_chain(size_t dim, size_t largest_dim) noexcept nogil:
    cdef Copula* c = new_copula(dim, largest_dim, sizeof(DeathChain))
    if not failed(c):
        (<DeathChain*> c.model).rates = <double*> own(c, dim + 1, sizeof(double))
        (<DeathChain*> c.model).increments = <double*> own(c, dim, sizeof(double))
    return c


cdef public void finish_death_chain(Copula* c) noexcept nogil:
    """Call once `rates` and `drift` are set, on the scale of unit margins."""
    cdef DeathChain* chain = <DeathChain*> c.model
    cdef size_t m
    for m in range(1, c.dim + 1):
        chain.increments[c.dim - m] = (chain.rates[m] - chain.rates[m - 1]) + chain.drift
    c.lifetimes, c.stdf, c.early_deaths = lifetimes, stdf, early_deaths
    if chain.rates[1] == 0:
        c.logpdf = independent_logpdf
