# H(t) = ∫ f(s / t) dΛ(s) for a tabulated f. Its argument is y = log s throughout.

from libc.math cimport INFINITY, exp

from bernstein.psi cimport Bernstein
from core.chebyshev cimport FCOP_SERIES_LENGTH, find_panel, panel_position, series_value


cdef public struct KernelFrailty:
    Bernstein jumps  # of Λ
    size_t n_panels
    double* edges
    double* series
    double* depths  # minus f at the left edges, ascending; and at the last edge
    double near_power, far_power  # Beyond the edges f is such a power of 1 / s.
    size_t n_kinks
    double* kinks
    double first, last  # Outside them, an integrand is negligible or an exponential.
    double total, drift  # the exponent of H(1) at one, and its part that is a drift
    # An envelope of Ψ_Λ(m f(s)) ds, for each power of two m: running sums over cells of y.
    size_t n_cells
    double* cells
    double* lengths  # in s. The first and last cell are points that stand for all beyond them.
    double* masses


cdef inline double height_at(const KernelFrailty* f, double y) noexcept nogil:
    if y < f.edges[0]:
        return -f.depths[0] * exp(f.near_power * (f.edges[0] - y))
    if y > f.edges[f.n_panels]:
        return 0 if f.far_power == INFINITY else -f.depths[f.n_panels] * exp(
            f.far_power * (f.edges[f.n_panels] - y)
        )
    cdef size_t panel = find_panel(f.edges, f.n_panels, y)
    cdef double height = series_value(
        f.series + panel * FCOP_SERIES_LENGTH, panel_position(f.edges + panel, y)
    )
    return max(-f.depths[panel + 1], min(height, -f.depths[panel]))  # A panel with a jump rings.
