"""Checking a grid of losses; grid.pxd describes it.

Each name's loss becomes a whole number of steps and a probability of one more, which keeps its
mean.
"""

from libc.math cimport isfinite

from core.handle cimport fail, failed, new_handle, own, own_copy, publish, refuse, release
from core.numeric cimport addressable, fill, non_negative
from core.status cimport FCOP_ELIMIT, FCOP_ENULL, FCOP_EPARAM, FCOP_MAX_DIM, FCOP_OK


cdef void read_payoffs(Grid* grid) noexcept nogil:
    cdef const double* payoff = grid.payoffs
    cdef size_t m, point
    for m in range(grid.n_payoffs):
        for point in range(grid.top + 1):
            if not isfinite(payoff[point]):
                fail(grid, FCOP_EPARAM)
            if payoff[point] != payoff[grid.top]:
                grid.caps[m] = point + 1
            if payoff[point] == payoff[0] and point == grid.flats[m] + 1:
                grid.flats[m] = point
        payoff += grid.top + 1


cdef public int fcop_loss_grid(
    const double* steps, size_t dim, size_t top, const double* payoffs, size_t n_payoffs,
    double negligible, Grid** out,
) noexcept nogil:
    if steps == NULL or out == NULL or (n_payoffs and payoffs == NULL):
        return FCOP_ENULL
    if max(dim, top) > FCOP_MAX_DIM or not addressable(n_payoffs, max(top + 1, 2 * dim)):
        return FCOP_ELIMIT
    if not (dim and top and 0 <= negligible < 1):
        return FCOP_EPARAM
    cdef Grid* grid = <Grid*> new_handle(sizeof(Grid))
    cdef size_t k
    if failed(grid):
        return publish(grid, out)
    grid.dim, grid.top, grid.n_payoffs = dim, top, n_payoffs
    grid.negligible = max(negligible, LEAST_KEPT)
    grid.shifts = <size_t*> own(grid, dim, sizeof(size_t))
    grid.shares = <double*> own(grid, dim, sizeof(double))
    if n_payoffs:
        grid.flats = <size_t*> own(grid, n_payoffs, sizeof(size_t))
        grid.caps = <size_t*> own(grid, n_payoffs, sizeof(size_t))
        grid.payoffs = <double*> own_copy(grid, payoffs, n_payoffs * (top + 1), sizeof(double))
    if failed(grid):
        return publish(grid, out)
    for k in range(dim):
        if not non_negative(steps[k]):
            return refuse(grid, FCOP_EPARAM)
        grid.shifts[k] = <size_t> min(steps[k], <double> top)
        grid.shares[k] = steps[k] - grid.shifts[k] if steps[k] < top else 0
        grid.widest = max(grid.widest, grid.shifts[k] + (grid.shares[k] > 0))
    read_payoffs(grid)
    return publish(grid, out)


cdef public void fcop_grid_free(Grid* grid) noexcept nogil:
    release(grid)


cdef public int open_results(
    const Grid* grid, const double* x, double least, double* law, double* effects
) noexcept nogil:
    """Checks the pointers, and that no name has an x below `least`. Zeroes the results."""
    cdef size_t k
    if grid == NULL or x == NULL or law == NULL or (grid.n_payoffs and effects == NULL):
        return FCOP_ENULL
    for k in range(grid.dim):
        if not x[k] >= least:
            return FCOP_EPARAM
    fill(law, grid.top + 1, 0)
    fill(effects, 2 * grid.n_payoffs * grid.dim, 0)
    return FCOP_OK
