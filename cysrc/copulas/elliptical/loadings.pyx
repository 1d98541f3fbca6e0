"""A correlation matrix given by loadings on a few factors, which may be correlated.

With A the loadings on independent factors and D the variances of the components' own parts,
R = A Aᵀ + D. Nothing of the size of R is ever formed.
"""

from libc.math cimport log, sqrt

from copulas.copula cimport Copula, rows_per_block
from copulas.elliptical.elliptical cimport Elliptical, form_of, new_elliptical, publish_elliptical
from copulas.elliptical.factor_defaults cimport factor_sampler
from copulas.elliptical.root cimport (
    Root, apply_root, apply_transpose, in_whole_lanes, own_root, root_correlation, root_entry,
)
from core.handle cimport fail, failed, own, own_copy
from core.numeric cimport addressable, fill
from core.scratch cimport Scratch, finish, new_scratch, take_doubles, take_zeroed
from core.status cimport FCOP_ELIMIT, FCOP_ENULL, FCOP_EPARAM, FCOP_MAX_DIM, FCOP_MAX_WORK, FCOP_OK
from core.stream cimport Stream
from defaults.sampler cimport DefaultSampler, Request
from vector.ops cimport vec


cdef enum:
    MOST_DENSE_FACTORS = 1000  # for a density, whose set-up takes their cube

cdef extern from *:
    const double NO_VARIANCE "1e-14"  # Rounding leaves so little of a variance that is none,
    const double EXCESS_VARIANCE "1e-12"  # and adds no more than this.


cdef int draw(const Copula* c, Stream* stream, size_t rows, double* out) noexcept nogil:
    cdef const Loadings* form = <Loadings*> form_of(c)
    cdef size_t n = form.root.size, row, k
    cdef Scratch scratch = new_scratch()
    cdef double* f = <double*> take_zeroed(
        &scratch, (in_whole_lanes(rows) if form.root.panels else rows) * n, sizeof(double)
    )
    if scratch.status:
        return scratch.status
    vec.normals(stream.state, rows * n, f)
    apply_root(&form.root, f, rows)
    vec.normals(stream.state, rows * c.dim, out)
    for row in range(rows):
        for k in range(c.dim):
            out[k] = form.spreads[k] * out[k] + systematic(form, k, f + row * n)
        out += c.dim
    return finish(&scratch, FCOP_OK)


cdef void solve(const double* lower, size_t n, double* x) noexcept nogil:
    """x becomes (L Lᵀ)⁻¹ x, for L in a square array."""
    cdef size_t i
    for i in range(n):
        x[i] = (x[i] - vec.dot(lower + i * n, x, i)) / lower[i * n + i]
    for i in range(n, 0, -1):
        x[i - 1] /= lower[(i - 1) * (n + 1)]
        vec.add_scaled(lower + (i - 1) * n, i - 1, -x[i - 1], x)


cdef int distances(const Copula* c, double* x, size_t rows, double* out) noexcept nogil:
    """The least of |z|² + |(x - A z) / spreads|², in which nothing cancels."""
    cdef const Loadings* form = <Loadings*> form_of(c)
    cdef size_t n = form.root.size, row, k, i
    cdef Scratch scratch = new_scratch()
    cdef double* f = <double*> take_zeroed(&scratch, in_whole_lanes(rows) * n, sizeof(double))
    cdef double* z
    cdef double scaled
    if scratch.status:
        return scratch.status
    for row in range(rows):
        z = f + row * n
        for k in range(c.dim):
            scaled = x[row * c.dim + k] / (form.spreads[k] * form.spreads[k])
            for i in range(form.starts[k], form.starts[k + 1]):
                z[form.factors[i]] += form.values[i] * scaled
        apply_transpose(&form.root, z, 1)
        solve(form.precision, n, z)
        out[row] = vec.dot(z, z, n)
    apply_root(&form.root, f, rows)
    for row in range(rows):
        for k in range(c.dim):
            x[k] = (x[k] - systematic(form, k, f + row * n)) / form.spreads[k]
        out[row] += vec.dot(x, x, c.dim)
        x += c.dim
    return finish(&scratch, FCOP_OK)


cdef double correlation(const Copula* c, size_t first, size_t second) noexcept nogil:
    cdef const Loadings* form = <Loadings*> form_of(c)
    cdef double total = 0
    cdef size_t i, j
    for i in range(form.starts[first], form.starts[first + 1]):
        for j in range(form.starts[second], form.starts[second + 1]):
            total += form.values[i] * form.values[j] * root_correlation(
                &form.root, form.factors[i], form.factors[j]
            )
    return total


cdef bint one_factor(
    const Copula* c, const size_t* chosen, size_t count, double* out
) noexcept nogil:
    cdef const Loadings* form = <Loadings*> form_of(c)
    cdef size_t first = form.starts[chosen[0]], start, k
    for k in range(count):
        start = form.starts[chosen[k]]
        if form.starts[chosen[k] + 1] != start + 1 or form.factors[start] != form.factors[first]:
            return False
        out[k] = max(-1.0, min(form.values[start], 1.0))
    return True


