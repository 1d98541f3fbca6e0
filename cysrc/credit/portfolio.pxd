# Names under a copula, with their hazards and losses in some columns: dates, or scenarios.

from libc.stdint cimport uint32_t

from copulas.copula cimport Copula
from core.handle cimport Handle
from credit.severity cimport Downturn
from defaults.factors.frailty_table cimport FrailtyTable
from defaults.given.event cimport Given
from defaults.importance.tilt cimport Tilt
from defaults.sampler cimport DefaultSampler, Request


cdef public struct PortfolioData:
    size_t dim, n_columns
    bint dated  # whether the columns are dates, of which the last has the largest loss
    double* hazards  # [name][column]; zero for those that are sure to default
    double* exposure  # the mean loss on default
    double* shapes  # null, or two beta parameters for each of those; zeros for a fixed loss
    size_t n_sure
    uint32_t* sure  # Any given names come first.
    # Each of these may be null; see stress.pyx.
    Given* given
    const FrailtyTable* frailty
    const Downturn* downturn
    const double* cutoffs  # [name][column]: the hazards after which no default counts

cdef struct Portfolio "fcop_portfolio":
    Handle handle
    const Copula* copula
    PortfolioData data
    const Tilt* tilt  # null if the paths are plain
    const DefaultSampler* sampler
    size_t block_rows, workspace


cdef extern nogil:
    Portfolio* new_portfolio(const Copula* c) noexcept
    void set_up_sampler(Portfolio* p, Request* request) noexcept
    int publish_plain(Portfolio* p, Portfolio** out) noexcept


cdef inline bint has_fixed_losses(const PortfolioData* data) noexcept nogil:
    """Whether every name in a path's list loses just its exposure."""
    return data.n_columns == 1 and data.shapes == NULL and data.cutoffs == NULL


cdef inline bint is_weighted(const Portfolio* p) noexcept nogil:
    return p.tilt != NULL or p.data.given != NULL and p.data.given.weighted
