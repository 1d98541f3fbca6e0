"""What happened on single paths: their common factors, and their defaults with their times.

Nothing of this is stored. The paths are drawn again from the seed.
"""

from libc.stdint cimport uint64_t

from copulas.blocks cimport check_rows
from core.scratch cimport Scratch, fails, finish, new_scratch, take_doubles
from core.status cimport FCOP_ENULL, FCOP_EPARAM, FCOP_EUNSUPPORTED, FCOP_OK
from credit.paths cimport (
    Paths, draw_path, has_defaulted, list_losses, open_paths, spare_uniform, time_paths,
)
from credit.portfolio cimport Portfolio


cdef public size_t fcop_portfolio_factors(const Portfolio* p) noexcept nogil:
    return p.sampler.n_factors if p else 0


cdef public int fcop_path_factors(
    const Portfolio* p, uint64_t seed, uint64_t start, size_t size, double* out
) noexcept nogil:
    if p == NULL or (size and out == NULL):
        return FCOP_ENULL
    cdef size_t width = p.sampler.n_factors, row
    cdef int status = check_rows(start, size, width) if width else FCOP_EUNSUPPORTED
    if status:
        return status
    cdef Scratch scratch = new_scratch()
    cdef Paths paths
    open_paths(p, seed, &scratch, &paths)
    if scratch.status:
        return scratch.status
    for row in range(size):
        if fails(&scratch, draw_path(&paths, start + row)):
            return scratch.status
        p.sampler.factors(
            p.sampler, &paths.current, spare_uniform(&paths, start + row, 0), out + row * width
        )
    return finish(&scratch, FCOP_OK)


cdef public int fcop_path_defaults(
    const Portfolio* p, size_t column, uint64_t seed, const uint64_t* indices, size_t size,
    size_t* counts, size_t capacity, size_t* names, double* hazards, double* losses,
) noexcept nogil:
    if p == NULL or size and not (indices and counts) or (
        capacity and not (names and hazards and losses)
    ):
        return FCOP_ENULL
    if column >= p.data.n_columns:
        return FCOP_EPARAM
    cdef int status = check_rows(0, size, 1)
    if status:
        return status
    cdef Scratch scratch = new_scratch()
    cdef Paths paths
    cdef double* listed = take_doubles(&scratch, p.data.dim)
    cdef size_t total = 0, row, i
    open_paths(p, seed, &scratch, &paths)
    time_paths(&paths, &scratch)
    if scratch.status:
        return scratch.status
    for row in range(size):
        if fails(&scratch, check_rows(indices[row], 1, 1) or draw_path(&paths, indices[row])):
            return scratch.status
        list_losses(&paths, column, listed)
        counts[row] = 0
        for i in range(paths.current.count + p.data.n_sure):
            if not has_defaulted(&paths, i, column):
                continue
            if total < capacity:
                names[total], hazards[total] = paths.current.names[i], paths.hazards[i]
                losses[total] = listed[i]
            total, counts[row] = total + 1, counts[row] + 1
    return finish(&scratch, FCOP_OK)
