"""The cdf of many normal or Student pairs at once, away from the corners of the square.

For the quantiles a and b of u and v, it is (u + v) / 2 - 1/4 + asin(ρ) / 2π + V(a, b) + V(b, a).
Here V(a, b) is the mass of a right triangle under the spherical distribution: a / 2π times the
integral of (1 - K(q)) / q, at q = a² + s², for s from zero to (b - ρ a) / sqrt(1 - ρ²). K(q) is the
probability that the squared radius exceeds q. See Nicholson, "The probability integral for two
variables".

The error is about 2e-16 in absolute terms, so small values and those near one are left to pair.pyx.
"""

from libc.math cimport M_1_PI, NAN, asin, copysign, fabs, sqrt

from core.cell_table cimport map_by_table
from core.numeric cimport fill
from core.quadrature cimport LEGENDRE_NODES, LEGENDRE_WEIGHTS
from vector.ops cimport TABLE_QUANTILE, vec


cdef enum:
    PAIRS = 64  # at a time
    MOST_HALVES = 9  # of panels, for one triangle

cdef extern from *:
    const double CORNER "0.004"  # A cdf closer than this to zero or one would lose digits.
    const double LEAST_TAIL "1e-6"  # A larger quantile has no cell in the table.
    const double MOST_RHO "0.99"
    # Sixteen nodes are exact on a panel whose ends have this ratio. The first panel is centred on
    # zero, and stays clear of the poles of K and of its fall.
    const double WIDEST "3.5"
    const double POLE_SHARE "0.7"
    const double LONGEST_SQUARE "8.0"
    const double LEAST_SQUARE "1e-60"  # keeps a product of four a double, where a triangle is empty

# Halves of panels of sixteen nodes. The first ones are those of the triangles, in their order.
cdef struct Panels:
    size_t count
    double squares[2 * PAIRS * MOST_HALVES]
    double middles[2 * PAIRS * MOST_HALVES]
    double halves[2 * PAIRS * MOST_HALVES]
    double sums[2 * PAIRS * MOST_HALVES]
    size_t triangles[2 * PAIRS * MOST_HALVES]


cdef bint add_far_panels(Panels* panels, size_t triangle, double end) noexcept nogil:
    """From the end of the triangle's first panel. Returns False if it would take too many."""
    cdef double start = panels.halves[triangle], stop
    cdef size_t i
    for _ in range(MOST_HALVES // 2):
        stop = min(WIDEST * start, end)
        for i in range(panels.count, panels.count + 2):
            panels.squares[i], panels.triangles[i] = panels.squares[triangle], triangle
            panels.middles[i] = 0.5 * (start + stop)
            panels.halves[i] = (0.5 if i == panels.count else -0.5) * (stop - start)
        panels.count += 2
        if stop == end:
            return True
        start = stop
    return False


cdef void integrate_triangles(
    double df, const double* heights, const double* widths, size_t count, double* out
) noexcept nogil:
    """Each integral up to the size of its width, or NaN."""
    cdef Panels panels
    cdef size_t longer[2 * PAIRS]
    cdef size_t i, n_longer = 0
    cdef double reach
    panels.count = count
    for i in range(count):
        panels.squares[i], panels.middles[i] = heights[i] * heights[i] + LEAST_SQUARE, 0
        out[i] = 1 / (POLE_SHARE * (df + panels.squares[i])) + 1 / LONGEST_SQUARE
        panels.halves[i] = fabs(widths[i])
    for i in range(count):
        longer[n_longer] = i
        n_longer += not widths[i] * widths[i] * out[i] <= 1
    for i in range(n_longer):
        reach, panels.halves[longer[i]] = panels.halves[longer[i]], 1 / sqrt(out[longer[i]])
        if not add_far_panels(&panels, longer[i], reach):
            panels.halves[longer[i]] = NAN
    vec.radial_sums(
        panels.squares, panels.middles, panels.halves, panels.count, LEGENDRE_NODES,
        LEGENDRE_WEIGHTS, df, panels.sums,
    )
    for i in range(count):
        out[i] = panels.halves[i] * panels.sums[i]
    for i in range(count, panels.count):
        out[panels.triangles[i]] += fabs(panels.halves[i]) * panels.sums[i]


cdef void central_batch(
    const Margin* margin, double rho, const double* u, size_t n, double* out
) noexcept nogil:
    cdef double heights[2 * PAIRS]
    cdef double widths[2 * PAIRS]
    cdef double integrals[2 * PAIRS]
    cdef double scale = 1 / sqrt((1 - rho) * (1 + rho)), middle = 0.5 * M_1_PI * asin(rho) - 0.25
    cdef double value
    cdef size_t i
    vec.clip(u, 2 * n, CORNER, 1 - LEAST_TAIL, heights)
    map_by_table(&margin.quantiles, TABLE_QUANTILE, heights, 2 * n)
    for i in range(n):
        widths[2 * i] = scale * (heights[2 * i + 1] - rho * heights[2 * i])
        widths[2 * i + 1] = scale * (heights[2 * i] - rho * heights[2 * i + 1])
    integrate_triangles(margin.df, heights, widths, 2 * n, integrals)
    for i in range(2 * n):
        integrals[i] = heights[i] * copysign(integrals[i], widths[i])
    for i in range(n):
        value = 0.5 * (u[2 * i] + u[2 * i + 1]) + middle + 0.5 * M_1_PI * (
            integrals[2 * i] + integrals[2 * i + 1]
        )
        out[i] = value if (
            (CORNER < value) & (value < 1 - CORNER) & (min(u[2 * i], u[2 * i + 1]) > CORNER)
            & (max(u[2 * i], u[2 * i + 1]) < 1 - LEAST_TAIL)
        ) else NAN
    vec.log(out, n, 1, 1, out)


cdef public void central_pair_logcdf(
    const Margin* margin, double rho, const double* u, size_t rows, double* out
) noexcept nogil:
    """At probabilities. NaN marks the rows that it leaves."""
    cdef size_t n
    if not (fabs(rho) < MOST_RHO and margin.df >= 1):
        fill(out, rows, NAN)
        return
    while rows:
        n = min(rows, <size_t> PAIRS)
        central_batch(margin, rho, u, n, out)
        rows, u, out = rows - n, u + 2 * n, out + n
