"""Gaussian and Student copulas, for any form of the correlation matrix.

A sample is a normal vector, for Student over an independent χ radius, mapped through the marginal
cdf. See Demarta and McNeil, "The t copula and related copulas".
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, NAN, copysign, exp, fabs, isnan, log, sqrt
from libc.string cimport memcmp

from copulas.boxes.box cimport logcdf_by_box
from copulas.copula cimport Mass, new_copula
from copulas.elliptical.margin cimport (
    PLAIN_TAIL, far_quantile, log_gamma_step, margin_quantile, own_margin, smaller_tail,
)
from copulas.elliptical.one_factor cimport fcop_one_factor_log_box
from copulas.elliptical.pair cimport log_pair_box, log_pair_cdf
from copulas.elliptical.pair_batches cimport central_pair_logcdf
from copulas.elliptical.root cimport in_whole_lanes
from core.cell_table cimport map_by_table
from core.handle cimport fail, failed, own, publish
from core.numeric cimport fill, softplus
from core.rows cimport affine_rows, rows_in_cache, sum_rows
from core.scale cimport FCOP_LOGITS, log_width
from core.scratch cimport Scratch, fails, finish, new_scratch, take, take_doubles
from core.status cimport FCOP_EPARAM, FCOP_EUNSUPPORTED, FCOP_OK
from core.variates cimport fill_log_gammas
from vector.ops cimport TABLE_CDF, TABLE_QUANTILE, vec


cdef extern from *:
    const double LEAST_DF "0.2"  # With fewer, a sample's radius may leave the doubles.
    const double MOST_DF "1e7"  # With more, the distribution is normal to seven digits.
    const double BOX_ERROR "1e-11"  # relative: that of the quadrature over one factor


cdef int uniforms(const Copula* c, Stream* stream, size_t rows, double* out) noexcept nogil:
    cdef const Elliptical* model = <Elliptical*> c.model
    cdef double half = model.margin.df / 2
    cdef Scratch scratch = new_scratch()
    cdef double* scales = take_doubles(&scratch, rows)
    if scratch.status or fails(&scratch, model.draw(c, stream, rows, out)):
        return scratch.status
    if half < INFINITY:
        fill_log_gammas(stream, half, rows, scales)
        vec.exp(scales, rows, -0.5, sqrt(half), scales)
        affine_rows(out, rows, c.dim, scales, NULL)
    return finish(&scratch, map_by_table(&model.margin.tails, TABLE_CDF, out, rows * c.dim))


cdef double far_quantiles(
    double df, int scale, const double* u, size_t dim, double* x, double* margins
) noexcept nogil:
    """A row's quantiles over the largest of them, whose log is returned."""
    cdef size_t k
    for k in range(dim):
        x[k] = far_quantile(df, scale, u[k])
    cdef double top = vec.max(x, dim)
    margins[0] = 0
    for k in range(dim):
        margins[0] += exp(2 * x[k]) if df == INFINITY else softplus(2 * x[k] - log(df))
        x[k] = copysign(exp(x[k] - top), u[k] - (0 if scale == FCOP_LOGITS else 0.5))
    return top


cdef void quantiles(
    const Margin* margin, int scale, double* u, size_t rows, size_t dim, double* x, double* margins,
    double* log_scales,
) noexcept nogil:
    """Writes the rows' quantiles, and their sums of x², or of log(1 + x² / df).

    A row far in a tail has a factor taken out of them. u is overwritten.
    """
    cdef size_t count = rows * dim, row, k
    cdef bint far
    if scale == FCOP_LOGITS:
        for k in range(count):
            x[k] = margin_quantile(margin, scale, u[k])
        far = True
    else:
        vec.clip(u, count, PLAIN_TAIL, 1, x)
        far = memcmp(u, x, count * sizeof(double))
        map_by_table(&margin.quantiles, TABLE_QUANTILE, x, count)
    for row in range(rows):
        log_scales[row] = NAN
        for k in range(row * dim, (row + 1) * dim if far else 0):
            if smaller_tail(scale, u[k]) < PLAIN_TAIL:
                log_scales[row] = far_quantiles(
                    margin.df, scale, u + row * dim, dim, x + row * dim, margins + row
                )
                break
    for k in range(count):
        u[k] = x[k] * x[k]
    if margin.df < INFINITY:
        vec.log1p(u, count, 1 / margin.df, 1, u)
    sum_rows(u, rows, dim, u)
    for row in range(rows):
        if isnan(log_scales[row]):
            log_scales[row], margins[row] = 0, u[row]


