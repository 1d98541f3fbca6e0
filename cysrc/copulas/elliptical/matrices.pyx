"""One correlation for all pairs, and a full matrix.

An equicorrelation matrix has two eigenvalues, so its draws and distances take O(d) for each row. A
full matrix uses its Cholesky factor.
"""

from libc.math cimport fabs, log, sqrt
from libc.string cimport memcpy

from copulas.copula cimport Copula
from copulas.elliptical.elliptical cimport Elliptical, form_of, new_elliptical, publish_elliptical
from copulas.elliptical.factor_defaults cimport factor_sampler
from copulas.elliptical.loadings cimport Loadings
from copulas.elliptical.matrix_defaults cimport matrix_sampler
from copulas.elliptical.root cimport (
    Root, apply_root, apply_transpose, in_whole_lanes, own_root, root_correlation, root_entry,
    undo_root,
)
from core.handle cimport fail, failed, own
from core.numeric cimport fill
from core.rows cimport affine_rows, rows_in_cache, sum_rows
from core.scratch cimport Scratch, finish, new_scratch, take_zeroed
from core.status cimport FCOP_ENULL, FCOP_EPARAM, FCOP_MAX_DIM, FCOP_MAX_QUADRATIC_DIM, FCOP_OK
from core.stream cimport Stream
from defaults.sampler cimport DefaultSampler, Request
from vector.ops cimport vec


cdef enum:
    LEAST_BLOCK = 32  # rows that share one pass over a large matrix
    SHIFTED_ROWS = 256

cdef extern from *:
    const double SINGULAR "1e-15"  # A smaller eigenvalue is the rounding of a zero.

cdef struct Equal:
    double rho
    double across, along  # the eigenvalues across the diagonal, and along it


cdef int draw_equal(const Copula* c, Stream* stream, size_t rows, double* out) noexcept nogil:
    cdef const Equal* form = <Equal*> form_of(c)
    cdef double own_part = sqrt(form.across), common = (sqrt(form.along) - own_part) / c.dim
    cdef double shifts[SHIFTED_ROWS]
    cdef size_t n
    while rows:
        n = min(rows, rows_in_cache(c.dim), <size_t> SHIFTED_ROWS)
        vec.normals(stream.state, n * c.dim, out)
        sum_rows(out, n, c.dim, shifts)
        vec.affine(shifts, n, common, 0, shifts)
        vec.affine(out, n * c.dim, own_part, 0, out)
        affine_rows(out, n, c.dim, NULL, shifts)
        rows, out = rows - n, out + n * c.dim
    return FCOP_OK


cdef int equal_distances(const Copula* c, double* x, size_t rows, double* out) noexcept nogil:
    cdef const Equal* form = <Equal*> form_of(c)
    cdef double mean, across = 0.5 / form.across, along = 0.5 / form.along
    cdef size_t row
    if c.dim == 2:
        for row in range(rows):
            out[row] = (
                across * (x[2 * row] - x[2 * row + 1]) ** 2
                + along * (x[2 * row] + x[2 * row + 1]) ** 2
            )
        return FCOP_OK
    for row in range(rows):
        mean = vec.sum(x, c.dim) / c.dim
        vec.affine(x, c.dim, 1, -mean, x)
        out[row] = 2 * (across * vec.dot(x, x, c.dim) + along * c.dim * mean * mean)
        x += c.dim
    return FCOP_OK


cdef double equal_correlation(const Copula* c, size_t i, size_t j) noexcept nogil:
    return (<Equal*> form_of(c)).rho


cdef bint equal_loadings(
    const Copula* c, const size_t* chosen, size_t count, double* out
) noexcept nogil:
    cdef double rho = (<Equal*> form_of(c)).rho
    fill(out, count, sqrt(fabs(rho)))
    return rho >= 0


cdef void equal_product(const Copula* c, const double* x, double* out) noexcept nogil:
    cdef double rho = (<Equal*> form_of(c)).rho
    vec.affine(x, c.dim, 1 - rho, rho * vec.sum(x, c.dim), out)


