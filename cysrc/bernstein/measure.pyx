"""Integrals against the Lévy measure. All are positive, so nothing cancels at any dimension.

The rate of the shocks of one size is the integral of a binomial probability, and a derivative is
that of u^n exp(-x u). Each is taken around its peak, in log u. The rates are those of Mai,
"Multivariate exponential distributions with latent factor structure and related topics", Section
3.2.
"""

from libc.math cimport INFINITY, NAN, exp, expm1, fabs, isnan, log, log1p, sqrt
from libc.string cimport memcpy

from bernstein.complete.sums cimport (
    add_stieltjes_size_rates, log_stieltjes_density, log_stieltjes_size_rate,
)
from bernstein.composition cimport add_subordinated_size_rates
from bernstein.psi cimport (
    FIXED, KILLING, PARETO, POWER, STIELTJES, SUBORDINATED, TABLE, DensityTable, has_kind,
    log1p_ratio, power_unit, table_of,
)
from bernstein.table cimport table_density
from core.numeric cimport addressable, expm1_over, fill, log_add, log_gamma, non_negative, positive
from core.quadrature cimport log_integral
from core.scratch cimport Scratch, fails, finish, new_scratch, take_doubles, take_zeroed
from core.special cimport (
    add_binomial, deviance, log_binomial, log_choose, log_poisson, stirling_error,
)
from core.status cimport (
    FCOP_ELIMIT, FCOP_ENULL, FCOP_EPARAM, FCOP_EUNSUPPORTED, FCOP_MAX_DIM, FCOP_MAX_QUADRATIC_DIM,
    FCOP_OK,
)
from core.thresholds cimport LARGE_LOG, LEAST_MODERATE, MODERATE, UNSEEN
from vector.ops cimport vec


cdef enum:
    LARGE_SHAPE = 100  # of a gamma distribution, past which the terms of its log-density cancel
    SPARES_ALL = -300  # log of a jump under which its binomial weight is a plain power

cdef enum:
    FEW_SIZES = 8  # So many are faster by an integral each.

cdef extern from *:
    const double LAST_PEAK "1e9"  # A search starts no further out, so that its steps count.

cdef struct Integrand:
    const Term* term
    double constant
    bint binomial  # the probability that `power` of `total` are hit, or else u^power exp(-x u)
    double power, total, log_x, log_count, log_factor
    double origin  # of the variable, in log u


cdef public double log_density_constant(const Term* term) noexcept nogil:
    if term.kind == POWER:
        return log(term.weight) - term.alpha * log(power_unit(term)) - log_gamma(1 - term.alpha)
    return log(term.weight * term.alpha) if term.kind == PARETO else log(term.weight)


cdef public double log_density(const Term* term, double constant, double log_u) noexcept nogil:
    """The log-density of the measure with respect to log u."""
    if term.kind == TABLE:
        return constant + log(table_density(table_of(term), log_u))
    if term.kind == STIELTJES:
        return log_stieltjes_density(term, log_u)
    if term.kind == PARETO:
        return constant - term.alpha * (log_u - log(term.scale))
    if term.alpha < -LARGE_SHAPE:
        return log(term.weight) + log_poisson(-term.alpha, term.scale * exp(log_u))
    return constant - term.alpha * log_u - (term.scale * exp(log_u) if term.scale else 0)


cdef double log_weight(const Integrand* f, double log_u) noexcept nogil:
    if not f.binomial:
        return f.power * log_u - exp(f.log_x + log_u)
    if log_u < SPARES_ALL:
        return f.log_count + f.power * log_u
    cdef double u = exp(log_u), spared = f.total - f.power
    if spared == 0 or u > LARGE_LOG:
        return log_binomial(f.power, spared, u)
    return (
        f.log_factor - deviance(f.power, -f.total * expm1(-u)) - deviance(spared, f.total * exp(-u))
    )


cdef double log_integrand(double y, void* context) noexcept nogil:
    cdef Integrand* f = <Integrand*> context
    if f.term.kind == PARETO:
        return f.constant - f.term.alpha * y + log_weight(f, f.origin + y)
    return log_density(f.term, f.constant, y) + log_weight(f, y)


cdef double over_panels(Integrand* f, double peak, double width) noexcept nogil:
    """A table may have many modes. Panels that cannot matter are skipped, those near `peak` not."""
    cdef const DensityTable* table = table_of(f.term)
    cdef double total = -INFINITY, low, high, bound
    cdef size_t panel
    cdef int sweep
    for sweep in range(2):
        for panel in range(table.n_panels):
            low, high = table.edges[panel], table.edges[panel + 1]
            if table.bounds[panel] == 0 or (low - 1 <= peak <= high + 1) == sweep:
                continue
            bound = max(log_weight(f, high), log_weight(f, min(high, max(low, peak))))
            if f.constant + bound + log(table.bounds[panel] * (high - low)) > total - UNSEEN:
                total = log_add(
                    total, log_integral(log_integrand, f, low, high, peak, min(width, high - low))
                )
    return total


