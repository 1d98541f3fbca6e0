"""Tilted defaults under a correlation matrix without factors. A path costs a whole row.

One dial moves the row along the direction in which the loss grows fastest.
"""

from libc.math cimport expm1, sqrt

from copulas.elliptical.elliptical cimport Elliptical
from copulas.elliptical.factor_watch cimport draw_stretch, own_quantiles
from core.handle cimport failed, own
from core.status cimport FCOP_OK
from core.stream cimport Stream
from core.thresholds cimport TINY
from defaults.tilt cimport steer_normal
from defaults.watch cimport Deaths, highest_level, new_watch, next_in_stock, reserve, reserve_stock
from vector.ops cimport VECTOR_LANES, vec


cdef extern from *:
    const double LEAST_VARIANCE "1e-9"  # Less of it, against independent names, is rounding.

cdef struct MatrixWatch:
    Watch watch
    const Copula* copula
    double* limits
    double* weights  # of a combination of the components that has variance one
    double* slopes  # their covariances with it
    size_t dials, stock, batch


cdef int draw(const Watch* watch, Stream* stream, Deaths* deaths) noexcept nogil:
    cdef const MatrixWatch* plan = <MatrixWatch*> watch
    cdef const Elliptical* model = <Elliptical*> plan.copula.model
    cdef size_t dim = plan.copula.dim, row = next_in_stock(deaths, plan.stock, plan.batch), name
    cdef double* x = deaths.room + plan.stock + row * dim
    cdef int status = FCOP_OK if row else model.draw(plan.copula, stream, plan.batch, x)
    cdef double stretch = draw_stretch(model.margin.df, plan.dials, stream, deaths)
    cdef double along = steer_normal(&deaths.steering, plan.dials + 1, stream)
    vec.add_scaled(plan.slopes, dim, along - vec.dot(plan.weights, x, dim), x)
    vec.affine(x, dim, 1 / stretch, 0, x)
    for name in range(dim):
        deaths.names[deaths.count], deaths.values[deaths.count] = name, x[name]
        deaths.count += x[name] < plan.limits[name]
    return status


cdef void find_direction(const Request* request, MatrixWatch* plan) noexcept nogil:
    """A name's weight is its exposure times about the density at its limit."""
    cdef const Copula* c = plan.copula
    cdef size_t name
    for name in range(c.dim):
        plan.weights[name] = request.exposure[name] * sqrt(
            -expm1(-highest_level(request, request.hazards, name))
        )
    (<Elliptical*> c.model).multiply(c, plan.weights, plan.slopes)
    cdef double variance = vec.dot(plan.weights, plan.slopes, c.dim), scale = 0
    if variance > TINY + LEAST_VARIANCE * vec.dot(plan.weights, plan.weights, c.dim):
        scale = 1 / sqrt(variance)
    vec.affine(plan.weights, c.dim, scale, 0, plan.weights)
    vec.affine(plan.slopes, c.dim, scale, 0, plan.slopes)


cdef public const Watch* watch_matrix(const Copula* c, Request* request) noexcept nogil:
    """Plain paths are left to the scan of rows."""
    if request.tilt == NULL:
        return NULL
    cdef double* levels = own_quantiles(c, request)
    cdef MatrixWatch* plan = <MatrixWatch*> new_watch(request, sizeof(MatrixWatch), levels, draw)
    cdef double* arrays = <double*> own(request.owner, 3 * c.dim, sizeof(double))
    cdef size_t name
    if failed(request.owner):
        return NULL
    plan.copula, plan.limits = c, arrays
    plan.weights, plan.slopes = arrays + c.dim, arrays + 2 * c.dim
    for name in range(c.dim):
        plan.limits[name] = highest_level(request, levels, name)
    find_direction(request, plan)
    plan.batch = min(c.block_rows, <size_t> VECTOR_LANES)
    plan.dials = reserve(&request.n_dials, 2)
    plan.stock = reserve_stock(request, plan.batch * c.dim)
    request.rows = max(request.rows, plan.batch)
    return &plan.watch
