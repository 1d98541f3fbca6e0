"""Portfolio losses, path by path. Only one block of paths is ever held name by name."""

from libc.math cimport exp
from libc.stdint cimport uint32_t, uint64_t

from copulas.copula cimport Copula, Deaths, check_rows, draw_uniforms, rows_per_block
from copulas.deadlines cimport Deadlines, tabulate_deadlines
from core.handle cimport Handle, fail, failed, keep, new_handle, own, own_copy, publish, release
from core.numeric cimport addressable, fill, non_negative
from core.scratch cimport Scratch, fails, finish, new_scratch, take, take_doubles, take_zeroed
from core.sorting cimport Keyed, sort_keyed
from core.status cimport FCOP_ELIMIT, FCOP_ENULL, FCOP_EPARAM, FCOP_OK
from core.stream cimport Stream, seed_stream
from vector.ops cimport vec


cdef enum:
    NAMES_PER_DEATH = 16  # a guess at the cost of a path that skips the survivors


cdef struct Portfolio "fcop_portfolio":
    Handle handle
    const Copula* copula
    size_t n_dates, block_rows
    # If the copula can skip survivors, names are ranked by falling hazard and `levels` holds
    # cumulative hazards. Otherwise `names` is null and it holds survival probabilities.
    size_t* names
    Deadlines deadlines
    double* levels
    double* exposure

# What to do with a run of paths: write their losses, or add up weighted losses by name.
cdef struct Task:
    size_t skipped, rows
    const double* weights
    double* out


cdef void scan_deaths(const Portfolio* p, Stream* stream, Deaths* deaths, Task task) noexcept nogil:
    cdef size_t dim = p.copula.dim, row, i, date, rank
    cdef double loss
    for _ in range(task.skipped):
        p.copula.early_deaths(p.copula, stream, deaths)
    for row in range(task.rows):
        p.copula.early_deaths(p.copula, stream, deaths)
        if task.weights:
            for i in range(deaths.count):
                rank = deaths.components[i]
                if deaths.times[i] <= p.levels[(p.n_dates - 1) * dim + rank]:
                    task.out[p.names[rank]] += task.weights[row] * p.exposure[rank]
            continue
        for date in range(p.n_dates):
            loss = 0
            for i in range(deaths.count):
                rank = deaths.components[i]
                loss += p.exposure[rank] * (deaths.times[i] <= p.levels[date * dim + rank])
            task.out[row * p.n_dates + date] = loss


cdef void scan_uniforms(const Portfolio* p, const double* u, Task task) noexcept nogil:
    cdef size_t dim = p.copula.dim, row, date, k
    cdef const double* last = p.levels + (p.n_dates - 1) * dim
    u += task.skipped * dim
    for row in range(task.rows):
        if task.weights == NULL:
            for date in range(p.n_dates):
                task.out[row * p.n_dates + date] = vec.sum_reached(
                    u, p.levels + date * dim, p.exposure, dim
                )
        elif task.weights[row]:
            for k in range(dim):
                task.out[k] += task.weights[row] * p.exposure[k] * (u[k] >= last[k])
        u += dim


