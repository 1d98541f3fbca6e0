"""Importance sampling of defaults under a correlation matrix without factors.

Each path draws a whole row. Its component along the direction in which the loss grows fastest is
then replaced by a tilted normal variable.
"""

from libc.math cimport expm1, sqrt

from copulas.elliptical.elliptical cimport Elliptical
from copulas.elliptical.factor_defaults cimport draw_mixing_scale, own_quantiles
from core.handle cimport failed, own
from core.status cimport FCOP_OK
from core.stream cimport Stream
from core.thresholds cimport TINY
from defaults.importance.tilt cimport tilted_normal
from defaults.sampler cimport (
    PathState, highest_level, new_sampler, next_in_batch, reserve, reserve_batch,
)
from vector.ops cimport VECTOR_LANES, vec


cdef extern from *:
    const double LEAST_VARIANCE "1e-9"  # Less of it, against independent names, is rounding.

cdef struct MatrixSampler:
    DefaultSampler sampler
    const Copula* copula
    double* limits
    double* weights  # of a combination of the components that has variance one
    double* slopes  # their covariances with it
    size_t variables, buffer, batch


cdef int draw(const DefaultSampler* sampler, Stream* stream, PathState* path) noexcept nogil:
    cdef const MatrixSampler* plan = <MatrixSampler*> sampler
    cdef const Elliptical* model = <Elliptical*> plan.copula.model
    cdef size_t dim = plan.copula.dim, row = next_in_batch(path, plan.buffer, plan.batch), name
    cdef double* x = path.workspace + plan.buffer + row * dim
    cdef int status = FCOP_OK if row else model.draw(plan.copula, stream, plan.batch, x)
    cdef double scale = draw_mixing_scale(model.margin.df, plan.variables, stream, path)
    cdef double along = tilted_normal(&path.tilting, plan.variables + 1, stream)
    vec.add_scaled(plan.slopes, dim, along - vec.dot(plan.weights, x, dim), x)
    vec.affine(x, dim, 1 / scale, 0, x)
    for name in range(dim):
        path.names[path.count], path.values[path.count] = name, x[name]
        path.count += x[name] < plan.limits[name]
    return status


cdef void find_direction(const Request* request, MatrixSampler* plan) noexcept nogil:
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


cdef public const DefaultSampler* matrix_sampler(const Copula* c, Request* request) noexcept nogil:
    """Plain paths are left to the scan of rows."""
    if request.tilt == NULL:
        return NULL
    cdef double* levels = own_quantiles(c, request)
    cdef MatrixSampler* plan = <MatrixSampler*> new_sampler(
        request, sizeof(MatrixSampler), levels, draw
    )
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
    plan.variables = reserve(&request.n_variables, 2)
    plan.buffer = reserve_batch(request, plan.batch * c.dim)
    request.rows = max(request.rows, plan.batch)
    return &plan.sampler
