"""Values, derivatives and inverses of Bernstein functions.

Terms use closed forms where they have them, and else the integrals of measure.pyx. Each function
has a form in logarithms for arguments beyond the doubles. The inverse is a root search in log x.
"""

from libc.math cimport INFINITY, NAN, exp, expm1, fabs, isnan, log, log1p
from libc.string cimport memcpy

from bernstein.complete.sums cimport (
    log_stieltjes_derivative, log_stieltjes_elasticity, log_stieltjes_value, stieltjes_value,
)
from bernstein.composition cimport log_chain_rule
from bernstein.measure cimport log_moment
from bernstein.psi cimport (
    FIXED, KILLING, PARETO, POWER, STIELTJES, SUBORDINATED, TABLE, log1p_ratio, parts_of,
    power_unit, table_of,
)
from bernstein.table cimport table_value
from core.numeric cimport (
    EULER, addressable, expm1_over, fill, log1mexp, log1p_over, log_add, log_expm1, log_gamma,
    softplus,
)
from core.quadrature cimport find_root
from core.special cimport scaled_exponential_integral
from core.status cimport FCOP_ELIMIT, FCOP_ENULL, FCOP_EPARAM, FCOP_MAX_DIM, FCOP_MAX_WORK, FCOP_OK
from core.thresholds cimport LARGE_LOG, UNSEEN
from vector.ops cimport vec


cdef enum:
    LINEAR_BELOW = -300  # log(x / tilt) under which a power term is linear
    LEADING_BELOW = -400  # log x under which jumps of up to 1e100 leave a term its leading powers
    POWERS_BEYOND = 5000  # |log x| past which an elasticity is a power of x, and would cancel
    QUADRATURE_COST = 5000  # of one derivative without a closed form, in products
    PIECE = 256  # values that go through all terms before the next ones
    LONG_PRODUCT = 20  # From so many factors, two log-gammas are faster than the product,

cdef extern from *:
    const double NEAR_ONE "1e-9"  # So near α = 1, log Γ(2 - α) / (1 - α) is taken at its limit.
    const double CANCELLING_INDEX "1e3"  # unless the index is so large that they cancel.

cdef struct Level:
    const Bernstein* psi
    double log_y


cdef public double term_value(const Term* term, double x) noexcept nogil:
    cdef double z = term.scale * x, growth
    if x == 0:
        return 0
    if term.kind == POWER:
        if term.scale == 0:
            return term.weight / term.alpha * x ** term.alpha
        growth = log1p_ratio(x, term.scale)
        if term.alpha * growth > LARGE_LOG:
            return exp(term.alpha * growth + log(term.weight / term.alpha))
        return term.weight * expm1_over(term.alpha, growth)
    if term.kind == TABLE:
        return term.weight * table_value(table_of(term), log(x))
    if term.kind == STIELTJES:
        return stieltjes_value(term, x)
    if term.kind == SUBORDINATED:
        return term.weight * psi_value(&parts_of(term).outer, psi_value(parts_of(term).inner, x))
    if term.kind == KILLING or z > UNSEEN:
        return term.weight
    if term.kind == FIXED or z == 0:
        return -term.weight * expm1(-z)
    return term.weight * (z * exp(-z) * scaled_exponential_integral(term.alpha, z) - expm1(-z))


cdef public double jump_value(const Bernstein* psi, double x) noexcept nogil:
    """The function less its drift: the rate of the jumps that hit one of x components."""
    cdef double total = 0
    cdef size_t i
    for i in range(psi.n_terms):
        total += term_value(psi.terms + i, x)
    return total


cdef public double psi_value(const Bernstein* psi, double x) noexcept nogil:
    return jump_value(psi, x) + (psi.drift * x if psi.drift else 0)


cdef double log_small_pareto(double alpha, double log_z) noexcept nogil:
    """The two leading terms of a Pareto term of unit weight, at z = scale x near zero."""
    if alpha >= 1.5:
        return log(alpha / (alpha - 1)) + log_z
    if alpha <= 0.5:
        return log_gamma(1 - alpha) + alpha * log_z
    # (Γ(2 - α) z^α - α z) / (1 - α), continued to α = 1
    cdef double rest = 1 - alpha
    cdef double span = (log_gamma(1 + rest) / rest if fabs(rest) > NEAR_ONE else -EULER) - log_z
    if rest * span > 1:
        return alpha * log_z + log_gamma(rest) + log1p(-alpha * exp(-rest * span))
    return log_z + log1p(expm1_over(rest, span))


