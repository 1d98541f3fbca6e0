"""The `hit_rates` of shocks that strike each component independently, by quadrature over shocks.

A jump gives each component a hazard within its window, and so a probability of being hit. The rate
of each set is the integral of a product of those, over jump sizes and times.
"""

from libc.math cimport INFINITY, exp, fabs, log, sqrt
from libc.stdint cimport uint32_t

from bernstein.rule cimport Rule, take_rule
from copulas.boxes.shocks cimport new_windows, next_limit
from copulas.min_stable.one_frailty cimport OneFrailty
from core.logs cimport log1mexp_at
from core.numeric cimport log_gamma, softplus
from core.quadrature cimport KRONROD_ORDER, kronrod_node, kronrod_weight
from core.scratch cimport Scratch, finish, new_scratch, take, take_doubles
from core.status cimport FCOP_ELIMIT, FCOP_LEVY, FCOP_LINEAR, FCOP_LOG, FCOP_MAX_WORK, FCOP_OK
from core.thresholds cimport WEAK_GALAMBOS
from vector.ops cimport vec


cdef enum:
    REACH = 36  # in a logit or a log: what lies beyond is below the last digit
    STEPS_PER_UNIT = 3  # of the trapezoidal rule in a logit, whose error is then exp(-3π²)
    SPARING_LEVEL = 1000  # A gamma variable past this, and four means, hits no name.

cdef extern from *:
    const double THINNEST_LAYER "300.0"  # as a log: its square is still a double

# Some shocks, and for each the hazard that it gives to each open component within its window.
cdef struct JumpHits:
    size_t count, n_open
    uint32_t* bits
    double* hit  # [component][shock]: first that hazard, then the probability of a hit
    double* spared
    double* products  # [depth][shock]; the first row holds the shocks' rates


cdef JumpHits new_jump_hits(Scratch* scratch, size_t count, size_t n_bits) noexcept nogil:
    cdef uint32_t* bits = <uint32_t*> take(scratch, n_bits, sizeof(uint32_t))
    cdef double* hit = take_doubles(scratch, n_bits * count)
    cdef double* spared = take_doubles(scratch, n_bits * count)
    return JumpHits(count, 0, bits, hit, spared, take_doubles(scratch, (n_bits + 1) * count))


cdef void add_sets(
    const JumpHits* s, size_t depth, uint32_t chosen, double scale, double* rates
) noexcept nogil:
    cdef size_t n = s.count, i
    cdef const double* product = s.products + depth * n
    cdef double* following = s.products + (depth + 1) * n
    cdef const double* factor
    cdef int struck
    for struck in range(2):
        factor = (s.hit if struck else s.spared) + depth * n
        chosen |= s.bits[depth] if struck else 0
        if depth + 1 == s.n_open:
            rates[chosen] += scale * vec.dot(product, factor, n) if chosen else 0
            continue
        for i in range(n):
            following[i] = product[i] * factor[i]
        add_sets(s, depth + 1, chosen, scale, rates)


cdef void add_shocks(JumpHits* s, double scale, double* rates) noexcept nogil:
    vec.exp(s.hit, s.n_open * s.count, -1, 1, s.spared)
    vec.expm1(s.hit, s.n_open * s.count, -1, -1, s.hit)
    if s.n_open:
        add_sets(s, 0, 0, scale, rates)


cdef inline double kernel_at(
    int kernel, double time, double end, double before, double s
) noexcept nogil:
    """f(s / time) for s = end - before, where time >= end or time lies before s."""
    if time < end:
        return 0
    if kernel == FCOP_LEVY:
        return 1
    before += time - end
    return before / time if kernel == FCOP_LINEAR else softplus(log(before) - log(s))


cdef void add_instant(
    const Copula* c, const Windows* times, const Rule* rule, JumpHits* shocks, double end,
    double before, double s, double weight, double* rates,
) noexcept nogil:
    """The jumps at s = end - before."""
    cdef const OneFrailty* model = <OneFrailty*> c.model
    cdef double early = 0, loading, start, rise
    cdef size_t k, i
    shocks.n_open = 0
    for k in range(c.dim):
        loading = model.loadings[k] if model.loadings else 1
        start = kernel_at(model.kernel, times.starts[k], end, before, s)
        early += loading * start
        if not times.bits[k] or times.ends[k] < end:
            continue
        if times.starts[k] < end:
            rise = kernel_at(model.kernel, times.ends[k], end, before, s)
        elif model.kernel == FCOP_LEVY:
            continue
        else:
            rise = (times.ends[k] - times.starts[k]) / times.ends[k] * (s / times.starts[k])
            if model.kernel == FCOP_LOG:
                rise = softplus(log(times.ends[k] - times.starts[k]) - log(times.starts[k]))
        i = shocks.n_open * rule.count
        vec.affine(rule.sizes, rule.count, loading * rise, 0, shocks.hit + i)
        shocks.bits[shocks.n_open] = times.bits[k]
        shocks.n_open += 1
    vec.exp(rule.sizes, rule.count, -early, 1, shocks.products)
    for i in range(rule.count):
        shocks.products[i] *= rule.weights[i]
    add_shocks(shocks, weight, rates)


