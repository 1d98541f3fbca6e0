"""Checking a portfolio, and choosing how its defaults are drawn."""

from libc.string cimport memset

from copulas.copula cimport rows_per_block
from copulas.watching cimport open_watch, watch_rows
from core.handle cimport fail, failed, keep, new_handle, own, publish, refuse, release
from core.numeric cimport addressable, fill, non_negative
from core.status cimport FCOP_ELIMIT, FCOP_ENULL, FCOP_EPARAM, FCOP_EUNSUPPORTED
from core.thresholds cimport UNSEEN
from credit.severity cimport find_shapes
from defaults.watch cimport Request, highest_level


cdef enum:
    NAMES_PER_DEATH = 16  # a guess at the cost of a plain path, for the length of a block

cdef extern from *:
    const double CROWDED "0.25"  # From this mean hazard on, a scan of all names is as fast.


cdef public Portfolio* new_portfolio(const Copula* c) noexcept nogil:
    cdef Portfolio* p = <Portfolio*> new_handle(sizeof(Portfolio))
    keep(p, c)
    if not failed(p):
        p.copula = c
    return p


cdef public void watch_book(Portfolio* p, const double* exposure) noexcept nogil:
    """Call once the book and any tilt are set. The tilt aims by that exposure of each name."""
    cdef Request request
    cdef double total = 0
    cdef size_t name
    memset(&request, 0, sizeof(request))
    request.owner, request.dim, request.n_columns = p, p.book.dim, p.book.n_columns
    request.hazards, request.exposure, request.tilt = p.book.hazards, exposure, p.tilt
    request.rows = rows_per_block(p.book.dim // (1 if p.tilt else NAMES_PER_DEATH))
    for name in range(p.book.dim):
        total += highest_level(&request, p.book.hazards, name)
    if p.tilt or total < CROWDED * p.book.dim:
        p.watch = open_watch(p.copula, &request)
    else:
        p.watch = watch_rows(p.copula, &request, p.copula.block_rows)
    p.block_rows, p.room, p.n_dials = request.rows, request.room, request.n_dials
    if p.tilt and request.unsteered:
        fail(p, FCOP_EUNSUPPORTED)


cdef void read_hazards(Portfolio* p, const double* hazard, size_t n_columns) noexcept nogil:
    """A name outlives a hazard of UNSEEN with a probability below rounding."""
    cdef size_t dim = p.copula.dim, name, column
    cdef Book* book = &p.book
    cdef double* row
    cdef bint sure
    book.dim, book.n_columns = dim, n_columns
    book.hazards = <double*> own(p, dim * n_columns, sizeof(double))
    book.exposure = <double*> own(p, dim * n_columns, sizeof(double))
    book.sure = <uint32_t*> own(p, dim, sizeof(uint32_t))
    if failed(p):
        return
    for name in range(dim):
        row, sure = book.hazards + name * n_columns, True
        for column in range(n_columns):
            if not hazard[column * dim + name] >= 0:
                fail(p, FCOP_EPARAM)
                return
            row[column] = min(hazard[column * dim + name], UNSEEN)
            sure &= row[column] == UNSEEN
        if sure:
            fill(row, n_columns, 0)
            book.sure[book.n_sure] = name
            book.n_sure += 1


cdef Portfolio* open_book(const Copula* c, const double* hazard, size_t n_columns) noexcept nogil:
    cdef Portfolio* p = new_portfolio(c)
    if not n_columns or not addressable(n_columns, 2 * c.dim):
        fail(p, FCOP_ELIMIT if n_columns else FCOP_EPARAM)
    if not failed(p):
        read_hazards(p, hazard, n_columns)
    return p


cdef public int fcop_portfolio_model(
    const Copula* c, const double* hazard, size_t n_dates, const double* exposure, Portfolio** out
) noexcept nogil:
    if c == NULL or hazard == NULL or exposure == NULL or out == NULL:
        return FCOP_ENULL
    cdef Portfolio* p = open_book(c, hazard, n_dates)
    cdef size_t i
    if failed(p):
        return publish(p, out)
    for i in range(c.dim, n_dates * c.dim):
        if hazard[i] < hazard[i - c.dim]:
            return refuse(p, FCOP_EPARAM)
    for i in range(c.dim):
        if not non_negative(exposure[i]):
            return refuse(p, FCOP_EPARAM)
        fill(p.book.exposure + i * n_dates, n_dates, exposure[i])
    watch_book(p, NULL)
    return publish(p, out)


cdef public int fcop_portfolio_scenarios(
    const Copula* c, const double* hazard, const double* ead, const double* lgd,
    const double* lgd_std, size_t n_scenarios, Portfolio** out,
) noexcept nogil:
    if not (c and hazard and ead and lgd and out):
        return FCOP_ENULL
    cdef Portfolio* p = open_book(c, hazard, n_scenarios)
    cdef size_t name, column, i, place
    if lgd_std and not failed(p):
        p.book.shapes = <double*> own(p, 2 * c.dim * n_scenarios, sizeof(double))
    if failed(p):
        return publish(p, out)
    for name in range(c.dim):
        for column in range(n_scenarios):
            i, place = column * c.dim + name, name * n_scenarios + column
            p.book.exposure[place] = ead[i] * lgd[i]
            if not (non_negative(ead[i]) and 0 <= lgd[i] <= 1) or lgd_std and not find_shapes(
                lgd[i], lgd_std[i], p.book.shapes + 2 * place
            ):
                return refuse(p, FCOP_EPARAM)
    watch_book(p, NULL)
    return publish(p, out)


cdef public size_t fcop_portfolio_block_rows(const Portfolio* p) noexcept nogil:
    return p.block_rows if p else 0


cdef public void fcop_portfolio_free(Portfolio* p) noexcept nogil:
    release(p)
