"""Gamma, beta, Poisson and binomial variables. The log forms hold beyond the doubles.

Gamma variables use the method of Marsaglia and Tsang, and large Poisson means that of Hörmann. A
binomial count is split at an order statistic until few successes are left.
"""

from libc.math cimport INFINITY, ceil, exp, fabs, floor, log, log1p, sqrt

from core.numeric cimport log1p_deficit
from core.special cimport log_poisson
from core.stream cimport draw_exponential, draw_normal, draw_uniform
from core.thresholds cimport LOG_SURE
from vector.ops cimport vec


cdef enum:
    LEAST_REJECTED = 10  # the mean from which Hörmann's constants hold
    BATCH = 256
    LEAST_BATCH = 8
    MOST_BATCHED_SHAPE = 10000  # Past this, the batch's test would cancel.

cdef extern from *:
    const double NORMAL_MEAN "1e15"  # The skewness moves a draw by about one, which is rounding.


cdef double gamma_from_one(Stream* stream, double shape) noexcept nogil:
    """Marsaglia and Tsang, "A simple method for generating gamma variables"; shape >= 1."""
    cdef double base = shape - 1.0 / 3, spread = 1 / sqrt(9 * base), x, step, cube, u
    while True:
        x = draw_normal(stream)
        step = spread * x
        if step <= -1:
            continue
        cube = (1 + step) * (1 + step) * (1 + step)
        u = draw_uniform(stream)
        if u < 1 - 0.0331 * (x * x) * (x * x):
            return base * cube
        if log(u) < 0.5 * x * x - base * log1p_deficit(step * (3 + step * (3 + step))):
            return base * cube


cdef public double draw_gamma(Stream* stream, double shape) noexcept nogil:
    cdef double x
    if shape == 1:
        return draw_exponential(stream)
    if shape == 2:
        x = draw_exponential(stream)
        return x + draw_exponential(stream)
    if shape == 0.5:
        x = draw_normal(stream)
        return 0.5 * x * x
    if shape > 1:
        return gamma_from_one(stream, shape)
    x = gamma_from_one(stream, shape + 1)
    return x * exp(-draw_exponential(stream) / shape)


cdef public double draw_log_gamma(Stream* stream, double shape) noexcept nogil:
    if shape >= 1 or shape == 0.5:
        return log(draw_gamma(stream, shape))
    cdef double x = gamma_from_one(stream, shape + 1)
    return log(x) - draw_exponential(stream) / shape


cdef public void fill_log_gammas(
    Stream* stream, double shape, size_t count, double* out
) noexcept nogil:
    """The same trials as in `gamma_from_one`, a batch at a time."""
    cdef double steps[BATCH]
    cdef double logs[BATCH]
    cdef double slack[BATCH]
    cdef double base = shape + (shape < 1) - 1.0 / 3, spread = 1 / sqrt(9 * base), step
    cdef size_t done = 0, n, i
    if shape == 1:
        vec.exponentials(stream.state, count, out)
        vec.log(out, count, 1, 1, out)
        return
    while count - done >= LEAST_BATCH and shape < MOST_BATCHED_SHAPE:
        n = min(count - done, <size_t> BATCH)
        vec.normals(stream.state, n, steps)
        vec.log1p(steps, n, spread, 3, logs)
        vec.exponentials(stream.state, n, slack)
        for i in range(n):
            step = spread * steps[i]
            slack[i] += 0.5 * steps[i] * steps[i] + base * (
                logs[i] - step * (3 + step * (3 + step))
            )
        for i in range(n):
            out[done] = logs[i]
            done += slack[i] > 0
    vec.affine(out, done, 1, log(base), out)
    i = 0
    while shape < 1 and i < done:
        n = min(done - i, <size_t> BATCH)
        vec.exponentials(stream.state, n, slack)
        vec.add_scaled(slack, n, -1 / shape, out + i)
        i += n
    for i in range(done, count):
        out[i] = draw_log_gamma(stream, shape)


cdef public double draw_poisson(Stream* stream, double mean) noexcept nogil:
    """Hörmann, "The transformed rejection method for generating Poisson random variables"."""
    cdef double count = 0, total, u, v, edge
    if mean < LEAST_REJECTED:
        total = draw_exponential(stream)
        while total < mean:
            count += 1
            total += draw_exponential(stream)
        return count
    if mean > NORMAL_MEAN:
        return mean if mean == INFINITY else floor(mean + sqrt(mean) * draw_normal(stream) + 0.5)
    cdef double b = 0.931 + 2.53 * sqrt(mean), a = -0.059 + 0.02483 * b
    cdef double height = 1.1239 + 1.1328 / (b - 3.4), squeeze = 0.9277 - 3.6224 / (b - 2)
    while True:
        u = draw_uniform(stream) - 0.5
        v = draw_uniform(stream)
        edge = 0.5 - fabs(u)
        count = floor((2 * a / edge + b) * u + mean + 0.43)
        if edge >= 0.07 and v <= squeeze:
            return count
        if count >= 0 and log(v * height / (a / (edge * edge) + b)) <= log_poisson(count, mean):
            return count


cdef public double draw_log_poisson(Stream* stream, double log_mean) noexcept nogil:
    return log_mean if log_mean > LOG_SURE else log(draw_poisson(stream, exp(log_mean)))


cdef public double draw_binomial(Stream* stream, double trials, double chance) noexcept nogil:
    """The order statistic next to the mean splits the trials, until few successes are left."""
    cdef double count = 0, rank, split, spacing
    while trials * chance > LEAST_REJECTED and trials >= 1:
        rank = min(ceil(trials * chance), trials)
        split = draw_gamma(stream, rank)
        split /= split + draw_gamma(stream, trials + 1 - rank)
        if split < chance:
            count, trials, chance = count + rank, trials - rank, (chance - split) / (1 - split)
        else:
            trials, chance = rank - 1, chance / split
    spacing = -1 / log1p(-chance)
    while True:
        trials -= floor(draw_exponential(stream) * spacing) + 1
        if not trials >= 0:
            return count
        count += 1
