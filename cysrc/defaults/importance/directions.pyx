"""Collecting the directions in which the pilot runs start.

A family that knows where its losses grow suggests those directions, first that of the whole
portfolio and then those of its sectors. Each variable that no direction moves is tried both ways.
"""

from libc.math cimport sqrt

from core.numeric cimport fill, positive
from defaults.importance.tilt cimport MOST_VARIABLES
from vector.ops cimport vec


cdef extern from *:
    const double SAME_DIRECTION "0.97"  # a cosine; shifts of four are then within one of each other


cdef public void suggest_direction(
    Directions* directions, size_t first, size_t count, const double* values
) noexcept nogil:
    """The values are for the variables from `first` on, and may have any length."""
    if directions == NULL or directions.count == MOST_DIRECTIONS or first >= MOST_VARIABLES:
        return
    count = min(count, MOST_VARIABLES - first)
    cdef double* row = directions.rows + directions.count * MOST_VARIABLES
    cdef double length = sqrt(vec.dot(values, values, count))
    cdef size_t i
    if not positive(length):
        return
    fill(row, MOST_VARIABLES, 0)
    vec.affine(values, count, 1 / length, 0, row + first)
    for i in range(directions.count):
        if vec.dot(
            directions.rows + i * MOST_VARIABLES + first, row + first, count
        ) > SAME_DIRECTION:
            return
    directions.count += 1


cdef public void complete_directions(Directions* directions, size_t n_variables) noexcept nogil:
    cdef size_t suggested = directions.count, variable, i
    cdef double sign
    cdef bint moved
    directions.has_main = suggested > 0
    for variable in range(n_variables):
        moved = False
        for i in range(suggested):
            moved |= directions.rows[i * MOST_VARIABLES + variable] != 0
        if not moved:
            for i in range(2):
                sign = 1 - 2.0 * i
                suggest_direction(directions, variable, 1, &sign)
