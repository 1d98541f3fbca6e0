"""The rounds of pilot runs that lead the tilt into the tail.

This is the multilevel form of the cross-entropy method. Each round fits the tilt to the worst paths
of the round before, until two rounds have reached the wanted level. A large portfolio is
represented by a sample of its names.
"""

from libc.math cimport expm1, sqrt

from core.scratch cimport Scratch, fails, finish, new_scratch, take, take_zeroed
from core.status cimport FCOP_OK
from defaults.importance.cross_entropy cimport PILOT_PATHS, first_tilt, update_tilt
from defaults.importance.tilt cimport MOST_VARIABLES


cdef enum:
    PILOT_NAMES = 4096
    MOST_ROUNDS = 10
    ROUNDS_AT_LEVEL = 2


cdef void thin_names(size_t dim, double* hazards, double* exposure) noexcept nogil:
    """A systematic sample that favours large and risky names. Each stands for those left out."""
    cdef double total = 0, place = 0.5, chance
    cdef size_t name, count = 0
    for name in range(dim):
        total += exposure[name] * sqrt(-expm1(-hazards[name]))
        count += hazards[name] > 0
    if count <= PILOT_NAMES or total == 0:
        return
    for name in range(dim):
        chance = exposure[name] * sqrt(-expm1(-hazards[name])) / total
        chance = min(chance * PILOT_NAMES, 1.0)
        place += chance
        if place >= 1:
            place, exposure[name] = place - 1, exposure[name] / chance
        else:
            hazards[name] = 0


cdef public int find_tilt(
    size_t dim, double* hazards, double* exposure, double tail, PilotRun run, void* context,
    Tilt* tilt,
) noexcept nogil:
    """`tail` is the tail's probability. The hazards and exposures are thinned in place."""
    cdef Scratch scratch = new_scratch()
    cdef Pilot* pilot = <Pilot*> take_zeroed(&scratch, 1, sizeof(Pilot))
    cdef float* normals = <float*> take(&scratch, PILOT_PATHS * MOST_VARIABLES, sizeof(float))
    cdef double mean = 0
    cdef size_t name
    cdef int number, at_level = 0
    cdef bint last
    if scratch.status:
        return scratch.status
    thin_names(dim, hazards, exposure)
    for name in range(dim):
        tilt.total_loss += exposure[name] * (hazards[name] > 0)
        mean -= exposure[name] * expm1(-hazards[name])
    first_tilt(tilt, mean)
    pilot.normals = normals
    for number in range(MOST_ROUNDS):
        if fails(&scratch, run(context, tilt, number, pilot)):
            return scratch.status
        last = at_level == ROUNDS_AT_LEVEL - 1 or number == MOST_ROUNDS - 1
        at_level += update_tilt(pilot, tail, last, tilt)
        if last:
            break
    return finish(&scratch, FCOP_OK)
