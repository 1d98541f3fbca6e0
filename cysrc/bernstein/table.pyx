"""A tabulated Lévy density: its Bernstein function and its jumps.

The density is a Chebyshev series on each panel of log u. The function is integrated once into a
table of its own, and jumps are drawn by rejection from a bound on each panel.
"""

from libc.math cimport M_PI, ceil, cos, exp, expm1, log

from bernstein.psi cimport TABLE, Term, add_term, new_bernstein, table_of
from core.chebyshev cimport (
    FCOP_SERIES_LENGTH, find_panel, panel_position, series_bound, series_value, valid_table,
)
from core.handle cimport fail, failed, own, own_copy, publish
from core.numeric cimport count_at_most, positive
from core.quadrature cimport KRONROD_ORDER, kronrod_node, kronrod_weight
from core.scratch cimport Scratch, finish, new_scratch, take_doubles
from core.status cimport FCOP_ELIMIT, FCOP_ENULL, FCOP_EPARAM, FCOP_OK
from core.stream cimport draw_uniform
from vector.ops cimport vec


cdef extern from *:
    const double WIDEST_PANEL "2.000001"  # Two, and rounding: one Kronrod rule must resolve it.

cdef enum:
    MOST_PANELS = 20000
    VALUES_PER_UNIT = 2  # panels of the function's own table, for each unit of log x
    LINEAR_MARGIN = 38  # With x u under exp(-this) for every jump u, the function is linear.
    FIRST_EDGE = -160  # The logs of the jumps of a table lie between these two, so that
    LAST_EDGE = 120  # products of jumps, weights and arguments are doubles.
    PAST_ALL_EDGES = 200  # a log x at which every jump hits


cdef int tabulate_values(Bernstein* psi, DensityTable* table) noexcept nogil:
    """Integrate once, on a grid in log x. Below it the function is linear, above it constant."""
    cdef size_t n_nodes = KRONROD_ORDER * table.n_panels, panel, i, k, node = 0
    cdef double position, half, angle, value
    table.first_value = -table.edges[table.n_panels] - LINEAR_MARGIN
    table.n_values = <size_t> ceil(VALUES_PER_UNIT * (4 - table.edges[0] - table.first_value))
    table.values = <double*> own(psi, table.n_values * FCOP_SERIES_LENGTH, sizeof(double))
    if failed(psi):
        return psi.handle.status
    cdef Scratch scratch = new_scratch()
    cdef double* sizes = take_doubles(&scratch, n_nodes)
    cdef double* masses = take_doubles(&scratch, n_nodes)
    cdef double* hits = take_doubles(&scratch, n_nodes)
    if scratch.status:
        return scratch.status
    for panel in range(table.n_panels):
        half = 0.5 * (table.edges[panel + 1] - table.edges[panel])
        for i in range(KRONROD_ORDER):
            position = kronrod_node(i)
            sizes[node] = exp(table.edges[panel] + half * (1 + position))
            value = series_value(table.series + panel * FCOP_SERIES_LENGTH, position)
            masses[node] = half * kronrod_weight(i) * value
            node += masses[node] > 0
    for panel in range(table.n_values):
        for i in range(FCOP_SERIES_LENGTH):
            angle = M_PI * (i + 0.5) / FCOP_SERIES_LENGTH
            position = table.first_value + (panel + 0.5 + 0.5 * cos(angle)) / VALUES_PER_UNIT
            vec.expm1(sizes, node, -exp(position), -1, hits)
            value = vec.dot(hits, masses, node) / FCOP_SERIES_LENGTH
            for k in range(FCOP_SERIES_LENGTH):
                table.values[panel * FCOP_SERIES_LENGTH + k] += (
                    2 * value * cos(k * angle) if k else value
                )
    return finish(&scratch, FCOP_OK)


cdef public void add_table(
    Bernstein* psi, double weight, const double* edges, size_t n_panels, const double* series
) noexcept nogil:
    cdef DensityTable* table = <DensityTable*> own(psi, 1, sizeof(DensityTable))
    cdef double* memory = <double*> own(psi, 3 * (n_panels + 1), sizeof(double))
    cdef size_t i
    if failed(psi):
        return
    table.n_panels = n_panels
    table.edges = <double*> own_copy(psi, edges, n_panels + 1, sizeof(double))
    table.series = <double*> own_copy(psi, series, n_panels * FCOP_SERIES_LENGTH, sizeof(double))
    table.bounds, table.small_mass = memory, memory + n_panels + 1
    table.large_mass = table.small_mass + n_panels + 1
    for i in range(n_panels):
        table.bounds[i] = series_bound(series + i * FCOP_SERIES_LENGTH)
        table.small_mass[i + 1] = (
            table.small_mass[i] + table.bounds[i] * (edges[i + 1] - edges[i]) * exp(edges[i + 1])
        )
    for i in range(n_panels, 0, -1):
        table.large_mass[i - 1] = (
            table.large_mass[i] - table.bounds[i - 1] * (edges[i] - edges[i - 1])
        )
    if not failed(psi):
        fail(psi, tabulate_values(psi, table))
    if not failed(psi) and table_value(table, 0) > 0:
        add_term(psi, Term(TABLE, weight, 0, 0, table))


