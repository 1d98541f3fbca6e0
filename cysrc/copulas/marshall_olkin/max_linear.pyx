"""Max-linear copulas. A Marshall–Olkin copula is one whose weights are its shock rates.

Each factor has one exponential time, and a lifetime is the least of those over their weights. See
Marshall and Olkin, "A multivariate exponential distribution".
"""

from libc.math cimport INFINITY

from bernstein.psi cimport KILLING, Bernstein, Term
from copulas.boxes.shocks cimport shock_box
from copulas.copula cimport Copula, Windows, new_copula, rows_per_block
from copulas.marshall_olkin.incidence cimport Incidence, read_incidence
from core.handle cimport failed, own, publish, refuse
from core.numeric cimport fill, positive
from core.scratch cimport Scratch, finish, new_scratch, take_doubles
from core.status cimport FCOP_ENULL, FCOP_EPARAM, FCOP_LEVY, FCOP_MAX_DIM, FCOP_OK
from core.stream cimport Stream
from defaults.sampler cimport DefaultSampler, Request
from defaults.shocks.sampler cimport ShockSampler, add_frailty, close_shocks, open_shocks
from vector.ops cimport vec


cdef struct MaxLinear:
    Incidence factors
    size_t* sources  # the factor of each entry
    double* delays  # one over its weight


cdef int lifetimes(const Copula* c, Stream* stream, size_t rows, double* out) noexcept nogil:
    cdef const MaxLinear* model = <MaxLinear*> c.model
    cdef size_t n_factors = model.factors.n_factors, _row, i, k
    cdef Scratch scratch = new_scratch()
    cdef double* arrivals = take_doubles(&scratch, n_factors)
    if scratch.status:
        return scratch.status
    fill(out, rows * c.dim, INFINITY)
    for _row in range(rows):
        vec.exponentials(stream.state, n_factors, arrivals)
        for i in range(model.factors.starts[n_factors]):
            k = model.factors.members[i]
            out[k] = min(out[k], arrivals[model.sources[i]] * model.delays[i])
        out += c.dim
    return finish(&scratch, FCOP_OK)


cdef int stdf(const Copula* c, double* x, size_t rows, double* out) noexcept nogil:
    cdef const Incidence* factors = &(<MaxLinear*> c.model).factors
    cdef size_t row, j, i
    cdef double largest
    for row in range(rows):
        out[row] = 0
        for j in range(factors.n_factors):
            largest = 0
            for i in range(factors.starts[j], factors.starts[j + 1]):
                largest = max(largest, factors.weights[i] * x[row * c.dim + factors.members[i]])
            out[row] += largest
    return FCOP_OK


cdef int hit_rates(const Copula* c, const Windows* windows, double* rates) noexcept nogil:
    """Each factor is a unit Poisson process. A later point hits fewer, so its set shrinks."""
    cdef const Incidence* factors = &(<MaxLinear*> c.model).factors
    cdef size_t j, i, k, hit
    cdef double now, following, end
    for j in range(factors.n_factors):
        now = 0
        for i in range(factors.starts[j], factors.starts[j + 1]):
            now = max(now, factors.weights[i] * windows.starts[factors.members[i]])
        while now < INFINITY:
            following, hit = INFINITY, 0
            for i in range(factors.starts[j], factors.starts[j + 1]):
                k = factors.members[i]
                end = factors.weights[i] * windows.ends[k]
                if windows.bits[k] and end > now:
                    following, hit = min(following, end), hit | windows.bits[k]
            if hit:
                rates[hit] += following - now
            now = following
    return FCOP_OK


cdef const DefaultSampler* default_sampler(const Copula* c, Request* request) noexcept nogil:
    """Each factor kills all that it finds before their deadlines."""
    cdef const Incidence* factors = &(<MaxLinear*> c.model).factors
    cdef ShockSampler* shocks = open_shocks(request, request.hazards)
    cdef Term killing = Term(KILLING, 1, 0, 0, NULL)
    cdef Bernstein psi
    cdef size_t j, first, count
    if shocks == NULL:
        return NULL
    for j in range(factors.n_factors):
        first, count = factors.starts[j], factors.starts[j + 1] - factors.starts[j]
        psi.drift, psi.n_terms, psi.terms = count == 1, count > 1, &killing
        add_frailty(
            request, shocks, &psi, FCOP_LEVY, count, factors.members + first,
            factors.weights + first, NULL,
        )
    return close_shocks(request, shocks)


cdef int build(
    const double* weights, const double* rates, size_t n_factors, const size_t* starts,
    const size_t* members, size_t dim, Copula** out,
) noexcept nogil:
    if (weights == NULL and rates == NULL) or starts == NULL or members == NULL or out == NULL:
        return FCOP_ENULL
    cdef Copula* c = new_copula(dim, FCOP_MAX_DIM, sizeof(MaxLinear))
    if not failed(c):
        read_incidence(c, &(<MaxLinear*> c.model).factors, n_factors, starts, members, weights)
    if failed(c):
        return publish(c, out)
    cdef MaxLinear* model = <MaxLinear*> c.model
    cdef size_t entries = starts[n_factors], j, i
    cdef double* scaled = model.factors.weights
    cdef double* totals = <double*> own(c, dim, sizeof(double))
    model.sources = <size_t*> own(c, entries, sizeof(size_t))
    model.delays = <double*> own(c, entries, sizeof(double))
    if failed(c):
        return publish(c, out)
    for j in range(n_factors):
        for i in range(starts[j], starts[j + 1]):
            scaled[i] *= rates[j] if rates else 1
            totals[members[i]] += scaled[i]
            model.sources[i] = j
    for i in range(entries):
        if not (positive(scaled[i]) and positive(totals[members[i]])):
            return refuse(c, FCOP_EPARAM)
        scaled[i] /= totals[members[i]]
        model.delays[i] = 1 / scaled[i]
    c.lifetimes, c.stdf, c.block_rows = lifetimes, stdf, rows_per_block(entries)
    c.box, c.hit_rates, c.default_sampler = shock_box, hit_rates, default_sampler
    return publish(c, out)


cdef public int fcop_max_linear(
    const double* weights, size_t n_factors, const size_t* starts, const size_t* members,
    size_t dim, Copula** out,
) noexcept nogil:
    return build(weights, NULL, n_factors, starts, members, dim, out)


cdef public int fcop_marshall_olkin(
    const double* rates, size_t n_shocks, const size_t* starts, const size_t* members, size_t dim,
    Copula** out,
) noexcept nogil:
    return build(NULL, rates, n_shocks, starts, members, dim, out)