cdef const DefaultSampler* one_factor_sampler(const Copula* c, Request* request) noexcept nogil:
    cdef double rho = (<Equal*> form_of(c)).rho
    cdef size_t* places = <size_t*> own(request.owner, 2 * c.dim + 1, sizeof(size_t))
    cdef double* values = <double*> own(request.owner, 2 * c.dim, sizeof(double))
    cdef size_t k
    if failed(request.owner):
        return NULL
    cdef Loadings form = Loadings(
        Root(1, NULL), places + c.dim, places, values, values + c.dim, NULL
    )
    for k in range(c.dim):
        form.starts[k + 1], form.values[k], form.spreads[k] = k + 1, sqrt(rho), sqrt(1 - rho)
    return factor_sampler(c, &form, request)


cdef public int fcop_elliptical(double df, double rho, size_t dim, Copula** out) noexcept nogil:
    if out == NULL:
        return FCOP_ENULL
    cdef Copula* c = new_elliptical(df, dim, FCOP_MAX_DIM, sizeof(Equal))
    if dim < 2 or not -1 / (dim - 1.0) <= rho <= 1:
        fail(c, FCOP_EPARAM)
    if failed(c):
        return publish_elliptical(c, out)
    cdef Elliptical* model = <Elliptical*> c.model
    cdef Equal form = Equal(rho, 1 - rho, max(1 + (dim - 1) * rho, 0.0))
    (<Equal*> model.form)[0] = form
    model.draw, model.correlation, model.one_factor = draw_equal, equal_correlation, equal_loadings
    model.multiply, c.default_sampler = equal_product, one_factor_sampler
    if rho < 0:
        c.default_sampler = matrix_sampler
    if min(form.across, form.along) >= SINGULAR:
        model.distances = equal_distances
        model.log_determinant = (dim - 1) * log(form.across) + log(form.along)
    return publish_elliptical(c, out)


cdef int draw_matrix(const Copula* c, Stream* stream, size_t rows, double* out) noexcept nogil:
    cdef Scratch scratch = new_scratch()
    cdef double* x = <double*> take_zeroed(&scratch, in_whole_lanes(rows) * c.dim, sizeof(double))
    if scratch.status:
        return scratch.status
    vec.normals(stream.state, rows * c.dim, x)
    apply_root(<Root*> form_of(c), x, rows)
    memcpy(out, x, rows * c.dim * sizeof(double))
    return finish(&scratch, FCOP_OK)


cdef int matrix_distances(const Copula* c, double* x, size_t rows, double* out) noexcept nogil:
    cdef size_t row
    undo_root(<Root*> form_of(c), x, rows)
    for row in range(rows):
        out[row] = vec.dot(x + row * c.dim, x + row * c.dim, c.dim)
    return FCOP_OK


cdef double matrix_correlation(const Copula* c, size_t i, size_t j) noexcept nogil:
    return root_correlation(<Root*> form_of(c), i, j)


cdef void matrix_product(const Copula* c, const double* x, double* out) noexcept nogil:
    cdef const Root* root = <Root*> form_of(c)
    cdef size_t i, j
    memcpy(out, x, c.dim * sizeof(double))
    apply_transpose(root, out, 1)
    for i in range(c.dim, 0, -1):
        out[i - 1] *= root_entry(root, i - 1, i - 1)[0]
        for j in range(i - 1):
            out[i - 1] += root_entry(root, i - 1, j)[0] * out[j]


cdef public int fcop_elliptical_matrix(
    double df, const double* root, size_t dim, Copula** out
) noexcept nogil:
    if root == NULL or out == NULL:
        return FCOP_ENULL
    cdef Copula* c = new_elliptical(df, dim, FCOP_MAX_QUADRATIC_DIM, sizeof(Root))
    if not failed(c):
        own_root(c, root, dim, <Root*> form_of(c))
    if failed(c):
        return publish_elliptical(c, out)
    cdef Elliptical* model = <Elliptical*> c.model
    cdef double pivot
    cdef size_t k
    model.draw, model.correlation = draw_matrix, matrix_correlation
    model.distances, model.multiply = matrix_distances, matrix_product
    c.default_sampler = matrix_sampler
    for k in range(dim):
        pivot = root_entry(<Root*> model.form, k, k)[0] ** 2
        model.log_determinant += log(pivot)
        if pivot < SINGULAR:
            model.distances = NULL
    c.block_rows = max(c.block_rows, <size_t> LEAST_BLOCK)
    return publish_elliptical(c, out)
