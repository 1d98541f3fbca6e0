"""Multi-factor copulas: the componentwise minimum of the lifetimes that each factor gives.

The factors are independent, so their tail functions and their shock rates add up. See Mai,
"Multivariate exponential distributions with latent factor structure and related topics", Lemma 4.4.
"""

from libc.math cimport INFINITY

from bernstein.psi cimport Bernstein
from bernstein.values cimport psi_value
from copulas.boxes.shocks cimport new_windows, shock_box
from copulas.copula cimport Copula, Windows, draw_lifetimes, new_copula
from copulas.marshall_olkin.death_chain cimport LARGEST_TABLE, add_chain
from copulas.marshall_olkin.incidence cimport Incidence, read_incidence
from copulas.marshall_olkin.levy_frailty cimport fcop_levy_frailty
from copulas.min_stable.one_frailty cimport new_one_frailty
from core.handle cimport fail, failed, keep, own, own_copy, publish, release
from core.numeric cimport fill, positive
from core.scratch cimport Scratch, fails, finish, new_scratch, take_doubles
from core.status cimport (
    FCOP_ECLASS, FCOP_ENULL, FCOP_EPARAM, FCOP_EUNSUPPORTED, FCOP_LEVY, FCOP_MAX_DIM, FCOP_OK,
)
from core.stream cimport Stream
from core.thresholds cimport LEAST_MODERATE, MODERATE
from defaults.sampler cimport DefaultSampler, Request
from defaults.shocks.sampler cimport ShockSampler, add_frailty, close_shocks, open_shocks
from vector.ops cimport INTERLEAVED, VECTOR_LANES, vec


cdef enum:
    TABLE_BUDGET = 16 * LARGEST_TABLE * LARGEST_TABLE  # squares of sizes: 64 MiB of alias tables
    LARGEST_TABULATED_DIM = 16384  # Tables work on many rows at once, so blocks get long.

cdef extern from *:
    const double RESOLVED_SHARE "1e-9"  # of all loadings: running sums keep seven digits of it

cdef struct Factors:
    Incidence incidence  # Its weights are each factor's share of a component's rate.
    Copula** parts
    # As they were given, for the default sampler:
    const Bernstein** psi  # null for a part that is a copula
    int* kernels
    double* loadings
    double* speeds  # for each entry: the frailties' time for a unit of its component's hazard


cdef int lifetimes(const Copula* c, Stream* stream, size_t rows, double* out) noexcept nogil:
    cdef const Factors* model = <Factors*> c.model
    cdef const size_t* members
    cdef const double* shares
    cdef const Copula* part
    cdef Scratch scratch = new_scratch()
    cdef double* times = take_doubles(&scratch, rows * c.dim)
    cdef double* row_out
    cdef size_t j, row, i
    if scratch.status:
        return scratch.status
    fill(out, rows * c.dim, INFINITY)
    for j in range(model.incidence.n_factors):
        part = model.parts[j]
        if part == NULL:
            continue
        members = model.incidence.members + model.incidence.starts[j]
        shares = model.incidence.weights + model.incidence.starts[j]
        if fails(&scratch, draw_lifetimes(part, stream, rows, times)):
            return scratch.status
        for row in range(rows):
            row_out = out + row * c.dim
            for i in range(part.dim):
                row_out[members[i]] = min(
                    row_out[members[i]], times[row * part.dim + i] / shares[i]
                )
    return finish(&scratch, FCOP_OK)


cdef int stdf(const Copula* c, double* x, size_t rows, double* out) noexcept nogil:
    cdef const Factors* model = <Factors*> c.model
    cdef const Copula* part
    cdef Scratch scratch = new_scratch()
    cdef double* weighted = take_doubles(&scratch, rows * c.dim)
    cdef double* values = take_doubles(&scratch, rows)
    cdef size_t j, row, i, first
    if scratch.status:
        return scratch.status
    fill(out, rows, 0)
    for j in range(model.incidence.n_factors):
        part, first = model.parts[j], model.incidence.starts[j]
        if part == NULL:
            continue
        for row in range(rows):
            for i in range(part.dim):
                weighted[row * part.dim + i] = model.incidence.weights[first + i] * x[
                    row * c.dim + model.incidence.members[first + i]
                ]
        if fails(&scratch, part.stdf(part, weighted, rows, values)):
            return scratch.status
        for row in range(rows):
            out[row] += values[row]
    return finish(&scratch, FCOP_OK)


cdef int hit_rates(const Copula* c, const Windows* windows, double* rates) noexcept nogil:
    """The shocks of independent factors add up."""
    cdef const Factors* model = <Factors*> c.model
    cdef const Copula* part
    cdef Scratch scratch = new_scratch()
    cdef Windows seen = new_windows(&scratch, c.dim)
    cdef size_t j, i, k, first
    cdef bint matters
    if scratch.status:
        return scratch.status
    seen.n_bits = windows.n_bits
    for j in range(model.incidence.n_factors):
        part, first, matters = model.parts[j], model.incidence.starts[j], False
        for i in range(model.incidence.starts[j + 1] - first):
            k = model.incidence.members[first + i]
            seen.bits[i], matters = windows.bits[k], matters or windows.bits[k] != 0
            seen.starts[i] = model.incidence.weights[first + i] * windows.starts[k]
            seen.ends[i] = model.incidence.weights[first + i] * windows.ends[k]
        if matters and fails(
            &scratch, part.hit_rates(part, &seen, rates) if part.hit_rates else FCOP_EUNSUPPORTED
        ):
            return scratch.status
    return finish(&scratch, FCOP_OK)


