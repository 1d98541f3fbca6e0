"""Min-stable copulas of one frailty: families F1 and F2, and the parts of factor copulas.

This file builds the model and joins its samplers, linear_kernel.pyx and log_kernel.pyx, with the
tail function. See Bernhart, Mai and Scherer, "On the construction of low-parametric families of
min-stable multivariate exponential distributions in large dimensions".
"""

from libc.string cimport memcpy

from bernstein.drivers cimport is_complete, keep_linear_driver, killing_rate
from bernstein.measure cimport size_rates
from bernstein.values cimport jump_value, psi_value
from copulas.boxes.shocks cimport shock_box
from copulas.copula cimport new_copula
from copulas.marshall_olkin.levy_frailty cimport fcop_levy_frailty, keep_normalized
from copulas.min_stable.extreme_pair cimport offer_pair_operations
from copulas.min_stable.frailty_hits cimport frailty_hit_rates
from copulas.min_stable.linear_kernel cimport linear_kernel_slopes, linear_lifetimes
from copulas.min_stable.log_kernel cimport log_kernel_slopes, log_lifetimes
from copulas.min_stable.tail_function cimport frailty_stdf
from core.handle cimport fail, failed, own, publish
from core.scratch cimport Scratch, finish, new_scratch, take
from core.sorting cimport Keyed, sort_keyed
from core.status cimport (
    FCOP_ECLASS, FCOP_ENULL, FCOP_EPARAM, FCOP_LEVY, FCOP_LINEAR, FCOP_LOG, FCOP_MAX_DIM, FCOP_OK,
)
from core.thresholds cimport TRACE
from defaults.sampler cimport DefaultSampler, Request
from defaults.shocks.sampler cimport ShockSampler, add_frailty, close_shocks, open_shocks
from vector.ops cimport vec


cdef public void finish_lifetimes(
    const Copula* c, Stream* stream, double* times, double* out
) noexcept nogil:
    """Add the drift to one row of times, in the order of the loadings, and scale it."""
    cdef const OneFrailty* model = <OneFrailty*> c.model
    cdef size_t k
    for k in range(c.dim if model.loadings else 0):
        times[k] *= model.loadings[k]
    if model.psi.drift:
        vec.cut_short(stream.state, 0, 1 / model.psi.drift, c.dim, times)
    if model.loadings == NULL:
        memcpy(out, times, c.dim * sizeof(double))
        return
    for k in range(c.dim):
        out[model.order[k]] = times[k] * (model.margins[k] / model.loadings[k])


cdef int expected_shocks(const Copula* c, double hazard, size_t count, double* out) noexcept nogil:
    return size_rates((<OneFrailty*> c.model).psi, hazard, count, out)


cdef const DefaultSampler* default_sampler(const Copula* c, Request* request) noexcept nogil:
    """For unit loadings. A factor copula adds its parts itself."""
    cdef const OneFrailty* model = <OneFrailty*> c.model
    cdef ShockSampler* shocks = open_shocks(request, request.hazards)
    if shocks == NULL:
        return NULL
    add_frailty(request, shocks, model.psi, model.kernel, c.dim, NULL, NULL, NULL)
    return close_shocks(request, shocks)


cdef int sort_loadings(Copula* c, const double* loadings) noexcept nogil:
    """Running sums of ascending loadings resolve every one of them."""
    cdef OneFrailty* model = <OneFrailty*> c.model
    cdef size_t k
    model.loadings = <double*> own(c, c.dim, sizeof(double))
    model.margins = <double*> own(c, c.dim, sizeof(double))
    model.order = <size_t*> own(c, c.dim, sizeof(size_t))
    if failed(c):
        return c.handle.status
    cdef Scratch scratch = new_scratch()
    cdef Keyed* items = <Keyed*> take(&scratch, c.dim, sizeof(Keyed))
    cdef Keyed* spare = <Keyed*> take(&scratch, c.dim, sizeof(Keyed))
    if scratch.status:
        return scratch.status
    for k in range(c.dim):
        items[k] = Keyed(loadings[k], k)
    sort_keyed(items, c.dim, spare)
    for k in range(c.dim):
        model.loadings[k], model.order[k] = items[k].key, items[k].index
        model.margins[k] = psi_value(model.psi, items[k].key)
    return finish(&scratch, FCOP_OK)


cdef public Copula* new_one_frailty(
    const Bernstein* psi, int kernel, const double* loadings, size_t dim
) noexcept nogil:
    cdef Copula* c = new_copula(dim, FCOP_MAX_DIM, sizeof(OneFrailty))
    cdef size_t m
    if kernel not in (FCOP_LEVY, FCOP_LINEAR, FCOP_LOG):
        fail(c, FCOP_EPARAM)
    if kernel == FCOP_LOG and not is_complete(psi):
        fail(c, FCOP_ECLASS)
    psi = keep_normalized(c, psi)
    if failed(c):
        return c
    cdef OneFrailty* model = <OneFrailty*> c.model
    model.kernel, model.psi = kernel, psi
    model.driver = keep_linear_driver(c, psi) if kernel == FCOP_LINEAR else psi
    if loadings:
        fail(c, sort_loadings(c, loadings))
    elif not failed(c):
        model.rates = <double*> own(c, dim + 1, sizeof(double))
        if failed(c):
            return c
        for m in range(dim + 1):
            model.rates[m] = jump_value(model.driver, m)
    c.lifetimes, c.stdf = log_lifetimes if kernel == FCOP_LOG else linear_lifetimes, frailty_stdf
    c.box, c.hit_rates = shock_box, frailty_hit_rates
    if loadings == NULL:
        c.expected_shocks, c.default_sampler = expected_shocks, default_sampler
    return c


cdef public int fcop_min_stable(
    const Bernstein* psi, int kernel, size_t dim, Copula** out
) noexcept nogil:
    if psi == NULL or out == NULL:
        return FCOP_ENULL
    if kernel == FCOP_LEVY:
        return fcop_levy_frailty(psi, dim, out)
    cdef Copula* c = new_one_frailty(psi, kernel, NULL, dim)
    if dim == 2 and not failed(c):
        c.log_slopes = log_kernel_slopes if kernel == FCOP_LOG else linear_kernel_slopes
        offer_pair_operations(c, killing_rate((<OneFrailty*> c.model).driver) < TRACE)
    return publish(c, out)
