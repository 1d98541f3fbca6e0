"""Drawing a normal or Student vector given ranges of some linear combinations of it.

The combinations are drawn one after another by inversion, each within its range given the earlier
ones, and the path is weighted by the probabilities of those ranges. Shifts make the weights nearly
constant, as in Botev, "The normal law under linear restrictions: simulation and estimation via
minimax tilting". Their mean is found once, by randomized quasi-Monte Carlo.

Each draw is a rising function of the unconditional one, so importance sampling can act on that.
"""

from libc.math cimport INFINITY, exp, fabs, floor, isfinite, log, sqrt

from copulas.elliptical.margin cimport quantile_at_hazard
from core.cell_table cimport clear_cells, lay_out, look_up, table_bytes
from core.gamma cimport log_gamma_quantile
from core.handle cimport fail, failed, own
from core.numeric cimport BELOW_ONE, LOG_ROOT_TWO_PI, UNIT_STEP, fill
from core.special cimport log_normal_mass, normal_cdf, normal_quantile
from core.status cimport FCOP_ELIMIT, FCOP_EPARAM, FCOP_MAX_GIVEN, FCOP_OK
from core.stream cimport keyed_word
from core.thresholds cimport TINY
from defaults.given.event cimport Given
from vector.ops cimport vec


cdef enum:
    MOST_ENTRIES = 1 << 24  # of all combinations: 256 MiB with their slopes
    SCORE_OFFSET = 96  # The table of scales starts at a power of two, and holds scores within 32.
    SCALE_BITS = 8
    MOST_STEPS = 2000
    N_REPLICATES = 8
    FIRST_POINTS = 64
    MOST_DRAWS = 1 << 20  # of single conditions, in each replicate

cdef extern from *:
    const double NO_VARIANCE "1e-12"  # A combination with less left is fixed by the earlier ones.
    const double SLACK "1e-5"  # by which it may then miss its range
    const double SETTLED_SHIFT "1e-3"
    const double WANTED_ERROR "1e-4"  # relative, of the mean weight
    const double EQUAL_WEIGHTS "1e-12"


cdef int log_scales_at(const void* unused, double df, double* x, size_t count) noexcept nogil:
    cdef size_t i
    for i in range(count):
        x[i] = 0.5 * (log_gamma_quantile(df / 2, <int> SCORE_OFFSET - x[i]) - log(df / 2))
    return FCOP_OK


cdef inline double scale_at(const Conditions* c, double score) noexcept nogil:
    return exp(look_up(&c.log_scales, <int> SCORE_OFFSET + score)) if c.df < INFINITY else 1


cdef void read_factors(void* owner, const Given* given, Conditions* c) noexcept nogil:
    cdef size_t i
    cdef int ranges
    cdef const double* row
    for ranges in range(2):
        for i in range(given.n_factors):
            row = given.factors + i * given.width
            if ranges != (given.lows[i] < given.highs[i]):
                continue
            if row[0] == 0:
                c.sources[c.count] = i
                c.lows[c.count], c.highs[c.count] = given.lows[i], given.highs[i]
                c.count += 1
            elif c.df < INFINITY and c.scale_low == -INFINITY and c.scale_high == INFINITY:
                c.scale_low, c.scale_high = given.lows[i], given.highs[i]
            else:
                fail(owner, FCOP_EPARAM)


cdef public Conditions* own_conditions(
    Request* request, const Margin* margin, size_t width
) noexcept nogil:
    """Null after a failure. The combination of a default is high where the name defaults."""
    cdef const Given* given = request.given
    cdef size_t n = given.n_factors + given.n_names, j
    if n > FCOP_MAX_GIVEN or n * width > MOST_ENTRIES:
        fail(request.owner, FCOP_ELIMIT)
    cdef Conditions* c = <Conditions*> own(request.owner, 1, sizeof(Conditions))
    cdef double* arrays = <double*> own(request.owner, n * (2 * width + n + 3), sizeof(double))
    cdef size_t* sources = <size_t*> own(request.owner, n, sizeof(size_t))
    cdef void* cells = own(request.owner, table_bytes(1, SCALE_BITS), 1)
    if failed(request.owner):
        return NULL
    c.width, c.df, c.sources = width, margin.df, sources
    c.lows, c.highs, c.shifts, c.lower = arrays, arrays + n, arrays + 2 * n, arrays + 3 * n
    c.weights, c.slopes = c.lower + n * n, c.lower + n * (n + width)
    c.scale_low, c.scale_high = -INFINITY, INFINITY
    lay_out(&c.log_scales, 64, 1, SCALE_BITS, cells)
    c.log_scales.function, c.log_scales.parameter, c.log_scales.floor = log_scales_at, c.df, 1
    clear_cells(&c.log_scales)
    read_factors(request.owner, given, c)
    c.first_default = c.count
    for j in range(given.n_names):
        c.lows[c.count], c.highs[c.count] = -quantile_at_hazard(margin, given.hazards[j]), INFINITY
        c.count += 1
    return NULL if failed(request.owner) else c


