"""Archimedean copulas: C(u) = φ(Σ φ⁻¹(u_k))."""

from libc.math cimport INFINITY, NAN, exp, isnan, log
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

from copulas.conditionals cimport draw_log_radii, inverse_rosenblatt, rosenblatt
from copulas.copula cimport draw_uniforms, new_copula
from copulas.lp cimport draw_log_direction, own_lp_table
from copulas.nested cimport fcop_nested_archimedean
from core.handle cimport fail, failed, keep, own_copy, publish, release
from core.logs cimport log_sum
from core.numeric cimport addressable, log_gamma, new_doubles
from core.status cimport (
    FCOP_ECLASS, FCOP_ELIMIT, FCOP_ENOMEM, FCOP_ENULL, FCOP_EUNSUPPORTED, FCOP_MAX_DIM,
    FCOP_MAX_WORK, FCOP_OK,
)
from core.stream cimport Stream
from generators.derivatives cimport Cursor, derivative_cost, log_derivatives, open_cursor, seek
from generators.evaluation cimport invert, log_values
from generators.generator cimport (
    AMH, CLAYTON, EXPONENTIAL, FRANK, JOE, POWERED, has_derivatives, has_frailty,
)
from generators.mixing cimport draw_log_frailties, draw_mixed, has_explicit_frailty, values_at_logs
from vector.ops cimport vec


cdef int by_frailty(const Copula* c, Stream* stream, size_t rows, double* out) noexcept nogil:
    cdef const Generator* g = (<Archimedean*> c.model).generator
    cdef double* frailties = new_doubles(rows)
    cdef int status = draw_log_frailties(g, stream, rows, frailties) if frailties else FCOP_ENOMEM
    if not status:
        status = draw_mixed(g, stream, frailties, rows, c.dim, out)
    free(frailties)
    return status


cdef int by_tree(const Copula* c, Stream* stream, size_t rows, double* out) noexcept nogil:
    return draw_uniforms((<Archimedean*> c.model).tree, stream, rows, out)


cdef int by_radius(const Copula* c, Stream* stream, size_t rows, double* out) noexcept nogil:
    """For generators that are only d-monotone: U = φ(R V_p S^(1/p)), S uniform on the simplex."""
    cdef const Archimedean* model = <Archimedean*> c.model
    cdef const Generator* g = model.generator
    cdef double alpha = 1
    cdef size_t row
    if g.kind == POWERED:
        alpha, g = g.theta, g.base
    cdef double* radii = new_doubles(rows)
    cdef int status = draw_log_radii(g, stream, rows, c.dim, out, radii) if radii else FCOP_ENOMEM
    for row in range(0 if status else rows):
        draw_log_direction(stream, model.cumulative, alpha, c.dim, radii[row], out + row * c.dim)
    free(radii)
    return status if status else values_at_logs(g, out, rows * c.dim)


cdef public int inverse_logs(
    const Generator* g, const double* u, size_t count, double* log_x
) noexcept nogil:
    """log φ⁻¹(u), with exactly log 0 at u = 1."""
    cdef int status = invert(g, u, count, log_x, NULL)
    cdef size_t i
    for i in range(count):
        log_x[i] = -INFINITY if u[i] == 1 else log_x[i]
        if log_x[i] == INFINITY and not status:  # Even its logarithm has left the doubles.
            status = FCOP_ELIMIT
    return status


cdef void keep_margins(const double* u, size_t rows, size_t dim, double* out) noexcept nogil:
    """Next to the zero of a generator, log x has too few digits to give a tiny u back."""
    cdef size_t row, k, active
    cdef double least
    for row in range(rows):
        least, active = 1, 0
        for k in range(row * dim, (row + 1) * dim):
            least, active = min(least, u[k]), active + (u[k] < 1)
        out[row] = min(out[row], log(least)) if active > 1 else log(least)


cdef int logcdf(const Copula* c, double* u, size_t rows, double* out) noexcept nogil:
    cdef const Generator* g = (<Archimedean*> c.model).generator
    cdef double* log_x = new_doubles(rows * c.dim)
    cdef int status = inverse_logs(g, u, rows * c.dim, log_x) if log_x else FCOP_ENOMEM
    cdef size_t row
    for row in range(0 if status else rows):
        out[row] = log_sum(log_x + row * c.dim, c.dim)
    free(log_x)
    status = status if status else log_values(g, out, rows)
    if not (status or has_frailty(g)):
        keep_margins(u, rows, c.dim, out)
    return status


cdef int logpdf(const Copula* c, double* u, size_t rows, double* out) noexcept nogil:
    cdef const Archimedean* model = <Archimedean*> c.model
    cdef const Generator* g = model.generator
    cdef size_t count = rows * c.dim, row
    if derivative_cost(g, c.dim) > FCOP_MAX_WORK:
        return FCOP_ELIMIT
    cdef Cursor cursor
    cdef double* log_x = new_doubles(2 * count)
    cdef int status = open_cursor(&cursor, c.dim)
    if model.coefficients and not status:
        cursor.order = model.n_coefficients
        memcpy(cursor.logs, model.coefficients, cursor.order * sizeof(double))
    if not status:
        status = invert(g, u, count, log_x, log_x + count) if log_x else FCOP_ENOMEM
    for row in range(0 if status else rows):
        u[row] = log_sum(log_x + row * c.dim, c.dim)
    if not status:
        status = log_derivatives(g, &cursor, c.dim, u, rows, out)
    for row in range(0 if status else rows):
        if out[row] > -INFINITY:
            out[row] -= vec.sum(log_x + count + row * c.dim, c.dim)
    free(cursor.logs)
    free(log_x)
    return status


