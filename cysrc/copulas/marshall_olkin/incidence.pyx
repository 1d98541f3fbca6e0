"""Checking and copying a sparse incidence of factors and components.

The input lists the components of each factor in compressed sparse rows. Marshall–Olkin, max-linear
and factor copulas share it.
"""

from core.handle cimport fail, failed, own, own_copy
from core.numeric cimport addressable, fill, positive
from core.scratch cimport Scratch, finish, new_scratch, take_zeroed
from core.status cimport FCOP_ELIMIT, FCOP_EPARAM, FCOP_OK


cdef enum:
    ROOM_PER_FACTOR = 1024  # doubles: more than any family keeps for one


cdef int check(
    size_t dim, size_t n_factors, const size_t* starts, const size_t* members,
    const double* weights, size_t* last_factor,
) noexcept nogil:
    cdef size_t j, i
    if not addressable(n_factors, ROOM_PER_FACTOR):
        return FCOP_ELIMIT
    if n_factors == 0 or starts[0] != 0:
        return FCOP_EPARAM
    for j in range(n_factors):
        if starts[j + 1] < starts[j] or starts[j + 1] - starts[j] > dim:
            return FCOP_EPARAM
    for j in range(n_factors):
        for i in range(starts[j], starts[j + 1]):
            if members[i] >= dim or last_factor[members[i]] == j + 1:
                return FCOP_EPARAM
            if weights != NULL and not positive(weights[i]):
                return FCOP_EPARAM
            last_factor[members[i]] = j + 1
    for i in range(dim):
        if last_factor[i] == 0:
            return FCOP_EPARAM
    return FCOP_OK


cdef public void read_incidence(
    Copula* c, Incidence* out, size_t n_factors, const size_t* starts, const size_t* members,
    const double* weights,
) noexcept nogil:
    """No factor may name a component twice, and each component needs one. Null weights are ones."""
    cdef Scratch scratch = new_scratch()
    cdef size_t* last_factor = <size_t*> take_zeroed(&scratch, c.dim, sizeof(size_t))
    if not scratch.status:
        finish(&scratch, check(c.dim, n_factors, starts, members, weights, last_factor))
    fail(c, scratch.status)
    if failed(c):
        return
    cdef size_t entries = starts[n_factors]
    out.n_factors = n_factors
    out.starts = <size_t*> own_copy(c, starts, n_factors + 1, sizeof(size_t))
    out.members = <size_t*> own_copy(c, members, entries, sizeof(size_t))
    if weights != NULL:
        out.weights = <double*> own_copy(c, weights, entries, sizeof(double))
    else:
        out.weights = <double*> own(c, entries, sizeof(double))
        if not failed(c):
            fill(out.weights, entries, 1)
