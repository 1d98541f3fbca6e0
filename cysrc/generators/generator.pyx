"""Building generators, and the dimensions in which they are valid.

A generator gives a copula in d dimensions if it is d-monotone; see McNeil and Nešlehová,
"Multivariate Archimedean copulas, d-monotone functions and l1-norm symmetric distributions". For a
negative θ of Frank or AMH, the limit is a root of an Eulerian polynomial.
"""

from libc.math cimport INFINITY, fabs, log1p
from libc.string cimport memcmp

from bernstein.complete.atoms cimport Atoms, stieltjes_of
from bernstein.drivers cimport killing_rate
from bernstein.psi cimport STIELTJES, SUBORDINATED, Term, parts_of, table_of
from bernstein.values cimport psi_value
from core.callback cimport (
    FCOP_CALL_LOG_DERIVATIVE, FCOP_CALL_LOG_FRAILTY, FCOP_CALL_LOG_INVERSE, FCOP_CALL_LOG_VALUE,
    fcop_callback,
)
from core.chebyshev cimport FCOP_SERIES_LENGTH
from core.handle cimport fail, failed, keep, new_handle, publish, release
from core.numeric cimport fill
from core.status cimport (
    FCOP_AMH, FCOP_CLAYTON, FCOP_ECLASS, FCOP_ENULL, FCOP_EPARAM, FCOP_FRANK, FCOP_GUMBEL, FCOP_JOE,
    FCOP_MAX_DIM, FCOP_OK,
)
from core.thresholds cimport LEAST_MODERATE, MODERATE, TRACE


cdef enum:
    LONGEST_EULERIAN = 50  # Past it, the negative range is below 1e-14 and counts as empty.
    NEWTON_STEPS = 12  # The start is near, and each step doubles the digits.

cdef extern from *:
    const double THETA_SLACK "1e-15"  # A θ typed as the least one may round to just below it.


cdef double eulerian_root(size_t order) noexcept nogil:
    """The z < 0 nearest to zero at which the derivative of that order of -log(1 - z e^-x) is 0."""
    cdef double c[LONGEST_EULERIAN + 1]
    cdef double z = 0, value, slope
    cdef size_t n, k
    if order < 3 or order > LONGEST_EULERIAN:
        return -INFINITY if order < 3 else 0
    fill(c, order + 1, 0)
    c[1] = 1
    for n in range(1, order):
        for k in range(n + 1, 0, -1):
            c[k] = k * c[k] + (n + 1 - k) * c[k - 1]
    for _ in range(NEWTON_STEPS):  # All roots are real, so Newton's method comes in from the right.
        value = slope = 0
        for k in range(order, 0, -1):
            value, slope = value * z + c[k], slope * z + value
        z -= value / slope
    return z


cdef public int fcop_least_theta(int family, size_t dim, double* out) noexcept nogil:
    if out == NULL:
        return FCOP_ENULL
    if not (FCOP_CLAYTON <= family <= FCOP_AMH and 2 <= dim <= FCOP_MAX_DIM):
        return FCOP_EPARAM
    if family == FCOP_CLAYTON:
        out[0] = -1.0 / (dim - 1)
    elif family == FCOP_FRANK:
        out[0] = max(0 - log1p(-eulerian_root(dim)), -MODERATE)
    else:
        out[0] = eulerian_root(dim + 1) if family == FCOP_AMH else 1
    return FCOP_OK


cdef size_t largest_dim(int family, double theta) noexcept nogil:
    cdef size_t dim = 1
    cdef double least = 0
    if theta >= 0:
        return FCOP_MAX_DIM
    if family == FCOP_CLAYTON:
        return <size_t> min(1 - (1 + THETA_SLACK) / theta, FCOP_MAX_DIM - 1.0)
    while not fcop_least_theta(family, dim + 1, &least) and theta >= least * (1 + THETA_SLACK):
        dim += 1
    return dim


cdef Generator* new_generator(GeneratorKind kind, double theta, size_t max_dim) noexcept nogil:
    cdef Generator* g = <Generator*> new_handle(sizeof(Generator))
    if g != NULL:
        g.kind, g.theta, g.max_dim = kind, theta, max_dim
    return g


cdef public int fcop_generator_family(int family, double theta, Generator** out) noexcept nogil:
    cdef double least = 0
    cdef Generator* base = NULL
    cdef GeneratorKind kind = EXPONENTIAL
    cdef int status = FCOP_ENULL if out == NULL else fcop_least_theta(family, 2, &least)
    if status:
        return status
    if not least <= theta <= (1 if family == FCOP_AMH else MODERATE):
        return FCOP_EPARAM
    if family == FCOP_GUMBEL:
        status = publish(new_generator(EXPONENTIAL, 0, FCOP_MAX_DIM), &base)
        if not status:
            status = fcop_generator_outer_power(base, theta, out)
        release(base)
        return status
    if fabs(theta - (family == FCOP_JOE)) < LEAST_MODERATE:
        theta = 0
    elif family == FCOP_CLAYTON or (family == FCOP_AMH and theta == 1):
        kind = CLAYTON
    else:
        kind = FRANK if family == FCOP_FRANK else JOE if family == FCOP_JOE else AMH
    return publish(new_generator(kind, theta, largest_dim(family, theta)), out)


