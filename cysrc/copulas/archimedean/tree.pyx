"""Frailties of the inner nodes of nested Archimedean copulas.

A sum of M Sibuya or Pareto variables costs O(M), and M has no finite mean. Such a frailty is left
unknown: a leaf is the first point of a Poisson process at that rate, and only the summands that
supply a leaf's point are ever drawn, size-biased. That is exact, and costs O(depth) a leaf.
"""

from libc.math cimport INFINITY, NAN, copysign, exp, expm1, fabs, isfinite, log, log1p, rint
from libc.string cimport memcpy

from bernstein.batches cimport draw_log_increments
from bernstein.increments cimport draw_log_increment, slow_jump_rate
from bernstein.jumps cimport LAST_EXPOSURE, draw_summand
from bernstein.psi cimport FIXED, PARETO, POWER, TABLE, Term, jumps_of, table_of
from bernstein.table cimport draw_table_jump
from bernstein.values cimport log_psi, log_psi_inverse, log_term, log_term_elasticity
from core.logs cimport log1mexp_at, log_flip, log_sub
from core.numeric cimport expm1_over, log1p_over, log_add, softplus
from core.status cimport FCOP_OK
from core.stream cimport draw_exponential, draw_uniform
from core.thresholds cimport LARGE_LOG, LEAST_MODERATE, UNSEEN
from core.variates cimport draw_binomial, draw_gamma, draw_log_gamma, draw_log_poisson, draw_poisson
from generators.generator cimport FRANK
from generators.mixing cimport draw_log_frailties, draw_log_late_sibuya, draw_log_sibuya


cdef enum:
    WORTH_COUNTING = 2  # summands of one value, for which a binomial draw pays
    LATE_SUMMAND = 4  # what one costs that is known to be large
    SUMMANDS_PER_LEAF = 8  # what a lazy leaf costs
    PLAIN_TILT = 400  # |log tilt| up to which its product with a jump of 1e±100 is a double
    LOG_COUNTABLE = 36  # Up to exp(this), doubles tell whole numbers apart.


cdef double draw_log_sibuya_sum(const Node* node, Stream* stream, double count) noexcept nogil:
    """Without a tilt, the many small summands are counted value by value."""
    cdef double total = 0, log_total = -INFINITY, least = 1, log_size, ended
    while node.log_tilt == -INFINITY and count * node.alpha > WORTH_COUNTING * least:
        ended = draw_binomial(stream, count, node.alpha / least)
        total, count, least = total + ended * least, count - ended, least + 1
    while count > 0:
        if least > 1:
            log_size = draw_log_late_sibuya(stream, node.alpha, least)
        else:
            log_size = draw_log_sibuya(stream, node.alpha)
        if node.log_tilt > -INFINITY and exp(log_size + node.log_tilt) > draw_exponential(stream):
            continue
        if log_size < LARGE_LOG:
            total += exp(log_size) if log_size else 1
        else:
            log_total = log_add(log_total, log_size)
        count -= 1
    return log_add(log_total, log(total))


cdef public double count_summands(const Node* node, double log_time) noexcept nogil:
    """How many are added one by one on average, when the parent's frailty is known."""
    if node.link == SIBUYA and node.log_tilt == -INFINITY:  # what the counting leaves, and costs
        return min(exp(log_time), LATE_SUMMAND * exp(log_time / (1 + node.alpha)))
    if node.link == SIBUYA:
        return exp(log_time)
    cdef double rate = slow_jump_rate(node.psi) if node.link == SUBORDINATOR else 0
    return rate * exp(log_time) if rate else 0


cdef public int draw_batched_frailties(
    const Tree* tree, Stream* stream, size_t rows, double* out
) noexcept nogil:
    """Fills out[node][row] for the nodes that are never lazy."""
    cdef const Node* node
    cdef size_t j
    cdef int status
    for j in range(tree.n_nodes):
        node = tree.nodes + j
        if node.link == FRESH:
            status = draw_log_frailties(node.generator, stream, rows, out + j * rows)
            if status:
                return status
        elif node.batched:
            memcpy(out + j * rows, out + node.parent * rows, rows * sizeof(double))
            draw_log_increments(node.psi, stream, rows, out + j * rows)
    return FCOP_OK


cdef public void draw_node_frailty(
    const Tree* tree, size_t index, Stream* stream, KnownFrailty* known
) noexcept nogil:
    """For a node that is not FRESH. The frailty is drawn whole where that is cheap."""
    cdef const Node* node = tree.nodes + index
    cdef const KnownFrailty* parent = known + node.parent
    cdef double log_time = parent.log_known, log_known = NAN, count
    if parent.lazy:
        pass
    elif node.link == SUBORDINATOR:
        if count_summands(node, log_time) <= SUMMANDS_PER_LEAF * max(node.weight, <size_t> 1):
            log_known = draw_log_increment(node.psi, stream, log_time)
    elif node.link == GEOMETRIC:
        count = rint(exp(log_time))
        log_known = log(count + draw_poisson(stream, node.alpha * draw_gamma(stream, count)))
    else:
        count = SUMMANDS_PER_LEAF * node.weight
        if node.generator.kind == FRANK:
            count *= -expm1(-tree.nodes[node.parent].generator.theta)
        if count_summands(node, log_time) < count:
            log_known = draw_log_sibuya_sum(node, stream, rint(exp(log_time)))
    known[index] = KnownFrailty(False, log_known, 0, 0)
    if log_known != log_known:
        known[index] = KnownFrailty(True, -INFINITY, node.log_tilt, 0)


