"""Portfolio losses on a range of paths: their totals, and their sums by name or group.

No loss by name is stored. Sums by name draw the paths again from the seed, and skip those whose
weight is zero. Their moments are those of whole batches, as stratified paths are not independent.
"""

from libc.stdint cimport SIZE_MAX, uint32_t, uint64_t

from copulas.blocks cimport check_rows
from core.numeric cimport addressable, fill
from core.scratch cimport Scratch, fails, finish, new_scratch, take, take_doubles, take_zeroed
from core.status cimport FCOP_ENULL, FCOP_EPARAM, FCOP_OK
from credit.paths cimport Paths, add_losses, draw_path, list_losses, open_paths
from credit.portfolio cimport Portfolio, has_fixed_losses, is_weighted
from vector.ops cimport vec


cdef enum:
    FEW_TOUCHED = 8  # If more than one group in so many is, it is quicker to go through all.

# The weighted losses of one batch of paths, by group.
cdef struct Batch:
    const size_t* groups  # null if each name is its own
    double* totals
    uint32_t* touched  # the groups whose totals are not zero
    size_t n_touched, n_groups
    double* on_path  # zero between paths
    const double* fixed  # Unless null, the totals lack these losses as factors until the end.


cdef public int fcop_weighted_losses(
    const Portfolio* p, uint64_t seed, uint64_t start, size_t size, double* out, double* weights
) noexcept nogil:
    if p == NULL or (size and (out == NULL or is_weighted(p) and weights == NULL)):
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
    if p != NULL and is_weighted(p):  # Its losses mean nothing without their weights.
        return FCOP_EPARAM
    return fcop_weighted_losses(p, seed, start, size, out, NULL)


cdef inline void add_to_batch(
    Batch* batch, size_t* n_touched, size_t group, double loss
) noexcept nogil:
    """With weights of both signs a total may return to zero, and its group be listed again."""
    cdef double before = batch.totals[group]
    batch.totals[group] = before + loss
    batch.touched[n_touched[0]] = group
    n_touched[0] += (before == 0) & (n_touched[0] < batch.n_groups)


cdef void add_path(
    Paths* paths, size_t column, double weight, double* losses, Batch* batch, double* peaks
) noexcept nogil:
    cdef size_t count = paths.current.count + paths.portfolio.data.n_sure, i, group
    cdef size_t n_touched = batch.n_touched
    cdef const uint32_t* names = paths.current.names
    cdef double* totals = batch.totals
    cdef double whole
    if batch.fixed == NULL:
        list_losses(paths, column, losses)
    if batch.fixed and FEW_TOUCHED * count >= batch.n_groups:  # No addition waits for another.
        for i in range(count):
            totals[names[i]] += weight
        n_touched = batch.n_groups
    elif batch.groups == NULL and peaks == NULL:
        for i in range(count):
            add_to_batch(batch, &n_touched, names[i], weight if batch.fixed else weight * losses[i])
    else:
        whole = vec.sum(losses, count)
        for i in range(count):
            batch.on_path[batch.groups[names[i]] if batch.groups else names[i]] += losses[i]
        for i in range(batch.n_groups if batch.n_groups < count else count):
            group = i if batch.n_groups < count else (
                batch.groups[names[i]] if batch.groups else names[i]
            )
            add_to_batch(batch, &n_touched, group, weight * batch.on_path[group])
            if peaks and batch.on_path[group] > peaks[group] * whole:
                peaks[group] = batch.on_path[group] / whole
            batch.on_path[group] = 0
    batch.n_touched = n_touched


cdef void end_batch(
    Batch* batch, const double* factors, size_t n_factors, double* out
) noexcept nogil:
    cdef bint all = FEW_TOUCHED * batch.n_touched >= batch.n_groups
    cdef size_t i, j, group
    cdef double total
    cdef double* moments
    for i in range(batch.n_groups if all else batch.n_touched):
        group = i if all else batch.touched[i]
        total, moments = batch.totals[group], out + group * (n_factors + 2)
        batch.totals[group] = 0
        if batch.fixed:
            total *= batch.fixed[group]
        moments[0] += total
        for j in range(n_factors):
            moments[1 + j] += factors[j] * total
        moments[1 + n_factors] += total * total
    batch.n_touched = 0


