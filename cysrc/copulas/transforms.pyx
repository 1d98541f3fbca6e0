"""The Rosenblatt transform and its inverse, on either scale, from the one that a family has.

Rows go in batches, and are converted between probabilities and logits as the family needs. See
Rosenblatt, "Remarks on a multivariate transformation".
"""

from libc.float cimport DBL_MIN
from libc.math cimport INFINITY, NAN, isinf
from libc.string cimport memcpy

from copulas.copula cimport Copula, Evaluator
from core.numeric cimport BELOW_ONE, addressable, fill
from core.scale cimport FCOP_LOGITS, FCOP_PROBABILITIES, logit_of, probability_of
from core.scratch cimport Scratch, fails, finish, new_scratch, take_doubles
from core.status cimport FCOP_ELIMIT, FCOP_ENULL, FCOP_EPARAM, FCOP_EUNSUPPORTED, FCOP_OK
from core.thresholds cimport HUGE_LOG
from vector.ops cimport vec


cdef enum:
    LEAST_BATCH = 64  # rows that share the coefficients of each order


cdef bint clip_inside(int scale, const double* x, size_t count, double* out) noexcept nogil:
    """The faces count as the nearest probabilities inside. Returns whether there is a NaN."""
    cdef size_t k
    if scale == FCOP_PROBABILITIES:
        return vec.clip(x, count, DBL_MIN, BELOW_ONE, out)
    for k in range(count):
        out[k] = x[k]
        if isinf(x[k]):
            out[k] = logit_of(FCOP_PROBABILITIES, DBL_MIN if x[k] < 0 else BELOW_ONE)
    return vec.clip(out, count, -HUGE_LOG, HUGE_LOG, out)


cdef void convert(int source, int target, double* x, size_t count) noexcept nogil:
    cdef size_t k
    for k in range(count if source != target else 0):
        x[k] = logit_of(source, x[k]) if target == FCOP_LOGITS else probability_of(source, x[k])


cdef int transform_batch(
    const Copula* c, int scale, bint inverse, size_t n_given, double* x, size_t rows, double* out
) noexcept nogil:
    cdef Evaluator plain = c.inverse_rosenblatt if inverse else c.rosenblatt
    cdef bint on_logits = c.transform != NULL and (
        scale == FCOP_LOGITS or n_given > 1 or plain == NULL
    )
    cdef int own = FCOP_LOGITS if on_logits else FCOP_PROBABILITIES, status
    convert(scale, own, x, rows * c.dim)
    if on_logits:
        status = c.transform(c, inverse, n_given, x, rows, out)
    else:
        clip_inside(own, x, rows * c.dim, x)
        status = plain(c, x, rows, out) if n_given == 1 else FCOP_EUNSUPPORTED
    if status:
        return status
    if not on_logits:
        vec.clip(out, rows * c.dim, 0, 1, out)
    convert(own, scale, out, rows * c.dim)
    if inverse:
        return FCOP_EPARAM if clip_inside(scale, out, rows * c.dim, out) else FCOP_OK
    return FCOP_EPARAM if vec.clip(out, rows * c.dim, -INFINITY, INFINITY, out) else FCOP_OK


cdef public int fcop_transform(
    const Copula* c, int scale, int inverse, size_t n_given, const double* u, size_t size,
    double* out,
) noexcept nogil:
    if c == NULL or (size and (u == NULL or out == NULL)):
        return FCOP_ENULL
    if not addressable(size, c.dim):
        return FCOP_ELIMIT
    if not 1 <= n_given <= c.dim or (scale != FCOP_PROBABILITIES and scale != FCOP_LOGITS):
        return FCOP_EPARAM
    if c.rosenblatt == NULL and c.transform == NULL:
        return FCOP_EUNSUPPORTED
    cdef size_t dim = c.dim, batch = min(size, max(c.block_rows, <size_t> LEAST_BATCH)), rows, row
    cdef Scratch scratch = new_scratch()
    cdef double* missing = take_doubles(&scratch, batch)
    cdef double* copy = take_doubles(&scratch, batch * dim)
    cdef double* given = take_doubles(&scratch, batch * n_given)
    if scratch.status:
        return scratch.status
    while size:
        rows = min(size, batch)
        for row in range(rows):
            missing[row] = clip_inside(scale, u + row * dim, dim, copy + row * dim)
            fill(copy + row * dim, dim if missing[row] else 0, 0.5)
            memcpy(given + row * n_given, copy + row * dim, n_given * sizeof(double))
        if fails(&scratch, transform_batch(c, scale, inverse, n_given, copy, rows, out)):
            return scratch.status
        for row in range(rows):
            memcpy(out + row * dim, given + row * n_given, n_given * sizeof(double))
            fill(out + row * dim, dim if missing[row] else 0, NAN)
        u, size, out = u + rows * dim, size - rows, out + rows * dim
    return finish(&scratch, FCOP_OK)


cdef public int fcop_rosenblatt(
    const Copula* c, const double* u, size_t size, double* out
) noexcept nogil:
    return fcop_transform(c, FCOP_PROBABILITIES, False, 1, u, size, out)


cdef public int fcop_inverse_rosenblatt(
    const Copula* c, const double* v, size_t size, double* out
) noexcept nogil:
    return fcop_transform(c, FCOP_PROBABILITIES, True, 1, v, size, out)
