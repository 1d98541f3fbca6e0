"""Turning the rows of a copula into those of a joint distribution, one column at a time.

Smooth margins go through the vector path. Discrete ones use the guide table of Chen and Asau, "On
generating random variates from an empirical distribution". What a table lacks is gathered, and goes
to the margin's own function in one call for each tail.
"""

from libc.math cimport fabs, ldexp
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from core.callback cimport FCOP_CALL_QUANTILE, call, fcop_callback
from core.cell_table cimport MANTISSA_BITS, CellTable, bits_of, lay_out, table_bytes
from core.handle cimport fail, failed, new_handle, own, own_copy, publish, refuse, release
from core.numeric cimport addressable
from core.scale cimport FCOP_LOGITS, FCOP_PROBABILITIES, probability_of
from core.scratch cimport Scratch, fails, finish, new_scratch, take, take_doubles, take_zeroed
from core.status cimport FCOP_ELIMIT, FCOP_ENULL, FCOP_EPARAM, FCOP_OK
from vector.ops cimport TABLE_PLAIN, vec


cdef enum:
    PIECE = 128  # rows, which stay in the cache while their columns are mapped
    GUIDES_PER_VALUE = 16
    LEAST_GUIDES = 256
    MOST_GUIDES = 1 << 20
    MOST_VALUES = 1 << 31

# One column of the caller's rows.
cdef struct Column:
    double* x
    size_t stride
    int scale
    bint reflected

# The places whose quantiles a table lacks, in the order of their columns within each piece.
cdef struct Misses:
    size_t count
    size_t* places


cdef MarginTable* new_margin(fcop_callback quantile, void* context) noexcept nogil:
    cdef MarginTable* margin = <MarginTable*> new_handle(sizeof(MarginTable))
    if margin:
        margin.quantile = Callback(quantile, context, FCOP_CALL_QUANTILE)
    return margin


cdef public int fcop_margin_function(
    fcop_callback quantile, void* context, int tabulate, MarginTable** out
) noexcept nogil:
    if quantile == NULL or out == NULL:
        return FCOP_ENULL
    cdef MarginTable* margin = new_margin(quantile, context)
    cdef size_t size = table_bytes(2 * TAIL_OCTAVES, CELL_BITS)
    cdef void* memory = own(margin, size, 1) if tabulate else NULL
    cdef CellTable table
    if memory:
        lay_out(&table, ldexp(0.5, -TAIL_OCTAVES), 2 * TAIL_OCTAVES, CELL_BITS, memory)
        margin.cells = table.cells
        fail(margin, fit_cells(margin))
    return publish(margin, out)


cdef public int fcop_margin_discrete(
    const double* values, const double* edges, size_t n_values, fcop_callback quantile,
    void* context, MarginTable** out,
) noexcept nogil:
    if not (values and edges and quantile and out):
        return FCOP_ENULL
    if not 0 < n_values < <size_t> MOST_VALUES:
        return FCOP_ELIMIT if n_values else FCOP_EPARAM
    cdef MarginTable* margin = new_margin(quantile, context)
    cdef size_t n_guides = LEAST_GUIDES, k, i
    while n_guides < min(GUIDES_PER_VALUE * n_values, <size_t> MOST_GUIDES):
        n_guides *= 2
    cdef uint32_t* guides = <uint32_t*> own(margin, n_guides + 1, sizeof(uint32_t))
    cdef double* own_values = <double*> own_copy(margin, values, n_values, sizeof(double))
    cdef double* own_edges = <double*> own_copy(margin, edges, n_values + 1, sizeof(double))
    if failed(margin):
        return publish(margin, out)
    for k in range(n_values):
        if not 0 <= edges[k] <= edges[k + 1] <= 1:
            return refuse(margin, FCOP_EPARAM)
    k = 0
    for i in range(n_guides + 1):
        while k + 1 < n_values and edges[k + 1] * n_guides < i:
            k += 1
        guides[i] = k
    margin.n_values, margin.n_guides, margin.guides = n_values, n_guides, guides
    margin.values, margin.edges = own_values, own_edges
    return publish(margin, out)


cdef public void fcop_margin_free(MarginTable* margin) noexcept nogil:
    release(margin)


cdef inline double tail_of(const Column* column, double x) noexcept nogil:
    """The smaller one."""
    return probability_of(FCOP_LOGITS, -fabs(x)) if column.scale == FCOP_LOGITS else min(x, 1 - x)


cdef inline bint is_upper(const Column* column, double x) noexcept nogil:
    return (x > (0 if column.scale == FCOP_LOGITS else 0.5)) != column.reflected


cdef size_t map_smooth(
    const MarginTable* margin, Column column, size_t count, uint32_t* missed
) noexcept nogil:
    """The arguments are found without a branch, since the two tails come in no order."""
    cdef double arguments[PIECE]
    cdef double originals[PIECE]
    cdef uint64_t lift = <uint64_t> TAIL_OCTAVES << MANTISSA_BITS, bits
    cdef uint64_t least = bits_of(ldexp(0.5, -TAIL_OCTAVES)), span = bits_of(0.5) - least
    cdef uint64_t flip = lift if column.reflected else 0, lower, upper
    cdef size_t i
    for i in range(count):
        originals[i] = column.x[i * column.stride]
        if column.scale == FCOP_LOGITS:
            bits = bits_of(tail_of(&column, originals[i]))
            lower, upper = bits + (originals[i] > 0), bits
        else:
            lower, upper = bits_of(originals[i]), bits_of(1 - originals[i])
            bits = min(lower, upper)
        upper = (lift & -<uint64_t> (upper < lower)) ^ flip
        bits = (bits + upper) & -<uint64_t> (bits - least < span)
        memcpy(arguments + i, &bits, sizeof(bits))
    cdef size_t n_missed = vec.table(&margin.cells, TABLE_PLAIN, arguments, count, missed)
    for i in range(n_missed):
        arguments[missed[i]] = originals[missed[i]]
    for i in range(count):
        column.x[i * column.stride] = arguments[i]
    return n_missed