cdef int check_groups(
    const Portfolio* p, size_t column, const size_t* groups, size_t n_groups
) noexcept nogil:
    cdef size_t name
    if column >= p.data.n_columns or n_groups > p.data.dim or not groups and n_groups < p.data.dim:
        return FCOP_EPARAM
    for name in range(p.data.dim if groups else 0):
        if groups[name] >= n_groups:
            return FCOP_EPARAM
    return FCOP_OK


cdef public int fcop_loss_batch_moments(
    const Portfolio* p, size_t column, const size_t* groups, size_t n_groups, uint64_t seed,
    uint64_t start, size_t size, const double* weights, size_t length, const double* factors,
    size_t n_factors, double* out, double* peaks,
) noexcept nogil:
    if p == NULL or out == NULL or (size and (weights == NULL or n_factors and factors == NULL)):
        return FCOP_ENULL
    cdef int status = check_groups(p, column, groups, n_groups) or check_rows(start, size, 1)
    if not (n_factors < SIZE_MAX // 8 and addressable(n_groups + size, n_factors + 2)):
        return status or FCOP_EPARAM
    if status or not length:
        return status or FCOP_EPARAM
    cdef Scratch scratch = new_scratch()
    cdef Paths paths
    cdef double* losses = take_doubles(&scratch, p.data.dim)
    cdef Batch batch = Batch(
        groups, <double*> take_zeroed(&scratch, n_groups, sizeof(double)),
        <uint32_t*> take(&scratch, n_groups + 1, sizeof(uint32_t)), 0, n_groups,
        <double*> take_zeroed(&scratch, n_groups if groups or peaks else 0, sizeof(double)),
        NULL,
    )
    cdef size_t row, number
    if has_fixed_losses(&p.data) and not (groups or peaks):
        batch.fixed = p.data.exposure
    open_paths(p, seed, &scratch, &paths)
    if scratch.status:
        return scratch.status
    for row in range(size):
        if weights[row]:
            if fails(&scratch, draw_path(&paths, start + row)):
                return scratch.status
            add_path(&paths, column, weights[row], losses, &batch, peaks)
        if batch.n_touched and (row + 1 == size or (start + row + 1) % length == 0):
            number = (start + row) // length - start // length
            end_batch(&batch, factors + number * n_factors, n_factors, out)
    return finish(&scratch, FCOP_OK)


cdef public int fcop_group_losses(
    const Portfolio* p, size_t column, const size_t* groups, size_t n_groups, uint64_t seed,
    uint64_t start, size_t size, double* out,
) noexcept nogil:
    if p == NULL or (size and out == NULL):
        return FCOP_ENULL
    cdef int status = check_groups(p, column, groups, n_groups) or check_rows(start, size, n_groups)
    if status:
        return status
    cdef Scratch scratch = new_scratch()
    cdef Paths paths
    cdef double* losses = take_doubles(&scratch, p.data.dim)
    cdef size_t row, i, name
    open_paths(p, seed, &scratch, &paths)
    if scratch.status:
        return scratch.status
    fill(out, size * n_groups, 0)
    for row in range(size):
        if fails(&scratch, draw_path(&paths, start + row)):
            return scratch.status
        list_losses(&paths, column, losses)
        for i in range(paths.current.count + p.data.n_sure):
            name = paths.current.names[i]
            out[row * n_groups + (groups[name] if groups else name)] += losses[i]
    return finish(&scratch, FCOP_OK)


cdef public int fcop_loss_moments(
    const Portfolio* p, size_t column, const size_t* groups, size_t n_groups, uint64_t seed,
    uint64_t start, size_t size, const double* weights, double* out,
) noexcept nogil:
    return fcop_loss_batch_moments(
        p, column, groups, n_groups, seed, start, size, weights, 1, weights, 1, out, NULL
    )


cdef public int fcop_loss_contributions(
    const Portfolio* p, uint64_t seed, uint64_t start, size_t size, const double* weights,
    double* out,
) noexcept nogil:
    if p == NULL or out == NULL:
        return FCOP_ENULL
    cdef Scratch scratch = new_scratch()
    cdef size_t dim = p.data.dim, name
    cdef double* moments = <double*> take_zeroed(&scratch, 2 * dim, sizeof(double))
    if scratch.status or fails(&scratch, fcop_loss_batch_moments(
        p, p.data.n_columns - 1, NULL, dim, seed, start, size, weights, SIZE_MAX, NULL, 0, moments,
        NULL,
    )):
        return scratch.status
    for name in range(dim):
        out[name] = moments[2 * name]
    return finish(&scratch, FCOP_OK)