cdef bint make_orthonormal(Conditions* c) noexcept nogil:
    """Each combination is first scaled to variance one. Returns whether all have some."""
    cdef size_t n = c.width, j, i
    cdef double* weights
    cdef double* slopes
    cdef double* row
    cdef double whole, left
    for j in range(c.count):
        weights, slopes, row = c.weights + j * n, c.slopes + j * n, c.lower + j * c.count
        whole = sqrt(vec.dot(weights, slopes, n))
        if not 0 < whole < INFINITY:
            return False
        for i in range(j):
            left = vec.dot(weights, c.slopes + i * n, n)
            vec.add_scaled(c.weights + i * n, n, -left, weights)
            vec.add_scaled(c.slopes + i * n, n, -left, slopes)
            row[i] = left / whole
        left = vec.dot(weights, slopes, n) / (whole * whole)
        row[j] = sqrt(left) if left > NO_VARIANCE else 0
        left = 1 / (row[j] * whole) if row[j] else 0
        vec.affine(weights, n, left, 0, weights)
        vec.affine(slopes, n, left, 0, slopes)
    return True


cdef double draw_between(
    double source, double low, double high, double shift, double* log_weight
) noexcept nogil:
    """A normal variable with that mean and range, whose rank is that of the standard `source`."""
    if not low < high:
        return low
    cdef double log_mass = log_normal_mass(low - shift, high - shift), x = source
    cdef double sign = -1 if low + high > 2 * shift else 1  # Small probabilities keep their digits.
    if log_mass < 0:
        x = normal_cdf(sign * ((low if sign > 0 else high) - shift))
        x += normal_cdf(sign * source) * exp(log_mass)
        x = sign * normal_quantile(min(max(x, TINY), BELOW_ONE))
    x = min(max(x + shift, low), high)
    log_weight[0] += log_mass + shift * (0.5 * shift - x)
    return x


cdef double mean_between(double low, double high) noexcept nogil:
    """Of a standard normal variable."""
    if not low < high:
        return low
    cdef double constant = LOG_ROOT_TWO_PI + log_normal_mass(low, high)
    cdef double mean = exp(-0.5 * low * low - constant) - exp(-0.5 * high * high - constant)
    return min(max(mean, low), high) if isfinite(mean) else min(max(0.0, low), high)


cdef inline double low_of(const Conditions* c, size_t j, double scale) noexcept nogil:
    return c.lows[j] * scale if j >= c.first_default else c.lows[j]


cdef double draw_in_turn(const Conditions* c, double* y, double* scale) noexcept nogil:
    """Turns standard normals into conditional ones, and the score in `scale` into the scale.

    Returns the log of the weight.
    """
    cdef double log_weight = 0, centre, low, pivot
    cdef size_t j
    scale[0] = scale_at(
        c, draw_between(scale[0], c.scale_low, c.scale_high, c.scale_shift, &log_weight)
    )
    for j in range(c.count):
        centre, pivot = vec.dot(c.lower + j * c.count, y, j), c.lower[j * (c.count + 1)]
        low = low_of(c, j, scale[0]) - centre
        if pivot:
            y[j] = draw_between(
                y[j], low / pivot, (c.highs[j] - centre) / pivot, c.shifts[j], &log_weight
            )
        elif low > SLACK or c.highs[j] - centre < -SLACK:
            log_weight = -INFINITY
    return log_weight


cdef void find_steps(const Conditions* c, double* y, double* steps) noexcept nogil:
    """How far each shift is from the slope of the later ranges' log-probabilities at the means.

    The step of the scale comes last.
    """
    cdef double score = c.scale_shift + mean_between(
        c.scale_low - c.scale_shift, c.scale_high - c.scale_shift
    )
    cdef double scale = scale_at(c, score), centre, pivot, mean
    cdef double slope = (scale_at(c, score + 1e-3) - scale) / 1e-3
    cdef size_t j
    fill(steps, c.count + 1, 0)
    for j in range(c.count):
        centre, pivot = vec.dot(c.lower + j * c.count, y, j), c.lower[j * (c.count + 1)]
        y[j] = 0
        if pivot:
            mean = mean_between(
                (low_of(c, j, scale) - centre) / pivot - c.shifts[j],
                (c.highs[j] - centre) / pivot - c.shifts[j],
            )
            y[j] = c.shifts[j] + mean
            vec.add_scaled(c.lower + j * c.count, j, mean / pivot, steps)
            steps[c.count] -= c.lows[j] * slope * mean / pivot if j >= c.first_default else 0
    for j in range(c.count):
        steps[j] = steps[j] - c.shifts[j] if c.lows[j] < c.highs[j] else 0
        steps[j] *= c.lower[j * (c.count + 1)] > 0
    steps[c.count] = steps[c.count] - c.scale_shift if c.scale_low < c.scale_high else 0


