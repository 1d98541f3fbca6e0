"""The steps of the Markov chain of chain.pyx, on the tables that chain_table.pxd describes.

Between two hazards a table is multiplied by a triangular matrix of transition probabilities. A name
that retires has defaulted with probability j / n, and then shifts the loss.
"""

from libc.string cimport memcpy

from copulas.boxes.hit_counts cimport leave_one_out
from core.numeric cimport fill
from core.scratch cimport take_doubles, take_zeroed
from vector.ops cimport VECTOR_LANES, vec


cdef inline size_t in_whole_blocks(size_t count) noexcept nogil:
    return (count + VECTOR_LANES - 1) // VECTOR_LANES * VECTOR_LANES


cdef public ChainSpace new_chain_space(
    Scratch* scratch, const Grid* grid, bint reflected
) noexcept nogil:
    cdef size_t stride = in_whole_blocks(grid.dim + 1)
    cdef double* moves = <double*> take_zeroed(scratch, stride * stride, sizeof(double))
    return ChainSpace(grid, reflected, stride, moves, take_doubles(scratch, 3 * stride))


cdef public ChainTable new_table(
    Scratch* scratch, const ChainSpace* space, size_t n_rows
) noexcept nogil:
    """With room for so many rows, all zero."""
    cdef size_t size = in_whole_blocks(n_rows) * space.stride
    return ChainTable(<double*> take_zeroed(scratch, size, sizeof(double)), 0, 0)


cdef public void set_moves(
    const ChainSpace* space, const double* law, size_t count, bint backward
) noexcept nogil:
    """From the distribution of the deaths among `count` names, which gives that among fewer."""
    cdef double* row = space.work
    cdef double* out
    cdef double least = space.grid.negligible
    cdef size_t panel = space.stride * VECTOR_LANES, dead, after
    memcpy(row, law, (count + 1) * sizeof(double))
    for dead in range(count + 1):
        out = space.moves + (
            dead // VECTOR_LANES * panel + dead % VECTOR_LANES if backward else dead * VECTOR_LANES
        )
        for after in range(dead - dead % VECTOR_LANES, count + 1):
            out[
                after * VECTOR_LANES if backward
                else after // VECTOR_LANES * panel + after % VECTOR_LANES
            ] = row[after - dead] if after >= dead and row[after - dead] > least else 0
        leave_one_out(row, count - dead)


