"""Stable tail dependence functions of one frailty with loadings.

Each is arranged as a sum of positive terms in ratios of neighbouring arguments, so zeros, near
ties and arguments many orders apart cost no digits.
"""

from libc.math cimport log, log1p

from bernstein.psi cimport Bernstein
from bernstein.stieltjes cimport stieltjes_integral
from bernstein.values cimport psi_value
from copulas.min_stable.one_frailty cimport OneFrailty
from core.numeric cimport fill
from core.scratch cimport Scratch, fails, finish, new_scratch, take, take_doubles
from core.sorting cimport Keyed, sort_keyed, sort_rows
from core.status cimport FCOP_LINEAR, FCOP_LOG, FCOP_OK
from core.thresholds cimport HUGE_LOG
from vector.ops cimport vec


cdef struct Arguments:
    size_t count
    double* x  # positive and ascending
    const double* loadings
    double* above  # the sum of the later loadings
    double* gaps  # the sum over the later ones of loading times log(their x / this x)
    double* terms


cdef double levy_tail(const Bernstein* psi, Arguments* row) noexcept nogil:
    cdef double total = 0, exposed = 0
    cdef size_t i
    for i in range(row.count, 0, -1):
        exposed += row.loadings[i - 1]
        total += (row.x[i - 1] - (row.x[i - 2] if i > 1 else 0)) * psi_value(psi, exposed)
    return total


cdef double linear_tail(const Bernstein* psi, Arguments* row) noexcept nogil:
    """Theorem 1 of Bernhart, Mai and Scherer, summed by parts."""
    cdef const double* x = row.x
    cdef size_t i = row.count - 1
    # At s = x[i], the sum of loading times (1 - s / x)₊ is `level`, and falls at slope / x[i].
    cdef double level = 0, slope = row.loadings[i], later, total = 0
    while i:
        i -= 1
        level += (x[i + 1] - x[i]) / x[i + 1] * slope
        later, slope = slope, row.loadings[i] + slope * (x[i] / x[i + 1])
        total += psi_value(psi, level) * (level / later) * (row.loadings[i] / slope) * x[i + 1]
    level += slope
    return total + psi_value(psi, level) * (level / slope) * x[0]


cdef double log_integrand(double a, void* context) noexcept nogil:
    cdef Arguments* row = <Arguments*> context
    cdef size_t i, count = row.count - 1
    vec.exp(row.gaps, count, -1 / a, 1, row.terms)
    for i in range(count):
        row.terms[i] *= row.loadings[i] / (
            (a + row.above[i]) * (a + row.above[i] + row.loadings[i])
        )
    return vec.dot(row.terms, row.x, count)


cdef double log_tail(const Bernstein* psi, Arguments* row) noexcept nogil:
    """Theorem 2 of Bernhart, Mai and Scherer."""
    cdef const double* x = row.x
    cdef size_t last = row.count - 1, i = last
    cdef double total = x[last] * psi_value(psi, row.loadings[last]), small = row.loadings[last]
    cdef double gap = 0, above = 0, step
    while i:
        i -= 1
        step = (x[i + 1] - x[i]) / x[i]
        above += row.loadings[i + 1]
        gap += above * (log1p(step) if step < HUGE_LOG else log(x[i + 1]) - log(x[i]))
        row.above[i], row.gaps[i] = above, gap
        small = min(small, gap) if gap else small
        total += psi.drift * row.loadings[i] * x[i]
    if last:
        total += stieltjes_integral(
            psi, log_integrand, row, small, max(gap, above + row.loadings[0])
        )
    return total


cdef public int frailty_stdf(const Copula* c, double* x, size_t rows, double* out) noexcept nogil:
    cdef const OneFrailty* model = <OneFrailty*> c.model
    cdef size_t dim = c.dim, n_keyed = dim if model.loadings else 0, row, k
    cdef Scratch scratch = new_scratch()
    cdef double* loadings = take_doubles(&scratch, dim)
    cdef Keyed* items = <Keyed*> take(&scratch, n_keyed, sizeof(Keyed))
    cdef Keyed* spare = <Keyed*> take(&scratch, n_keyed, sizeof(Keyed))
    cdef Arguments args
    cdef double scale
    args.above = take_doubles(&scratch, dim)
    args.gaps = take_doubles(&scratch, dim)
    args.terms = take_doubles(&scratch, dim)
    if scratch.status or (model.loadings == NULL and fails(&scratch, sort_rows(x, rows, dim))):
        return scratch.status
    fill(loadings, dim, 1)
    for row in range(rows):
        scale = vec.max(x, dim)
        for k in range(dim if scale else 0):
            x[k] /= scale
        if model.loadings:
            for k in range(dim):
                items[k] = Keyed(x[model.order[k]] / model.margins[k], k)
            sort_keyed(items, dim, spare)
            for k in range(dim):
                x[k], loadings[k] = items[k].key, model.loadings[items[k].index]
        k = 0
        while k < dim and x[k] == 0:
            k += 1
        args.count, args.x, args.loadings = dim - k, x + k, loadings + k
        if k == dim:
            out[row] = 0
        elif model.kernel == FCOP_LINEAR:
            out[row] = scale * linear_tail(model.psi, &args)
        else:
            out[row] = (
                scale * (log_tail if model.kernel == FCOP_LOG else levy_tail)(model.psi, &args)
            )
        x += dim
    return finish(&scratch, FCOP_OK)