cdef const DefaultSampler* default_sampler(const Copula* c, Request* request) noexcept nogil:
    return factor_sampler(c, <Loadings*> form_of(c), request)


cdef int check(
    const size_t* starts, const size_t* factors, size_t dim, size_t n_factors
) noexcept nogil:
    cdef size_t k, i
    if n_factors > 2 * FCOP_MAX_DIM or not addressable(starts[dim], 2):
        return FCOP_ELIMIT
    for k in range(dim):
        if starts[0] or not starts[k] <= starts[k + 1] <= starts[dim]:
            return FCOP_EPARAM
        for i in range(starts[k], starts[k + 1]):
            if factors[i] >= n_factors or (i > starts[k] and factors[i] <= factors[i - 1]):
                return FCOP_EPARAM
    return FCOP_OK


cdef int find_spreads(Loadings* form, size_t dim) noexcept nogil:
    cdef size_t n = form.root.size if form.root.panels else 0, count, k, i, j
    cdef Scratch scratch = new_scratch()
    cdef double* total = take_doubles(&scratch, n)
    cdef const double* values
    cdef double rest
    if scratch.status:
        return scratch.status
    for k in range(dim):
        values, count = form.values + form.starts[k], form.starts[k + 1] - form.starts[k]
        if n and count > 1:
            fill(total, n, 0)
            for i in range(form.starts[k], form.starts[k + 1]):
                for j in range(form.factors[i] + 1):
                    total[j] += form.values[i] * root_entry(&form.root, form.factors[i], j)[0]
            values, count = total, n
        rest = 1 - vec.dot(values, values, count)
        if not rest > -EXCESS_VARIANCE:
            return finish(&scratch, FCOP_EPARAM)
        form.spreads[k] = sqrt(rest) if rest > NO_VARIANCE else 0
    return finish(&scratch, FCOP_OK)


cdef bint has_density(const Loadings* form, size_t dim) noexcept nogil:
    cdef double work = 0
    cdef size_t k
    for k in range(dim):
        work += (form.starts[k + 1] - form.starts[k]) ** 2.0
        if form.spreads[k] == 0:
            return False
    return form.root.size <= MOST_DENSE_FACTORS and work <= FCOP_MAX_WORK


cdef double factorize(Loadings* form, size_t dim) noexcept nogil:
    """Fills `precision`, and returns the log of the determinant of R."""
    cdef size_t n = form.root.size, k, i, j
    cdef double* m = form.precision
    cdef double log_determinant = 0, scaled
    for k in range(dim):
        log_determinant += 2 * log(form.spreads[k])
        for i in range(form.starts[k], form.starts[k + 1]):
            scaled = form.values[i] / (form.spreads[k] * form.spreads[k])
            for j in range(form.starts[k], form.starts[k + 1]):
                m[form.factors[i] * n + form.factors[j]] += scaled * form.values[j]
    for i in range(n):
        apply_transpose(&form.root, m + i * n, 1)
    for i in range(n):
        apply_transpose(&form.root, m + i, n)
    for i in range(n):
        for j in range(i):
            m[i * n + j] = (m[i * n + j] - vec.dot(m + i * n, m + j * n, j)) / m[j * n + j]
        m[i * n + i] = sqrt(1 + max(m[i * n + i] - vec.dot(m + i * n, m + i * n, i), 0.0))
        log_determinant += 2 * log(m[i * n + i])
    return log_determinant


cdef public int fcop_elliptical_factors(
    double df, const size_t* starts, const size_t* factors, const double* loadings, size_t dim,
    const double* root, size_t n_factors, Copula** out,
) noexcept nogil:
    if not (starts and factors and loadings and out):
        return FCOP_ENULL
    cdef Copula* c = new_elliptical(df, dim, FCOP_MAX_DIM, sizeof(Loadings))
    if not failed(c):
        fail(c, check(starts, factors, dim, n_factors))
    if failed(c):
        return publish_elliptical(c, out)
    cdef Elliptical* model = <Elliptical*> c.model
    cdef Loadings* form = <Loadings*> model.form
    form.root = Root(n_factors, NULL)
    if root:
        own_root(c, root, n_factors, &form.root)
    form.starts = <size_t*> own_copy(c, starts, dim + 1, sizeof(size_t))
    form.factors = <size_t*> own_copy(c, factors, starts[dim], sizeof(size_t))
    form.values = <double*> own_copy(c, loadings, starts[dim], sizeof(double))
    form.spreads = <double*> own(c, dim, sizeof(double))
    if not failed(c):
        fail(c, find_spreads(form, dim))
    if not failed(c) and has_density(form, dim):
        form.precision = <double*> own(c, n_factors * n_factors, sizeof(double))
    if form.precision:
        model.distances, model.log_determinant = distances, factorize(form, dim)
    model.draw, model.correlation, model.one_factor = draw, correlation, one_factor
    c.block_rows, c.default_sampler = rows_per_block(dim + n_factors), default_sampler
    return publish_elliptical(c, out)
