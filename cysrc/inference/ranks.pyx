"""Statistics of ranks.

Concordance counts come from two sweeps with a Fenwick tree, in O(n log n). The empirical copula
compares each point with all rows.
"""

from core.numeric cimport addressable
from core.scratch cimport Scratch, finish, new_scratch, take, take_zeroed
from core.status cimport FCOP_ELIMIT, FCOP_ENULL, FCOP_EPARAM, FCOP_OK


cdef inline double count_below(const size_t* tree, size_t rank) noexcept nogil:
    """A query of a Fenwick tree."""
    cdef size_t total = 0
    while rank:
        total += tree[rank]
        rank &= rank - 1
    return total


cdef void sweep(
    const size_t* y, const size_t* heads, const size_t* links, size_t size, bint upwards,
    size_t* tree, double* out,
) noexcept nogil:
    """Compare each point with those whose x comes strictly earlier in the sweep."""
    cdef size_t step, head, item, place
    cdef double seen = 0, balance
    for step in range(size):
        head = item = heads[step if upwards else size - 1 - step]
        while item:
            balance = count_below(tree, y[item - 1]) + count_below(tree, y[item - 1] + 1) - seen
            out[item - 1] = balance if upwards else out[item - 1] - balance
            item = links[item - 1]
        while head:
            place = y[head - 1] + 1
            while place <= size:
                tree[place] += 1
                place += place & (0 - place)
            head, seen = links[head - 1], seen + 1


cdef public int fcop_concordance(
    const size_t* x, const size_t* y, size_t size, double* out
) noexcept nogil:
    cdef size_t i
    if x == NULL or y == NULL or out == NULL:
        return FCOP_ENULL
    if not addressable(size, 4):
        return FCOP_ELIMIT
    for i in range(size):
        if x[i] >= size or y[i] >= size:
            return FCOP_EPARAM
    # The points of each rank of x form a list; its links count from one.
    cdef Scratch scratch = new_scratch()
    cdef size_t* heads = <size_t*> take_zeroed(&scratch, size, sizeof(size_t))
    cdef size_t* links = <size_t*> take(&scratch, size, sizeof(size_t))
    cdef size_t* tree_up = <size_t*> take_zeroed(&scratch, size + 1, sizeof(size_t))
    cdef size_t* tree_down = <size_t*> take_zeroed(&scratch, size + 1, sizeof(size_t))
    if scratch.status:
        return scratch.status
    for i in range(size):
        links[i], heads[x[i]] = heads[x[i]], i + 1
    sweep(y, heads, links, size, True, tree_up, out)
    sweep(y, heads, links, size, False, tree_down, out)
    return finish(&scratch, FCOP_OK)


cdef public int fcop_empirical_copula(
    const double* u, size_t size, size_t dim, const double* points, size_t n_points, double* out
) noexcept nogil:
    cdef size_t i, row, k, below
    cdef const double* point
    if u == NULL or (n_points and (points == NULL or out == NULL)):
        return FCOP_ENULL
    if not (addressable(size, dim) and addressable(n_points, dim)):
        return FCOP_ELIMIT
    if size == 0 or dim < 2:
        return FCOP_EPARAM
    for i in range(n_points):
        point, below = points + i * dim, 0
        for row in range(0 if dim > 2 else size):  # Pairs need no branch.
            below += (u[2 * row] <= point[0]) & (u[2 * row + 1] <= point[1])
        for row in range(size if dim > 2 else 0):
            k = 0
            while k < dim and u[row * dim + k] <= point[k]:
                k += 1
            below += k == dim
        out[i] = <double> below / size
    return FCOP_OK