cdef public int fcop_generator_outer_power(
    const Generator* base, double p, Generator** out
) noexcept nogil:
    if base == NULL or out == NULL:
        return FCOP_ENULL
    if not 1 <= p <= MODERATE:
        return FCOP_EPARAM
    cdef double alpha = 1 / p
    if base.kind == POWERED:
        alpha, base = alpha * base.theta, base.base
    cdef Generator* g = new_generator(POWERED, alpha, base.max_dim)
    keep(g, base)
    if not failed(g):
        g.base = base
        if alpha == 1:
            g.kind, g.theta, g.base, g.psi = base.kind, base.theta, base.base, base.psi
            g.callback = base.callback
    return publish(g, out)


cdef public int fcop_generator_compose(
    const Generator* base, const Bernstein* psi, Generator** out
) noexcept nogil:
    if base == NULL or psi == NULL or out == NULL:
        return FCOP_ENULL
    cdef Generator* g = new_generator(COMPOSED, 0, base.max_dim)
    if psi_value(psi, INFINITY) < INFINITY or killing_rate(psi) > TRACE * psi_value(psi, 1):
        fail(g, FCOP_ECLASS)
    keep(g, base)
    keep(g, psi)
    if not failed(g):
        g.base, g.psi = base, psi
    return publish(g, out)


cdef public int fcop_generator_custom(
    fcop_callback callback, void* context, int operations, size_t max_dim, Generator** out
) noexcept nogil:
    if callback == NULL or out == NULL:
        return FCOP_ENULL
    if not (
        operations & FCOP_CALL_LOG_VALUE and operations & FCOP_CALL_LOG_INVERSE
        and operations & (FCOP_CALL_LOG_DERIVATIVE | FCOP_CALL_LOG_FRAILTY) and max_dim >= 2
    ):
        return FCOP_EPARAM
    cdef Generator* g = new_generator(CUSTOM, 0, min(max_dim, <size_t> FCOP_MAX_DIM))
    if g != NULL:
        g.callback = Callback(callback, context, operations)
    return publish(g, out)


cdef public size_t fcop_generator_max_dim(const Generator* g) noexcept nogil:
    return g.max_dim if g else 0


cdef public void fcop_generator_free(Generator* g) noexcept nogil:
    release(g)


cdef bint same_term(const Term* a, const Term* b) noexcept nogil:
    if a.kind != b.kind or a.weight != b.weight or a.alpha != b.alpha or a.scale != b.scale:
        return False
    if a.data == b.data:
        return True
    if a.kind == SUBORDINATED:
        return same_psi(&parts_of(a).outer, &parts_of(b).outer) and same_psi(
            parts_of(a).inner, parts_of(b).inner
        )
    cdef const Atoms* first = &stieltjes_of(a).all
    cdef const Atoms* second = &stieltjes_of(b).all
    if a.kind == STIELTJES:
        return (
            first.count == second.count
            and memcmp(first.rates, second.rates, first.count * sizeof(double)) == 0
            and memcmp(first.weights, second.weights, first.count * sizeof(double)) == 0
        )
    cdef size_t n = table_of(a).n_panels
    return (
        n == table_of(b).n_panels
        and memcmp(table_of(a).edges, table_of(b).edges, (n + 1) * sizeof(double)) == 0
        and memcmp(
            table_of(a).series, table_of(b).series, n * FCOP_SERIES_LENGTH * sizeof(double)
        ) == 0
    )


cdef bint same_psi(const Bernstein* a, const Bernstein* b) noexcept nogil:
    cdef size_t i
    if a.drift != b.drift or a.n_terms != b.n_terms:
        return False
    for i in range(a.n_terms):
        if not same_term(a.terms + i, b.terms + i):
            return False
    return True


cdef public bint same_generator(const Generator* a, const Generator* b) noexcept nogil:
    if a.kind != b.kind or a.theta != b.theta:
        return False
    if a.kind == CUSTOM:
        return (
            a.callback.function == b.callback.function and a.callback.context == b.callback.context
        )
    if a.kind == COMPOSED and not same_psi(a.psi, b.psi):
        return False
    return a.base == NULL or same_generator(a.base, b.base)


cdef public bint has_derivatives(const Generator* g) noexcept nogil:
    while g.base:
        g = g.base
    return g.kind != CUSTOM or g.callback.operations & FCOP_CALL_LOG_DERIVATIVE


cdef public bint has_frailty(const Generator* g) noexcept nogil:
    """Whether it is the Laplace transform of a variable that we can draw, at least lazily."""
    while g.base:
        g = g.base
    return g.callback.operations & FCOP_CALL_LOG_FRAILTY if g.kind == CUSTOM else g.theta >= 0
