"""Sato-frailty copulas.

Times are kept as logarithms, since a slowly growing Bernstein function takes them far past the
doubles. Many rows advance together, so each transcendental function is one pass of the vector path.

Each term is a clock that can be inverted, and the first to ring gives the next event. The model is
that of Mai, Schenk and Scherer, "Exchangeable exogenous shock models", Section 3.2.
"""

from libc.math cimport INFINITY, copysign, exp, fabs, log, sqrt
from libc.stdint cimport uint8_t
from libc.string cimport memcpy, memset

from bernstein.dilation cimport fcop_bernstein_at_hazard
from bernstein.drivers cimport has_power_terms, is_self_decomposable
from bernstein.jumps cimport Jump, count_hits
from bernstein.measure cimport size_rates
from bernstein.psi cimport POWER, Bernstein, Term
from bernstein.values cimport log_psi, log_psi_inverse, psi_at_logs
from copulas.additive.sato_defaults cimport sato_sampler
from copulas.additive.sato_events cimport draw_sato_event
from copulas.boxes.shocks cimport exchangeable_hit_rates, shock_box
from copulas.copula cimport ADDITIVE, Copula, new_copula
from core.handle cimport fail, failed, keep, publish, release
from core.numeric cimport fill, prefetch_for_writing
from core.scale cimport certainty, hazard_of, log_hazard_of
from core.scratch cimport Scratch, finish, new_scratch, take, take_doubles
from core.sorting cimport sort_rows
from core.status cimport FCOP_ECLASS, FCOP_ENULL, FCOP_MAX_DIM, FCOP_OK
from core.stream cimport Stream, draw_exponential, draw_uniform, shuffle_runs
from core.variates cimport draw_gamma
from vector.ops cimport vec


cdef enum:
    TOGETHER = 128
    PREFETCHED = 1024  # values of the next row
    ENDLESS_GROWTH = 50  # To `draw_jumps`, this over the index is as good as infinite.

cdef extern from *:
    const double WIDEST "1e30"  # weight, so that fourth powers of its hazards are doubles

# One entry for each row that is still running. With m alive at time t, the reach is m t.
cdef struct Front:
    size_t count
    size_t rows[TOGETHER]
    double n_alive[TOGETHER]
    double log_time[TOGETHER]  # For an inverse Gaussian, the time itself over the tilt.
    double alpha[TOGETHER]  # of the term that caused the next event
    double growth[TOGETHER]  # log(1 + reach / tilt) at that event
    double first[TOGETHER]  # its jump
    double spacing[TOGETHER]


cdef void propose(
    const Term* term, Stream* stream, size_t n, const double* log_reach, double* growth,
    double* log_next,
) noexcept nogil:
    """Where the term has grown by a unit exponential."""
    cdef double rise[TOGETHER]
    cdef double alpha = term.alpha, log_tilt = log(term.scale), offset = log(alpha / term.weight)
    cdef size_t i
    vec.exponentials(stream.state, n, rise)
    if term.scale == 0:
        vec.log(rise, n, 1, 1, rise)
        for i in range(n):
            rise[i] += offset
            growth[i] = alpha * log_reach[i] - rise[i]
        vec.softplus(growth, n, 1, 1, growth)
        for i in range(n):
            log_next[i] = (rise[i] + growth[i]) / alpha
        fill(growth, n, ENDLESS_GROWTH / alpha)
        return
    for i in range(n):
        growth[i] = log_reach[i] - log_tilt
    vec.softplus(growth, n, 1, 1, growth)
    vec.exp(growth, n, -alpha, 1 / term.weight, log_next)
    for i in range(n):
        rise[i] *= log_next[i]
    if alpha:
        vec.log1p(rise, n, alpha, 1 / alpha, rise)
    for i in range(n):
        growth[i] += rise[i]
    vec.log1mexp(growth, n, 1, 1, log_next)
    for i in range(n):
        log_next[i] += growth[i] + log_tilt


cdef void advance(const Bernstein* psi, Stream* stream, Front* front) noexcept nogil:
    """The terms are independent clocks, and each can be inverted; the first to ring wins."""
    cdef double log_alive[TOGETHER]
    cdef double log_reach[TOGETHER]
    cdef double growth[TOGETHER]
    cdef double log_next[TOGETHER]
    cdef size_t n = front.count, i, j
    vec.log(front.n_alive, n, 1, 1, log_alive)
    for i in range(n):
        log_reach[i] = log_alive[i] + front.log_time[i]
    for j in range(psi.n_terms):
        propose(psi.terms + j, stream, n, log_reach, growth, log_next)
        for i in range(n):
            if j == 0 or log_next[i] - log_alive[i] < front.log_time[i]:
                front.log_time[i] = log_next[i] - log_alive[i]
                front.alpha[i], front.growth[i] = psi.terms[j].alpha, growth[i]


