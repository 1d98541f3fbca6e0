"""The pilot runs of a portfolio, and a copy of it whose paths use importance sampling.

Each scenario has pilot runs of its own, on paths that no caller can ask for, and the proposal is
the equal mixture of their results. So it depends on the portfolio and the level alone. The runs go
in short steps, between which the caller may stop.
"""

from libc.math cimport expm1, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from core.handle cimport Handle, fail, failed, keep, new_handle, own, publish, release
from core.numeric cimport BELOW_ONE
from core.scratch cimport Scratch, fails, finish, new_scratch, take_doubles
from core.status cimport FCOP_ENOMEM, FCOP_ENULL, FCOP_EPARAM, FCOP_OK
from credit.paths cimport Paths, add_losses, draw_path, open_paths
from credit.portfolio cimport Portfolio, PortfolioData, new_portfolio, set_up_sampler
from defaults.importance.cross_entropy cimport fit_round
from defaults.importance.directions cimport MOST_DIRECTIONS, Directions, complete_directions
from defaults.importance.pilot cimport begin_search, new_search, record_path
from defaults.importance.proposal cimport Proposal, join_tilts, read_proposal
from defaults.importance.rate_ratios cimport set_least_loss
from defaults.importance.search cimport Search
from defaults.importance.strata cimport N_STRATA
from defaults.importance.tilt cimport MOST_SCENARIOS, MOST_VARIABLES
from defaults.sampler cimport Request
from vector.ops cimport vec


cdef enum:
    MOST_SEVERITIES = 256  # With more names, random losses given default average out.

cdef struct Pilot "fcop_pilot":
    Handle handle
    const Portfolio* plain
    double tail
    double* loss_stds
    size_t n_scenarios, n_begun, n_found
    Proposal found[MOST_SCENARIOS]  # of the scenarios that a tilt helps
    Proposal proposal
    bint finished
    # The scenario at hand, its sampler in the present round, and the paths drawn in that:
    Search* search
    Portfolio* round
    size_t n_drawn


cdef double* own_loss_stds(void* owner, const PortfolioData* data) noexcept nogil:
    cdef double* stds = <double*> own(owner, data.dim, sizeof(double))
    cdef size_t n = data.n_columns, name
    for name in range(data.dim if stds else 0):
        stds[name] = vec.max(data.exposure + name * n, n) * sqrt(
            -expm1(-vec.max(data.hazards + name * n, n))
        )
    return stds


cdef size_t column_at_hand(const Pilot* pilot) noexcept nogil:
    """Of too many scenarios, an even choice is made."""
    cdef const PortfolioData* data = &pilot.plain.data
    if data.dated:
        return data.n_columns - 1
    return (pilot.n_begun - 1) * data.n_columns // pilot.n_scenarios


cdef void copy_severities(const Pilot* pilot, Portfolio* p) noexcept nogil:
    cdef const PortfolioData* data = &pilot.plain.data
    cdef const double* shapes = data.shapes + 2 * column_at_hand(pilot)
    cdef size_t name
    p.data.shapes = <double*> own(p, 2 * data.dim, sizeof(double))
    for name in range(data.dim if p.data.shapes else 0):
        memcpy(p.data.shapes + 2 * name, shapes + 2 * name * data.n_columns, 2 * sizeof(double))


cdef void set_up_round(Pilot* pilot, Request* request) noexcept nogil:
    """A sampler for the search's names under its present tilt."""
    cdef Search* search = pilot.search
    release(pilot.round)
    cdef Portfolio* p = new_portfolio(pilot.plain.copula)
    pilot.round, pilot.n_drawn = p, 0
    if not failed(p):
        p.data.dim, p.data.n_columns = search.dim, 1
        p.data.hazards, p.data.exposure = search.hazards, search.exposure
        p.data.given, p.data.frailty = pilot.plain.data.given, pilot.plain.data.frailty
        p.tilt, request.loss_stds = &search.tilt, pilot.loss_stds
        if pilot.plain.data.shapes and search.n_names <= MOST_SEVERITIES:
            copy_severities(pilot, p)
        set_up_sampler(p, request)
    fail(pilot, p.handle.status if p else FCOP_ENOMEM)


cdef void begin_scenario(Pilot* pilot) noexcept nogil:
    cdef const PortfolioData* data = &pilot.plain.data
    cdef Scratch scratch = new_scratch()
    cdef Directions directions = Directions(
        0, False, take_doubles(&scratch, MOST_DIRECTIONS * MOST_VARIABLES)
    )
    cdef Request request
    memset(&request, 0, sizeof(request))
    request.directions = &directions
    pilot.n_begun += 1
    cdef size_t column = column_at_hand(pilot)
    pilot.search = new_search(
        data.dim, data.hazards + column, data.exposure + column, data.n_columns, pilot.tail
    )
    fail(pilot, scratch.status)
    fail(pilot, pilot.search.handle.status if pilot.search else FCOP_ENOMEM)
    if not failed(pilot):
        set_up_round(pilot, &request)
    if not failed(pilot):
        complete_directions(&directions, min(request.n_variables, <size_t> MOST_VARIABLES))
        begin_search(pilot.search, &request)
        fail(pilot, pilot.search.handle.status)
    finish(&scratch, FCOP_OK)


