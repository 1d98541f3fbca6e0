# A curve for each name, where a name's curve depends smoothly on two of its parameters.
#
# Only the curves at the nodes of a grid of parameters are tabulated. A name mixes its neighbours.

from libc.stdint cimport int64_t

from core.cell_table cimport CellTable, look_up
from core.quadrature cimport Function


cdef enum:
    N_SEGMENTS = 384  # of a curve, which is linear on each

# Writes the N_SEGMENTS + 1 values of the curve with these parameters.
ctypedef public void (*CurveMaker)(
    const void* model, double first, double second, double* out
) noexcept nogil

# One parameter. Nodes are at most `gap` apart on its `scale`, unless no name lies between them.
cdef public struct Axis:
    const double* values  # by place; NaN where no curve is needed. Null stands for zeros.
    Function scale  # or null
    double gap

cdef public struct Curves:
    double start, per_unit  # of their argument
    size_t n_second
    const double** tables  # [first node][second node]
    float* positions  # [place][parameter], in units of nodes


cdef extern nogil:
    void own_curves(
        void* owner, size_t n_places, Axis first, Axis second, CurveMaker make, const void* model,
        double start, double end, Curves* out,
    ) noexcept
    void masses_to_scores(double* masses, size_t count) noexcept
    void own_normal_quantiles(void* owner, CellTable* out) noexcept


cdef extern from *:
    # The arguments of the curves of severities, which are about standard normal but for a shift.
    const double FIRST_SEVERITY "(-10.0)"
    const double LAST_SEVERITY "14.0"


cdef inline double along_first(
    const Curves* curves, const double** tables, double share, int64_t segment, double fraction
) noexcept nogil:
    cdef const double* ends = tables[0] + segment
    cdef double value = ends[0] + fraction * (ends[1] - ends[0])
    if share:
        ends = tables[curves.n_second] + segment
        value += share * (ends[0] + fraction * (ends[1] - ends[0]) - value)
    return value


cdef inline double curve_at(const Curves* curves, size_t place, double x) noexcept nogil:
    """A curve is flat beyond its ends."""
    x = (x - curves.start) * curves.per_unit
    x = x if x > 0 else 0
    x = x if x < N_SEGMENTS else N_SEGMENTS
    cdef double first = curves.positions[2 * place], second = curves.positions[2 * place + 1]
    cdef int64_t i = <int64_t> first, j = <int64_t> second
    cdef int64_t segment = min(<int64_t> x, <int64_t> N_SEGMENTS - 1)
    cdef const double** tables = curves.tables + i * curves.n_second + j
    cdef double value = along_first(curves, tables, first - i, segment, x - segment)
    if second > j:
        value += (second - j) * (
            along_first(curves, tables + 1, first - i, segment, x - segment) - value
        )
    return value


cdef inline double score_of_rank(const CellTable* quantiles, double rank) noexcept nogil:
    """With the table of `own_normal_quantiles`."""
    return look_up(quantiles, rank) if rank < 0.5 else -look_up(quantiles, 1 - rank)