cdef void draw_jumps(Stream* stream, Front* front) noexcept nogil:
    """x psi'(x) is a sum of power terms of index alpha and alpha - 1; draw a jump of one."""
    cdef double index[TOGETHER]
    cdef double a[TOGETHER]
    cdef double b[TOGETHER]
    cdef double whole[TOGETHER]
    cdef double place
    cdef size_t n = front.count, i
    for i in range(n):
        a[i], b[i] = front.alpha[i] * front.growth[i], (front.alpha[i] - 1) * front.growth[i]
    vec.expm1(a, n, 1, 1, a)
    vec.expm1(b, n, 1, 1, b)
    for i in range(n):
        place = draw_uniform(stream) * (a[i] - b[i]) + b[i]  # uniform between b < 0 and a >= 0
        index[i], a[i] = front.alpha[i] - (place <= 0), place
    vec.log1p(a, n, 1, 1, a)
    for i in range(n):
        a[i] /= index[i]  # log(1 + x / tilt) of the first point
        b[i] = a[i] - front.growth[i]
    vec.exp(b, n, 1, 1, b)
    vec.expm1(a, n, -1, -1, a)
    vec.expm1(front.growth, n, -1, -1, whole)
    for i in range(n):
        b[i] *= front.n_alive[i] / whole[i]
        place = draw_gamma(stream, 1 - front.alpha[i])  # The lower index adds one to the shape.
        place += (front.alpha[i] - index[i]) * draw_exponential(stream)
        front.first[i], front.spacing[i] = a[i] * b[i], b[i] / place


cdef inline bint is_inverse_gaussian(const Bernstein* psi) noexcept nogil:
    return (
        psi.n_terms == 1 and psi.drift == 0 and psi.terms.kind == POWER and psi.terms.alpha == 0.5
        and psi.terms.scale > 0 and 1 / WIDEST < psi.terms.weight < WIDEST
    )


cdef inline double root_less_one(double x) noexcept nogil:
    return x / (1 + sqrt(1 + x))


cdef void step_inverse_gaussian(double weight, Stream* stream, Front* front) noexcept nogil:
    """`advance` and `draw_jumps` at the index one half, where they need only square roots."""
    cdef double rise[TOGETHER]
    cdef double place[TOGETHER]
    cdef double normal[TOGETHER]
    cdef double extra[TOGETHER]
    cdef double top, time, at, lower, root, scale
    cdef size_t n = front.count, i
    vec.exponentials(stream.state, n, rise)
    vec.uniforms(stream.state, n, place)
    vec.normals(stream.state, n, normal)
    vec.exponentials(stream.state, n, extra)
    for i in range(n):
        top = root_less_one(front.n_alive[i] * front.log_time[i]) + rise[i] * (0.5 / weight)
        time = top * (2 + top) / front.n_alive[i]
        at = top * (place[i] * (2 + top) - 1) / (1 + top)
        root = (1 + top * place[i] * (2 + top)) / (1 + top)  # 1 + at, without cancelling
        lower = 0.5 - copysign(0.5, at)
        scale = 1 / (time * (lower * root * root + (1 - lower)))
        front.log_time[i], front.first[i] = time, fabs(at) * (1 + root) * scale
        front.spacing[i] = (lower + (1 - lower) * root * root) * scale / (
            0.5 * normal[i] * normal[i] + lower * extra[i]
        )


cdef void event_values(
    const Bernstein* psi, const Front* front, bint as_uniforms, double* out
) noexcept nogil:
    """With a drift they stay log times, which the components' own shocks may yet cut short."""
    cdef size_t n = front.count, i
    memcpy(out, front.log_time, n * sizeof(double))
    if is_inverse_gaussian(psi):
        for i in range(n):
            out[i] = 2 * psi.terms.weight * root_less_one(out[i])
    elif psi.drift == 0:
        psi_at_logs(psi, out, n)
    if as_uniforms:
        vec.exp(out, n, -1, 1, out)


