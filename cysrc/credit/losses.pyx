"""Portfolio losses on a range of paths: their totals, and their sums by name or group.

No loss by name is stored. Sums by name draw the paths again from the seed, and skip those whose
weight is zero.
"""

from libc.stdint cimport uint32_t, uint64_t

from copulas.blocks cimport check_rows
from core.numeric cimport fill
from core.scratch cimport Scratch, fails, finish, new_scratch, take_doubles, take_zeroed
from core.status cimport FCOP_ENULL, FCOP_EPARAM, FCOP_OK
from credit.paths cimport Paths, add_losses, draw_path, list_losses, open_paths
from credit.portfolio cimport Portfolio


cdef public int fcop_weighted_losses(
    const Portfolio* p, uint64_t seed, uint64_t start, size_t size, double* out, double* weights
) noexcept nogil:
    if p == NULL or (size and (out == NULL or p.tilt and weights == NULL)):
        return FCOP_ENULL
    cdef int status = check_rows(start, size, p.data.n_columns)
    if status:
        return status
    cdef Scratch scratch = new_scratch()
    cdef Paths paths
    cdef size_t row
    open_paths(p, seed, &scratch, &paths)
    if scratch.status:
        return scratch.status
    for row in range(size):
        if fails(&scratch, draw_path(&paths, start + row)):
            return scratch.status
        add_losses(&paths, out + row * p.data.n_columns)
        if weights:
            weights[row] = paths.weight
    return finish(&scratch, FCOP_OK)


cdef public int fcop_losses(
    const Portfolio* p, uint64_t seed, uint64_t start, size_t size, double* out
) noexcept nogil:
    if p != NULL and p.tilt:  # Its losses mean nothing without their weights.
        return FCOP_EPARAM
    return fcop_weighted_losses(p, seed, start, size, out, NULL)


cdef void add_moments(
    const Paths* paths, const double* losses, const size_t* groups, double weight, double* totals,
    size_t n_moments, double* out,
) noexcept nogil:
    """`totals` gathers the path's loss in each group, and is left at zero."""
    cdef size_t count = paths.current.count + paths.portfolio.data.n_sure, i, group
    cdef const uint32_t* names = paths.current.names
    cdef double part
    for i in range(count if groups else 0):
        totals[groups[names[i]]] += losses[i]
    for i in range(count):
        group, part = names[i], weight * losses[i]
        if groups:
            group = groups[group]
            part, totals[group] = weight * totals[group], 0
        out[n_moments * group] += part
        if n_moments > 1:
            out[n_moments * group + 1] += weight * part
            out[n_moments * group + 2] += part * part


cdef int sum_by_group(
    const Portfolio* p, size_t column, const size_t* groups, size_t n_groups, uint64_t seed,
    uint64_t start, size_t size, const double* weights, size_t n_moments, double* out,
) noexcept nogil:
    cdef int status = check_rows(start, size, 1)
    if status:
        return status
    cdef Scratch scratch = new_scratch()
    cdef Paths paths
    cdef double* losses = take_doubles(&scratch, p.data.dim)
    cdef double* totals = <double*> take_zeroed(&scratch, n_groups, sizeof(double))
    cdef size_t row
    open_paths(p, seed, &scratch, &paths)
    if scratch.status:
        return scratch.status
    for row in range(size):
        if weights[row] == 0:
            continue
        if fails(&scratch, draw_path(&paths, start + row)):
            return scratch.status
        list_losses(&paths, column, losses)
        add_moments(&paths, losses, groups, weights[row], totals, n_moments, out)
    return finish(&scratch, FCOP_OK)


cdef public int fcop_loss_contributions(
    const Portfolio* p, uint64_t seed, uint64_t start, size_t size, const double* weights,
    double* out,
) noexcept nogil:
    if p == NULL or out == NULL or (size and weights == NULL):
        return FCOP_ENULL
    fill(out, p.data.dim, 0)
    return sum_by_group(p, p.data.n_columns - 1, NULL, 0, seed, start, size, weights, 1, out)


cdef public int fcop_loss_moments(
    const Portfolio* p, size_t column, const size_t* groups, size_t n_groups, uint64_t seed,
    uint64_t start, size_t size, const double* weights, double* out,
) noexcept nogil:
    cdef size_t name
    if p == NULL or out == NULL or (size and weights == NULL):
        return FCOP_ENULL
    if column >= p.data.n_columns or n_groups > p.data.dim or not groups and n_groups < p.data.dim:
        return FCOP_EPARAM
    for name in range(p.data.dim if groups else 0):
        if groups[name] >= n_groups:
            return FCOP_EPARAM
    return sum_by_group(
        p, column, groups, n_groups if groups else 0, seed, start, size, weights, 3, out
    )