cdef inline double exponent(const Node* node, double log_x, bint inverse) noexcept nogil:
    """The log of the link's Bernstein function, or of its inverse."""
    if fabs(log_x) == INFINITY:
        return log_x
    if node.link == SIBUYA:
        return log_flip(log_flip(log_x) + (-1 if inverse else 1) * log(node.alpha))
    return log_psi_inverse(node.psi, log_x) if inverse else log_psi(node.psi, log_x)


cdef double draw_log_far_pareto(const Term* term, Stream* stream, double log_tilt) noexcept nogil:
    """From u^-alpha exp(-tilt u), for a tilt far below one over the scale, by rejection."""
    cdef double rest = 1 - term.alpha, span = max(-log_tilt - log(term.scale), 0.0), t
    # The envelope is the plain power up to u = 1 / tilt, and the plain exponential after that.
    cdef double log_odds = log(expm1_over(-fabs(rest), span)) + 1 - min(rest, 0.0) * span
    while True:
        if log(draw_uniform(stream)) > -softplus(-log_odds):
            t = log1p(draw_exponential(stream))
            if term.alpha * t < draw_exponential(stream):
                return t - log_tilt
            continue
        t = log1p_over(-fabs(rest), draw_uniform(stream) * expm1_over(-fabs(rest), span))
        t = -t - log_tilt if rest > 0 else log(term.scale) + t
        if exp(t + log_tilt) < draw_exponential(stream):
            return t


cdef double draw_log_far_summand(
    const Bernstein* psi, Stream* stream, double log_tilt
) noexcept nogil:
    """For a tilt outside the doubles. A term is chosen by its elasticity, as in a race."""
    cdef const Term* term = NULL
    cdef double level = log_psi(psi, log_tilt), first = INFINITY, time
    cdef size_t i
    if psi.drift:
        first = log(draw_exponential(stream)) - (log(psi.drift) + log_tilt - level)
    for i in range(psi.n_terms):
        time = log(draw_exponential(stream)) - (log_term(psi.terms + i, log_tilt) - level)
        time -= log_term_elasticity(psi.terms + i, 1, log_tilt)
        if time < first:
            term, first = psi.terms + i, time
    if term == NULL:
        return -INFINITY
    if term.kind == POWER:
        return draw_log_gamma(stream, 1 - term.alpha) - log_add(log(term.scale), log_tilt)
    if term.kind == PARETO:
        return draw_log_far_pareto(term, stream, log_tilt)
    if term.kind == FIXED:
        return log(term.scale)
    if term.kind == TABLE:
        return log(draw_table_jump(table_of(term), stream, LEAST_MODERATE))
    # Far out a jump is in proportion to 1 / tilt, unless it is too small to feel the tilt.
    cdef Bernstein alone = jumps_of(psi)
    alone.n_terms, alone.terms = 1, <Term*> term
    level = copysign(LAST_EXPOSURE, log_tilt)
    time = log(draw_summand(&alone, stream, exp(level)))
    return time if log_tilt < 0 and time + level < -UNSEEN else time + level - log_tilt


cdef double draw_log_summand(const Node* node, Stream* stream, double log_tilt) noexcept nogil:
    """A summand u, drawn in proportion to u exp(-tilt u)."""
    cdef double tilt = exp(log_tilt), size
    if node.link == SIBUYA:  # One plus a negative binomial variable.
        size = draw_log_gamma(stream, 1 - node.alpha) - tilt - log1mexp_at(log_tilt)
        return softplus(draw_log_poisson(stream, size))
    if not fabs(log_tilt) < PLAIN_TILT:
        return draw_log_far_summand(node.psi, stream, log_tilt) if isfinite(log_tilt) else NAN
    return log(draw_summand(node.psi, stream, tilt))


cdef bint race(
    const Tree* tree, size_t index, Stream* stream, KnownFrailty* known, double touched,
    double* log_x,
) noexcept nogil:
    """Lower log_x to the first point at the node's rate less `touched`; whether one came before."""
    cdef const Node* node = tree.nodes + index
    cdef KnownFrailty* this = known + index
    cdef double log_rate = this.log_known, level, rise
    if touched and log_rate < LOG_COUNTABLE:
        log_rate = log(max(rint(exp(log_rate)) - touched, 0.0))
    cdef double first = log(draw_exponential(stream)) - log_rate
    cdef bint hit = first < log_x[0]
    log_x[0] = first if hit else log_x[0]
    if not this.lazy:
        return hit
    level = exponent(node, this.log_tilt, False)
    rise = log_sub(exponent(node, log_add(this.log_tilt, log_x[0]), False), level)
    if not race(tree, node.parent, stream, known, this.touched, &rise):
        this.log_tilt = log_add(this.log_tilt, log_x[0])
        return hit
    level = max(exponent(node, log_add(level, rise), True), this.log_tilt)
    log_x[0], this.log_tilt = log_sub(level, this.log_tilt), level
    this.log_known = log_add(this.log_known, draw_log_summand(node, stream, level))
    this.touched += node.link == SIBUYA
    return True


cdef public double draw_lazy_leaf(
    const Tree* tree, size_t index, Stream* stream, KnownFrailty* known
) noexcept nogil:
    """log(E / M) for a node whose frailty M is lazy."""
    cdef double log_x = INFINITY
    race(tree, index, stream, known, 0, &log_x)
    return log_x
