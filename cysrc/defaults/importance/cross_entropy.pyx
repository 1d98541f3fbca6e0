"""Fitting the tilt to a round of pilot runs, by the multilevel cross-entropy method.

The tilt is fitted by maximum likelihood to the paths, each weighted by its importance. As it is a
mixture, that takes expectation-maximization: the shares first, and then each cause on the paths
that it explains. Rounds go on until two have been at the wanted level and the fit has settled.

See Rubinstein and Kroese, "The cross-entropy method".
"""

from libc.math cimport sqrt

from core.numeric cimport fill
from core.thresholds cimport TINY
from defaults.importance.causes cimport merge_causes, share_out
from defaults.importance.performance cimport Performance, find_performance
from defaults.importance.rate_ratios cimport fit_factors, fit_rate_ratios
from defaults.importance.search cimport RAISED_CAUSE
from defaults.importance.shifts cimport fit_shift
from defaults.importance.tilt cimport LARGE_NAME
from vector.ops cimport vec


cdef enum:
    LEAST_ROUNDS = 3
    MOST_ROUNDS = 12
    ROUNDS_AT_LEVEL = 2
    SHARE_STEPS = 24
    FEW_PATHS = 10  # With fewer in the tail, a large name's shift is fitted to its default alone.

cdef extern from *:
    # The fit has settled once this share of the paths counts in the tail, or their number has grown
    # by less than that factor.
    const double GOOD_SHARE "0.1"
    const double SETTLED_GROWTH "1.3"
    # A cause that is less sure of its paths than this would only drift towards a better one.
    const double LEAST_CLAIM "0.1"
    const double LEAST_GAIN "0.02"  # in the mean log-density, for which rates are raised
    const double LEAST_HELP "1.25"  # the ratio of the variances, under which paths stay plain


cdef void mix_densities(const Search* search, const double* shares, double* out) noexcept nogil:
    """One over the density of each path under those shares. Plain paths explain nothing."""
    cdef size_t n = search.n_paths, cause, i
    fill(out, n, TINY)
    for cause in range(RAISED_CAUSE, search.tilt.n_causes):
        if shares[cause]:
            vec.add_scaled(search.densities + cause * n, n, shares[cause], out)
    for i in range(n):
        out[i] = 1 / out[i]


cdef void fit_shares(Search* search, bint at_level) noexcept nogil:
    """The first step starts from the shares that drew the paths, and gives each cause's relevance.

    Further steps take the shares from causes that a better one overlaps.
    """
    cdef size_t n = search.n_paths, cause, i
    cdef double* ratios = search.work
    cdef int step
    for cause in range(RAISED_CAUSE, search.tilt.n_causes):
        search.fitted[cause] = search.causes[cause].share
    for step in range(SHARE_STEPS):
        mix_densities(search, search.fitted, ratios)
        for i in range(n):
            ratios[i] *= search.importance[i]
        for cause in range(RAISED_CAUSE, search.tilt.n_causes):
            if search.fitted[cause]:
                search.fitted[cause] *= vec.dot(search.densities + cause * n, ratios, n)
            if search.fitted[cause] < 1e-12:
                search.fitted[cause] = 0
            if step == 0 and at_level:
                search.relevance[cause] = max(search.relevance[cause], search.fitted[cause])
    if not vec.sum(search.fitted, search.tilt.n_causes) > 0:
        search.fitted[<int> RAISED_CAUSE] = 1


cdef double rescale(double* weights, size_t n) noexcept nogil:
    """Make the largest one, and return their effective number; or zero if all are negligible."""
    cdef double top = vec.max(weights, n)
    if not top > sqrt(TINY):
        return 0
    vec.affine(weights, n, 1 / top, 0, weights)
    return vec.sum(weights, n) ** 2 / vec.dot(weights, weights, n)


cdef void fit_cause(
    Search* search, size_t cause, const double* inverses, double* raised
) noexcept nogil:
    """It adds the weights of its paths to `raised`, if it raises the rates."""
    cdef size_t n = search.n_paths, i
    cdef const double* densities = search.densities + cause * n
    cdef double* weights = search.work + 5 * n
    cdef double claim = 0, responsibility, total, size = 0
    for i in range(n):
        responsibility = search.fitted[cause] * densities[i] * inverses[i]
        weights[i] = search.importance[i] * responsibility
        claim += weights[i] * responsibility
    total = vec.sum(weights, n)
    if claim > LEAST_CLAIM * total:
        if cause != RAISED_CAUSE or search.finished:
            search.causes[cause].raised = (
                vec.dot(weights, search.gains + cause * n, n) > LEAST_GAIN * total
            )
        if search.causes[cause].raised:
            vec.add_scaled(weights, n, 1, raised)
        size = rescale(weights, n)
    if search.causes[cause].forcing == LARGE_NAME and size < FEW_PATHS and (
        search.n_rounds == 1 or not search.causes[cause].shift
    ):
        for i in range(n):
            weights[i] = search.weights[i] * search.chances[cause * n + i]
        size = rescale(weights, n)
    if size and search.tilt.n_variables:
        fit_shift(search, cause, weights)


cdef void fit_causes(Search* search) noexcept nogil:
    cdef size_t n = search.n_paths, cause
    cdef double* inverses = search.work + 6 * n
    cdef double* raised = inverses + n
    mix_densities(search, search.fitted, inverses)
    fill(raised, n, 0)
    for cause in range(RAISED_CAUSE, search.tilt.n_causes):
        if search.causes[cause].share:
            fit_cause(search, cause, inverses, raised)
    if search.n_rounds > 1:
        fit_factors(search, raised)


cdef bint lowers_variance(const Search* search) noexcept nogil:
    """Whether the round estimated the mean performance better than plain paths would."""
    cdef double plain = 0, tilted = 0
    cdef size_t i
    for i in range(search.n_paths):
        if search.importance[i]:
            plain += search.importance[i] ** 2 / search.weights[i]
            tilted += search.importance[i] ** 2
    return search.n_paths * plain - 1 > LEAST_HELP * (search.n_paths * tilted - 1)


cdef public void fit_round(Search* search) noexcept nogil:
    """Call once the round's paths are recorded. It sets the tilt for the next, or finishes."""
    cdef Performance performance
    cdef bint at_level = find_performance(search, &performance)
    cdef double squares = vec.dot(search.importance, search.importance, search.n_paths)
    cdef double size = 1 / squares if squares else 0
    cdef bint settled = size > GOOD_SHARE * search.n_paths or (
        size < SETTLED_GROWTH * search.tail_size and search.n_at_level >= ROUNDS_AT_LEVEL
    )
    search.n_rounds += 1
    search.n_at_level += at_level
    search.tail_size = size
    search.finished = search.n_rounds == MOST_ROUNDS or (
        at_level and settled and search.n_at_level >= ROUNDS_AT_LEVEL
        and search.n_rounds >= LEAST_ROUNDS
    )
    if not squares:  # No loss differs from the others.
        search.finished, search.helps = search.n_rounds >= LEAST_ROUNDS, False
        return
    search.helps = lowers_variance(search)
    fit_shares(search, at_level or search.finished)
    fit_causes(search)
    fit_rate_ratios(search, &performance)
    merge_causes(search)
    share_out(search)
