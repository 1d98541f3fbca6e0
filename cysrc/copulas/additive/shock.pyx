"""Any exchangeable shock model, from tables of its shock intensities in t = -log u.

Shocks are proposed at a constant rate on each panel of the table, and thinned. See Mai, Schenk and
Scherer, "Exchangeable exogenous shock models", Theorem 1.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, log
from libc.stdint cimport uint32_t

from bernstein.measure cimport fcop_marginal_size_rates
from copulas.boxes.shocks cimport exchangeable_hit_rates, shock_box
from copulas.copula cimport ADDITIVE, Copula, Mass, new_copula
from copulas.marshall_olkin.shock_hits cimport hit_random_set
from core.chebyshev cimport (
    FCOP_SERIES_LENGTH, differentiate, find_panel, panel_position, series_bound,
    series_slope_from_start, series_value, valid_table,
)
from core.handle cimport fail, failed, own, own_copy, publish
from core.numeric cimport count_at_most, fill, log_add
from core.scale cimport FCOP_LOGITS, certainty, hazard_of
from core.scratch cimport Scratch, fails, finish, new_scratch, take, take_doubles, take_zeroed
from core.sorting cimport sort_rows
from core.status cimport FCOP_ELIMIT, FCOP_ENULL, FCOP_EPARAM, FCOP_MAX_QUADRATIC_DIM, FCOP_OK
from core.stream cimport Stream, draw_exponential, draw_uniform
from core.thresholds cimport KINK_WIDTH, TINY
from vector.ops cimport vec


cdef enum:
    MOST_CELLS = 1 << 21  # panels times sizes: some 300 MB of series
    LAST_HAZARD = 745  # that of the least double, which a table must reach
    LONGEST_SPAN = 1000  # No table needs more.

cdef extern from *:
    const double LEAST_MISSED "1e-200"  # Its product with a share must not be subnormal.
    const double SUM_SLACK "1e-3"  # Shares that miss their sum by more are no table of shocks.


cdef struct Shocks:
    size_t n_sizes, n_panels
    size_t* sizes
    double* edges
    double* shares  # [panel][size][coefficient]
    double* slopes  # their derivatives, which lie in [0, 1]
    double first_noise
    double* envelope  # [panel][size]: running sums over sizes of a bound on the shocks' rate


cdef inline double slope_bound(const double* series) noexcept nogil:
    return min(series_bound(series), 1.0)


cdef void run_row(
    const Shocks* model, Stream* stream, size_t dim, uint32_t* pool, double* out
) noexcept nogil:
    """Shocks are proposed at a constant rate on each panel, and thinned."""
    cdef size_t n_alive = dim, panel, last = model.n_sizes - 1, j
    cdef const double* envelope
    cdef const double* slope
    cdef double time
    for panel in range(model.n_panels):
        envelope, time = model.envelope + panel * model.n_sizes, model.edges[panel]
        while True:
            time += draw_exponential(stream) / envelope[last]
            if time >= model.edges[panel + 1]:
                break
            j = count_at_most(envelope, last, envelope[last] * draw_uniform(stream))
            slope = model.slopes + (panel * model.n_sizes + j) * FCOP_SERIES_LENGTH
            if slope_bound(slope) * draw_uniform(stream) < series_value(
                slope, panel_position(model.edges + panel, time)
            ):
                n_alive -= hit_random_set(stream, pool, dim, model.sizes[j], time, out)
                if n_alive == 0:
                    return


cdef int lifetimes(const Copula* c, Stream* stream, size_t rows, double* out) noexcept nogil:
    cdef Scratch scratch = new_scratch()
    cdef uint32_t* pool = <uint32_t*> take(&scratch, c.dim, sizeof(uint32_t))
    cdef size_t i
    if scratch.status:
        return scratch.status
    for i in range(c.dim):
        pool[i] = i
    fill(out, rows * c.dim, INFINITY)
    for i in range(rows):
        run_row(<Shocks*> c.model, stream, c.dim, pool, out + i * c.dim)
    return finish(&scratch, FCOP_OK)


cdef double mixed_share(const Shocks* model, const double* weights, double time) noexcept nogil:
    cdef double series[FCOP_SERIES_LENGTH]
    cdef size_t panel = find_panel(model.edges, model.n_panels, time), j, k
    cdef const double* shares = model.shares + panel * model.n_sizes * FCOP_SERIES_LENGTH
    fill(series, FCOP_SERIES_LENGTH, 0)
    for j in range(model.n_sizes):
        for k in range(FCOP_SERIES_LENGTH):
            series[k] += weights[j] * shares[j * FCOP_SERIES_LENGTH + k]
    return series_value(series, panel_position(model.edges + panel, time))


cdef int logcdf(const Copula* c, int scale, double* u, size_t rows, double* out) noexcept nogil:
    """The k-th smallest argument counts the shocks that hit it and miss the smaller ones."""
    cdef const Shocks* model = <Shocks*> c.model
    cdef Scratch scratch = new_scratch()
    cdef double* missed = take_doubles(&scratch, model.n_sizes)
    cdef size_t row, k, j
    if scratch.status or fails(&scratch, sort_rows(u, rows, c.dim)):
        return scratch.status
    for row in range(rows):
        out[row] = 0 - hazard_of(scale, u[0])
        fill(missed, model.n_sizes, 1)
        for k in range(1, c.dim):
            if u[k] == certainty(scale):
                break
            for j in range(model.n_sizes):
                missed[j] *= max(1 - (model.sizes[j] - 1.0) / (c.dim - k), 0.0)
                missed[j] = missed[j] if missed[j] > LEAST_MISSED else 0
            out[row] -= max(mixed_share(model, missed, hazard_of(scale, u[k])), 0.0)
        u += c.dim
    return finish(&scratch, FCOP_OK)


cdef double share_at(const Shocks* model, size_t j, double time) noexcept nogil:
    """On the first panel it is the rise from zero, which keeps its digits at the least times."""
    cdef size_t panel = find_panel(model.edges, model.n_panels, time)
    cdef const double* series = model.shares + (panel * model.n_sizes + j) * FCOP_SERIES_LENGTH
    cdef double position = panel_position(model.edges + panel, time)
    if panel:
        return max(series_value(series, position), 0.0)
    return max(series_slope_from_start(series, position), 0.0) * (2 * time / model.edges[1])


cdef int expected_shocks(const Copula* c, double hazard, size_t count, double* out) noexcept nogil:
    cdef const Shocks* model = <Shocks*> c.model
    cdef Scratch scratch = new_scratch()
    cdef double* rates = <double*> take_zeroed(&scratch, c.dim, sizeof(double))
    cdef double time = min(hazard, model.edges[model.n_panels]), total = 0, share
    cdef size_t j
    if scratch.status:
        return scratch.status
    for j in range(model.n_sizes):
        share = share_at(model, j, time) / time + TINY
        rates[model.sizes[j] - 1] += share * c.dim / model.sizes[j]
        total += share
    vec.affine(rates, c.dim, hazard / total, 0, rates)
    return finish(&scratch, fcop_marginal_size_rates(rates, c.dim, count, out))


cdef int box(const Copula* c, const double* lower, const double* upper, Mass* out) noexcept nogil:
    """The table's noise is a stray rate of shocks that hit all by the earliest deadline."""
    cdef const Shocks* model = <Shocks*> c.model
    cdef int status = shock_box(c, lower, upper, out)
    cdef double earliest = hazard_of(FCOP_LOGITS, vec.max(lower, c.dim))
    cdef double steepest = 2.0 * FCOP_SERIES_LENGTH * FCOP_SERIES_LENGTH / model.edges[1]
    cdef double stray = min(c.noise, model.first_noise * steepest * earliest)
    out.log_error = log_add(out.log_error, log(stray))
    return status


