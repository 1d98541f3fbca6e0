"""Checking a portfolio, and choosing how its defaults are drawn.

Names that are sure to default are set aside. The family's default sampler is used, unless the mean
hazard is so high that a scan of whole rows is as fast, and nothing needs that sampler.
"""

from libc.string cimport memset

from copulas.copula cimport rows_per_block
from copulas.default_samplers cimport choose_sampler, given_row_sampler, row_sampler
from core.handle cimport fail, failed, keep, new_handle, own, publish, refuse, release
from core.numeric cimport addressable, fill, non_negative
from core.status cimport FCOP_ELIMIT, FCOP_ENULL, FCOP_EPARAM, FCOP_EUNSUPPORTED
from core.thresholds cimport UNSEEN
from credit.severity cimport find_shapes
from defaults.importance.strata cimport N_STRATA
from defaults.sampler cimport highest_level


cdef enum:
    NAMES_PER_DEATH = 16  # a guess at the cost of a plain path, for the length of a block

cdef extern from *:
    const double DENSE_HAZARD "0.25"  # From this mean hazard on, a scan of all names is as fast.


cdef public Portfolio* new_portfolio(const Copula* c) noexcept nogil:
    cdef Portfolio* p = <Portfolio*> new_handle(sizeof(Portfolio))
    keep(p, c)
    if not failed(p):
        p.copula = c
    return p


cdef const uint32_t* index_large_names(Portfolio* p) noexcept nogil:
    cdef uint32_t* first = <uint32_t*> own(p, p.data.dim, sizeof(uint32_t))
    cdef size_t entry
    for entry in range(p.tilt.n_large if first else 0, 0, -1):
        first[p.tilt.large[entry - 1].name] = entry
    return first


cdef bint is_dense(const Request* request) noexcept nogil:
    cdef double total = 0
    cdef size_t name
    for name in range(request.dim):
        total += highest_level(request, request.hazards, name)
    return total >= DENSE_HAZARD * request.dim and not (
        request.tilt or request.given or request.severities
    )


cdef public void set_up_sampler(Portfolio* p, Request* request) noexcept nogil:
    """Call once the data and any tilt are set. The request is zero but for what a tilt needs.

    Tilted paths are blocks of their own where the sampler allows it, so that a replay can skip any.
    """
    request.owner, request.dim, request.n_columns = p, p.data.dim, p.data.n_columns
    request.hazards, request.exposure, request.tilt = p.data.hazards, p.data.exposure, p.tilt
    request.rows = 1 if p.tilt else rows_per_block(p.data.dim // NAMES_PER_DEATH)
    if p.tilt:
        request.first_large = index_large_names(p)
    request.given, request.frailty = p.data.given, p.data.frailty
    request.severities = p.data.downturn != NULL
    cdef Request unused = request[0]
    if request.given and request.given.rows.function:
        p.sampler = given_row_sampler(p.copula, request)
    else:
        p.sampler = choose_sampler(p.copula, request)
    if failed(p):
        return
    if p.sampler.factors == NULL and is_dense(request):
        request[0] = unused
        p.sampler = row_sampler(p.copula, request, p.copula.block_rows)
    p.block_rows, p.workspace = request.rows, request.workspace
    if p.tilt and request.untilted or request.given and not p.sampler.conditional or (
        request.severities and p.sampler.severity == NULL
    ):
        fail(p, FCOP_EUNSUPPORTED)


cdef public int publish_plain(Portfolio* p, Portfolio** out) noexcept nogil:
    cdef Request request
    memset(&request, 0, sizeof(request))
    set_up_sampler(p, &request)
    return publish(p, out)


cdef void read_hazards(Portfolio* p, const double* hazard, size_t n_columns) noexcept nogil:
    """A name outlives a hazard of UNSEEN with a probability below rounding."""
    cdef size_t dim = p.copula.dim, name, column
    cdef PortfolioData* data = &p.data
    cdef double* row
    cdef bint sure
    data.dim, data.n_columns = dim, n_columns
    data.hazards = <double*> own(p, dim * n_columns, sizeof(double))
    data.exposure = <double*> own(p, dim * n_columns, sizeof(double))
    data.sure = <uint32_t*> own(p, dim, sizeof(uint32_t))
    if failed(p):
        return
    for name in range(dim):
        row, sure = data.hazards + name * n_columns, True
        for column in range(n_columns):
            if not hazard[column * dim + name] >= 0:
                fail(p, FCOP_EPARAM)
                return
            row[column] = min(hazard[column * dim + name], UNSEEN)
            sure &= row[column] == UNSEEN
        if sure:
            fill(row, n_columns, 0)
            data.sure[data.n_sure] = name
            data.n_sure += 1


cdef Portfolio* open_portfolio(
    const Copula* c, const double* hazard, size_t n_columns
) noexcept nogil:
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
    cdef Portfolio* p = open_portfolio(c, hazard, n_dates)
    cdef size_t i
    if failed(p):
        return publish(p, out)
    for i in range(c.dim, n_dates * c.dim):
        if hazard[i] < hazard[i - c.dim]:
            return refuse(p, FCOP_EPARAM)
    for i in range(c.dim):
        if not non_negative(exposure[i]):
            return refuse(p, FCOP_EPARAM)
        fill(p.data.exposure + i * n_dates, n_dates, exposure[i])
    p.data.dated = True
    return publish_plain(p, out)


cdef public int fcop_portfolio_scenarios(
    const Copula* c, const double* hazard, const double* ead, const double* lgd,
    const double* lgd_std, size_t n_scenarios, Portfolio** out,
) noexcept nogil:
    if not (c and hazard and ead and lgd and out):
        return FCOP_ENULL
    cdef Portfolio* p = open_portfolio(c, hazard, n_scenarios)
    cdef size_t name, column, i, place
    if lgd_std and not failed(p):
        p.data.shapes = <double*> own(p, 2 * c.dim * n_scenarios, sizeof(double))
    if failed(p):
        return publish(p, out)
    for name in range(c.dim):
        for column in range(n_scenarios):
            i, place = column * c.dim + name, name * n_scenarios + column
            p.data.exposure[place] = ead[i] * lgd[i]
            if not (non_negative(ead[i]) and 0 <= lgd[i] <= 1) or lgd_std and not find_shapes(
                lgd[i], lgd_std[i], p.data.shapes + 2 * place
            ):
                return refuse(p, FCOP_EPARAM)
    return publish_plain(p, out)


cdef public size_t fcop_portfolio_block_rows(const Portfolio* p) noexcept nogil:
    return p.block_rows if p else 0


cdef public size_t fcop_portfolio_strata(const Portfolio* p) noexcept nogil:
    if p == NULL:
        return 0
    return N_STRATA if p.tilt else 1


cdef public void fcop_portfolio_free(Portfolio* p) noexcept nogil:
    release(p)