cdef void find_shifts(Conditions* c, double* work) noexcept nogil:
    """Damped steps to the saddle point. Any shifts give right weights, so it need not be met."""
    cdef size_t n = c.count + 1
    cdef double* steps = work + n
    cdef double* before = steps + n
    cdef double rate = 0.5, length
    fill(before, n, 0)
    for _ in range(MOST_STEPS):
        find_steps(c, work, steps)
        length = sqrt(vec.dot(steps, steps, n))
        if not SETTLED_SHIFT < length < INFINITY:
            return
        rate = 0.5 * rate if vec.dot(steps, before, n) < 0 else min(1.2 * rate, 1.0)
        vec.add_scaled(steps, c.count, min(rate, 0.5 / length), c.shifts)
        c.scale_shift += min(rate, 0.5 / length) * steps[c.count]
        vec.affine(steps, n, 1, 0, before)


cdef void fill_roots(double* roots, size_t count) noexcept nogil:
    """Those of the primes, which are the steps of Richtmyer's sequence."""
    cdef size_t candidate = 1, divisor, found = 0
    while found < count:
        candidate, divisor = candidate + 1, 2
        while divisor * divisor <= candidate and candidate % divisor:
            divisor += 1
        if divisor * divisor > candidate:
            roots[found] = sqrt(candidate)
            found += 1


cdef double log_weight_at(
    const Conditions* c, const double* roots, size_t replicate, size_t point, double* y
) noexcept nogil:
    cdef double u
    cdef size_t j
    for j in range(c.count + 1):
        u = point * roots[j] + (keyed_word(replicate, j) >> 11) * UNIT_STEP
        y[j] = normal_quantile(min(max(fabs(2 * (u - floor(u)) - 1), UNIT_STEP), BELOW_ONE))
    return draw_in_turn(c, y, y + c.count)


cdef void find_mean_weight(Given* given, Conditions* c, double* work) noexcept nogil:
    cdef double* roots = work + c.count + 1
    cdef double sums[N_REPLICATES]
    cdef double unit = -INFINITY, log_weight, mean, variance
    cdef size_t done = 0, end = FIRST_POINTS, point, i
    fill_roots(roots, c.count + 1)
    fill(sums, N_REPLICATES, 0)
    while True:
        for point in range(done, end):
            for i in range(N_REPLICATES):
                log_weight = log_weight_at(c, roots, i, point, work)
                if point + i:
                    given.weighted |= not fabs(log_weight - unit) < EQUAL_WEIGHTS
                if log_weight > unit:
                    vec.affine(sums, N_REPLICATES, exp(unit - log_weight), 0, sums)
                    unit = log_weight
                sums[i] += exp(log_weight - unit) if log_weight > -INFINITY else 0
        mean, variance = vec.sum(sums, N_REPLICATES) / N_REPLICATES, 0
        for i in range(N_REPLICATES):
            variance += (sums[i] / mean - 1) ** 2 / (N_REPLICATES * (N_REPLICATES - 1))
        given.error, c.log_total = sqrt(variance), unit + log(mean / end)
        if given.error < WANTED_ERROR or 2 * end * (c.count + 1) > MOST_DRAWS:
            return
        done, end = end, 2 * end


cdef public void solve_conditions(Request* request, Conditions* c) noexcept nogil:
    """Call once the combinations are written. An impossible event is a failure."""
    cdef double* work = <double*> own(request.owner, 3 * (c.count + 1), sizeof(double))
    if work == NULL or not make_orthonormal(c):
        fail(request.owner, FCOP_EPARAM)
        return
    find_shifts(c, work)
    find_mean_weight(request.given, c, work)
    if not isfinite(c.log_total):
        fail(request.owner, FCOP_EPARAM)
    request.given.solution = c


cdef public double apply_conditions(
    const Conditions* c, double* x, double* scale, double* work, double* values
) noexcept nogil:
    """Make x conditional, and turn the normal score in `scale` into the scale. Returns the weight.

    `work` has room for two values for each condition. `values` gets the Student variable of each
    default, which is low where the name defaults.
    """
    cdef double* y = work + c.count
    cdef size_t j
    for j in range(c.count):
        y[j] = work[j] = vec.dot(c.weights + j * c.width, x, c.width)
    cdef double log_weight = draw_in_turn(c, y, scale)
    for j in range(c.count):
        vec.add_scaled(c.slopes + j * c.width, c.width, y[j] - work[j], x)
    for j in range(c.first_default, c.count):
        values[j - c.first_default] = min(
            -vec.dot(c.lower + j * c.count, y, j + 1) / scale[0], -c.lows[j]
        )
    return exp(log_weight - c.log_total)
