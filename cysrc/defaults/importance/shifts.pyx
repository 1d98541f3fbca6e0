"""Fitting the shift of one cause to the paths of a pilot run.

The cross-entropy method moves it to the weighted mean of the normal variables. Across its present
direction that mean is noisy, and there is a second estimate: the best shift points along the
gradient of the loss, which a regression on the cause's own paths gives. The more precise one is
taken, and what is only noise in it is left out.
"""

from libc.math cimport INFINITY, fabs, log, sqrt

from core.numeric cimport fill
from core.thresholds cimport TINY
from defaults.importance.tilt cimport MOST_VARIABLES, NO_EVENT, Cause, direction_of
from vector.ops cimport vec


cdef enum:
    LEAST_REGRESSED = 12  # paths

cdef extern from *:
    const double PRIOR_PATHS "2.0"  # The shift so far counts as so many paths,
    const double PRIOR_SPREAD_PATHS "8.0"  # and its spread as so many.
    # With a variance under one half, the weights of the cause alone would have no variance.
    const double LEAST_SPREAD "0.75"
    const double LEAST_PILOT_SPREAD "0.9"
    const double MOST_SPREAD "1.5"
    const double LEAST_SLOPE "0.2"  # of the depth along the direction; one if nothing else acts
    const double NO_SHIFT "1e-6"


cdef public void set_shift(Tilt* tilt, size_t cause, const double* mean) noexcept nogil:
    cdef double length = sqrt(vec.dot(mean, mean, tilt.n_variables))
    if length > NO_SHIFT:
        tilt.causes[cause].shift = length
        vec.affine(mean, tilt.n_variables, 1 / length, 0, direction_of(tilt, cause))
    else:
        tilt.causes[cause].shift, tilt.causes[cause].spread = 0, 1
        fill(direction_of(tilt, cause), tilt.n_variables, 0)


cdef void project(const Search* search, const double* direction, double* out) noexcept nogil:
    """Each path's place along the direction."""
    cdef size_t j
    fill(out, search.n_paths, 0)
    for j in range(search.tilt.n_variables):
        if direction[j]:
            vec.add_scaled(search.normals + j * search.n_paths, search.n_paths, direction[j], out)


cdef void sum_across(
    const Search* search, const double* direction, const double* weights, double scale, double* out
) noexcept nogil:
    """The weighted sum of the normal variables, scaled, less its part along the direction."""
    cdef size_t n = search.tilt.n_variables, j
    for j in range(n):
        out[j] = scale * vec.dot(search.normals + j * search.n_paths, weights, search.n_paths)
    vec.add_scaled(direction, n, -vec.dot(direction, out, n), out)


cdef double remove_part(const double* basis, size_t n, double* x) noexcept nogil:
    """Subtract the least-squares multiple of `basis` from x, and return that multiple."""
    cdef double factor = vec.dot(basis, x, n) / max(vec.dot(basis, basis, n), TINY)
    vec.add_scaled(basis, n, -factor, x)
    return factor


cdef double regress(
    const Search* search, size_t cause, const double* along, double length, double* out
) noexcept nogil:
    """Estimate the step across for a shift of that length. Returns the error of each component.

    The depth of the loss is fitted by a parabola in the place along the direction. What is left is
    then correlated with the variables across it, which are standard normal on the cause's paths.
    """
    cdef size_t n = search.n_paths, i
    cdef double* own = search.work + n
    cdef double* linear = own + n
    cdef double* square = linear + n
    cdef double* rest = square + n
    for i in range(n):
        own[i] = search.drawn_from[i] == cause
        linear[i], rest[i] = own[i] * along[i], own[i] * search.depths[i]
        square[i] = linear[i] * linear[i]
    cdef double count = vec.sum(own, n)
    if count < LEAST_REGRESSED:
        return INFINITY
    remove_part(own, n, linear)
    remove_part(own, n, square)
    remove_part(linear, n, square)
    remove_part(own, n, rest)
    cdef double slope = remove_part(linear, n, rest)
    remove_part(square, n, rest)
    if not slope > LEAST_SLOPE:
        return INFINITY
    cdef double scale = length / (slope * (count - 3))
    sum_across(search, direction_of(&search.tilt, cause), rest, scale, out)
    return fabs(scale) * sqrt(vec.dot(rest, rest, n))


cdef inline double most_noise(size_t n, double error) noexcept nogil:
    """The squared length that n independent errors seldom exceed."""
    return (n + 2 * sqrt(2.0 * n)) * error * error


cdef void drop_noise(double* step, size_t n, double error) noexcept nogil:
    """Keep the components that stand out, and shrink the others together."""
    cdef double clear = error * sqrt(2 * log(n) + 6), rest = 0
    cdef size_t j, count = 0
    for j in range(n):
        if fabs(step[j]) <= clear:
            rest, count = rest + step[j] ** 2, count + 1
    cdef double kept = 1 - count * error * error / rest if rest > most_noise(count, error) else 0
    for j in range(n):
        if fabs(step[j]) <= clear:
            step[j] *= kept


cdef void fit_spread(Search* search, size_t index, const double* weights) noexcept nogil:
    cdef Cause* cause = search.causes + index
    cdef size_t n = search.n_paths, i
    cdef double* along = search.work
    cdef double total = vec.sum(weights, n), size = total * total / vec.dot(weights, weights, n)
    cdef double variance = 0
    project(search, direction_of(&search.tilt, index), along)
    for i in range(n):
        variance += weights[i] / total * (along[i] - cause.shift) ** 2
    variance = (size * variance + PRIOR_SPREAD_PATHS) / (size - 1 + PRIOR_SPREAD_PATHS)
    cause.spread = min(
        max(sqrt(variance), LEAST_SPREAD if search.finished else LEAST_PILOT_SPREAD), MOST_SPREAD
    )


cdef public void fit_shift(Search* search, size_t index, const double* weights) noexcept nogil:
    """The weights say how much each path counts for this cause. Their largest is about one."""
    cdef const Cause* cause = search.causes + index
    cdef const double* direction = direction_of(&search.tilt, index)
    cdef size_t n = search.n_paths, n_variables = search.tilt.n_variables
    cdef double* along = search.work
    cdef double step[MOST_VARIABLES]
    cdef double other[MOST_VARIABLES]
    cdef double total = vec.sum(weights, n), size = total * total / vec.dot(weights, weights, n)
    cdef double error = 1 / sqrt(size), other_error = INFINITY, distance
    project(search, direction, along)
    cdef double length = (size * vec.dot(along, weights, n) / total + PRIOR_PATHS * cause.shift) / (
        size + PRIOR_PATHS
    )
    sum_across(search, direction, weights, 1 / total, step)
    if cause.forcing == NO_EVENT and cause.shift:
        other_error = regress(search, index, along, length, other)
    if other_error < error:
        distance = vec.dot(step, step, n_variables) + vec.dot(other, other, n_variables) - (
            2 * vec.dot(step, other, n_variables)
        )
        if distance < 2 * most_noise(n_variables, error):  # If not, the loss is far from linear.
            vec.affine(other, n_variables, 1, 0, step)
            error = other_error
    drop_noise(step, n_variables, error)
    vec.add_scaled(direction, n_variables, length, step)
    set_shift(&search.tilt, index, step)
    if cause.shift:
        fit_spread(search, index, weights)
