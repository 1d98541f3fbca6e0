from defaults.tilt cimport N_EVENT_KINDS, Score, Tilt


cdef enum:
    PILOT_PATHS = 2048

# What one round of a pilot saw.
cdef public struct Pilot:
    size_t n_dials
    double losses[PILOT_PATHS]
    double weights[PILOT_PATHS]
    Score scores[PILOT_PATHS][N_EVENT_KINDS]
    float* seen  # [path][dial]; NaN where a path did not use the dial


cdef extern nogil:
    void first_tilt(Tilt* tilt, double mean_loss) noexcept
    void search_all(Tilt* tilt, size_t n_dials) noexcept
    bint aim_tilt(const Pilot* pilot, double tail, bint last, Tilt* tilt) noexcept
