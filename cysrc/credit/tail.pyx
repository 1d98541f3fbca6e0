"""A copy of a portfolio whose paths use importance sampling for one level of its loss.

The pilot runs of defaults/importance take each name's worst hazard and exposure, on paths that no
caller can ask for. So the tilt depends on the portfolio and the level alone.
"""

from libc.math cimport NAN
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from copulas.copula cimport Copula
from core.handle cimport fail, failed, keep, own, publish, release
from core.scratch cimport Scratch, fails, finish, new_scratch, take_doubles
from core.status cimport FCOP_ENULL, FCOP_EPARAM, FCOP_OK
from credit.paths cimport Paths, add_losses, draw_path, open_paths
from credit.portfolio cimport Portfolio, PortfolioData, new_portfolio, set_up_sampler
from defaults.importance.cross_entropy cimport PILOT_PATHS, Pilot, start_mixtures
from defaults.importance.pilot cimport find_tilt
from defaults.importance.tilt cimport MOST_VARIABLES, N_EVENT_KINDS, Score, Tilt
from vector.ops cimport vec


cdef struct PilotNames:
    const Copula* copula
    const PortfolioData* data


cdef void take_worst(const PortfolioData* data, double* hazards, double* exposure) noexcept nogil:
    """Each name's highest hazard and exposure over all columns."""
    cdef size_t name
    for name in range(data.dim):
        hazards[name] = vec.max(data.hazards + name * data.n_columns, data.n_columns)
        exposure[name] = vec.max(data.exposure + name * data.n_columns, data.n_columns)


cdef int run_pilot(const Portfolio* p, uint64_t first, Pilot* pilot) noexcept nogil:
    cdef Scratch scratch = new_scratch()
    cdef Paths paths
    cdef size_t i
    open_paths(p, 0, &scratch, &paths)
    if scratch.status:
        return scratch.status
    for i in range(PILOT_PATHS * pilot.n_variables):
        pilot.normals[i] = NAN
    for i in range(PILOT_PATHS):
        paths.current.tilting.normals = pilot.normals + i * pilot.n_variables
        if fails(&scratch, draw_path(&paths, first + i)):
            return scratch.status
        add_losses(&paths, pilot.losses + i)
        pilot.weights[i] = paths.weight
        memcpy(pilot.scores[i], paths.current.tilting.scores, N_EVENT_KINDS * sizeof(Score))
    return finish(&scratch, FCOP_OK)


cdef int run_round(void* context, Tilt* tilt, int number, Pilot* pilot) noexcept nogil:
    cdef const PilotNames* names = <PilotNames*> context
    cdef Portfolio* p = new_portfolio(names.copula)
    if not failed(p):
        p.data, p.tilt = names.data[0], tilt
        set_up_sampler(p, names.data.exposure)
    if failed(p):
        return publish(p, NULL)
    if number == 0:
        pilot.n_variables = min(p.n_variables, <size_t> MOST_VARIABLES)
        start_mixtures(tilt, pilot.n_variables)
    cdef int status = run_pilot(p, (1ULL << 63) + number * <uint64_t> PILOT_PATHS, pilot)
    release(p)
    return status


cdef public int fcop_portfolio_tail(
    const Portfolio* plain, double level, Portfolio** out
) noexcept nogil:
    if plain == NULL or out == NULL:
        return FCOP_ENULL
    if not 0 < level < 1:
        return FCOP_EPARAM
    cdef Portfolio* p = new_portfolio(plain.copula)
    cdef Tilt* tilt = <Tilt*> own(p, 1, sizeof(Tilt))
    cdef Scratch scratch = new_scratch()
    cdef PortfolioData worst = PortfolioData(plain.data.dim, 1, NULL, NULL, NULL, 0, NULL)
    cdef PilotNames names = PilotNames(plain.copula, &worst)
    worst.hazards = take_doubles(&scratch, worst.dim)
    worst.exposure = take_doubles(&scratch, worst.dim)
    keep(p, plain)
    fail(p, scratch.status)
    if not failed(p):
        take_worst(&plain.data, worst.hazards, worst.exposure)
        fail(p, find_tilt(
            worst.dim, worst.hazards, worst.exposure, 1 - level, run_round, &names, tilt
        ))
    if not failed(p):
        take_worst(&plain.data, worst.hazards, worst.exposure)
        p.data, p.tilt = plain.data, tilt
        set_up_sampler(p, worst.exposure)
    finish(&scratch, FCOP_OK)
    return publish(p, out)