cdef public void move(const ChainSpace* space, ChainTable* table, bint backward) noexcept nogil:
    """Multiply by the moves. They are triangular, so blocks can be replaced in turn."""
    cdef size_t stride = space.stride, size = table.n_at_risk + 1, block, turn, first, start, i, j
    cdef size_t n_blocks = in_whole_blocks(size) // VECTOR_LANES
    cdef double product[VECTOR_LANES * VECTOR_LANES]
    cdef double least = space.grid.negligible, x
    cdef double* rows
    for block in range(in_whole_blocks(table.n_rows) // VECTOR_LANES):
        rows = table.cells + block * VECTOR_LANES * stride
        for turn in range(n_blocks):
            first = VECTOR_LANES * (turn if backward else n_blocks - 1 - turn)
            start = first if backward else 0
            vec.panel_product(
                rows + start, stride, space.moves + first * stride + start * VECTOR_LANES,
                size - first if backward else min(first + VECTOR_LANES, size), product,
            )
            for i in range(VECTOR_LANES):
                for j in range(VECTOR_LANES):
                    x = product[i * VECTOR_LANES + j]
                    rows[i * stride + first + j] = x if abs(x) > least else 0


cdef const double* chances(const ChainSpace* space, size_t count) noexcept nogil:
    """A given one of `count` is dead with probability out[j], and alive with out[stride + j]."""
    cdef double* out = space.work + space.stride
    cdef int j, n = count
    for j in range(n + 1):
        out[j], out[space.stride + j] = <double> j / n, <double> (n - j) / n
    return out


cdef inline void take_part(
    const ChainSpace* space, const double* odds, const double* row, size_t count, bint dead,
    double* out,
) noexcept nogil:
    """The part of a row in which a given name is dead, or alive, by the dead among the others."""
    cdef size_t j
    odds, row = odds + (1 if dead else space.stride), row + dead
    for j in range(count):
        out[j] = row[j] * odds[j]


cdef public void set_aside(const ChainSpace* space, ChainTable* law, bint dead) noexcept nogil:
    """Keep the outcomes in which one name is dead, or alive, and take it out of the risk set."""
    cdef const double* odds = chances(space, law.n_at_risk)
    cdef double* row
    cdef size_t point
    for point in range(law.n_rows):
        row = law.cells + point * space.stride
        take_part(space, odds, row, law.n_at_risk, dead, row)
    law.n_at_risk -= 1


cdef public void retire(const ChainSpace* space, ChainTable* law, size_t name) noexcept nogil:
    """Take a name out of the risk set, and add its loss where it has defaulted."""
    cdef size_t n = law.n_at_risk, top = space.grid.top, shift = space.grid.shifts[name], point
    cdef const double* odds = chances(space, n)
    cdef double share = space.grid.shares[name]
    cdef double* row
    for point in range(law.n_rows, 0, -1):
        row = law.cells + (point - 1) * space.stride
        take_part(space, odds, row, n, not space.reflected, space.work)
        take_part(space, odds, row, n, space.reflected, row)
        vec.add_scaled(
            space.work, n, 1 - share, law.cells + min(point - 1 + shift, top) * space.stride
        )
        if share:
            vec.add_scaled(space.work, n, share, law.cells + min(point + shift, top) * space.stride)
    law.n_rows, law.n_at_risk = min(law.n_rows + shift + (share > 0), top + 1), n - 1


cdef inline const double* after_default(
    const ChainSpace* space, const ChainTable* value, size_t cap, size_t name, size_t point
) noexcept nogil:
    cdef size_t near = point + space.grid.shifts[name], n = value.n_at_risk + 1
    cdef const double* row = value.cells + min(near, cap) * space.stride
    cdef double share = space.grid.shares[name]
    if share == 0 or near >= cap:
        return row
    vec.affine(row, n, 1 - share, 0, space.work)
    vec.add_scaled(row + space.stride, n, share, space.work)
    return space.work


cdef public void undo_retire(
    const ChainSpace* space, ChainTable* value, size_t cap, size_t name
) noexcept nogil:
    """The reverse of `retire`. From the row `cap` on, the value is one constant."""
    cdef size_t n = value.n_at_risk + 1, point, j
    cdef const double* odds = chances(space, n)
    cdef const double* dead
    cdef const double* alive
    cdef double* row
    for point in range(value.n_rows):
        row = value.cells + point * space.stride
        dead, alive = after_default(space, value, cap, name, point), row
        if space.reflected:
            dead, alive = alive, dead
        row[n] = dead[n - 1]
        for j in range(n - 1, 0, -1):
            row[j] = odds[j] * dead[j - 1] + odds[space.stride + j] * alive[j]
        row[0] = alive[0]
    fill(value.cells + cap * space.stride, n + 1, value.cells[cap * space.stride])
    value.n_at_risk = n


cdef public double default_effect(
    const ChainSpace* space, const ChainTable* law, const ChainTable* value, size_t cap, size_t name
) noexcept nogil:
    """What the loss of a name that was set aside adds to the value, summed over the distribution.
    """
    cdef size_t n = law.n_at_risk + 1, point
    cdef const double* row
    cdef double total = 0
    for point in range(min(law.n_rows, cap)):
        row = law.cells + point * space.stride
        total += vec.dot(row, after_default(space, value, cap, name, point), n)
        total -= vec.dot(row, value.cells + point * space.stride, n)
    return total