cdef int run(
    const Portfolio* p, uint64_t seed, uint64_t start, size_t size, const double* weights,
    double* out,
) noexcept nogil:
    cdef size_t dim = p.copula.dim
    cdef int status = check_rows(start, size, p.n_dates)
    if status:
        return status
    cdef Stream stream
    cdef Task task = Task(0, 0, weights, out)
    cdef Scratch scratch = new_scratch()
    cdef double* values = take_doubles(&scratch, dim + 1 if p.names else p.block_rows * dim)
    cdef Deaths deaths = Deaths(&p.deadlines, 0, NULL, values, NULL, 0)
    if p.names:
        deaths.components = <uint32_t*> take(&scratch, dim + 1, sizeof(uint32_t))
        deaths.marks = <uint64_t*> take_zeroed(&scratch, 2 * dim, sizeof(uint64_t))
    if scratch.status:
        return scratch.status
    while size:
        task.skipped = start % p.block_rows
        task.rows = min(size, p.block_rows - task.skipped)
        seed_stream(&stream, seed, start // p.block_rows)
        if p.names:
            scan_deaths(p, &stream, &deaths, task)
        elif fails(&scratch, draw_uniforms(p.copula, &stream, p.block_rows, values)):
            return scratch.status
        else:
            scan_uniforms(p, values, task)
        start, size = start + task.rows, size - task.rows
        if weights:
            task.weights += task.rows
        else:
            task.out += task.rows * p.n_dates
    return finish(&scratch, FCOP_OK)


cdef int rank_names(Portfolio* p, const double* hazard, const double* exposure) noexcept nogil:
    cdef size_t dim = p.copula.dim, rank, date
    p.names = <size_t*> own(p, dim, sizeof(size_t))
    if failed(p):
        return p.handle.status
    cdef Scratch scratch = new_scratch()
    cdef Keyed* order = <Keyed*> take(&scratch, dim, sizeof(Keyed))
    cdef Keyed* spare = <Keyed*> take(&scratch, dim, sizeof(Keyed))
    if scratch.status:
        return scratch.status
    for rank in range(dim):
        order[rank] = Keyed(-hazard[(p.n_dates - 1) * dim + rank], rank)
    sort_keyed(order, dim, spare)
    for rank in range(dim):
        p.names[rank] = order[rank].index
        p.exposure[rank] = exposure[p.names[rank]]
        for date in range(p.n_dates):
            p.levels[date * dim + rank] = hazard[date * dim + p.names[rank]]
    tabulate_deadlines(p.levels + (p.n_dates - 1) * dim, dim, &p.deadlines)
    p.block_rows = rows_per_block(dim // NAMES_PER_DEATH)
    return finish(&scratch, FCOP_OK)


cdef public int fcop_portfolio_model(
    const Copula* c, const double* hazard, size_t n_dates, const double* exposure, Portfolio** out
) noexcept nogil:
    cdef size_t i
    if c == NULL or hazard == NULL or exposure == NULL or out == NULL:
        return FCOP_ENULL
    if not addressable(n_dates, c.dim):
        return FCOP_ELIMIT
    if n_dates == 0:
        return FCOP_EPARAM
    for i in range(n_dates * c.dim):
        if not (hazard[i] >= hazard[i - c.dim] if i >= c.dim else hazard[i] >= 0):
            return FCOP_EPARAM
        if i < c.dim and not non_negative(exposure[i]):
            return FCOP_EPARAM
    cdef Portfolio* p = <Portfolio*> new_handle(sizeof(Portfolio))
    keep(p, c)
    if not failed(p):
        p.copula, p.n_dates, p.block_rows = c, n_dates, c.block_rows
        p.levels = <double*> own(p, n_dates * c.dim, sizeof(double))
        p.exposure = <double*> own_copy(p, exposure, c.dim, sizeof(double))
    if failed(p):
        return publish(p, out)
    # Skipping the survivors pays while they are most of the names.
    if c.early_deaths and vec.sum(hazard + (n_dates - 1) * c.dim, c.dim) < 0.25 * c.dim:
        fail(p, rank_names(p, hazard, exposure))
    else:
        for i in range(n_dates * c.dim):
            p.levels[i] = exp(-hazard[i])
    return publish(p, out)


cdef public int fcop_losses(
    const Portfolio* p, uint64_t seed, uint64_t start, size_t size, double* out
) noexcept nogil:
    if p == NULL or (size and out == NULL):
        return FCOP_ENULL
    return run(p, seed, start, size, NULL, out)


cdef public int fcop_loss_contributions(
    const Portfolio* p, uint64_t seed, uint64_t start, size_t size, const double* weights,
    double* out,
) noexcept nogil:
    if p == NULL or out == NULL or (size and weights == NULL):
        return FCOP_ENULL
    fill(out, p.copula.dim, 0)
    return run(p, seed, start, size, weights, out)


cdef public size_t fcop_portfolio_block_rows(const Portfolio* p) noexcept nogil:
    return p.block_rows if p else 0


cdef public void fcop_portfolio_free(Portfolio* p) noexcept nogil:
    release(p)