cdef public double log_term(const Term* term, double log_x) noexcept nogil:
    cdef double growth
    if term.kind == KILLING:
        return log(term.weight)
    if term.kind == POWER:
        if term.scale == 0:
            return log(term.weight / term.alpha) + term.alpha * log_x
        log_x -= log(term.scale)
        if log_x < LINEAR_BELOW:
            return log(term.weight) + log_x
        growth = softplus(log_x)
        if term.alpha > 0:
            return log(term.weight / term.alpha) + log_expm1(term.alpha * growth)
        return log(term.weight * expm1_over(term.alpha, growth))
    if term.kind == STIELTJES:
        return log_stieltjes_value(term, log_x)
    if term.kind == SUBORDINATED:
        return log(term.weight) + log_psi(
            &parts_of(term).outer, log_psi(parts_of(term).inner, log_x)
        )
    if log_x >= LEADING_BELOW:
        return log(term_value(term, exp(log_x)))
    if term.kind == PARETO:
        return log(term.weight) + log_small_pareto(term.alpha, log_x + log(term.scale))
    return log_term(term, LEADING_BELOW) + (log_x - LEADING_BELOW)


cdef public double log_psi(const Bernstein* psi, double log_x) noexcept nogil:
    """log psi(exp(log_x)), also where the argument or the value leaves the doubles."""
    cdef double total = log(psi.drift) + log_x if psi.drift else -INFINITY
    cdef size_t i
    for i in range(psi.n_terms):
        total = log_add(total, log_term(psi.terms + i, log_x))
    return total


cdef public void psi_at_logs(const Bernstein* psi, double* x, size_t count) noexcept nogil:
    """Replace each log x by psi(x), on the vector path where terms are powers."""
    cdef double total[PIECE]
    cdef double part[PIECE]
    cdef const Term* term
    cdef size_t n, i, j
    cdef double shift
    while count:
        n = min(count, <size_t> PIECE)
        fill(total, n, 0)
        if psi.drift:
            vec.exp(x, n, 1, psi.drift, total)
        for j in range(psi.n_terms):
            term = psi.terms + j
            if term.kind != POWER:
                for i in range(n):
                    part[i] = exp(log_term(term, x[i]))
            elif term.scale == 0:
                vec.exp(x, n, term.alpha, term.weight / term.alpha, part)
            else:
                shift = log(term.scale)
                for i in range(n):
                    part[i] = x[i] - shift
                vec.softplus(part, n, 1, 1 if term.alpha else term.weight, part)
                if term.alpha:
                    vec.expm1(part, n, term.alpha, term.weight / term.alpha, part)
            for i in range(n):
                total[i] += part[i]
        memcpy(x, total, n * sizeof(double))
        x, count = x + n, count - n


cdef double excess(double log_x, void* context) noexcept nogil:
    return log_psi((<Level*> context).psi, log_x) - (<Level*> context).log_y


cdef public double log_psi_inverse(const Bernstein* psi, double log_y) noexcept nogil:
    cdef Level level = Level(psi, log_y)
    cdef const Term* term = psi.terms
    cdef double y
    if psi.n_terms == 0:
        return log_y - log(psi.drift)
    if psi.n_terms == 1 and psi.drift == 0 and term.kind == POWER:
        if term.scale == 0:
            return (log_y - log(term.weight / term.alpha)) / term.alpha
        log_y -= log(term.weight)
        if log_y < LINEAR_BELOW:
            return log(term.scale) + log_y
        if term.alpha > 0:
            return log(term.scale) + log_expm1(softplus(log_y + log(term.alpha)) / term.alpha)
        y = exp(log_y)
        if term.alpha * y <= -1:
            return INFINITY
        return log(term.scale) + log_expm1(log1p_over(term.alpha, y))
    if log_y <= log_psi(psi, -INFINITY):
        return -INFINITY
    if log_y >= log_psi(psi, INFINITY):
        return INFINITY
    return find_root(excess, &level, 0, 1)


cdef double log_rising(double alpha, size_t order) noexcept nogil:
    """log of (1 - alpha) (2 - alpha) ... (order - 1 - alpha)."""
    cdef double total = 0
    cdef size_t j
    if order >= LONG_PRODUCT and fabs(alpha) <= CANCELLING_INDEX:
        return log_gamma(order - alpha) - log_gamma(1 - alpha)
    for j in range(1, order):
        total += log(j - alpha)
    return total


cdef double log_term_derivative(const Term* term, size_t order, double log_x) noexcept nogil:
    if term.kind == KILLING:
        return -INFINITY
    if term.kind == FIXED:
        return log(term.weight) + order * log(term.scale) - term.scale * exp(log_x)
    if term.kind == STIELTJES:
        return log_stieltjes_derivative(term, order, log_x)
    if term.kind == SUBORDINATED:
        return log(term.weight) + log_chain_rule(parts_of(term), order, log_x, False)
    if term.kind != POWER:
        return log_moment(term, order, log_x)
    cdef double log_unit = log(power_unit(term))
    cdef double growth = softplus(log_x - log_unit) if term.scale > 0 else log_x
    return (
        log(term.weight) - order * log_unit + log_rising(term.alpha, order)
        + (term.alpha - order) * growth
    )


