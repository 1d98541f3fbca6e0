from defaults.importance.tilt cimport N_EVENT_KINDS, Score, Tilt


cdef enum:
    PILOT_PATHS = 2048

# What one round of a pilot saw.
cdef public struct Pilot:
    size_t n_variables
    double losses[PILOT_PATHS]
    double weights[PILOT_PATHS]
    Score scores[PILOT_PATHS][N_EVENT_KINDS]
    float* normals  # [path][variable]; NaN where a path did not use the variable


cdef extern nogil:
    void first_tilt(Tilt* tilt, double mean_loss) noexcept
    void start_mixtures(Tilt* tilt, size_t n_variables) noexcept
    bint update_tilt(const Pilot* pilot, double tail, bint last, Tilt* tilt) noexcept
