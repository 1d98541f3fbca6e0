# The directions among the normal variables in which the pilot runs first look for large losses.

cdef enum:
    MOST_DIRECTIONS = 224

cdef public struct Directions:
    size_t count
    bint has_main  # whether the first is that of the whole portfolio
    double* rows  # [MOST_DIRECTIONS][MOST_VARIABLES], each of length one


cdef extern nogil:
    void suggest_direction(
        Directions* directions, size_t first, size_t count, const double* values
    ) noexcept
    void complete_directions(Directions* directions, size_t n_variables) noexcept
