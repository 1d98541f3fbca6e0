# The standard Student law, or the normal one where df is infinite.

from core.cell_table cimport CellTable, look_up


cdef public struct Margin:
    double df
    CellTable tails  # P(X > x), by 1 + x
    CellTable quantiles  # x, by P(X > x)


cdef extern nogil:
    double log_gamma_step(double a, double step) noexcept
    double log_quantile(double df, double log_tail) noexcept
    void own_margin(void* handle, double df, Margin* out) noexcept


cdef inline double margin_cdf(const Margin* margin, double x) noexcept nogil:
    cdef double tail = look_up(&margin.tails, 1 + abs(x)), above = x > 0
    return above + (1 - 2 * above) * tail  # A branch here would be mispredicted half the time.