cdef size_t map_discrete(
    const MarginTable* margin, Column column, size_t count, uint32_t* missed
) noexcept nogil:
    cdef const double* edges = margin.edges
    cdef double low = edges[0], high = edges[margin.n_values], n_guides = margin.n_guides, u
    cdef size_t n_missed = 0, i, k
    for i in range(count):
        u = probability_of(column.scale, column.x[i * column.stride])
        u = 1 - u if column.reflected else u
        if low < u <= high and u < 1:
            k = margin.guides[<int64_t> (u * n_guides)]
            while edges[k + 1] < u:
                k += 1
            column.x[i * column.stride] = margin.values[k]
        else:
            missed[n_missed] = i
            n_missed += 1
    return n_missed


cdef void map_piece(
    const MarginTable* margin, Column column, size_t first, size_t count, Misses* misses
) noexcept nogil:
    """`first` is the place of the column's first value among all."""
    cdef uint32_t missed[PIECE]
    cdef size_t i
    if margin.cells.terms:
        count = map_smooth(margin, column, count, missed)
    elif margin.n_values:
        count = map_discrete(margin, column, count, missed)
    else:
        for i in range(count):
            missed[i] = i
    for i in range(count):
        misses.places[misses.count + i] = first + missed[i] * column.stride
    misses.count += count


cdef int ask_margin(
    const MarginTable* margin, const Column* whole, const size_t* places, size_t count,
    double* work,
) noexcept nogil:
    """The lower tails go to the front of the work space, and the upper ones to its back."""
    cdef size_t n_lower = 0, n_upper = 0, i
    cdef double x
    for i in range(count):
        x = whole.x[places[i]]
        n_upper += is_upper(whole, x)
        work[count - n_upper if is_upper(whole, x) else n_lower] = tail_of(whole, x)
        n_lower += not is_upper(whole, x)
    cdef int status = call(
        &margin.quantile, FCOP_CALL_QUANTILE, 0, work, n_lower, work, n_lower
    ) or call(
        &margin.quantile, FCOP_CALL_QUANTILE, 1, work + n_lower, n_upper, work + n_lower, n_upper
    )
    n_lower = n_upper = 0
    for i in range(count):
        if is_upper(whole, whole.x[places[i]]):
            n_upper += 1
            whole.x[places[i]] = work[count - n_upper]
        else:
            whole.x[places[i]] = work[n_lower]
            n_lower += 1
    return status


cdef int mend(
    const MarginTable* const* margins, const Column* whole, const Misses* misses
) noexcept nogil:
    """The misses are first sorted by their columns."""
    cdef size_t dim = whole.stride, i, k
    cdef Scratch scratch = new_scratch()
    cdef size_t* ends = <size_t*> take_zeroed(&scratch, dim + 1, sizeof(size_t))
    cdef size_t* places = <size_t*> take(&scratch, misses.count, sizeof(size_t))
    cdef double* work = take_doubles(&scratch, misses.count)
    if scratch.status:
        return scratch.status
    for i in range(misses.count):
        ends[misses.places[i] % dim + 1] += 1
    for k in range(dim):
        ends[k + 1] += ends[k]
    for i in range(misses.count):
        k = misses.places[i] % dim
        places[ends[k]] = misses.places[i]
        ends[k] += 1
    for k in range(dim):
        i = ends[k - 1] if k else 0
        if fails(&scratch, ask_margin(margins[k], whole, places + i, ends[k] - i, work)):
            return scratch.status
    return finish(&scratch, FCOP_OK)


cdef public int fcop_margin_quantiles(
    const MarginTable* const* margins, size_t dim, int scale, int reflected, double* x, size_t size
) noexcept nogil:
    if margins == NULL or (size and x == NULL):
        return FCOP_ENULL
    if not (addressable(size, dim) and addressable(dim, 1)):
        return FCOP_ELIMIT
    if dim == 0 or scale != FCOP_PROBABILITIES and scale != FCOP_LOGITS:
        return FCOP_EPARAM
    cdef size_t done = 0, count, first, k
    for k in range(dim):
        if margins[k] == NULL:
            return FCOP_ENULL
    cdef Scratch scratch = new_scratch()
    cdef Misses misses = Misses(0, <size_t*> take(&scratch, size * dim, sizeof(size_t)))
    cdef Column whole = Column(x, dim, scale, reflected != 0), column = whole
    if scratch.status:
        return scratch.status
    while done < size:
        count = min(size - done, <size_t> PIECE)
        for k in range(dim):
            first = done * dim + k
            column.x = x + first
            map_piece(margins[k], column, first, count, &misses)
        done += count
    return finish(&scratch, mend(margins, &whole, &misses) if misses.count else FCOP_OK)