cdef int logistic_stdf(const Copula* c, double* x, size_t rows, double* out) noexcept nogil:
    """Gumbel's copula is an extreme-value copula, with the θ-norm as its tail function."""
    cdef const Generator* g = (<Archimedean*> c.model).generator
    cdef double alpha = g.theta if g.kind == POWERED else 1
    cdef size_t row, k
    for row in range(rows):
        out[row] = vec.max(x, c.dim)
        if out[row] > 0:
            for k in range(c.dim):
                x[k] /= out[row]
            vec.log(x, c.dim, 1, 1 / alpha, x)
            out[row] *= exp(alpha * log_sum(x, c.dim))
        x += c.dim
    return FCOP_OK


cdef void keep_tree(Copula* c, const Generator* g) noexcept nogil:
    cdef size_t* zeros = <size_t*> calloc(c.dim, sizeof(size_t))
    cdef Copula* tree = NULL
    fail(c, fcop_nested_archimedean(&g, zeros, 1, zeros, c.dim, &tree) if zeros else FCOP_ENOMEM)
    keep(c, tree)
    (<Archimedean*> c.model).tree = tree
    release(tree)
    free(zeros)


cdef void keep_coefficients(Copula* c, const Generator* g) noexcept nogil:
    """They cost O(dim²): more than a batch of densities, and at this size little to a sampler."""
    cdef Archimedean* model = <Archimedean*> c.model
    cdef Cursor cursor
    if g.kind not in (POWERED, FRANK, JOE, AMH) or c.dim > 1024:
        return
    if open_cursor(&cursor, c.dim):
        fail(c, FCOP_ENOMEM)
        return
    seek(g, &cursor, c.dim + (g.kind == AMH))
    model.coefficients = <double*> own_copy(c, cursor.logs, cursor.order, sizeof(double))
    model.n_coefficients = cursor.order
    free(cursor.logs)


cdef public int fcop_archimedean(const Generator* g, size_t dim, Copula** out) noexcept nogil:
    if g == NULL or out == NULL:
        return FCOP_ENULL
    cdef Copula* c = new_copula(dim, FCOP_MAX_DIM, sizeof(Archimedean))
    if dim > g.max_dim:
        fail(c, FCOP_ECLASS)
    keep(c, g)
    if failed(c):
        return publish(c, out)
    cdef Archimedean* model = <Archimedean*> c.model
    cdef const Generator* base = g.base if g.kind == POWERED else g
    model.generator, c.logcdf = g, logcdf
    if base.kind == EXPONENTIAL:
        c.stdf = logistic_stdf
    if has_explicit_frailty(g):
        c.uniforms = by_frailty
    elif has_frailty(g):
        c.uniforms = by_tree
        keep_tree(c, g)
    else:
        c.uniforms = by_radius
        if g.kind == POWERED:
            model.cumulative = own_lp_table(c, g.theta, dim)
    if has_derivatives(g):
        keep_coefficients(c, g)
        c.rosenblatt, c.inverse_rosenblatt = rosenblatt, inverse_rosenblatt
        while base.base:
            base = base.base
        # At the end of its range, Clayton's generator puts mass on the edge of the support.
        if base.kind != CLAYTON or 1 + (dim - 1) * base.theta > 2e-15:
            c.logpdf = logpdf
    return publish(c, out)


cdef double mass_at_zero(const Generator* g, size_t dim) noexcept nogil:
    """P(C(U) = 0). Only Clayton's generator at the end of its range has any; V_p leaves a part."""
    cdef double alpha = 1
    if g.kind == POWERED:
        alpha, g = g.theta, g.base
    return alpha ** (dim - 1.0) if g.kind == CLAYTON and 1 + (dim - 1) * g.theta <= 2e-15 else 0


cdef public int fcop_kendall_distribution(
    const Generator* g, size_t dim, const double* t, size_t size, double* out
) noexcept nogil:
    """K(t) = Σ x^k |φ^(k)(x)| / k! over k < dim, at x = φ⁻¹(t)."""
    if g == NULL or (size and (t == NULL or out == NULL)):
        return FCOP_ENULL
    if not 1 <= dim <= g.max_dim or not has_derivatives(g):
        return FCOP_EUNSUPPORTED if 1 <= dim <= g.max_dim else FCOP_ECLASS
    if not addressable(size, 4) or derivative_cost(g, dim) * (dim if g.psi else 1) > FCOP_MAX_WORK:
        return FCOP_ELIMIT
    cdef Cursor cursor
    cdef double* total = new_doubles(3 * size)
    cdef double* log_x = total + size
    cdef double* terms = log_x + size
    cdef int status = open_cursor(&cursor, dim)
    cdef size_t i, k
    if total == NULL:
        status = FCOP_ENOMEM
    for i in range(0 if status else size):
        total[i] = t[i] if 0 < t[i] < 1 else 0.5
    if not status:
        status = invert(g, total, size, log_x, NULL)
    for k in range(1, dim):
        if not status:
            status = log_derivatives(g, &cursor, k, log_x, size, terms)
        for i in range(0 if status else size):
            total[i] += exp(terms[i] + k * log_x[i] - log_gamma(k + 1))
    for i in range(0 if status else size):
        out[i] = NAN if isnan(t[i]) else min(total[i], 1.0) if 0 < t[i] < 1 else t[i] >= 1
        if t[i] == 0:
            out[i] = mass_at_zero(g, dim)
    free(cursor.logs)
    free(total)
    return status
