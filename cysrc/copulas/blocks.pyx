"""The stream of rows. A block is always drawn whole, so a row does not depend on the request.

Two things keep a single row cheap: the first block is split into growing parts, and a copula keeps
the last block of which only some rows were asked for.
"""

from libc.stdint cimport INT64_MAX
from libc.string cimport memcpy, memset

from copulas.copula cimport draw_uniforms, rows_per_block
from core.handle cimport own_once
from core.numeric cimport addressable, claim_state, store_state
from core.scratch cimport Scratch, fails, finish, new_scratch, take_doubles
from core.status cimport FCOP_ELIMIT, FCOP_ENULL, FCOP_OK
from core.stream cimport Stream, seed_stream


cdef enum:
    GROWTH = 16  # from one part of the first block to the next
    EARLY_VALUES = 1 << 17  # A job that ends before so many gains nothing from filling a table.
    MOST_KEPT = 1 << 17  # values

cdef struct Block:
    uint64_t number, first
    size_t rows

cdef struct KeptBlock:
    unsigned char busy
    bint valid
    uint64_t seed, number
    double values[1]


cdef public int check_rows(uint64_t start, size_t size, size_t columns) noexcept nogil:
    if not addressable(size, columns) or start > <uint64_t> INT64_MAX - size:
        return FCOP_ELIMIT
    return FCOP_OK


cdef Block block_of(const Copula* c, uint64_t row) noexcept nogil:
    """The parts of the first one are numbered down from the top."""
    cdef uint64_t first = 0, end = 1
    if row >= c.block_rows:
        return Block(row // c.block_rows, row - row % c.block_rows, c.block_rows)
    while end <= row:
        first, end = end, end * GROWTH
    return Block(~first, first, min(end, <uint64_t> c.block_rows) - first)


cdef int draw_block(
    const Copula* c, Sampler draw, uint64_t seed, Block block, double* out
) noexcept nogil:
    cdef Stream stream
    seed_stream(&stream, seed, block.number)
    stream.early = block.first < EARLY_VALUES // c.dim
    return draw(c, &stream, block.rows, out)


cdef int draw_part(
    const Copula* c, Sampler draw, uint64_t seed, Block block, size_t skipped, size_t rows,
    double* out,
) noexcept nogil:
    """A thread that finds the kept block in use does without it."""
    cdef size_t room = c.block_rows * c.dim
    cdef KeptBlock* kept = NULL
    cdef Scratch scratch = new_scratch()
    cdef int status = FCOP_OK
    if draw == draw_uniforms and room <= MOST_KEPT:
        kept = <KeptBlock*> own_once(
            c, &c.kept_block, sizeof(KeptBlock) + room * sizeof(double), NULL
        )
    if kept and claim_state(&kept.busy, False, True):
        if not (kept.valid and kept.seed == seed and kept.number == block.number):
            status = draw_block(c, draw, seed, block, kept.values)
            kept.valid, kept.seed, kept.number = status == FCOP_OK, seed, block.number
        if not status:
            memcpy(out, <double*> kept.values + skipped * c.dim, rows * c.dim * sizeof(double))
        store_state(&kept.busy, False)
        return status
    cdef double* whole = take_doubles(&scratch, block.rows * c.dim)
    if scratch.status or fails(&scratch, draw_block(c, draw, seed, block, whole)):
        return scratch.status
    memcpy(out, whole + skipped * c.dim, rows * c.dim * sizeof(double))
    return finish(&scratch, FCOP_OK)


cdef int draw_range(
    const Copula* c, Sampler draw, uint64_t seed, uint64_t start, size_t size, double* out
) noexcept nogil:
    if c == NULL or (size and out == NULL):
        return FCOP_ENULL
    cdef int status = check_rows(start, size, c.dim)
    cdef Block block
    cdef size_t rows
    while size and not status:
        block = block_of(c, start)
        rows = min(size, <size_t> (block.first + block.rows - start))
        if rows == block.rows:
            status = draw_block(c, draw, seed, block, out)
        else:
            status = draw_part(c, draw, seed, block, start - block.first, rows, out)
        start, size, out = start + rows, size - rows, out + rows * c.dim
    return status


cdef public int draw_plain(
    Sampler draw, void* model, size_t columns, uint64_t seed, uint64_t start, size_t size,
    double* out,
) noexcept nogil:
    """An addressable stream of rows that belong to no copula."""
    cdef Copula rows
    memset(&rows, 0, sizeof(rows))
    rows.dim, rows.block_rows, rows.model = columns, rows_per_block(columns), model
    return draw_range(&rows, draw, seed, start, size, out)


cdef public int fcop_sample(
    const Copula* c, uint64_t seed, uint64_t start, size_t size, double* out
) noexcept nogil:
    return draw_range(c, draw_uniforms, seed, start, size, out)
