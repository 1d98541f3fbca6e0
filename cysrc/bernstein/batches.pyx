"""Many increments of one subordinator at once, with stable variables from the vector path.

Stable variables come from the representation of Kanter, "Stable densities under change of scale and
total variation inequalities". A tempered increment is a sum of pieces, each a stable draw that is
kept with an exponential probability.
"""

from libc.math cimport M_PI, exp, fabs, log
from libc.stdint cimport uint8_t
from libc.string cimport memcmp, memcpy, memset

from bernstein.increments cimport draw_log_increment
from bernstein.psi cimport POWER, Term
from core.logs cimport add_logs
from core.thresholds cimport LOG_SURE
from core.variates cimport fill_log_gammas
from vector.ops cimport vec


cdef enum:
    BATCH = 128
    LEAST_BATCH = 4
    MOST_PIECES = 16

cdef extern from *:
    const double LEAST_MASS "1e-9"  # Under this a stable piece may underflow.
    const double LEAST_INDEX "0.05"  # So may the pieces of a smaller index.


cdef void fill_log_stables(Stream* stream, double alpha, size_t n, double* out) noexcept nogil:
    """Kanter's representation, for n <= BATCH."""
    cdef double angle[BATCH]
    cdef double whole[BATCH]
    cdef double rest[BATCH]
    cdef size_t i
    vec.uniforms(stream.state, n, angle)
    vec.sinpi(angle, n, 1, 1, whole)
    vec.sinpi(angle, n, alpha, 1, out)
    vec.sinpi(angle, n, 1 - alpha, 1, rest)
    vec.exponentials(stream.state, n, angle)
    for i in range(n):
        out[i] /= whole[i]
        rest[i] /= whole[i] * angle[i]
    vec.log(out, n, 1, 1, out)
    vec.log(rest, n, 1, 1, rest)
    vec.add_scaled(rest, n, (1 - alpha) / alpha, out)


cdef public void draw_stable_increments(
    Stream* stream, double alpha, size_t count, double* logs
) noexcept nogil:
    """Replace each log t by the log of a draw with Laplace transform exp(-t x^alpha)."""
    cdef double stables[BATCH]
    cdef size_t n, i
    while count:
        n = min(count, <size_t> BATCH)
        fill_log_stables(stream, alpha, n, stables)
        for i in range(n):
            logs[i] = logs[i] / alpha + stables[i]
        count, logs = count - n, logs + n


cdef void draw_tempered_increments(
    const Bernstein* psi, Stream* stream, size_t n, double* logs
) noexcept nogil:
    """Cut a moderate mass into pieces of about one: each a stable draw, kept with exp(-draw).

    For n <= BATCH. The pieces that still wait for their draw lie on a stack, by their row.
    """
    cdef double sizes[BATCH]
    cdef double totals[BATCH]
    cdef double stables[BATCH]
    cdef double limits[BATCH]
    cdef uint8_t stack[(BATCH + 1) * MOST_PIECES]
    cdef double alpha = psi.terms.alpha, log_tilt = log(psi.terms.scale), value
    cdef size_t i, row, pieces, taken, first, waiting = 0
    cdef bint kept
    vec.exp(logs, n, 1, psi.terms.weight / alpha, sizes)
    for row in range(n):
        # Masses are often whole numbers, where rounding would decide the count but for this factor.
        value = sizes[row] * (3 / M_PI)
        pieces = 1 + <size_t> value if LEAST_MASS < value < MOST_PIECES else 0
        memset(stack + waiting, row, MOST_PIECES)
        sizes[row], totals[row] = sizes[row] / pieces if pieces else 0, 0
        waiting += pieces
    vec.log(sizes, n, 1, 1 / alpha, sizes)
    vec.exp(sizes, n, 1, 1, sizes)
    while waiting:
        taken = min(waiting, <size_t> BATCH)
        first = waiting = waiting - taken
        fill_log_stables(stream, alpha, taken, stables)
        vec.exp(stables, taken, 1, 1, stables)
        vec.exponentials(stream.state, taken, limits)
        for i in range(taken):
            row = stack[first + i]
            value = sizes[row] * stables[i]
            kept = value < limits[i]
            totals[row] += kept * min(value, limits[i])
            stack[waiting] = row
            waiting += 1 - kept
    vec.log(totals, n, 1, 1, totals)
    for row in range(n):
        if sizes[row]:
            logs[row] = totals[row] - log_tilt
        else:
            logs[row] = draw_log_increment(psi, stream, logs[row])


cdef bint all_equal(const double* x, size_t n) noexcept nogil:
    return memcmp(x, x + 1, (n - 1) * sizeof(double)) == 0


cdef void draw_term_increments(
    const Bernstein* psi, Stream* stream, size_t n, double* logs
) noexcept nogil:
    """Of one term with no drift, for n <= BATCH."""
    cdef const Term* term = psi.terms
    cdef double log_mass = logs[0] + log(term.weight)
    cdef bint power = term.kind == POWER
    cdef size_t i
    if power and term.scale == 0:
        vec.affine(logs, n, 1, log(term.weight) - log(term.alpha), logs)
        draw_stable_increments(stream, term.alpha, n, logs)
    elif power and term.alpha >= LEAST_INDEX:
        draw_tempered_increments(psi, stream, n, logs)
    elif power and term.alpha == 0 and fabs(log_mass) < LOG_SURE and all_equal(logs, n):
        fill_log_gammas(stream, exp(log_mass), n, logs)
        vec.affine(logs, n, 1, -log(term.scale), logs)
    else:
        for i in range(n):
            logs[i] = draw_log_increment(psi, stream, logs[i])


cdef public void draw_log_increments(
    const Bernstein* psi, Stream* stream, size_t count, double* logs
) noexcept nogil:
    """Replace each log t by the log of the subordinator's value at t."""
    cdef double times[BATCH]
    cdef double part[BATCH]
    cdef Bernstein alone
    cdef size_t n, j
    if count < LEAST_BATCH or psi.n_terms == 0:
        for j in range(count):
            logs[j] = draw_log_increment(psi, stream, logs[j])
        return
    alone.drift, alone.n_terms = 0, 1
    while count:
        n, alone.terms = min(count, <size_t> BATCH), psi.terms
        memcpy(times, logs, n * sizeof(double))
        draw_term_increments(&alone, stream, n, logs)
        for j in range(1, psi.n_terms):
            alone.terms = psi.terms + j
            memcpy(part, times, n * sizeof(double))
            draw_term_increments(&alone, stream, n, part)
            add_logs(logs, part, 0, n, part)
        if psi.drift:
            add_logs(logs, times, log(psi.drift), n, times)
        count, logs = count - n, logs + n
