"""The cdf and the quantiles of the normal and Student distributions.

Both are read from tables that fill as they are used. The entries come from the incomplete beta
function, and from Halley's method for the quantiles.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport (
    INFINITY, M_LN2, M_SQRT1_2, copysign, erfc, exp, fabs, isnan, log, log1p, sqrt,
)

from core.beta cimport log_beta_cdf
from core.cell_table cimport BYTES_PER_CELL, SPARE_CELLS, clear_cells, lay_out, look_up
from core.handle cimport Handle, failed, new_handle, own, release
from core.numeric cimport (
    LOG_ROOT_TWO_PI, addressable, claim_state, load_state, log1p_deficit, log_expm1, softplus,
    store_state,
)
from core.quadrature cimport find_root
from core.scale cimport FCOP_LOGITS
from core.special cimport log_normal_cdf, stirling_error
from core.status cimport FCOP_ELIMIT, FCOP_ENOMEM, FCOP_ENULL, FCOP_EPARAM, FCOP_OK


cdef enum:
    TAIL_BITS = 6  # Cells for each octave, as a power of two: the normal tail fits up to about 3,
    QUANTILE_BITS = 5  # and the quantiles down to one degree of freedom.
    TAIL_OCTAVES = 10  # What lies further out is too rare to pay for cells.
    QUANTILE_OCTAVES = 23
    TAIL_BYTES = ((TAIL_OCTAVES << TAIL_BITS) + SPARE_CELLS) * BYTES_PER_CELL
    QUANTILE_BYTES = ((QUANTILE_OCTAVES << QUANTILE_BITS) + SPARE_CELLS) * BYTES_PER_CELL
    LEAST_GUESSED_DF = 2  # With fewer, the normal quantile gives no fair start.
    MOST_STEPS = 5  # Two are usual; after these a bracketing search takes over.
    LARGE_DF = 100  # From here, four terms of the series for the tail are exact,

cdef extern from *:
    const double SERIES_REACH "0.05"  # for log(1 + x² / df) up to this.
    const double LAST_STEP "5e-6"  # It leaves an error of its cube.

cdef struct Cells:
    unsigned char claimed, cleared
    char tails[TAIL_BYTES]
    char quantiles[QUANTILE_BYTES]

cdef struct Tail:
    double df, log_level

cdef Cells normal_cells  # All Gaussian copulas share them.


cdef public double log_gamma_step(double a, double step) noexcept nogil:
    """log(Γ(a + step) / (Γ(a) a^step)), without forming either large logarithm."""
    cdef double ratio = step / a, deficit = log1p_deficit(ratio)
    return (
        (step - 0.5) * (ratio - deficit) - a * deficit if ratio < 1
        else (a + step - 0.5) * log(1 + ratio) - step
    ) + stirling_error(a + step) - stirling_error(a)


cdef double log_student_tail(double df, double log_x) noexcept nogil:
    """log P(X > x). At a large df the beta function's continued fraction loses df roundings.

    The series in incomplete gamma functions is then used: DiDonato and Morris, "Significant digit
    computation of the incomplete beta function ratios", Section 2.
    """
    cdef double z = softplus(2 * log_x - log(df))
    if df < LARGE_DF or z > SERIES_REACH:
        return log_beta_cdf(df / 2, 0.5, log(df) - 2 * log_x) - M_LN2
    cdef double size = df / 2 - 0.25, u = size * z, log_normal = log_normal_cdf(-sqrt(2 * u))
    cdef double edge = sqrt(0.5 * u) * exp(-u - LOG_ROOT_TWO_PI - log_normal)
    cdef double ratios[7]  # Γ(k + 1/2, u) / (Γ(1/2, u) size^k)
    cdef int k
    ratios[0] = 1
    for k in range(6):
        ratios[k + 1], edge = ((k + 0.5) * ratios[k] + edge) / size, edge * z
    return (
        log_normal + log_gamma_step(df / 2, 0.5) - 0.5 * log1p(-0.5 / df)
        + log1p(-ratios[2] / 48 + ratios[4] / 2560 - 61 * ratios[6] / 7741440)
    )


cdef double past_quantile(double log_x, void* context) noexcept nogil:
    cdef const Tail* tail = <Tail*> context
    if tail.df == INFINITY:
        return tail.log_level - log_normal_cdf(-exp(log_x))
    return tail.log_level - log_student_tail(tail.df, log_x)


cdef public double log_quantile(double df, double log_tail) noexcept nogil:
    """log x, where x is exceeded with that probability of at most one half."""
    cdef Tail tail = Tail(df, log_tail)
    cdef double log_square = log(-2 * log_tail)
    if log_tail == -INFINITY or log_tail > -M_LN2 - DBL_EPSILON:
        return INFINITY if log_tail == -INFINITY else -INFINITY
    if df < INFINITY:
        log_square = log(df) + log_expm1(-2 * log_tail / df)
    return find_root(past_quantile, &tail, 0.5 * log_square, 0.2)


cdef public double far_quantile(double df, int scale, double u) noexcept nogil:
    """The log of its size."""
    return log_quantile(
        df, -softplus(fabs(u)) if scale == FCOP_LOGITS else log(smaller_tail(scale, u))
    )


cdef public int fcop_student_log_quantile(
    double df, const double* log_tails, size_t size, double* out
) noexcept nogil:
    cdef size_t i
    if size and (log_tails == NULL or out == NULL):
        return FCOP_ENULL
    if not addressable(size, 1):
        return FCOP_ELIMIT
    for i in range(size):
        if not (df > 0 and log_tails[i] <= -M_LN2):
            return FCOP_EPARAM
        out[i] = log_quantile(df, log_tails[i])
    return FCOP_OK


cdef double tail_at(double shifted, double df) noexcept nogil:
    cdef double x = shifted - 1
    if df == INFINITY or x == 0:
        return 0.5 * erfc(x * M_SQRT1_2)
    return exp(log_student_tail(df, log(x))) if x < INFINITY else 0


cdef double quantile_at(double tail, double df) noexcept nogil:
    """A fit fills a table for each df, so this is Halley's method on log x, from a close start."""
    cdef double log_tail = log(tail), y, square, here, slope, step
    if not LEAST_GUESSED_DF <= df < INFINITY or not tail < 0.5:
        return exp(log_quantile(df, log_tail))
    cdef Margin normal
    own_margin(NULL, INFINITY, &normal)
    cdef double z = look_up(&normal.quantiles, tail)
    cdef double log_top = log_gamma_step(df / 2, 0.5) - LOG_ROOT_TWO_PI
    y = 0.5 * (log(df) + log_expm1(z * z * (df - 1.5) / ((df - 1) * (df - 1))))
    for _ in range(MOST_STEPS):
        square, here = exp(2 * y), log_student_tail(df, y)
        slope = exp(y + log_top - 0.5 * (df + 1) * log1p(square / df) - here)
        step = (here - log_tail) / slope
        step /= 1 + 0.5 * step * (1 - (df + 1) * square / (df + square) + slope)
        y += step
        if fabs(step) < LAST_STEP:
            return exp(y)
    return exp(log_quantile(df, log_tail))