cdef public void add_shifted_table(
    Bernstein* psi, double weight, const DensityTable* source, double shift
) noexcept nogil:
    """With all jumps multiplied by exp(shift). psi must keep the source, whose series it shares."""
    cdef size_t count = source.n_panels + 1
    cdef DensityTable* table = <DensityTable*> own_copy(psi, source, 1, sizeof(DensityTable))
    cdef double* memory = <double*> own(psi, 2 * count, sizeof(double))
    if failed(psi):
        return
    table.edges, table.small_mass = memory, memory + count
    table.first_value -= shift
    vec.affine(source.edges, count, 1, shift, table.edges)
    vec.affine(source.small_mass, count, exp(shift), 0, table.small_mass)
    if table_value(table, 0) > 0:
        add_term(psi, Term(TABLE, weight, 0, 0, table))


cdef public int fcop_bernstein_table(
    const double* edges, size_t n_panels, const double* series, Bernstein** out
) noexcept nogil:
    cdef size_t i
    if edges == NULL or series == NULL or out == NULL:
        return FCOP_ENULL
    if n_panels > MOST_PANELS:
        return FCOP_ELIMIT
    if not valid_table(edges, n_panels, series, 1):
        return FCOP_EPARAM
    if edges[0] < FIRST_EDGE or edges[n_panels] > LAST_EDGE:
        return FCOP_EPARAM
    for i in range(n_panels):
        if edges[i + 1] - edges[i] > WIDEST_PANEL:
            return FCOP_EPARAM
    cdef Bernstein* psi = new_bernstein(1)
    add_table(psi, 1, edges, n_panels, series)
    if not failed(psi) and not (
        psi.n_terms and positive(table_value(table_of(psi.terms), PAST_ALL_EDGES))
    ):
        fail(psi, FCOP_EPARAM)
    return publish(psi, out)


cdef public double table_value(const DensityTable* table, double log_x) noexcept nogil:
    cdef double place = min(VALUES_PER_UNIT * (log_x - table.first_value), <double> table.n_values)
    if place < 0:
        return series_value(table.values, -1) * exp(log_x - table.first_value)
    cdef size_t panel = min(<size_t> place, table.n_values - 1)
    return series_value(table.values + panel * FCOP_SERIES_LENGTH, 2 * (place - panel) - 1)


cdef public double table_density(const DensityTable* table, double log_u) noexcept nogil:
    """The density of the Lévy measure with respect to log u."""
    if not table.edges[0] <= log_u <= table.edges[table.n_panels]:
        return 0
    cdef size_t panel = find_panel(table.edges, table.n_panels, log_u)
    cdef double position = panel_position(table.edges + panel, log_u)
    return max(series_value(table.series + panel * FCOP_SERIES_LENGTH, position), 0.0)


cdef public double draw_table_jump(
    const DensityTable* table, Stream* stream, double exposed
) noexcept nogil:
    """A jump from (1 - exp(-exposed u)) times the measure, by rejection from min(1, exposed u)."""
    cdef size_t n = table.n_panels, panel
    cdef size_t split = count_at_most(table.edges + 1, n, -log(exposed))
    cdef double small = exposed * table.small_mass[split], large = -table.large_mass[split]
    cdef double place, envelope, position, jump
    while True:
        place = (small + large) * draw_uniform(stream)
        if place < small:
            panel = find_panel(table.small_mass, split, place / exposed)
            envelope = exposed * exp(table.edges[panel + 1])
        else:
            panel = find_panel(table.large_mass, n, -large * draw_uniform(stream))
            envelope = 1
        position = draw_uniform(stream)
        jump = exp(table.edges[panel] + position * (table.edges[panel + 1] - table.edges[panel]))
        if envelope * table.bounds[panel] * draw_uniform(stream) < -expm1(-exposed * jump) * (
            series_value(table.series + panel * FCOP_SERIES_LENGTH, 2 * position - 1)
        ):
            return jump