cdef double table_noise(const Shocks* model, size_t panel) noexcept nogil:
    """What the last terms of the series say of their error, for each unit of 1 + t."""
    cdef const double* series = model.shares + panel * model.n_sizes * FCOP_SERIES_LENGTH
    cdef double total = DBL_EPSILON * model.edges[panel + 1]
    cdef size_t j
    for j in range(1, model.n_sizes + 1):
        total += fabs(series[j * FCOP_SERIES_LENGTH - 1]) + fabs(series[j * FCOP_SERIES_LENGTH - 2])
    return total / (1 + model.edges[panel + 1])


cdef void prepare(Copula* c, Shocks* model) noexcept nogil:
    cdef size_t panel, j, cell
    cdef double rate, total
    for panel in range(model.n_panels):
        rate = total = 0
        if model.edges[panel + 1] - model.edges[panel] > KINK_WIDTH:
            c.noise = max(c.noise, table_noise(model, panel))
        for j in range(model.n_sizes):
            cell = (panel * model.n_sizes + j) * FCOP_SERIES_LENGTH
            differentiate(
                model.shares + cell, model.edges[panel + 1] - model.edges[panel],
                model.slopes + cell,
            )
            rate += slope_bound(model.slopes + cell) * c.dim / model.sizes[j]
            model.envelope[panel * model.n_sizes + j] = rate
            total += series_value(model.shares + cell, 1)
        if not fabs(total - model.edges[panel + 1]) < SUM_SLACK * (1 + total):
            fail(c, FCOP_EPARAM)


cdef public int fcop_shock_table(
    const size_t* sizes, size_t n_sizes, const double* edges, size_t n_panels,
    const double* series, size_t dim, Copula** out,
) noexcept nogil:
    cdef size_t j, cells = n_panels * n_sizes
    if sizes == NULL or edges == NULL or series == NULL or out == NULL:
        return FCOP_ENULL
    if n_panels > MOST_CELLS or n_sizes > FCOP_MAX_QUADRATIC_DIM or cells > MOST_CELLS:
        return FCOP_ELIMIT
    if not (n_sizes and valid_table(edges, n_panels, series, n_sizes)):
        return FCOP_EPARAM
    if edges[0] != 0 or not LAST_HAZARD <= edges[n_panels] <= LONGEST_SPAN:
        return FCOP_EPARAM
    for j in range(n_sizes):
        if not 1 <= sizes[j] <= dim:
            return FCOP_EPARAM
    cdef Copula* c = new_copula(dim, FCOP_MAX_QUADRATIC_DIM, sizeof(Shocks))
    cdef Shocks model = Shocks(
        n_sizes,
        n_panels,
        <size_t*> own_copy(c, sizes, n_sizes, sizeof(size_t)),
        <double*> own_copy(c, edges, n_panels + 1, sizeof(double)),
        <double*> own_copy(c, series, cells * FCOP_SERIES_LENGTH, sizeof(double)),
        <double*> own(c, cells * FCOP_SERIES_LENGTH, sizeof(double)),
        0,
        <double*> own(c, cells, sizeof(double)),
    )
    if not failed(c):
        model.first_noise = table_noise(&model, 0)
        (<Shocks*> c.model)[0] = model
        c.lifetimes, c.logcdf, c.box, c.hit_rates = lifetimes, logcdf, box, exchangeable_hit_rates
        c.expected_shocks, c.growth = expected_shocks, ADDITIVE
        prepare(c, &model)
    return publish(c, out)