cdef public double log_term_elasticity(const Term* term, size_t order, double log_x) noexcept nogil:
    cdef double alpha = term.alpha if term.kind in (POWER, PARETO) else INFINITY, near, growth
    cdef double log_z = log_x + log(term.scale)
    if term.kind == PARETO and order == 1 and fabs(log_z) > -LINEAR_BELOW:  # with no quadrature
        if log_z > 0:
            return -exp(log_z)
        return log(alpha) + log1mexp(log_small_pareto(alpha, log_z) - log_z)
    if term.kind == STIELTJES:
        return log_stieltjes_elasticity(term, order, log_x)
    if term.kind == SUBORDINATED:
        return log_chain_rule(parts_of(term), order, log_x, True)
    if term.kind != POWER:
        near = max(-POWERS_BEYOND, min(log_x, POWERS_BEYOND))
        return (
            log_term_derivative(term, order, near) + order * near - log_term(term, near)
            + (min(<double> order, alpha) - min(1.0, alpha)) * min(log_x - near, 0.0)
        )
    if term.scale == 0:
        return log_rising(alpha, order) + log(alpha)
    log_x -= log(term.scale)
    if log_x < LINEAR_BELOW:
        return log_rising(alpha, order) + (order - 1) * log_x
    growth = softplus(log_x)
    return (
        log_rising(alpha, order) - order * softplus(-log_x) + min(alpha, 0.0) * growth
        - log(expm1_over(-fabs(alpha), growth))
    )


cdef public double log_psi_elasticity(
    const Bernstein* psi, size_t order, double log_x
) noexcept nogil:
    """log(x^order |psi^(order)(x)| / psi(x)), in which nothing cancels however large log x is."""
    cdef double drift = log(psi.drift) + log_x if psi.drift else -INFINITY, top = drift, share
    cdef size_t i
    for i in range(psi.n_terms):
        top = max(top, log_term(psi.terms + i, log_x))
    cdef double shares = drift - top, total = shares if order == 1 else -INFINITY
    for i in range(psi.n_terms):
        share = log_term(psi.terms + i, log_x) - top
        shares = log_add(shares, share)
        total = log_add(total, share + log_term_elasticity(psi.terms + i, order, log_x))
    return total - shares


cdef public double log_psi_derivative(
    const Bernstein* psi, size_t order, double log_x
) noexcept nogil:
    """The logarithm of the absolute derivative of an order >= 1."""
    cdef double total = log(psi.drift) if order == 1 and psi.drift else -INFINITY
    cdef size_t i
    for i in range(psi.n_terms):
        total = log_add(total, log_term_derivative(psi.terms + i, order, log_x))
    return total


cdef public double psi_derivative_cost(const Bernstein* psi, size_t order) noexcept nogil:
    """In products, beyond that of closed forms."""
    cdef double total = 0, n = order
    cdef const Term* term
    cdef size_t i
    for i in range(psi.n_terms):
        term = psi.terms + i
        if term.kind == SUBORDINATED:
            total += n * n * n / 6 + n * (
                psi_derivative_cost(&parts_of(term).outer, order)
                + psi_derivative_cost(parts_of(term).inner, order)
            )
        elif term.kind in (PARETO, TABLE, STIELTJES):
            total += QUADRATURE_COST
    return total


cdef int check_arguments(
    const Bernstein* psi, const double* x, size_t size, const double* out
) noexcept nogil:
    cdef size_t i
    if psi == NULL or (size and (x == NULL or out == NULL)):
        return FCOP_ENULL
    if not addressable(size, 1):
        return FCOP_ELIMIT
    for i in range(size):
        if x[i] < 0:
            return FCOP_EPARAM
    return FCOP_OK


cdef public int fcop_bernstein_evaluate(
    const Bernstein* psi, size_t order, const double* x, size_t size, double* out
) noexcept nogil:
    cdef int status = FCOP_ELIMIT if order > FCOP_MAX_DIM else check_arguments(psi, x, size, out)
    cdef size_t i
    if status or psi_derivative_cost(psi, order) > FCOP_MAX_WORK:
        return status or FCOP_ELIMIT
    for i in range(size):
        if isnan(x[i]):
            out[i] = NAN
        elif order == 0:
            out[i] = psi_value(psi, x[i])
        else:
            out[i] = (1 if order % 2 else -1) * exp(log_psi_derivative(psi, order, log(x[i])))
    return FCOP_OK


cdef public int fcop_bernstein_inverse(
    const Bernstein* psi, const double* y, size_t size, double* out
) noexcept nogil:
    cdef int status = check_arguments(psi, y, size, out)
    cdef size_t i
    if status:
        return status
    for i in range(size):
        out[i] = NAN if isnan(y[i]) else exp(log_psi_inverse(psi, log(y[i])))
    return FCOP_OK
