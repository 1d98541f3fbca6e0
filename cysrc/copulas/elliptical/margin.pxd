# The standard Student distribution, or the normal one where df is infinite.

from libc.math cimport INFINITY, M_LN2, copysign, exp, expm1, fabs

from core.cell_table cimport CellTable, look_up
from core.scale cimport FCOP_LOGITS, probability_of


cdef extern from *:
    const double PLAIN_TAIL "1e-20"  # Up to its quantile, squares are doubles at any df.

cdef public struct Margin:
    double df
    CellTable tails  # P(X > x), by 1 + x
    CellTable quantiles  # x, by P(X > x)


cdef extern nogil:
    double log_gamma_step(double a, double step) noexcept
    double log_quantile(double df, double log_tail) noexcept
    double far_quantile(double df, int scale, double u) noexcept
    double margin_logit(const Margin* margin, double x) noexcept
    void own_margin(void* handle, double df, Margin* out) noexcept


cdef inline double smaller_tail(int scale, double u) noexcept nogil:
    return probability_of(scale, -fabs(u)) if scale == FCOP_LOGITS else min(u, 1 - u)


cdef inline double margin_quantile(const Margin* margin, int scale, double u) noexcept nogil:
    """It is infinite past the doubles."""
    cdef double tail = smaller_tail(scale, u)
    return copysign(
        exp(far_quantile(margin.df, scale, u)) if tail < PLAIN_TAIL
        else look_up(&margin.quantiles, tail),
        u - (0 if scale == FCOP_LOGITS else 0.5),
    )


cdef inline double quantile_at_hazard(const Margin* margin, double hazard) noexcept nogil:
    """At the probability 1 - exp(-hazard)."""
    if hazard > M_LN2:
        return look_up(&margin.quantiles, exp(-hazard))
    return -look_up(&margin.quantiles, -expm1(-hazard)) if hazard else -INFINITY
