"""Clayton and Frank pairs by conditional inversion, which is cheaper than a frailty.

The first value is uniform, and the second solves ∂C/∂u = v in closed form, a batch at a time. See
Nelsen, "An introduction to copulas".
"""

from libc.math cimport exp, expm1, fabs

from generators.generator cimport CLAYTON, FRANK
from vector.ops cimport vec


cdef enum:
    BATCH = 256
    MOST_CLAYTON = 16  # θ, so that u^-θ times the rest is a double for the least uniform
    MOST_FRANK = 600

cdef extern from *:
    const double LEAST_THETA "1e-6"


cdef public bint has_pair_inverse(const Generator* g) noexcept nogil:
    if g.kind == CLAYTON:
        return LEAST_THETA < g.theta < MOST_CLAYTON
    return g.kind == FRANK and LEAST_THETA < fabs(g.theta) < MOST_FRANK


cdef void clayton(
    double theta, Stream* stream, const double* u, size_t n, double* v
) noexcept nogil:
    cdef double rise[BATCH]
    cdef size_t i
    vec.log(u, n, 1, 1, v)
    vec.exp(v, n, -theta, 1, v)
    vec.exponentials(stream.state, n, rise)
    vec.expm1(rise, n, theta / (1 + theta), 1, rise)
    for i in range(n):
        v[i] *= rise[i]
    vec.log1p(v, n, 1, 1, v)
    vec.exp(v, n, -1 / theta, 1, v)


cdef void frank(double theta, Stream* stream, const double* u, size_t n, double* v) noexcept nogil:
    """For θ > 0, in a form whose terms are all positive."""
    cdef double w[BATCH]
    cdef double least = exp(-theta), span = -expm1(-theta)
    cdef size_t i
    vec.uniforms(stream.state, n, w)
    vec.exp(u, n, -theta, 1, v)
    for i in range(n):
        v[i] = w[i] * span / (w[i] * least + (1 - w[i]) * v[i])
    vec.log1p(v, n, 1, 1 / theta, v)


cdef public void draw_pairs(
    const Generator* g, Stream* stream, size_t rows, double* out
) noexcept nogil:
    """Frank's with θ < 0 is a reflection, which is exact on the stream's uniforms."""
    cdef double u[BATCH]
    cdef double v[BATCH]
    cdef size_t n, i
    while rows:
        n = min(rows, <size_t> BATCH)
        vec.uniforms(stream.state, n, u)
        (clayton if g.kind == CLAYTON else frank)(fabs(g.theta), stream, u, n, v)
        if g.theta < 0:
            vec.affine(u, n, -1, 1, u)
        for i in range(n):
            out[2 * i], out[2 * i + 1] = u[i], v[i]
        rows, out = rows - n, out + 2 * n