cdef int draw_batch(Pilot* pilot) noexcept nogil:
    cdef Search* search = pilot.search
    cdef uint64_t first = (1ULL << 63) + search.n_rounds * <uint64_t> search.n_paths
    cdef Scratch scratch = new_scratch()
    cdef Paths paths
    cdef double loss = 0
    cdef size_t i
    open_paths(pilot.round, 0, &scratch, &paths)
    paths.current.tilting.chances = take_doubles(&scratch, search.tilt.n_causes)
    if scratch.status:
        return scratch.status
    for i in range(pilot.n_drawn, pilot.n_drawn + N_STRATA):
        if fails(&scratch, draw_path(&paths, first + i)):
            return scratch.status
        add_losses(&paths, &loss)
        record_path(search, i, loss, paths.weight, &paths.current.tilting)
    pilot.n_drawn += N_STRATA
    return finish(&scratch, FCOP_OK)


cdef void drop_scenario(Pilot* pilot) noexcept nogil:
    release(pilot.round)
    release(pilot.search)
    pilot.round, pilot.search = NULL, NULL


cdef void end_scenario(Pilot* pilot) noexcept nogil:
    """Keep its tilt if that helps. The names whose rates are raised are now chosen among all."""
    cdef const PortfolioData* data = &pilot.plain.data
    cdef Search* search = pilot.search
    cdef Proposal own_tilt = Proposal(search.tilt, NULL, 0)
    cdef size_t column = column_at_hand(pilot), i
    cdef bint raised = False
    for i in range(search.tilt.n_causes):
        raised |= search.causes[i].share > 0 and search.causes[i].raised > 0
    search.scenario.column = column
    set_least_loss(
        &search.scenario, data.dim if raised else 0, data.hazards + column, data.exposure + column,
        data.n_columns,
    )
    if search.helps:
        join_tilts(pilot, &own_tilt, 1, pilot.found + pilot.n_found)
        pilot.n_found += 1
    drop_scenario(pilot)
    pilot.finished = pilot.n_begun == pilot.n_scenarios
    if pilot.finished and pilot.n_found and not failed(pilot):
        join_tilts(pilot, pilot.found, pilot.n_found, &pilot.proposal)


cdef void take_step(Pilot* pilot) noexcept nogil:
    cdef Request request
    memset(&request, 0, sizeof(request))
    if pilot.search == NULL:
        begin_scenario(pilot)
    elif pilot.search.finished:
        end_scenario(pilot)
    elif pilot.n_drawn < pilot.search.n_paths:
        fail(pilot, draw_batch(pilot))
    else:
        fit_round(pilot.search)
        if not pilot.search.finished:
            set_up_round(pilot, &request)


cdef public int fcop_pilot_start(const Portfolio* plain, double level, Pilot** out) noexcept nogil:
    if plain == NULL or out == NULL:
        return FCOP_ENULL
    if not 0 < level < 1:
        return FCOP_EPARAM
    cdef Pilot* pilot = <Pilot*> new_handle(sizeof(Pilot))
    keep(pilot, plain)
    if not failed(pilot):
        pilot.plain, pilot.tail = plain, min(1 - level, BELOW_ONE)
        pilot.loss_stds = own_loss_stds(pilot, &plain.data)
        pilot.n_scenarios = 1 if plain.data.dated else min(
            plain.data.n_columns, <size_t> MOST_SCENARIOS
        )
    return publish(pilot, out)


cdef public int fcop_pilot_step(Pilot* pilot, int* finished) noexcept nogil:
    if pilot == NULL or finished == NULL:
        return FCOP_ENULL
    if not (pilot.finished or failed(pilot)):
        take_step(pilot)
    finished[0] = pilot.finished or failed(pilot)
    return pilot.handle.status


cdef public int fcop_pilot_proposal(
    const Pilot* pilot, const void** data, size_t* size
) noexcept nogil:
    if pilot == NULL or data == NULL or size == NULL:
        return FCOP_ENULL
    if failed(pilot) or not pilot.finished:
        return pilot.handle.status or FCOP_EPARAM
    data[0], size[0] = pilot.proposal.data, pilot.proposal.size
    return FCOP_OK


cdef public void fcop_pilot_free(Pilot* pilot) noexcept nogil:
    if pilot:
        drop_scenario(pilot)
        release(pilot)


cdef public int fcop_portfolio_proposal(
    const Portfolio* plain, const void* data, size_t size, Portfolio** out
) noexcept nogil:
    if plain == NULL or out == NULL or (size and data == NULL):
        return FCOP_ENULL
    cdef Portfolio* p = new_portfolio(plain.copula)
    cdef Proposal* proposal = <Proposal*> own(p, 1, sizeof(Proposal))
    cdef Request request
    memset(&request, 0, sizeof(request))
    keep(p, plain)
    if size and not failed(p):
        read_proposal(p, data, size, plain.data.dim, plain.data.n_columns, proposal)
        p.tilt, request.loss_stds = &proposal.tilt, own_loss_stds(p, &plain.data)
    if not failed(p):
        p.data = plain.data
        set_up_sampler(p, &request)
    return publish(p, out)


cdef public int fcop_portfolio_tail(
    const Portfolio* plain, double level, Portfolio** out
) noexcept nogil:
    cdef Pilot* pilot = NULL
    cdef int status = fcop_pilot_start(plain, level, &pilot) if out else FCOP_ENULL
    cdef int finished = status
    while not finished:
        status = fcop_pilot_step(pilot, &finished)
    if not status:
        status = fcop_portfolio_proposal(plain, pilot.proposal.data, pilot.proposal.size, out)
    fcop_pilot_free(pilot)
    return status
