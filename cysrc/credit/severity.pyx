"""Random losses given default, with beta distributions.

A beta variable is a ratio of gamma variables. Those of different scenarios share their gamma
increments, so the losses move together. Losses that depend on the severity of a default come from
tables of their quantiles instead, which have the right means.
"""

from libc.math cimport INFINITY, NAN, exp, fabs, log, sqrt
from libc.string cimport memcmp

from core.beta cimport log_beta_cdf, log_beta_kernel
from core.handle cimport fail, failed, own
from core.numeric cimport fill, log_add, positive
from core.quadrature cimport find_root
from core.scale cimport FCOP_LOGITS, FCOP_PROBABILITIES, logit_of, probability_of
from core.special cimport log_normal_cdf
from core.status cimport FCOP_EPARAM
from core.thresholds cimport UNDER_ROUNDING
from core.variates cimport draw_gamma, draw_log_gamma
from defaults.severity.curves cimport N_SEGMENTS, Axis, own_curves
from vector.ops cimport vec


cdef extern from *:
    const double PLAIN_SHAPE "0.1"  # From here a gamma draw does not underflow.
    const double NORMAL_SHAPE "1e5"  # From here the logit of a beta variable is as good as normal.
    const double LAST_SCORE "6.0"  # of a table of quantiles
    const double SHAPE_GAP "0.125"  # between tables, in the logit of the mean and the log of a + b
    const double LAST_STEP "1e-3"  # of Newton's method, after which the error is its square

cdef struct BetaTail:
    double a, b, log_rank


cdef public bint find_shapes(double mean, double spread, double* out) noexcept nogil:
    """Whether a beta distribution has that mean and standard deviation.

    A fixed loss leaves zeros.
    """
    if 0 <= spread <= UNDER_ROUNDING * mean:
        return True
    cdef double total = (mean / spread) * ((1 - mean) / spread) - 1
    out[0], out[1] = mean * total, (1 - mean) * total
    return spread > 0 and positive(out[0]) and positive(out[1])


cdef void draw_rising(
    const double* shapes, size_t count, Stream* stream, double* out
) noexcept nogil:
    """Logs of gamma variables for every other shape. Each adds to that of the next smaller one."""
    cdef double reached = 0, value = -INFINITY, following
    cdef size_t i
    while True:
        following = INFINITY
        for i in range(count):
            if shapes[2 * i] == reached:
                out[i] = value
            elif shapes[2 * i] > reached:
                following = min(following, shapes[2 * i])
        if following == INFINITY:
            return
        value, reached = log_add(value, draw_log_gamma(stream, following - reached)), following


cdef public void draw_severities(
    const double* shapes, size_t count, Stream* stream, double* work, double* out
) noexcept nogil:
    """One name's losses in `count` columns, over their means.

    Equal distributions give equal losses.
    """
    cdef double a = shapes[0], b = shapes[1], part
    cdef size_t i
    if min(a, b) > PLAIN_SHAPE and not memcmp(shapes, shapes + 2, 2 * (count - 1) * sizeof(double)):
        part = draw_gamma(stream, a)
        fill(out, count, part * (a + b) / (a * (part + draw_gamma(stream, b))))
        return
    draw_rising(shapes, count, stream, out)
    draw_rising(shapes + 1, count, stream, work)
    for i in range(count):
        a, b = shapes[2 * i], shapes[2 * i + 1]
        out[i] = (a + b) / (a * (1 + exp(work[i] - out[i]))) if a else 1


cdef double past_rank(double logit, void* context) noexcept nogil:
    cdef const BetaTail* tail = <BetaTail*> context
    return log_beta_cdf(tail.a, tail.b, logit) - tail.log_rank


cdef double beta_logit(double a, double b, double score, double guess) noexcept nogil:
    """The quantile at a score that is not positive. One step from a good guess is enough."""
    if min(a, b) > NORMAL_SHAPE:
        return log(a / b) + score * sqrt(1 / a + 1 / b)
    cdef BetaTail tail = BetaTail(a, b, log_normal_cdf(score))
    cdef double gap = past_rank(guess, &tail)
    cdef double step = gap * exp(gap + tail.log_rank - log_beta_kernel(a, b, guess))
    if fabs(gap) < LAST_STEP:
        return guess - step
    return find_root(past_rank, &tail, guess, sqrt(1 / a + 1 / b))


cdef void fill_tail(double a, double b, double sign, double* middle) noexcept nogil:
    """From the median down, or with the shapes swapped, up."""
    cdef double last = log(a / b), slope = 0, bend = 0, logit
    cdef long k
    for k in range(N_SEGMENTS // 2 + 1):
        logit = beta_logit(a, b, -k * 2 * LAST_SCORE / N_SEGMENTS, last + slope + bend)
        middle[k if sign < 0 else -k] = probability_of(FCOP_LOGITS, sign * logit)
        bend = logit - last - slope if k > 1 else 0
        slope, last = logit - last if k else 0, logit


cdef void tabulate_shares(
    const void* unused, double mean, double total, double* out
) noexcept nogil:
    """The table is stretched towards the nearer end until it has the right mean."""
    cdef double mass = 0, found = 0, x, weight, end = 0 if mean < 0.5 else 1
    cdef size_t k
    fill_tail(mean * total, (1 - mean) * total, 1, out + N_SEGMENTS // 2)
    fill_tail((1 - mean) * total, mean * total, -1, out + N_SEGMENTS // 2)
    for k in range(2 * N_SEGMENTS + 1):  # Simpson's rule
        x = LAST_SCORE * (k / <double> N_SEGMENTS - 1)
        weight = (1 + k % 2) * exp(-0.5 * x * x)
        mass, found = mass + weight, found + weight * 0.5 * (out[k // 2] + out[(k + 1) // 2])
    x = (mean - end) / (found / mass - end)
    if positive(x):
        vec.affine(out, N_SEGMENTS + 1, x, end * (1 - x), out)
    vec.clip(out, N_SEGMENTS + 1, 0, 1, out)


cdef double mean_scale(double x, void* unused) noexcept nogil:
    return logit_of(FCOP_PROBABILITIES, x)


cdef double total_scale(double x, void* unused) noexcept nogil:
    return log(x)


cdef public const Downturn* own_downturn(
    void* owner, size_t dim, size_t n_columns, const double* shapes, const double* correlations
) noexcept nogil:
    """The correlations are [column][name]. Null if no loss is random."""
    cdef size_t n = dim * n_columns, place
    cdef Downturn* out = <Downturn*> own(owner, 1, sizeof(Downturn))
    cdef double* terms = <double*> own(owner, 5 * n, sizeof(double))
    cdef bint random = False
    cdef double r, total
    if failed(owner):
        return NULL
    cdef double* means = terms + 3 * n
    cdef double* totals = means + n
    for place in range(n):
        r = correlations[place % n_columns * dim + place // n_columns]
        if not fabs(r) <= 1:
            fail(owner, FCOP_EPARAM)
        total = shapes[2 * place] + shapes[2 * place + 1] if shapes else 0
        means[place] = totals[place] = NAN
        if total:
            means[place], totals[place], random = shapes[2 * place] / total, total, True
            terms[3 * place], terms[3 * place + 1] = r, sqrt(1 - r * r)
            terms[3 * place + 2] = 1 / means[place]
    if not random:
        return NULL
    out.terms = terms
    own_curves(
        owner, n, Axis(means, mean_scale, SHAPE_GAP), Axis(totals, total_scale, SHAPE_GAP),
        tabulate_shares, NULL, -LAST_SCORE, LAST_SCORE, &out.shares,
    )
    return out
