"""Archimedean copulas: C(u) = φ(Σ φ⁻¹(u_k)).

A completely monotone generator is sampled as φ(E / M) with a frailty M, after Marshall and Olkin,
"Families of multivariate distributions". One that is only d-monotone uses the radial form of McNeil
and Nešlehová, "Multivariate Archimedean copulas, d-monotone functions and l1-norm symmetric
distributions".
"""

from libc.math cimport NAN, exp, expm1, fabs, isnan

from copulas.archimedean.conditionals cimport (
    archimedean_transform, draw_log_radii, inverse_rosenblatt, rosenblatt,
)
from copulas.archimedean.functions cimport archimedean_logcdf, archimedean_logpdf, inverse_logs
from copulas.archimedean.generator_boxes cimport (
    archimedean_box, generator_edge_noise, generator_noise,
)
from copulas.archimedean.lp cimport draw_log_direction, own_lp_table
from copulas.archimedean.nested cimport fcop_nested_archimedean
from copulas.archimedean.pairs cimport draw_pairs, has_pair_inverse
from copulas.archimedean.table_defaults cimport table_sampler
from copulas.copula cimport Mass, draw_uniforms, new_copula
from core.handle cimport fail, failed, keep, own_copy, publish, release
from core.logs cimport log_sum
from core.numeric cimport addressable, fill, log_gamma
from core.scale cimport FCOP_PROBABILITIES
from core.scratch cimport Scratch, fails, finish, new_scratch, take_doubles, take_zeroed
from core.status cimport (
    FCOP_ECLASS, FCOP_ELIMIT, FCOP_ENULL, FCOP_EUNSUPPORTED, FCOP_MAX_DIM, FCOP_MAX_WORK, FCOP_OK,
)
from core.stream cimport draw_uniform
from core.thresholds cimport HUGE_LOG, ON_EDGE
from defaults.sampler cimport DefaultSampler, Request
from generators.derivatives cimport Cursor, derivative_cost, log_derivatives, new_cursor, seek
from generators.evaluation cimport log_values
from generators.generator cimport (
    AMH, CLAYTON, CUSTOM, EXPONENTIAL, FRANK, JOE, POWERED, has_derivatives, has_frailty,
)
from generators.mixing cimport draw_log_frailties, draw_mixed, has_explicit_frailty, values_at_logs
from vector.ops cimport vec


cdef enum:
    LONGEST_KEPT = 1024  # the largest dimension whose coefficients are built with the copula


cdef public int fill_overflowed_rows(
    const Generator* g, Stream* stream, const double* log_frailties, size_t rows, size_t dim,
    double* out,
) noexcept nogil:
    """Where the log of a frailty has left the doubles, no E / M differs from another.

    That row is one value, from the end of the uniform distribution that such frailties make up.
    """
    cdef double log_end
    cdef size_t row
    cdef int status
    if vec.all_within(log_frailties, rows, HUGE_LOG):
        return FCOP_OK
    for row in range(rows):
        if fabs(log_frailties[row]) < HUGE_LOG:
            continue
        log_end = -log_frailties[row]
        status = log_values(g, &log_end, 1)
        if status:
            return status
        if log_frailties[row] < 0:
            fill(out + row * dim, dim, exp(log_end) * draw_uniform(stream))
        else:
            fill(out + row * dim, dim, 1 + expm1(log_end) * draw_uniform(stream))
    return FCOP_OK


cdef int by_frailty(const Copula* c, Stream* stream, size_t rows, double* out) noexcept nogil:
    cdef const Generator* g = (<Archimedean*> c.model).generator
    cdef Scratch scratch = new_scratch()
    cdef double* frailties = take_doubles(&scratch, rows)
    if (
        scratch.status or fails(&scratch, draw_log_frailties(g, stream, rows, frailties))
        or fails(&scratch, draw_mixed(g, stream, frailties, rows, c.dim, out))
    ):
        return scratch.status
    return finish(&scratch, fill_overflowed_rows(g, stream, frailties, rows, c.dim, out))


cdef int by_inversion(const Copula* c, Stream* stream, size_t rows, double* out) noexcept nogil:
    draw_pairs((<Archimedean*> c.model).generator, stream, rows, out)
    return FCOP_OK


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
    cdef Scratch scratch = new_scratch()
    cdef double* radii = take_doubles(&scratch, rows)
    if scratch.status or fails(&scratch, draw_log_radii(g, stream, rows, c.dim, out, radii)):
        return scratch.status
    for row in range(rows):
        draw_log_direction(stream, model.cumulative, alpha, c.dim, radii[row], out + row * c.dim)
    return finish(&scratch, values_at_logs(g, out, rows * c.dim))


cdef int box(const Copula* c, const double* lower, const double* upper, Mass* out) noexcept nogil:
    return archimedean_box((<Archimedean*> c.model).generator, lower, upper, c.dim, out)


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