cdef double against_measure(Integrand* f, double peak, double width) noexcept nogil:
    f.constant = log_density_constant(f.term)
    if f.term.kind == TABLE:
        return over_panels(f, peak, width)
    if f.term.kind == PARETO:  # From its least jump, so that a steep fall is resolved.
        f.origin = log(f.term.scale)
        return log_integral(log_integrand, f, 0, INFINITY, peak - f.origin, width)
    if f.term.kind == POWER and f.term.scale > 0:  # The tilt may stop the jumps before the peak.
        peak = min(peak, log((f.power - f.term.alpha) / f.term.scale))
    return log_integral(log_integrand, f, -INFINITY, INFINITY, peak, width)


cdef public double log_moment(const Term* term, size_t order, double log_x) noexcept nogil:
    """log ∫ u^order exp(-x u) ν(du)."""
    if log_x == -INFINITY and term.kind == PARETO:
        if order >= term.alpha:
            return INFINITY
        return log(term.weight * term.alpha / (term.alpha - order)) + order * log(term.scale)
    if log_x == INFINITY:
        return -INFINITY
    cdef Integrand f = Integrand(term, 0, False, order, 0, log_x, 0, 0, 0)
    return against_measure(&f, min(log(order) - log_x, LAST_PEAK), 1 / sqrt(order))


cdef double log_last_step(const Term* term, double x) noexcept nogil:
    """The rise of a power term from x - 1 to x. Near alpha = 1 its integral would be too long."""
    cdef double before = term.scale + (x - 1), alpha = term.alpha
    if before == 0:
        return log(term.weight / alpha)
    return (
        log(term.weight) + log(expm1_over(-fabs(alpha), log1p_ratio(1, before)))
        + alpha * (log1p_ratio(x - (alpha < 0), term.scale) if term.scale else log(x))
    )


cdef public double log_jump_size_rate(const Bernstein* psi, size_t dim, size_t size) noexcept nogil:
    """The log of the total rate of jumps that hit exactly `size` of `dim`; drift is left out."""
    cdef double spared = dim - size, total = -INFINITY, peak, width, rate
    cdef Integrand f = Integrand(NULL, 0, True, size, dim, 0, log_choose(dim, size), 0, 0)
    cdef size_t i
    if spared:  # The part of `log_binomial` that does not depend on the jump.
        f.log_factor = (
            stirling_error(dim) - stirling_error(size) - stirling_error(spared)
            + 0.5 * log(dim / (6.283185307179586 * size * spared))
        )
    peak = log1p(size / max(spared, 0.5))
    width = min(1.0, sqrt(size / (dim * max(spared, 0.5))) / peak)
    for i in range(psi.n_terms):
        f.term = psi.terms + i
        if f.term.kind == FIXED:
            total = log_add(total, log(f.term.weight) + log_binomial(size, spared, f.term.scale))
        elif f.term.kind == POWER and size == 1:
            total = log_add(total, log(dim) + log_last_step(f.term, dim))
        elif f.term.kind == STIELTJES:
            total = log_add(total, log_stieltjes_size_rate(f.term, dim, size))
        elif f.term.kind == SUBORDINATED:
            rate = 0
            if add_subordinated_size_rates(f.term, dim, size, 1, &rate):
                return NAN
            total = log_add(total, log(rate))
        elif f.term.kind != KILLING:
            total = log_add(total, against_measure(&f, log(peak), width))
        elif size == dim:
            total = log_add(total, log(f.term.weight))
    return total


cdef public void drop_component(double* rates, size_t dim) noexcept nogil:
    """Turn the size rates of `dim` components into those of the first dim - 1, in place."""
    cdef double share = 1.0 / dim
    cdef int k, n = dim
    for k in range(1, n):
        rates[k - 1] = (rates[k - 1] * (n - k) + rates[k] * (k + 1)) * share


cdef int add_size_rates(
    const Term* term, size_t dim, size_t first, size_t count, double* out
) noexcept nogil:
    cdef Bernstein part
    cdef size_t i
    if term.kind == STIELTJES:
        return add_stieltjes_size_rates(term, dim, first, count, out)
    if term.kind == SUBORDINATED:
        return add_subordinated_size_rates(term, dim, first, count, out)
    part.n_terms, part.terms = 1, <Term*> term
    for i in range(count):
        out[i] += exp(log_jump_size_rate(&part, dim, first + i))
    return FCOP_OK


