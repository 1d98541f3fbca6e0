"""Copies of a portfolio with other paths or other losses: under a stress, or at an earlier time.

The names that are given to default join those that are sure to. The sampler then draws the others
conditionally, as defaults/given/event.pxd describes.
"""

from libc.math cimport INFINITY, isfinite
from libc.stdint cimport uint32_t
from libc.string cimport memcpy

from core.callback cimport FCOP_CALL_GIVEN_ROWS, Callback, fcop_callback
from core.handle cimport fail, failed, keep, own, own_copy, publish, refuse
from core.numeric cimport addressable, fill
from core.sorting cimport sort_falling
from core.special cimport normal_quantile
from core.status cimport FCOP_ELIMIT, FCOP_ENULL, FCOP_EPARAM, FCOP_MAX_GIVEN
from core.thresholds cimport TINY
from credit.portfolio cimport Portfolio, PortfolioData, is_weighted, new_portfolio, publish_plain
from credit.severity cimport own_downturn
from defaults.factors.frailty_table cimport own_frailty_table
from defaults.given.event cimport Given
from vector.ops cimport vec


cdef extern from "frailcop.h":
    ctypedef struct fcop_stress:
        size_t n_defaulted
        const size_t* defaulted
        size_t n_factors, width
        const double* factors
        const double* low
        const double* high
        const double* lgd_corr
        size_t n_knots
        const double* scores
        const double* log_frailties
        fcop_callback rows
        void* context


cdef Portfolio* copy_portfolio(const Portfolio* base) noexcept nogil:
    cdef Portfolio* p = new_portfolio(base.copula)
    keep(p, base)
    if not failed(p):
        p.data = base.data
    return p


cdef bint is_sure(const PortfolioData* data, size_t name) noexcept nogil:
    cdef size_t i
    for i in range(data.n_sure):
        if data.sure[i] == name:
            return True
    return False


cdef double take_hazard(PortfolioData* data, size_t name) noexcept nogil:
    """Clear the name's hazards, and return the one that its columns share, or zero.

    A column without a hazard must be one in which the name has no exposure.
    """
    cdef size_t first = name * data.n_columns, place
    cdef double hazard = vec.max(data.hazards + first, data.n_columns)
    for place in range(first, first + data.n_columns):
        if data.hazards[place] != hazard and (data.hazards[place] or data.exposure[place]):
            return 0
    fill(data.hazards + first, data.n_columns, 0)
    return hazard


cdef void read_names(Portfolio* p, const fcop_stress* stress, Given* given) noexcept nogil:
    cdef PortfolioData* data = &p.data
    cdef size_t j, name
    if stress.n_defaulted > data.dim:
        fail(p, FCOP_EPARAM)
    data.hazards = <double*> own_copy(p, data.hazards, data.dim * data.n_columns, sizeof(double))
    given.names = <uint32_t*> own(p, data.dim, sizeof(uint32_t))
    given.hazards = <double*> own(p, stress.n_defaulted, sizeof(double))
    if failed(p):
        return
    for j in range(stress.n_defaulted):
        name = stress.defaulted[j]
        if name < data.dim and is_sure(data, name):
            continue
        given.hazards[given.n_names] = -take_hazard(data, name) if name < data.dim else 0
        if given.hazards[given.n_names] == 0:
            fail(p, FCOP_EPARAM)
            return
        given.names[given.n_names] = name
        given.n_names += 1
    fail(p, sort_falling(given.hazards, given.names, given.n_names))
    vec.affine(given.hazards, given.n_names, -1, 0, given.hazards)
    memcpy(given.names + given.n_names, data.sure, data.n_sure * sizeof(uint32_t))
    data.sure, data.n_sure = given.names, given.n_names + data.n_sure


cdef inline double score_of_level(double level) noexcept nogil:
    if 0 < level < 1:
        return normal_quantile(max(level, TINY))
    return INFINITY if level else -INFINITY


cdef void read_factors(Portfolio* p, const fcop_stress* stress, Given* given) noexcept nogil:
    cdef size_t n = stress.n_factors, i
    cdef const double* row
    if n > FCOP_MAX_GIVEN or not addressable(n, stress.width):
        fail(p, FCOP_ELIMIT)
    given.n_factors, given.width = n, stress.width
    given.factors = <double*> own_copy(p, stress.factors, n * stress.width, sizeof(double))
    given.lows = <double*> own(p, 2 * n, sizeof(double))
    if failed(p):
        return
    given.highs = given.lows + n
    for i in range(n):
        row = given.factors + i * given.width
        if not (given.width and 0 <= stress.low[i] <= stress.high[i] <= 1) or (
            stress.high[i] == 0 or stress.low[i] == 1 or not isfinite(vec.sum(row, given.width))
            or (row[0] != 0) == (vec.dot(row + 1, row + 1, given.width - 1) > 0)
        ):
            fail(p, FCOP_EPARAM)
            return
        given.lows[i] = score_of_level(stress.low[i])
        given.highs[i] = score_of_level(stress.high[i])


cdef Given* own_given(Portfolio* p, const fcop_stress* stress) noexcept nogil:
    """Null if nothing is given that is not sure anyway."""
    cdef Given* given = <Given*> own(p, 1, sizeof(Given))
    if given:
        given.rows = Callback(stress.rows, stress.context, FCOP_CALL_GIVEN_ROWS)
        read_names(p, stress, given)
        read_factors(p, stress, given)
    return given if given and given.n_names + given.n_factors else NULL


cdef public int fcop_portfolio_stress(
    const Portfolio* plain, const fcop_stress* stress, Portfolio** out
) noexcept nogil:
    if not (plain and stress and out) or stress.n_defaulted and stress.defaulted == NULL or (
        stress.n_factors and not (stress.factors and stress.low and stress.high)
        or stress.n_knots and not (stress.scores and stress.log_frailties)
    ):
        return FCOP_ENULL
    cdef const PortfolioData* data = &plain.data
    if plain.tilt or data.given or data.downturn or data.dated and data.n_columns > 1:
        return FCOP_EPARAM
    cdef Portfolio* p = copy_portfolio(plain)
    if not failed(p):
        p.data.given = own_given(p, stress)
    if stress.n_knots and not failed(p):
        p.data.frailty = own_frailty_table(p, stress.n_knots, stress.scores, stress.log_frailties)
    if stress.lgd_corr and not failed(p):
        p.data.downturn = own_downturn(p, data.dim, data.n_columns, data.shapes, stress.lgd_corr)
    return publish(p, out) if failed(p) else publish_plain(p, out)


cdef public int fcop_portfolio_until(
    const Portfolio* base, const double* hazard, Portfolio** out
) noexcept nogil:
    if base == NULL or hazard == NULL or out == NULL:
        return FCOP_ENULL
    cdef Portfolio* p = copy_portfolio(base)
    cdef size_t dim = base.data.dim, n = base.data.n_columns, place
    cdef double* cutoffs = <double*> own(p, dim * n, sizeof(double))
    if failed(p):
        return publish(p, out)
    for place in range(dim * n):
        cutoffs[place] = hazard[place % n * dim + place // n]
        if not cutoffs[place] >= 0:
            return refuse(p, FCOP_EPARAM)
    p.data.cutoffs, p.tilt, p.sampler = cutoffs, base.tilt, base.sampler
    p.block_rows, p.workspace = base.block_rows, base.workspace
    return publish(p, out)


cdef public int fcop_portfolio_weighted(const Portfolio* p, double* error) noexcept nogil:
    if error:
        error[0] = p.data.given.error if p and p.data.given and p.data.given.weighted else 0
    return p != NULL and is_weighted(p)