cdef const Copula* keep_tree(void* owner, const Generator* g, size_t dim) noexcept nogil:
    """The same copula as a nested one."""
    cdef Scratch scratch = new_scratch()
    cdef size_t* zeros = <size_t*> take_zeroed(&scratch, dim, sizeof(size_t))
    cdef Copula* tree = NULL
    if not scratch.status:
        finish(&scratch, fcop_nested_archimedean(&g, zeros, 1, zeros, dim, &tree))
    fail(owner, scratch.status)
    keep(owner, tree)
    release(tree)
    return NULL if failed(owner) else tree


cdef const DefaultSampler* default_sampler(const Copula* c, Request* request) noexcept nogil:
    cdef const Archimedean* model = <Archimedean*> c.model
    cdef const Copula* tree = model.tree
    if request.frailty:
        return table_sampler(model.generator, request)
    if tree == NULL:
        tree = keep_tree(request.owner, model.generator, c.dim)
    if tree == NULL:
        return NULL
    return tree.default_sampler(tree, request)


cdef void keep_coefficients(Copula* c, const Generator* g) noexcept nogil:
    """They cost O(dim²): more than a batch of densities, and at this size little to a sampler."""
    cdef Archimedean* model = <Archimedean*> c.model
    if g.kind not in (POWERED, FRANK, JOE, AMH) or c.dim > LONGEST_KEPT:
        return
    cdef Scratch scratch = new_scratch()
    cdef Cursor cursor = new_cursor(&scratch, c.dim, True)
    if scratch.status:
        fail(c, scratch.status)
        return
    seek(g, &cursor, c.dim + (g.kind == AMH))
    model.coefficients = <double*> own_copy(c, cursor.logs, cursor.order, sizeof(double))
    model.n_coefficients = cursor.order
    finish(&scratch, FCOP_OK)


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
    model.generator, c.logcdf, c.box, c.noise = g, archimedean_logcdf, box, generator_noise(g)
    c.edge_noise = generator_edge_noise(g)
    if base.kind == EXPONENTIAL:
        c.stdf = logistic_stdf
    if has_explicit_frailty(g):
        c.uniforms, c.default_sampler = by_frailty, default_sampler
    elif has_frailty(g):
        c.uniforms, c.default_sampler, model.tree = by_tree, default_sampler, keep_tree(c, g, dim)
    else:
        c.uniforms = by_radius
        if g.kind == POWERED:
            model.cumulative = own_lp_table(c, g.theta, dim)
    if dim == 2 and has_pair_inverse(g):
        c.uniforms = by_inversion
    if g.kind == CUSTOM:  # Each block calls the user's function for its frailties.
        c.block_rows *= 8
    if has_derivatives(g):
        keep_coefficients(c, g)
        c.rosenblatt, c.inverse_rosenblatt = rosenblatt, inverse_rosenblatt
        c.transform = archimedean_transform
        while base.base:
            base = base.base
        # At the end of its range, Clayton's generator puts mass on the edge of the support.
        if base.kind != CLAYTON or 1 + (dim - 1) * base.theta > ON_EDGE:
            c.logpdf = archimedean_logpdf
    return publish(c, out)


cdef double mass_at_zero(const Generator* g, size_t dim) noexcept nogil:
    """P(C(U) = 0). Only Clayton's generator at the end of its range has any; V_p leaves a part."""
    cdef double alpha = 1
    if g.kind == POWERED:
        alpha, g = g.theta, g.base
    return alpha ** (dim - 1.0) if g.kind == CLAYTON and 1 + (dim - 1) * g.theta <= ON_EDGE else 0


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
    cdef Scratch scratch = new_scratch()
    cdef Cursor cursor = new_cursor(&scratch, dim, True)
    cdef double* total = take_doubles(&scratch, size)
    cdef double* log_x = take_doubles(&scratch, size)
    cdef double* terms = take_doubles(&scratch, size)
    cdef size_t i, k
    if scratch.status:
        return scratch.status
    for i in range(size):
        total[i] = t[i] if 0 < t[i] < 1 else 0.5
    if fails(&scratch, inverse_logs(g, FCOP_PROBABILITIES, total, size, log_x)):
        return scratch.status
    for k in range(1, dim):
        if fails(&scratch, log_derivatives(g, &cursor, k, log_x, size, terms)):
            return scratch.status
        for i in range(size):
            total[i] += exp(terms[i] - log_gamma(k + 1))
    for i in range(size):
        out[i] = NAN if isnan(t[i]) else min(total[i], 1.0) if 0 < t[i] < 1 else t[i] >= 1
        if t[i] == 0:
            out[i] = mass_at_zero(g, dim)
    return finish(&scratch, FCOP_OK)