cdef int logpdf(const Copula* c, int scale, double* u, size_t rows, double* out) noexcept nogil:
    cdef const Elliptical* model = <Elliptical*> c.model
    cdef double df = model.margin.df, constant = -0.5 * model.log_determinant
    cdef size_t dim = c.dim, done = 0, row, n
    cdef Scratch scratch = new_scratch()
    cdef double* x = take_doubles(&scratch, in_whole_lanes(rows) * dim)
    cdef double* margins = take_doubles(&scratch, rows)
    cdef double* log_scales = take_doubles(&scratch, rows)
    if scratch.status:
        return scratch.status
    fill(x + rows * dim, (in_whole_lanes(rows) - rows) * dim, 0)
    while done < rows:
        n = min(rows - done, rows_in_cache(dim))
        quantiles(
            &model.margin, scale, u + done * dim, n, dim, x + done * dim, margins + done,
            log_scales + done,
        )
        done += n
    if fails(&scratch, model.distances(c, x, rows, out)):
        return scratch.status
    if df == INFINITY:
        for row in range(rows):
            out[row] *= exp(2 * log_scales[row]) if log_scales[row] else 1
            out[row] = constant + 0.5 * (margins[row] - out[row])
        return finish(&scratch, FCOP_OK)
    constant += log_gamma_step(df / 2, 0.5 * dim) - dim * log_gamma_step(df / 2, 0.5)
    vec.log1p(out, rows, 1 / df, 1, u)
    for row in range(rows):
        if log_scales[row]:
            u[row] = softplus(2 * log_scales[row] + log(out[row] / df))
        out[row] = constant + 0.5 * ((df + 1) * margins[row] - (df + dim) * u[row])
    return finish(&scratch, FCOP_OK)


cdef int box(const Copula* c, const double* lower, const double* upper, Mass* out) noexcept nogil:
    cdef const Elliptical* model = <Elliptical*> c.model
    cdef Scratch scratch = new_scratch()
    cdef size_t* limited = <size_t*> take(&scratch, c.dim, sizeof(size_t))
    cdef double* low = take_doubles(&scratch, c.dim)
    cdef double* high = take_doubles(&scratch, c.dim)
    cdef double* loadings = take_doubles(&scratch, c.dim)
    cdef size_t count = 0, k
    cdef double rho
    if scratch.status:
        return scratch.status
    for k in range(c.dim):
        if lower[k] > -INFINITY or upper[k] < INFINITY:
            limited[count], low[count], high[count] = k, lower[k], upper[k]
            count += 1
    if count < 2:
        out[0] = Mass(log_width(low[0], high[0]) if count else 0, -INFINITY)
        return finish(&scratch, FCOP_OK)
    if count == 2:
        rho = model.correlation(c, limited[0], limited[1])
        out.log_value = log_pair_box(&model.margin, rho, low, high)
        out.log_error = out.log_value + log(BOX_ERROR)
        if not isnan(out.log_value):
            return finish(&scratch, FCOP_OK)
        loadings[0] = sqrt(min(fabs(rho), 1.0))
        loadings[1] = copysign(loadings[0], rho)
    elif model.one_factor == NULL or not model.one_factor(c, limited, count, loadings):
        return finish(&scratch, FCOP_EUNSUPPORTED)
    if fails(
        &scratch,
        fcop_one_factor_log_box(loadings, low, high, count, model.margin.df, &out.log_value),
    ):
        return scratch.status
    out.log_error = out.log_value + log(BOX_ERROR)
    return finish(&scratch, FCOP_OK)


cdef int pair_logcdf(
    const Copula* c, int scale, double* u, size_t rows, double* out
) noexcept nogil:
    cdef const Elliptical* model = <Elliptical*> c.model
    cdef double rho = model.correlation(c, 0, 1)
    cdef size_t row
    cdef int status
    if scale == FCOP_LOGITS:
        fill(out, rows, NAN)
    else:
        central_pair_logcdf(&model.margin, rho, u, rows, out)
    for row in range(rows):
        if isnan(out[row]):
            out[row] = log_pair_cdf(&model.margin, rho, scale, u[2 * row], u[2 * row + 1])
        if isnan(out[row]):
            status = logcdf_by_box(c, scale, u + 2 * row, 1, out + row)
            if status:
                return status
    return FCOP_OK


cdef public Copula* new_elliptical(
    double df, size_t dim, size_t largest_dim, size_t form_size
) noexcept nogil:
    cdef Copula* c = new_copula(dim, largest_dim, sizeof(Elliptical))
    if not (LEAST_DF <= df <= MOST_DF or df == INFINITY):
        fail(c, FCOP_EPARAM)
    if not failed(c):
        (<Elliptical*> c.model).form = own(c, 1, form_size)
        own_margin(c, df, &(<Elliptical*> c.model).margin)
    return c


cdef public int publish_elliptical(Copula* c, Copula** out) noexcept nogil:
    if not failed(c):
        c.uniforms, c.logcdf, c.noise = uniforms, logcdf_by_box, DBL_EPSILON
        c.box, c.box_first = box, True
        if c.dim == 2:
            c.logcdf = pair_logcdf
        if (<Elliptical*> c.model).distances:
            c.logpdf = logpdf
    return publish(c, out)
