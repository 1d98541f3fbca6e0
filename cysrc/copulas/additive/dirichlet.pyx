"""Dirichlet copulas, by Pólya's urn.

Each component copies an earlier one, or draws a fresh value. The cdf is a product over the sorted
arguments. See Mai, Schenk and Scherer, "Exchangeable exogenous shock models".
"""

from libc.math cimport INFINITY, exp, expm1, log, log1p
from libc.stdint cimport int64_t

from bernstein.psi cimport POWER, Term
from copulas.copula cimport ADDITIVE, Copula, Mass, new_copula
from core.handle cimport fail, failed, publish
from core.numeric cimport log1mexp, positive
from core.scale cimport FCOP_LOGITS, log_width
from core.scratch cimport Scratch, finish, new_scratch, take, take_doubles
from core.sorting cimport Keyed, sort_keyed, sort_rows
from core.status cimport FCOP_ENULL, FCOP_EPARAM, FCOP_EUNSUPPORTED, FCOP_MAX_DIM, FCOP_OK
from core.stream cimport Stream
from core.thresholds cimport LEAST_MODERATE, MODERATE
from defaults.sampler cimport DefaultSampler, Request
from defaults.shocks.sampler cimport (
    ShockSampler, add_source, close_shocks, new_source, open_shocks, own_risk_set,
)
from defaults.shocks.source cimport JumpSource, Modulation, RiskSet
from vector.ops cimport vec


cdef int uniforms(const Copula* c, Stream* stream, size_t rows, double* out) noexcept nogil:
    """Component k copies one of the k before it, or else keeps its own fresh value."""
    cdef double concentration = (<double*> c.model)[0], earlier
    cdef Scratch scratch = new_scratch()
    cdef double* choices = take_doubles(&scratch, rows * c.dim)
    cdef size_t dim = c.dim, _row, k
    if scratch.status:
        return scratch.status
    vec.uniforms(stream.state, rows * c.dim, out)
    vec.uniforms(stream.state, rows * c.dim, choices)
    for _row in range(rows):
        earlier = 0
        for k in range(1, dim):
            earlier += 1
            out[k] = out[<int64_t> min(choices[k] * (earlier + concentration), earlier)]
        out, choices = out + dim, choices + dim
    return finish(&scratch, FCOP_OK)


cdef double log_diagonals(double concentration, const double* logs, size_t count) noexcept nogil:
    """Σ log g_k(u_k), from the ascending logs of u."""
    cdef double total = logs[0], fall
    cdef size_t k
    for k in range(1, count):
        fall = concentration / (concentration + k) * expm1(logs[k])
        total += (
            log1p(fall) if fall > -0.5
            else log((concentration * exp(logs[k]) + k) / (concentration + k))
        )
    return total


cdef int logcdf(const Copula* c, int scale, double* u, size_t rows, double* out) noexcept nogil:
    cdef double concentration = (<double*> c.model)[0]
    cdef int status = sort_rows(u, rows, c.dim)
    cdef size_t row, k
    if status:
        return status
    for row in range(rows):
        if scale == FCOP_LOGITS:
            vec.softplus(u, c.dim, -1, -1, u)
            out[row] = log_diagonals(concentration, u, c.dim)
        else:
            for k in range(1, c.dim):
                u[k] = (concentration * u[k] + k) / (concentration + k)
            vec.log(u, c.dim, 1, 1, u)
            out[row] = vec.sum(u, c.dim)
        u += c.dim
    return FCOP_OK


cdef int box(const Copula* c, const double* lower, const double* upper, Mass* out) noexcept nogil:
    """The urn sees only the sizes of intervals that lie within each other, and not their place."""
    cdef Scratch scratch = new_scratch()
    cdef Keyed* order = <Keyed*> take(&scratch, 2 * c.dim, sizeof(Keyed))
    cdef double* logs = take_doubles(&scratch, c.dim)
    cdef size_t k, inner, outer
    if scratch.status:
        return scratch.status
    for k in range(c.dim):
        order[k] = Keyed(log_width(lower[k], upper[k]), k)
    sort_keyed(order, c.dim, order + c.dim)
    for k in range(c.dim):
        logs[k], inner, outer = order[k].key, order[k - (k > 0)].index, order[k].index
        if logs[k] < 0 and (lower[outer] > lower[inner] or upper[outer] < upper[inner]):
            return finish(&scratch, FCOP_EUNSUPPORTED)
    out[0] = Mass(log_diagonals((<double*> c.model)[0], logs, c.dim), -INFINITY)
    return finish(&scratch, FCOP_OK)


cdef int deaths(
    const Copula* c, double start, double end, size_t count, double* out
) noexcept nogil:
    """They are the draws of one kind from an urn with the weights a and b."""
    cdef double log_both = log((<double*> c.model)[0]) - start
    cdef double log_a = log_both + log1mexp(end - start), log_b = log_both - (end - start)
    cdef double a = exp(log_a), b = exp(log_b), total = start - end
    cdef size_t i
    for i in range(1, count):
        total -= log1p(a / (b + i))
    for i in range(count):
        out[i] = exp(total)
        total += log(<double> (count - i) / (i + 1)) + (log(a + i) if i else log_a)
        total -= log(b + (count - 1 - i)) if i + 1 < count else log_b
    out[count] = exp(total)
    return FCOP_OK


cdef Modulation gamma_modulation(const void* concentration, double now) noexcept nogil:
    cdef double left = (<double*> concentration)[0] * exp(-now)
    return Modulation(left, 1 / left)


cdef Modulation exponential_modulation(const void* concentration, double now) noexcept nogil:
    return Modulation(1, gamma_modulation(concentration, now).size)


cdef double share_kept(double size) noexcept nogil:
    return -1 / (expm1(-size) * (1 + 1 / size))


cdef const DefaultSampler* default_sampler(const Copula* c, Request* request) noexcept nogil:
    """At the hazard t the frailty jumps with the density b exp(-b u) / (1 - exp(-u)).

    Here b = concentration exp(-t). Gamma and exponential jumps together are thinned to that.
    """
    if not LEAST_MODERATE <= (<double*> c.model)[0] <= MODERATE:
        return NULL
    cdef ShockSampler* shocks = open_shocks(request, request.hazards)
    if shocks == NULL:
        return NULL
    cdef const RiskSet* risk_set = own_risk_set(request, shocks, c.dim, NULL, NULL, NULL)
    cdef JumpSource* source
    cdef int i
    for i in range(2):
        source = new_source(request, risk_set)
        if source:
            source.term, source.model = Term(POWER, 1, -i, 1, NULL), c.model
            source.modulation = exponential_modulation if i else gamma_modulation
            source.share_kept = share_kept
            add_source(request, shocks, source)
    return close_shocks(request, shocks)


cdef public int fcop_dirichlet(double concentration, size_t dim, Copula** out) noexcept nogil:
    if out == NULL:
        return FCOP_ENULL
    cdef Copula* c = new_copula(dim, FCOP_MAX_DIM, sizeof(double))
    if not positive(concentration):
        fail(c, FCOP_EPARAM)
    if not failed(c):
        (<double*> c.model)[0] = concentration
        c.uniforms, c.stays_inside, c.logcdf = uniforms, True, logcdf
        c.box, c.box_first, c.default_sampler = box, True, default_sampler
        c.deaths, c.growth = deaths, ADDITIVE
    return publish(c, out)