cdef public int frailty_hit_rates(
    const Copula* c, const Windows* windows, double* rates
) noexcept nogil:
    """A jump u of the driver at s gives the hazard u loading f(s / t) by the time t."""
    cdef const OneFrailty* model = <OneFrailty*> c.model
    cdef double least = INFINITY, total = 0, loading, margin, start = 0, end, y, length
    cdef size_t k, source, n_limits = 0
    cdef int step
    cdef Scratch scratch = new_scratch()
    cdef Windows times = new_windows(&scratch, c.dim)  # on the frailty's clock, by loading
    if scratch.status:
        return scratch.status
    for k in range(c.dim):
        source, loading, margin = k, 1, 1
        if model.loadings:
            source, loading, margin = model.order[k], model.loadings[k], model.margins[k]
        times.bits[k] = windows.bits[source]
        times.starts[k] = windows.starts[source] / margin
        times.ends[k] = windows.ends[source] / margin
        if times.bits[k] or times.starts[k]:
            least, total, n_limits = min(least, loading), total + loading, n_limits + 1
    cdef Rule rule = take_rule(
        &scratch, model.driver, model.kernel == FCOP_LOG, -log(total) - log(REACH),
        REACH + log(REACH) - log(least),
    )
    cdef JumpHits shocks = new_jump_hits(&scratch, rule.count, windows.n_bits)
    # Large jumps leave only a thin layer before each limit, in which they still spare some name.
    cdef double top = REACH + min(softplus(rule.log_typical + log(total)), THINNEST_LAYER)
    if scratch.status:
        return scratch.status
    if n_limits * (REACH + top) * STEPS_PER_UNIT * (c.dim + rule.count) > FCOP_MAX_WORK:
        return finish(&scratch, FCOP_ELIMIT)
    for k in range(c.dim):
        if times.bits[k]:
            loading = model.loadings[k] if model.loadings else 1
            rates[times.bits[k]] += model.psi.drift * loading * (times.ends[k] - times.starts[k])
    end = next_limit(&times, c.dim, 0)
    while end < INFINITY:
        length = end - start
        if model.kernel == FCOP_LEVY:
            add_instant(c, &times, &rule, &shocks, end, 0, end, length, rates)
        else:
            for step in range(-REACH * STEPS_PER_UNIT, <int> (top * STEPS_PER_UNIT)):
                y = exp(-step / <double> STEPS_PER_UNIT)
                add_instant(
                    c, &times, &rule, &shocks, end, length * (y / (1 + y)),
                    start + length / (1 + y), length * (y / (1 + y) / (1 + y) / STEPS_PER_UNIT),
                    rates,
                )
        start, end = end, next_limit(&times, c.dim, end)
    return finish(&scratch, FCOP_OK)


cdef void add_weibull_panel(
    double theta, const Windows* windows, size_t dim, JumpHits* shocks, double limit, double low,
    double high, double* rates,
) noexcept nogil:
    """A shock at T spares a component until x with probability 1 - exp(-(T / x)^θ).

    The variable is θ log(T / limit).
    """
    cdef double t, log_rate, early, late
    cdef size_t k
    cdef int i
    for i in range(KRONROD_ORDER):
        t = 0.5 * (low + high + (high - low) * kronrod_node(i))
        log_rate = t / theta - log_gamma(1 + 1 / theta)
        shocks.n_open = 0
        for k in range(dim):
            early = log1mexp_at(t + theta * (log(limit) - log(windows.starts[k])))
            log_rate += early
            if windows.bits[k]:
                late = log1mexp_at(t + theta * (log(limit) - log(windows.ends[k])))
                shocks.hit[shocks.n_open * KRONROD_ORDER + i] = max(early - late, 0.0)
                shocks.bits[shocks.n_open] = windows.bits[k]
                shocks.n_open += 1
        shocks.products[i] = exp(log_rate) * kronrod_weight(i) * (0.5 * (high - low) / theta)
    add_shocks(shocks, limit, rates)


cdef void add_singles_and_pairs(
    double theta, const Windows* windows, size_t dim, double* rates
) noexcept nogil:
    cdef size_t k, j
    for k in range(dim):
        if not windows.bits[k]:
            continue
        rates[windows.bits[k]] += windows.ends[k] - windows.starts[k]
        for j in range(k):
            if windows.bits[j] and theta and windows.starts[k] + windows.starts[j] == 0:
                rates[windows.bits[k] | windows.bits[j]] += (
                    (windows.ends[k] ** -theta + windows.ends[j] ** -theta) ** (-1 / theta)
                )


cdef public int weibull_hit_rates(
    double theta, const Windows* windows, size_t dim, double* rates
) noexcept nogil:
    """For Galambos copulas. Each limit has its own panels, which widen towards its neighbours."""
    if theta < WEAK_GALAMBOS:  # The integrand overflows, but k meet at a rate of k^(-1/θ).
        add_singles_and_pairs(theta, windows, dim, rates)
        return FCOP_OK
    cdef Scratch scratch = new_scratch()
    cdef JumpHits shocks = new_jump_hits(&scratch, KRONROD_ORDER, windows.n_bits)
    cdef double before = 0, limit = next_limit(windows, dim, 0), after, reach, near, far
    cdef int side
    if scratch.status:
        return scratch.status
    while limit < INFINITY:
        after = next_limit(windows, dim, limit)
        for side in range(-1, 2, 2):
            reach = 0.5 * theta * fabs(log(after if side > 0 else before) - log(limit))
            if side > 0 and after == INFINITY:
                reach = log(SPARING_LEVEL + 4 / theta)
            reach, near = min(reach, 1.25 * REACH * (1 + theta)), 0
            while near < reach:
                far = min(1.0, 2 * sqrt(theta)) if near < 8 else min(near / 2, 3 * (1 + theta))
                far = min(near + far, reach)
                add_weibull_panel(
                    theta, windows, dim, &shocks, limit, min(side * near, side * far),
                    max(side * near, side * far), rates,
                )
                near = far
        before, limit = limit, after
    return finish(&scratch, FCOP_OK)
