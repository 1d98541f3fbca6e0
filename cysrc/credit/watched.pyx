"""The steps of the chain of watched names; watched.pxd describes its tables."""

from libc.string cimport memcpy

from copulas.boxes.count_law cimport leave_one_out
from core.numeric cimport fill
from core.scratch cimport take_doubles, take_zeroed
from vector.ops cimport VECTOR_LANES, vec


cdef inline size_t in_whole_blocks(size_t count) noexcept nogil:
    return (count + VECTOR_LANES - 1) // VECTOR_LANES * VECTOR_LANES


cdef public Board new_board(Scratch* scratch, const Grid* grid, bint reflected) noexcept nogil:
    cdef size_t stride = in_whole_blocks(grid.dim + 1)
    cdef double* moves = <double*> take_zeroed(scratch, stride * stride, sizeof(double))
    return Board(grid, reflected, stride, moves, take_doubles(scratch, 3 * stride))


cdef public Watched new_table(Scratch* scratch, const Board* board, size_t n_rows) noexcept nogil:
    """With room for so many rows, all zero."""
    cdef size_t size = in_whole_blocks(n_rows) * board.stride
    return Watched(<double*> take_zeroed(scratch, size, sizeof(double)), 0, 0)


cdef public void set_moves(
    const Board* board, const double* law, size_t count, bint backward
) noexcept nogil:
    """From the law of the deaths among `count` names, which gives that among fewer."""
    cdef double* row = board.work
    cdef double* out
    cdef double least = board.grid.negligible
    cdef size_t panel = board.stride * VECTOR_LANES, dead, after
    memcpy(row, law, (count + 1) * sizeof(double))
    for dead in range(count + 1):
        out = board.moves + (
            dead // VECTOR_LANES * panel + dead % VECTOR_LANES if backward else dead * VECTOR_LANES
        )
        for after in range(dead - dead % VECTOR_LANES, count + 1):
            out[
                after * VECTOR_LANES if backward
                else after // VECTOR_LANES * panel + after % VECTOR_LANES
            ] = row[after - dead] if after >= dead and row[after - dead] > least else 0
        leave_one_out(row, count - dead)


cdef public void move(const Board* board, Watched* table, bint backward) noexcept nogil:
    """Multiply by the moves. They are triangular, so blocks can be replaced in turn."""
    cdef size_t stride = board.stride, size = table.n_watched + 1, block, turn, first, start, i, j
    cdef size_t n_blocks = in_whole_blocks(size) // VECTOR_LANES
    cdef double product[VECTOR_LANES * VECTOR_LANES]
    cdef double least = board.grid.negligible, x
    cdef double* rows
    for block in range(in_whole_blocks(table.n_rows) // VECTOR_LANES):
        rows = table.cells + block * VECTOR_LANES * stride
        for turn in range(n_blocks):
            first = VECTOR_LANES * (turn if backward else n_blocks - 1 - turn)
            start = first if backward else 0
            vec.panel_product(
                rows + start, stride, board.moves + first * stride + start * VECTOR_LANES,
                size - first if backward else min(first + VECTOR_LANES, size), product,
            )
            for i in range(VECTOR_LANES):
                for j in range(VECTOR_LANES):
                    x = product[i * VECTOR_LANES + j]
                    rows[i * stride + first + j] = x if abs(x) > least else 0


cdef const double* chances(const Board* board, size_t count) noexcept nogil:
    """A given one of `count` is dead with probability out[j], and alive with out[stride + j]."""
    cdef double* out = board.work + board.stride
    cdef int j, n = count
    for j in range(n + 1):
        out[j], out[board.stride + j] = <double> j / n, <double> (n - j) / n
    return out


cdef inline void take_part(
    const Board* board, const double* odds, const double* row, size_t count, bint dead, double* out
) noexcept nogil:
    """The part of a row in which a given name is dead, or alive, by the dead among the others."""
    cdef size_t j
    odds, row = odds + (1 if dead else board.stride), row + dead
    for j in range(count):
        out[j] = row[j] * odds[j]


cdef public void set_aside(const Board* board, Watched* law, bint dead) noexcept nogil:
    """Keep the outcomes in which one name is dead, or alive, and stop watching it."""
    cdef const double* odds = chances(board, law.n_watched)
    cdef double* row
    cdef size_t point
    for point in range(law.n_rows):
        row = law.cells + point * board.stride
        take_part(board, odds, row, law.n_watched, dead, row)
    law.n_watched -= 1


cdef public void retire(const Board* board, Watched* law, size_t name) noexcept nogil:
    """Stop watching a name, and add its loss where it has defaulted."""
    cdef size_t n = law.n_watched, top = board.grid.top, shift = board.grid.shifts[name], point
    cdef const double* odds = chances(board, n)
    cdef double share = board.grid.shares[name]
    cdef double* row
    for point in range(law.n_rows, 0, -1):
        row = law.cells + (point - 1) * board.stride
        take_part(board, odds, row, n, not board.reflected, board.work)
        take_part(board, odds, row, n, board.reflected, row)
        vec.add_scaled(
            board.work, n, 1 - share, law.cells + min(point - 1 + shift, top) * board.stride
        )
        if share:
            vec.add_scaled(board.work, n, share, law.cells + min(point + shift, top) * board.stride)
    law.n_rows, law.n_watched = min(law.n_rows + shift + (share > 0), top + 1), n - 1


cdef inline const double* after_default(
    const Board* board, const Watched* value, size_t cap, size_t name, size_t point
) noexcept nogil:
    cdef size_t near = point + board.grid.shifts[name], n = value.n_watched + 1
    cdef const double* row = value.cells + min(near, cap) * board.stride
    cdef double share = board.grid.shares[name]
    if share == 0 or near >= cap:
        return row
    vec.affine(row, n, 1 - share, 0, board.work)
    vec.add_scaled(row + board.stride, n, share, board.work)
    return board.work


cdef public void recall(const Board* board, Watched* value, size_t cap, size_t name) noexcept nogil:
    """The reverse of `retire`. From the row `cap` on, the value is one constant."""
    cdef size_t n = value.n_watched + 1, point, j
    cdef const double* odds = chances(board, n)
    cdef const double* dead
    cdef const double* alive
    cdef double* row
    for point in range(value.n_rows):
        row = value.cells + point * board.stride
        dead, alive = after_default(board, value, cap, name, point), row
        if board.reflected:
            dead, alive = alive, dead
        row[n] = dead[n - 1]
        for j in range(n - 1, 0, -1):
            row[j] = odds[j] * dead[j - 1] + odds[board.stride + j] * alive[j]
        row[0] = alive[0]
    fill(value.cells + cap * board.stride, n + 1, value.cells[cap * board.stride])
    value.n_watched = n


cdef public double gain(
    const Board* board, const Watched* law, const Watched* value, size_t cap, size_t name
) noexcept nogil:
    """What the loss of a name that was set aside adds to the value, summed over the law."""
    cdef size_t n = law.n_watched + 1, point
    cdef const double* row
    cdef double total = 0
    for point in range(min(law.n_rows, cap)):
        row = law.cells + point * board.stride
        total += vec.dot(row, after_default(board, value, cap, name, point), n)
        total -= vec.dot(row, value.cells + point * board.stride, n)
    return total
