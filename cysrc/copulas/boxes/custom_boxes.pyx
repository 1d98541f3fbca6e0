"""A copula whose boxes the caller computes.

Samples, the density and defaults are passed on to a base copula. Only the mass of a box goes to the
callback.
"""

from libc.math cimport INFINITY

from copulas.boxes.box cimport logcdf_by_box
from copulas.copula cimport Copula, Mass, draw_uniforms, new_copula
from copulas.custom cimport box_by_callback
from copulas.default_samplers cimport choose_sampler
from core.callback cimport FCOP_CALL_LOG_BOX, Callback, fcop_callback
from core.handle cimport failed, keep, publish
from core.status cimport FCOP_ENULL, FCOP_MAX_DIM, FCOP_OK
from core.stream cimport Stream
from defaults.sampler cimport DefaultSampler, Request


cdef struct WithBoxes:
    const Copula* base
    Callback callback


cdef int uniforms(const Copula* c, Stream* stream, size_t rows, double* out) noexcept nogil:
    return draw_uniforms((<WithBoxes*> c.model).base, stream, rows, out)


cdef int logpdf(const Copula* c, int scale, double* u, size_t rows, double* out) noexcept nogil:
    cdef const Copula* base = (<WithBoxes*> c.model).base
    return base.logpdf(base, scale, u, rows, out)


cdef int box(const Copula* c, const double* lower, const double* upper, Mass* out) noexcept nogil:
    cdef const Copula* base = (<WithBoxes*> c.model).base
    cdef size_t n_limited = 0, k
    for k in range(c.dim if base.box_first else 0):
        n_limited += lower[k] > -INFINITY or upper[k] < INFINITY
    if n_limited == 2 and base.box(base, lower, upper, out) == FCOP_OK:
        return FCOP_OK
    return box_by_callback(&(<WithBoxes*> c.model).callback, c.dim, lower, upper, out)


cdef const DefaultSampler* default_sampler(const Copula* c, Request* request) noexcept nogil:
    return choose_sampler((<WithBoxes*> c.model).base, request)


cdef public int fcop_custom_boxes(
    const Copula* base, fcop_callback callback, void* context, Copula** out
) noexcept nogil:
    if base == NULL or callback == NULL or out == NULL:
        return FCOP_ENULL
    cdef Copula* c = new_copula(base.dim, FCOP_MAX_DIM, sizeof(WithBoxes))
    keep(c, base)
    if not failed(c):
        (<WithBoxes*> c.model)[0] = WithBoxes(base, Callback(callback, context, FCOP_CALL_LOG_BOX))
        c.block_rows, c.uniforms, c.stays_inside = base.block_rows, uniforms, True
        c.default_sampler = default_sampler
        c.logcdf, c.noise, c.box, c.box_first = logcdf_by_box, base.noise, box, True
        if base.logpdf:
            c.logpdf = logpdf
    return publish(c, out)
