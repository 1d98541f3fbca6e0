from defaults.importance.cross_entropy cimport Pilot
from defaults.importance.tilt cimport Tilt


# Draws the paths of the round with that number under the tilt, and records them in the pilot.
ctypedef public int (*PilotRun)(void* context, Tilt* tilt, int number, Pilot* pilot) noexcept nogil


cdef extern nogil:
    int find_tilt(
        size_t dim, double* hazards, double* exposure, double tail, PilotRun run, void* context,
        Tilt* tilt,
    ) noexcept
