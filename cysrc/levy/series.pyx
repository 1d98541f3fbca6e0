"""The series of a compound vector of subordinators: directing jumps times scores.

This is Theorem 2 of Riva Palacio and Leisen, "Compound vectors of subordinators and their
associated positive Lévy copulas".
"""

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from bernstein.jumps cimport draw_jump_size
from bernstein.psi cimport Bernstein
from bernstein.values cimport jump_value
from copulas.blocks cimport draw_plain
from copulas.copula cimport Copula
from core.numeric cimport addressable, positive
from core.status cimport FCOP_ECLASS, FCOP_ELIMIT, FCOP_ENULL, FCOP_EPARAM, FCOP_OK
from core.stream cimport Stream
from core.thresholds cimport LEAST_MODERATE, MODERATE


cdef struct Jumps:
    const Bernstein* psi
    double exposed, rate


cdef int sizes(const Copula* rows, Stream* stream, size_t count, double* out) noexcept nogil:
    cdef const Jumps* law = <Jumps*> rows.model
    cdef size_t i
    for i in range(count):
        out[i] = draw_jump_size(law.psi, stream, law.exposed, law.rate)
    return FCOP_OK


cdef public int fcop_jump_rate(const Bernstein* psi, double truncation, double* out) noexcept nogil:
    if psi == NULL or out == NULL:
        return FCOP_ENULL
    if not (truncation == 0 or LEAST_MODERATE <= truncation <= MODERATE):
        return FCOP_EPARAM
    out[0] = jump_value(psi, 1 / truncation if truncation else INFINITY)
    return FCOP_OK


cdef public int fcop_jump_sizes(
    const Bernstein* psi, double truncation, uint64_t seed, uint64_t start, size_t size, double* out
) noexcept nogil:
    cdef Jumps law = Jumps(psi, 1 / truncation if truncation else INFINITY, 0)
    cdef int status = fcop_jump_rate(psi, truncation, &law.rate)
    if status:
        return status
    if not positive(law.rate):
        return FCOP_ECLASS
    return draw_plain(sizes, &law, 1, seed, start, size, out)


cdef public int fcop_add_series(
    const double* jumps, const double* scores, const size_t* cells, size_t count, size_t dim,
    size_t n_cells, double* out,
) noexcept nogil:
    cdef size_t i, k
    if count and not (jumps and scores and cells and out):
        return FCOP_ENULL
    if not (addressable(count, dim + (dim == 0)) and addressable(n_cells, dim)):
        return FCOP_ELIMIT
    for i in range(count):
        if cells[i] >= n_cells:
            return FCOP_EPARAM
    for i in range(count):
        for k in range(dim):
            if scores[i * dim + k]:  # A jump may have overflowed to infinity.
                out[cells[i] * dim + k] += jumps[i] * scores[i * dim + k]
    return FCOP_OK
