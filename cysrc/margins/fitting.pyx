"""Fitting the cells of a smooth quantile function, with few calls of the function itself.

One Chebyshev series follows each octave of a tail, or its logarithm, and the cells are fitted to
that. Where a series does not settle, as at a kink or a jump, each cell of the octave is fitted to
the function. A cell that misses its checks is left empty, so that the function is called there.
Values are taken relative to the first one, so a flat stretch keeps its exact value.
"""

from libc.math cimport M_PI, NAN, cos, exp, fabs, ldexp, log

from core.callback cimport FCOP_CALL_QUANTILE, call
from core.numeric cimport fill
from core.scratch cimport Scratch, fails, finish, new_scratch, take_doubles
from core.status cimport FCOP_OK
from margins.margin cimport CELL_BITS, TAIL_OCTAVES, MarginTable
from vector.ops cimport CELL_TERMS, vec


cdef enum:
    N_NODES = 22  # in an octave. A pole at zero leaves terms that fall 5.8-fold.
    N_CELLS = 16
    CELL_POINTS = 10  # Its eight nodes, and then its two ends, where the error is largest.
    OCTAVE_POINTS = N_CELLS * CELL_POINTS
    ROUGH_OCTAVES = 12  # Further out, too few draws come to fit the cells one by one.

cdef extern from *:
    const double SETTLED_TERM "2e-12"  # relative, of the last terms of a series
    const double CELL_ERROR "2e-11"  # relative

# What all octaves share.
cdef struct Bases:
    double nodes[N_NODES]  # as multiples of the octave's start
    double points[OCTAVE_POINTS]
    double in_cell[CELL_POINTS]  # on [-1, 1]
    double to_series[N_NODES][N_NODES]
    double from_series[N_NODES][OCTAVE_POINTS]


cdef void fill_bases(Bases* bases) noexcept nogil:
    cdef int i, k, last = N_NODES - 1
    cdef double x
    for i in range(CELL_POINTS):
        bases.in_cell[i] = cos(M_PI * (i + 0.5) / CELL_TERMS) if i < CELL_TERMS else (
            2 * (i - CELL_TERMS) - 1
        )
    for i in range(N_NODES):
        bases.nodes[i] = 1.5 + 0.5 * cos(M_PI * i / last)
        for k in range(N_NODES):
            bases.to_series[k][i] = cos(M_PI * (i * k % (2 * last)) / last) * 2 / (
                last * (1 + (i % last == 0)) * (1 + (k % last == 0))
            )
    for i in range(OCTAVE_POINTS):
        x = i // CELL_POINTS + 0.5 + 0.5 * bases.in_cell[i % CELL_POINTS]
        bases.points[i] = 1 + x / N_CELLS
        x = 2 * bases.points[i] - 3
        bases.from_series[0][i], bases.from_series[1][i] = 1, x
        for k in range(2, N_NODES):
            bases.from_series[k][i] = (
                2 * x * bases.from_series[k - 1][i] - bases.from_series[k - 2][i]
            )


cdef double smallest_size(const double* values, size_t count) noexcept nogil:
    """What errors are relative to. Where the values pass zero, that is their spread."""
    cdef double low = min(values[0], values[count - 1]), high = max(values[0], values[count - 1])
    if low > 0 or high < 0:
        return max(min(fabs(low), fabs(high)), 1e-3 * (high - low))
    return high - low


cdef bint follow_octave(const Bases* bases, const double* values, double* out) noexcept nogil:
    """Writes the series at the points of the cells, and returns whether it has settled."""
    cdef double relative[N_NODES]
    cdef double first = values[0], last = values[N_NODES - 1], term
    cdef bint as_logs = first / last > 2 or 0 < first / last < 0.5
    cdef double allowed = SETTLED_TERM * (1 if as_logs else smallest_size(values, N_NODES))
    cdef int k
    for k in range(N_NODES):
        relative[k] = log(values[k] / first) if as_logs else values[k] - first
    fill(out, OCTAVE_POINTS, 0)
    for k in range(N_NODES):
        term = vec.dot(bases.to_series[k], relative, N_NODES)
        if k >= N_NODES - 3 and not fabs(term) <= allowed:
            return False
        vec.add_scaled(bases.from_series[k], OCTAVE_POINTS, term, out)
    for k in range(OCTAVE_POINTS):
        out[k] = first * exp(out[k]) if as_logs else first + out[k]
    return True


cdef void fit_cell(const double* points, const double* values, double* terms) noexcept nogil:
    """By Newton's differences."""
    cdef double allowed = CELL_ERROR * smallest_size(values + CELL_TERMS, 2), fitted
    cdef int i, j
    for i in range(CELL_TERMS):
        terms[i] = values[i] - values[0]
    for j in range(1, CELL_TERMS):
        for i in range(CELL_TERMS - 1, j - 1, -1):
            terms[i] = (terms[i] - terms[i - 1]) / (points[i] - points[i - j])
    for j in range(CELL_TERMS - 2, -1, -1):
        for i in range(j, CELL_TERMS - 1):
            terms[i] -= points[j] * terms[i + 1]
    terms[0] += values[0]
    for i in range(CELL_TERMS, CELL_POINTS):
        fitted = 0
        for j in range(CELL_TERMS - 1, -1, -1):
            fitted = fitted * points[i] + terms[j]
        if not fabs(fitted - values[i]) <= allowed:
            fill(terms, CELL_TERMS, NAN)


cdef int fill_tail(MarginTable* margin, const Bases* bases, bint upper) noexcept nogil:
    cdef double values[TAIL_OCTAVES * N_NODES]
    cdef double at_points[OCTAVE_POINTS]
    cdef double* terms = margin.cells.terms + upper * (TAIL_OCTAVES << CELL_BITS) * CELL_TERMS
    cdef size_t n = TAIL_OCTAVES * N_NODES
    cdef int octave, cell, status
    for octave in range(TAIL_OCTAVES):
        vec.affine(
            bases.nodes, N_NODES, ldexp(1, octave - TAIL_OCTAVES - 1), 0, values + octave * N_NODES
        )
    status = call(&margin.quantile, FCOP_CALL_QUANTILE, upper, values, n, values, n)
    for octave in range(0 if status else TAIL_OCTAVES):
        if not follow_octave(bases, values + octave * N_NODES, at_points):
            if octave + ROUGH_OCTAVES < TAIL_OCTAVES:
                continue
            vec.affine(
                bases.points, OCTAVE_POINTS, ldexp(1, octave - TAIL_OCTAVES - 1), 0, at_points
            )
            status = call(
                &margin.quantile, FCOP_CALL_QUANTILE, upper, at_points, OCTAVE_POINTS, at_points,
                OCTAVE_POINTS,
            )
            if status:
                break
        for cell in range(N_CELLS):
            fit_cell(
                bases.in_cell, at_points + cell * CELL_POINTS,
                terms + (octave * N_CELLS + cell) * CELL_TERMS,
            )
    return status


cdef public int fit_cells(MarginTable* margin) noexcept nogil:
    cdef Scratch scratch = new_scratch()
    cdef Bases* bases = <Bases*> take_doubles(&scratch, sizeof(Bases) // sizeof(double))
    if scratch.status:
        return scratch.status
    fill_bases(bases)
    fill(margin.cells.terms, (margin.cells.n_cells + 1) * CELL_TERMS, NAN)
    if fails(&scratch, fill_tail(margin, bases, False) or fill_tail(margin, bases, True)):
        return scratch.status
    return finish(&scratch, FCOP_OK)
