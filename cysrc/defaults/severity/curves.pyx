"""Choosing the nodes of a family of curves, and tabulating them; curves.pxd describes it.

The nodes are values that names really have. So a portfolio with a few distinct parameters needs no
interpolation between curves, and one with a million needs no more than some hundreds of tables.
"""

from libc.math cimport isnan

from core.cell_table cimport clear_cells, lay_out, table_bytes
from core.handle cimport fail, failed, own
from core.numeric cimport count_at_most
from core.scratch cimport Scratch, fails, finish, new_scratch, take_doubles
from core.sorting cimport sort_rows
from core.special cimport normal_quantile
from core.status cimport FCOP_OK
from core.thresholds cimport UNDER_ROUNDING


cdef enum:
    LEAST_GAPS = 24  # over the range of a parameter
    MOST_GAPS = 128
    MOST_NODES = 264  # Of three successive nodes, the outer ones are more than a gap apart.
    QUANTILE_OCTAVES = 30
    QUANTILE_BITS = 5


cdef inline double on_scale(const Axis* axis, double x) noexcept nogil:
    return axis.scale(x, NULL) if axis.scale else x


cdef size_t choose_nodes(const Axis* axis, size_t count, double* ordered) noexcept nogil:
    """Move the nodes to the front of the ordered values, and return their number."""
    cdef double last = on_scale(axis, ordered[0]), here = last, following
    cdef double span = on_scale(axis, ordered[count - 1]) - last
    cdef double gap = max(min(axis.gap, span / LEAST_GAPS), span / MOST_GAPS)
    cdef size_t n_nodes = 1, i
    for i in range(1, count):
        if ordered[i] == ordered[i - 1]:
            continue
        following = on_scale(axis, ordered[i])
        if following - last > gap and here > last and n_nodes + 1 < MOST_NODES:
            ordered[n_nodes], last = ordered[i - 1], here
            n_nodes += 1
        here = following
    if ordered[count - 1] > ordered[n_nodes - 1]:
        ordered[n_nodes] = ordered[count - 1]
        n_nodes += 1
    return n_nodes


cdef size_t lay_axis(
    void* owner, const Axis* axis, size_t n_places, double* nodes, float* positions
) noexcept nogil:
    """Returns the number of nodes."""
    cdef Scratch scratch = new_scratch()
    cdef double* ordered = take_doubles(&scratch, n_places if axis.values else 0)
    cdef size_t count = 0, place, k
    cdef double x
    for place in range(n_places if axis.values and not scratch.status else 0):
        ordered[count] = axis.values[place]
        count += not isnan(axis.values[place])
    nodes[0] = 0
    if scratch.status or count == 0 or fails(&scratch, sort_rows(ordered, 1, count)):
        fail(owner, scratch.status or finish(&scratch, FCOP_OK))
        return 1
    count = choose_nodes(axis, count, ordered)
    for k in range(count):
        nodes[k] = ordered[k]
    for place in range(n_places):
        x = axis.values[place]
        if x > nodes[0]:
            k = count_at_most(nodes + 1, count - 1, x)
            x = (x - nodes[k]) / (nodes[k + 1] - nodes[k]) if x > nodes[k] else 0
            positions[2 * place] = k + x
    finish(&scratch, FCOP_OK)
    return count


cdef public void own_curves(
    void* owner, size_t n_places, Axis first, Axis second, CurveMaker make, const void* model,
    double start, double end, Curves* out,
) noexcept nogil:
    """A place without a value has the curve of the first nodes."""
    cdef double firsts[MOST_NODES]
    cdef double seconds[MOST_NODES]
    cdef size_t n_first, place, i, j
    cdef const float* position
    cdef double* table
    out.start, out.per_unit = start, N_SEGMENTS / (end - start)
    out.positions = <float*> own(owner, 2 * n_places, sizeof(float))
    if failed(owner):
        return
    n_first = lay_axis(owner, &first, n_places, firsts, out.positions)
    out.n_second = lay_axis(owner, &second, n_places, seconds, out.positions + 1)
    out.tables = <const double**> own(owner, n_first * out.n_second, sizeof(double*))
    for place in range(n_places if out.tables else 0):
        position = out.positions + 2 * place
        for i in range(<size_t> position[0], <size_t> position[0] + 1 + (position[0] % 1 > 0)):
            for j in range(<size_t> position[1], <size_t> position[1] + 1 + (position[1] % 1 > 0)):
                if out.tables[i * out.n_second + j]:
                    continue
                table = <double*> own(owner, N_SEGMENTS + 1, sizeof(double))
                if table == NULL:
                    return
                make(model, firsts[i], seconds[j], table)
                out.tables[i * out.n_second + j] = table


cdef public void masses_to_scores(double* masses, size_t count) noexcept nogil:
    """Turn the masses of so many cells into the normal scores of their count + 1 edges."""
    cdef double total = 0, below = 0, mass
    cdef size_t k
    for k in range(count):
        total += masses[k]
    masses[count] = 0
    for k in range(count + 1):
        mass = masses[k]
        masses[k] = bounded_quantile(below / total) if total > 0 else 0
        below += mass


cdef inline double bounded_quantile(double p) noexcept nogil:
    if p < 0.5:
        return normal_quantile(max(p, UNDER_ROUNDING))
    return -normal_quantile(max(1 - p, UNDER_ROUNDING))


cdef int quantiles_at(const void* unused, double none, double* x, size_t count) noexcept nogil:
    cdef size_t i
    for i in range(count):
        x[i] = bounded_quantile(x[i])
    return FCOP_OK


cdef public void own_normal_quantiles(void* owner, CellTable* out) noexcept nogil:
    cdef void* memory = own(owner, table_bytes(QUANTILE_OCTAVES, QUANTILE_BITS), 1)
    if memory:
        lay_out(out, 0.5 / (1 << QUANTILE_OCTAVES), QUANTILE_OCTAVES, QUANTILE_BITS, memory)
        out.function, out.floor = quantiles_at, 1
        clear_cells(out)