cdef void run_rows(
    const Copula* c, Stream* stream, size_t rows, bint as_uniforms, double* events, uint8_t* starts
) noexcept nogil:
    cdef const Bernstein* psi = <Bernstein*> c.model
    cdef Front front
    cdef Jump jump
    cdef double values[TOGETHER]
    cdef bint powers = has_power_terms(psi, 0), roots = is_inverse_gaussian(psi)
    cdef size_t dim = c.dim, i, kept, row, n_alive, step = 0
    front.count = rows if psi.n_terms else 0
    for i in range(rows):
        front.rows[i], front.n_alive[i], front.log_time[i] = i, dim, 0 if roots else -INFINITY
        events[i * dim] = INFINITY
    while front.count:
        if roots:
            step_inverse_gaussian(psi.terms.weight, stream, &front)
        elif powers:
            advance(psi, stream, &front)
            draw_jumps(stream, &front)
        for i in range(0 if powers else front.count):
            jump = draw_sato_event(psi, stream, front.n_alive[i], front.log_time + i)
            front.first[i], front.spacing[i] = jump.first, jump.spacing
        event_values(psi, &front, as_uniforms, values)
        kept = 0
        for i in range(front.count):
            row, n_alive = front.rows[i], <int> front.n_alive[i]
            events[row * dim + step] = values[i]
            starts[row * dim + dim - n_alive] = step > 0
            n_alive -= count_hits(stream, Jump(front.first[i], front.spacing[i]), n_alive)
            front.rows[kept], front.n_alive[kept] = row, <int> n_alive
            front.log_time[kept] = front.log_time[i]
            kept += n_alive > 0
        front.count, step = kept, step + 1


cdef int assign_events(
    const Copula* c, Stream* stream, size_t rows, bint as_uniforms, double* out
) noexcept nogil:
    cdef const Bernstein* psi = <Bernstein*> c.model
    cdef size_t dim = c.dim, batch = min(rows, <size_t> TOGETHER), i, k
    cdef Scratch scratch = new_scratch()
    cdef double* events = take_doubles(&scratch, batch * dim)
    cdef uint8_t* starts = <uint8_t*> take(&scratch, batch * dim, sizeof(uint8_t))
    cdef double* row
    if scratch.status:
        return scratch.status
    while rows:
        batch = min(batch, rows)
        memset(starts, 0, batch * dim)
        run_rows(c, stream, batch, as_uniforms, events, starts)
        for i in range(batch):
            row = events + i * dim
            prefetch_for_writing(out + dim, min(dim, <size_t> PREFETCHED))
            shuffle_runs(stream, row, starts + i * dim, dim, out)
            if psi.drift:
                vec.exponentials(stream.state, dim, row)
                vec.log(row, dim, 1 / psi.drift, 1, row)
                for k in range(dim):
                    out[k] = min(out[k], row[k])
                psi_at_logs(psi, out, dim)
            out += dim
        rows -= batch
    return finish(&scratch, FCOP_OK)


cdef int lifetimes(const Copula* c, Stream* stream, size_t rows, double* out) noexcept nogil:
    return assign_events(c, stream, rows, False, out)


cdef int uniforms(const Copula* c, Stream* stream, size_t rows, double* out) noexcept nogil:
    """With no drift, one exp for each event is enough."""
    return assign_events(c, stream, rows, True, out)


cdef int logcdf(const Copula* c, int scale, double* u, size_t rows, double* out) noexcept nogil:
    cdef const Bernstein* psi = <Bernstein*> c.model
    cdef int status = sort_rows(u, rows, c.dim)
    cdef size_t row, k
    cdef double log_time
    if status:
        return status
    for row in range(rows):
        out[row] = 0 - hazard_of(scale, u[0])
        for k in range(1, c.dim):
            if u[k] < certainty(scale):
                log_time = log_psi_inverse(psi, log_hazard_of(scale, u[k]))
                out[row] -= (
                    exp(log_psi(psi, log_time + log(k + 1))) - exp(log_psi(psi, log_time + log(k)))
                )
        u += c.dim
    return FCOP_OK


cdef int expected_shocks(const Copula* c, double hazard, size_t count, double* out) noexcept nogil:
    cdef Bernstein* then = NULL
    cdef int status = fcop_bernstein_at_hazard(<Bernstein*> c.model, hazard, &then)
    if not status:
        status = size_rates(then, hazard, count, out)
    release(then)
    return status


cdef public int fcop_sato_frailty(const Bernstein* psi, size_t dim, Copula** out) noexcept nogil:
    if psi == NULL or out == NULL:
        return FCOP_ENULL
    cdef Copula* c = new_copula(dim, FCOP_MAX_DIM, 1)
    if not is_self_decomposable(psi):
        fail(c, FCOP_ECLASS)
    keep(c, psi)
    if not failed(c):
        c.model, c.lifetimes, c.logcdf = <void*> psi, lifetimes, logcdf
        c.box, c.hit_rates = shock_box, exchangeable_hit_rates
        if psi.drift == 0:
            c.uniforms = uniforms
        if has_power_terms(psi, 0):
            c.default_sampler = sato_sampler
        c.expected_shocks, c.growth = expected_shocks, ADDITIVE
    return publish(c, out)