cdef public int fcop_shock_size_rates(
    const Bernstein* psi, size_t dim, size_t first, size_t count, double* out
) noexcept nogil:
    if psi == NULL or (count and out == NULL):
        return FCOP_ENULL
    if dim > FCOP_MAX_DIM:
        return FCOP_ELIMIT
    if not 1 <= first <= dim or count > dim - first + 1:
        return FCOP_EPARAM
    cdef size_t i
    cdef int status = FCOP_OK
    fill(out, count, 0)
    if first == 1 and count:
        out[0] = dim * psi.drift
    for i in range(psi.n_terms if count else 0):
        status = status or add_size_rates(psi.terms + i, dim, first, count, out)
    return status


cdef void add_middle_sizes(const Term* term, size_t dim, double* rates) noexcept nogil:
    """Of a power term, by size from zero. One trapezoidal rule suits the sizes 2 .. dim - 1."""
    cdef double step = min(0.6 / sqrt(dim), 0.07), constant = log_density_constant(term)
    cdef double y = log(min(UNSEEN + log(dim), (2.0 * dim + 2 * UNSEEN) / term.scale))
    cdef double end = -log(term.scale + dim) - UNSEEN / (2 - term.alpha)
    cdef size_t i
    for i in range(<size_t> ((y - end) / step)):
        end = y - i * step
        add_binomial(exp(end), step * exp(log_density(term, constant, end)), dim, rates)


cdef public int size_rates(
    const Bernstein* psi, double time, size_t dim, double* out
) noexcept nogil:
    """The expected numbers of shocks of all sizes by that time."""
    cdef Scratch scratch = new_scratch()
    cdef double* shared = <double*> take_zeroed(&scratch, dim + 1, sizeof(double))
    cdef const Term* term
    cdef size_t i
    if scratch.status:
        return scratch.status
    fill(out, dim, 0)
    out[0] = dim * psi.drift
    for i in range(psi.n_terms):
        term = psi.terms + i
        if (
            dim > FEW_SIZES and term.kind == POWER and term.alpha >= -1 and term.scale < MODERATE
            and LEAST_MODERATE < term.weight < MODERATE
        ):
            add_middle_sizes(term, dim, shared)
            add_size_rates(term, dim, 1, 1, out)
            add_size_rates(term, dim, dim, 1, out + dim - 1)
        elif fails(&scratch, add_size_rates(term, dim, 1, dim, out)):
            return scratch.status
    if dim > FEW_SIZES:
        vec.add_scaled(shared + 2, dim - 2, 1, out + 1)
    vec.affine(out, dim, time, 0, out)
    return finish(&scratch, FCOP_OK)


cdef public int fcop_marginal_size_rates(
    const double* rates, size_t dim, size_t kept, double* out
) noexcept nogil:
    cdef size_t k
    if rates == NULL or out == NULL:
        return FCOP_ENULL
    if dim > FCOP_MAX_QUADRATIC_DIM:
        return FCOP_ELIMIT
    for k in range(dim):
        if not non_negative(rates[k]):
            return FCOP_EPARAM
    if not 1 <= kept <= dim:
        return FCOP_EPARAM
    cdef Scratch scratch = new_scratch()
    cdef double* row = take_doubles(&scratch, dim)
    if scratch.status:
        return scratch.status
    memcpy(row, rates, dim * sizeof(double))
    for k in range(dim, kept, -1):
        drop_component(row, k)
    memcpy(out, row, kept * sizeof(double))
    return finish(&scratch, FCOP_OK)


cdef public double log_total_density(const Bernstein* psi, double log_u) noexcept nogil:
    """Of all terms that have one, with respect to log u."""
    cdef const Term* term
    cdef double total = -INFINITY
    cdef size_t j
    for j in range(psi.n_terms):
        term = psi.terms + j
        if term.kind in (POWER, TABLE, STIELTJES) or (
            term.kind == PARETO and log_u >= log(term.scale)
        ):
            total = log_add(total, log_density(term, log_density_constant(term), log_u))
    return total


cdef public int fcop_bernstein_levy_density(
    const Bernstein* psi, const double* u, size_t size, double* out
) noexcept nogil:
    cdef size_t i
    if psi == NULL or (size and (u == NULL or out == NULL)):
        return FCOP_ENULL
    if not addressable(size, 1):
        return FCOP_ELIMIT
    if has_kind(psi, SUBORDINATED):
        return FCOP_EUNSUPPORTED
    for i in range(size):
        out[i] = NAN if isnan(u[i]) else 0 if not positive(u[i]) else exp(
            log_total_density(psi, log(u[i])) - log(u[i])
        )
    return FCOP_OK