cdef int tails_at(const void* unused, double df, double* x, size_t count) noexcept nogil:
    cdef size_t i
    for i in range(count):
        x[i] = tail_at(x[i], df)
    return FCOP_OK


cdef int quantiles_at(const void* unused, double df, double* x, size_t count) noexcept nogil:
    cdef size_t i
    for i in range(count):
        x[i] = quantile_at(x[i], df)
    return FCOP_OK


cdef public void own_margin(void* handle, double df, Margin* out) noexcept nogil:
    cdef Cells* cells = &normal_cells if df == INFINITY else <Cells*> own(handle, 1, sizeof(Cells))
    if cells == NULL:
        return
    out.df = df
    lay_out(&out.tails, 1, TAIL_OCTAVES, TAIL_BITS, cells.tails)
    lay_out(
        &out.quantiles, 0.5 / (1 << QUANTILE_OCTAVES), QUANTILE_OCTAVES, QUANTILE_BITS,
        cells.quantiles,
    )
    out.tails.function, out.tails.parameter, out.tails.floor = tails_at, df, 0
    out.quantiles.function, out.quantiles.parameter, out.quantiles.floor = quantiles_at, df, 1
    if not load_state(&cells.cleared) and claim_state(&cells.claimed, False, True):
        clear_cells(&out.tails)
        clear_cells(&out.quantiles)
        store_state(&cells.cleared, True)
    while not load_state(&cells.cleared):  # Another thread is clearing the shared ones.
        pass


cdef public double margin_logit(const Margin* margin, double x) noexcept nogil:
    cdef double size = fabs(x), tail = look_up(&margin.tails, 1 + size)
    if tail > PLAIN_TAIL or size == INFINITY:
        return copysign(log((1 - tail) / tail), x)
    if margin.df == INFINITY:
        return copysign(log_normal_cdf(-size), x)
    return copysign(log_student_tail(margin.df, log(size)), x)


cdef public int fcop_student_map(
    double df, int inverse, const double* x, size_t size, double* out
) noexcept nogil:
    if size and (x == NULL or out == NULL):
        return FCOP_ENULL
    if not addressable(size, 1) or not df > 0:
        return FCOP_ELIMIT if df > 0 else FCOP_EPARAM
    cdef void* owner = new_handle(sizeof(Handle))
    cdef Margin margin
    cdef size_t i
    own_margin(owner, df, &margin)
    if failed(owner):
        release(owner)
        return FCOP_ENOMEM
    for i in range(size):
        out[i] = (
            x[i] if isnan(x[i]) else margin_quantile(&margin, FCOP_LOGITS, x[i]) if inverse
            else margin_logit(&margin, x[i])
        )
    release(owner)
    return FCOP_OK