cdef const DefaultSampler* default_sampler(const Copula* c, Request* request) noexcept nogil:
    cdef const Factors* model = <Factors*> c.model
    cdef ShockSampler* shocks = open_shocks(request, request.hazards)
    cdef const double* loadings
    cdef double least, most
    cdef size_t j, i, first, count
    if shocks == NULL:
        return NULL
    for j in range(model.incidence.n_factors):
        first = model.incidence.starts[j]
        count, loadings = model.incidence.starts[j + 1] - first, model.loadings + first
        if model.psi[j] == NULL:
            if count and not add_chain(
                request, shocks, model.parts[j], model.incidence.members + first,
                model.incidence.weights + first,
            ):
                return NULL
            continue
        least, most = INFINITY, vec.max(loadings, count)
        for i in range(count):
            least = min(least, loadings[i])
        if least < RESOLVED_SHARE * vec.sum(loadings, count):
            return NULL
        if least == most == 1:
            loadings = NULL
        add_frailty(
            request, shocks, model.psi[j], model.kernels[j], count, model.incidence.members + first,
            model.speeds + first, loadings,
        )
    return close_shocks(request, shocks)


cdef Copula* keep_part(
    Copula* c, const Bernstein* psi, int kernel, const double* loadings, size_t count,
    size_t* budget,
) noexcept nogil:
    cdef Copula* part = NULL
    cdef bint unit = True
    cdef size_t i
    for i in range(count):
        unit &= loadings[i] == 1
        if not LEAST_MODERATE <= loadings[i] <= MODERATE:
            fail(c, FCOP_EPARAM)
    if failed(c) or count == 0:
        return NULL
    if (
        unit and kernel == FCOP_LEVY and c.dim <= LARGEST_TABULATED_DIM
        and count * count <= budget[0]
    ):
        budget[0] -= count * count
        c.block_rows = max(c.block_rows, <size_t> (INTERLEAVED * VECTOR_LANES))
        fail(c, fcop_levy_frailty(psi, count, &part))
    else:
        if unit:
            loadings = NULL
        fail(c, publish(new_one_frailty(psi, kernel, loadings, count), &part))
    keep(c, part)
    release(part)
    return part


cdef Copula* keep_copula(Copula* c, const Copula* part, size_t count) noexcept nogil:
    if part.stdf == NULL or part.dim != count:
        fail(c, FCOP_EPARAM if part.stdf else FCOP_ECLASS)
    if c.dim <= LARGEST_TABULATED_DIM:
        c.block_rows = max(
            c.block_rows, min(part.block_rows, <size_t> (INTERLEAVED * VECTOR_LANES))
        )
    c.roundings = max(c.roundings, part.roundings)
    keep(c, part)
    return <Copula*> part


cdef public int fcop_factor(
    const Bernstein* const* psi, const int* kernels, size_t n_factors, const size_t* starts,
    const size_t* members, const double* loadings, size_t dim, Copula** out,
) noexcept nogil:
    return fcop_factor_parts(psi, kernels, NULL, n_factors, starts, members, loadings, dim, out)


cdef public int fcop_factor_parts(
    const Bernstein* const* psi, const int* kernels, const Copula* const* parts, size_t n_factors,
    const size_t* starts, const size_t* members, const double* loadings, size_t dim, Copula** out,
) noexcept nogil:
    if not (psi and kernels and starts and members and loadings and out):
        return FCOP_ENULL
    cdef Copula* c = new_copula(dim, FCOP_MAX_DIM, sizeof(Factors))
    if not failed(c):
        read_incidence(c, &(<Factors*> c.model).incidence, n_factors, starts, members, loadings)
    if failed(c):
        return publish(c, out)
    cdef Factors* model = <Factors*> c.model
    cdef double* shares = model.incidence.weights
    cdef double* totals = <double*> own(c, dim, sizeof(double))
    cdef size_t j, i, budget = TABLE_BUDGET
    model.parts = <Copula**> own(c, n_factors, sizeof(Copula*))
    model.psi = <const Bernstein**> own_copy(c, psi, n_factors, sizeof(Bernstein*))
    model.kernels = <int*> own_copy(c, kernels, n_factors, sizeof(int))
    model.loadings = <double*> own_copy(c, loadings, starts[n_factors], sizeof(double))
    model.speeds = <double*> own(c, starts[n_factors], sizeof(double))
    for j in range(n_factors):
        if psi[j] == NULL and (parts == NULL or parts[j] == NULL):
            fail(c, FCOP_ENULL)
        if failed(c):
            return publish(c, out)
        if psi[j] == NULL:
            model.parts[j] = keep_copula(c, parts[j], starts[j + 1] - starts[j])
        else:
            keep(c, psi[j])
            model.parts[j] = keep_part(
                c, psi[j], kernels[j], loadings + starts[j], starts[j + 1] - starts[j], &budget
            )
        for i in range(starts[j], starts[j + 1]):
            shares[i] = psi_value(psi[j], loadings[i]) if psi[j] else loadings[i]
            totals[members[i]] += shares[i]
    for i in range(starts[n_factors]):
        shares[i], model.speeds[i] = shares[i] / totals[members[i]], 1 / totals[members[i]]
        if not positive(shares[i]):
            fail(c, FCOP_EPARAM)
    c.lifetimes, c.stdf, c.box, c.hit_rates = lifetimes, stdf, shock_box, hit_rates
    c.default_sampler = default_sampler
    return publish(c, out)
