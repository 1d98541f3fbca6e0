"""Mixed partial derivatives of nested Archimedean copulas, as partials.pxd describes them.

All coefficients are logarithms. The use of Faà di Bruno's formula follows Hofert and Pham,
"Densities of nested Archimedean copulas".
"""

from libc.math cimport INFINITY, exp, fabs, log, log1p
from libc.stdint cimport SIZE_MAX
from libc.string cimport memcpy

from bernstein.psi cimport POWER
from bernstein.values cimport log_psi, log_psi_elasticity, psi_derivative_cost
from copulas.archimedean.functions cimport inverse_logs
from copulas.archimedean.tree cimport FRESH, GEOMETRIC, SIBUYA, SUBORDINATOR, Node
from core.handle cimport Handle
from core.logs cimport add_logs, log1mexp_at, log_convolve, log_flip, log_sum
from core.numeric cimport fill, log1mexp, log_add, log_gamma, softplus
from core.scale cimport FCOP_LOGITS, logit_at_log
from core.scratch cimport finish, take, take_doubles, take_zeroed
from core.status cimport FCOP_ELIMIT, FCOP_MAX_WORK, FCOP_OK
from generators.derivatives cimport CURSOR_SLACK, Cursor, log_derivatives
from generators.evaluation cimport log_values
from generators.generator cimport AMH, CLAYTON, FRANK, JOE, POWERED
from vector.ops cimport vec


cdef enum:
    MOST_POWERS = 1 << 23  # entries of all tables: 64 MiB

cdef extern from *:
    const double FARTHEST "1e7"  # In falling powers, logs cancel, and past this leave few digits.


cdef inline bint is_falling(const Stage* stage) noexcept nogil:
    return stage.generator.kind in (FRANK, JOE, AMH)


cdef inline void copy_polynomial(const Polynomial* a, Polynomial* out) noexcept nogil:
    out.low, out.high = a.low, a.high
    memcpy(out.logs + a.low, a.logs + a.low, (a.high - a.low + 1) * sizeof(double))


cdef inline void change_unit(Polynomial* a, double log_ratio) noexcept nogil:
    """By the ratio of the old unit to the new one."""
    cdef size_t k
    for k in range(max(a.low, <size_t> 1), a.high + 1):
        a.logs[k] += k * log_ratio


cdef void multiply_plain(Partials* p, Polynomial* a, const Polynomial* b) noexcept nogil:
    cdef Polynomial out = Polynomial(a.low + b.low, a.high + b.high, p.work[0])
    cdef size_t k, first, last
    if a.low == a.high or b.low == b.high:
        if a.low == a.high:
            vec.affine(b.logs + b.low, b.high - b.low + 1, 1, a.logs[a.low], out.logs + out.low)
        else:
            vec.affine(a.logs + a.low, a.high - a.low + 1, 1, b.logs[b.low], out.logs + out.low)
    else:
        for k in range(out.low, out.high + 1):
            first, last = max(k, a.low + b.high) - b.high, min(k - b.low, a.high)
            out.logs[k] = log_convolve(
                a.logs + first, b.logs + k - last, last - first + 1, p.work[1]
            )
    copy_polynomial(&out, a)


cdef void multiply_falling(
    Partials* p, Polynomial* a, const Polynomial* b, bint b_falls
) noexcept nogil:
    """Step j applies D, or D - j. Then the degrees below j have gone, so no factor is negative."""
    cdef double* term = p.work[0]
    cdef double* stay = p.work[1]
    cdef size_t top = a.high, size = a.high + b.high + 1, j, k, less
    fill(term, size, -INFINITY)
    memcpy(term + a.low, a.logs + a.low, (a.high - a.low + 1) * sizeof(double))
    fill(a.logs, size, -INFINITY)
    for j in range(b.high + 1):
        if j >= b.low:
            add_logs(a.logs, term, b.logs[j], top + 1, p.work[2])
        if j == b.high:
            break
        less = j if b_falls else 0
        for k in range(top + 1):
            stay[k] = term[k] + p.log_counts[max(k, less) - less]
        for k in range(top + 1, 0, -1):
            term[k] = term[k - 1]
        term[0] = -INFINITY
        add_logs(term, stay, 0, top + 1, p.work[2])
        top += 1
    a.low, a.high = min(top, <size_t> 1), top


cdef void multiply(
    Partials* p, const Stage* stage, Polynomial* a, const Polynomial* b, bint b_falls
) noexcept nogil:
    if b.high == 0:
        return
    if is_falling(stage) and not (b_falls and a.high == 0):
        multiply_falling(p, a, b, b_falls)
    else:
        multiply_plain(p, a, b)


cdef void tabulate_power(const Partials* p, Stage* stage) noexcept nogil:
    """For the link whose j-th derivative is (1 - alpha) ... (j - 1 - alpha)."""
    cdef size_t size = stage.weight, j, k
    cdef double* row
    for k in range(1, size + 1):
        row = stage.powers + (k - 1) * size
        row[k - 1] = 0
        for j in range(k, size):
            row[j] = row[j - 1] + log(j - k * stage.alpha)
            if k > 1:
                row[j] = log_add(row[j], p.log_counts[k] + (row - size)[j - 1])
            row[j] -= p.log_counts[j + 1]


cdef void tabulate_psi(Partials* p, Stage* stage, size_t order, double log_s) noexcept nogil:
    cdef double* first = stage.powers
    cdef double* row = first
    cdef size_t j, k
    for j in range(order):
        first[j] = log_psi_elasticity(stage.psi, j + 1, log_s) - p.log_factorials[j + 1]
    for k in range(1, order):
        for j in range(k, order):
            row[stage.weight + j] = log_convolve(first, row + k - 1, j - k + 1, p.work[0])
        row += stage.weight


cdef inline double log_shifted(const Generator* g, double log_s) noexcept nogil:
    """log(-log z), where z is the multiple of exp(-s) at whose value one g is singular."""
    if g.kind == JOE:
        return log_s
    return log_add(log_s, log_flip(log(g.theta)) if g.kind == FRANK else log(-log(g.theta)))


cdef void follow_link(
    Partials* p, Stage* stage, const Polynomial* own, double log_s, double log_in_units
) noexcept nogil:
    """A power link's j-th derivative is that of its table, times size × ratio^j × tilt^(j - 1)."""
    cdef double log_ratio = -log_in_units, log_size = 0, log_tilt = 0, log_x, log_rest
    cdef double* scaled = p.work[1]
    cdef size_t j, k, first
    if stage.link == SIBUYA:
        log_x = log_shifted(stage.generator, log_s)
        log_rest = log1mexp_at(log_x)
        log_ratio = -exp(log_x) - log_rest
        log_size = log(stage.alpha) + stage.alpha * log_rest - log1mexp_at(
            log(stage.alpha) + log_flip(log_x)
        )
    elif stage.link == GEOMETRIC:
        log_size = exp(log_s) + log1p(1 / stage.odds)
        log_ratio = -log_size - log1mexp(log_size)
    elif stage.psi == NULL:
        log_size = log(stage.alpha)
    elif stage.is_power:
        log_size = log_psi_elasticity(stage.psi, 1, log_s)
        log_tilt = -softplus(log(stage.psi.terms.scale) - log_s)
    else:
        tabulate_psi(p, stage, own.high, log_s)
    for j in range(own.low, own.high + 1):
        scaled[j] = own.logs[j] + p.log_factorials[j] + j * log_ratio
    for k in range(1, own.high + 1):
        first = max(k, own.low)
        for j in range(first, own.high + 1):
            p.work[0][j - first] = (
                scaled[j] + stage.powers[(k - 1) * stage.weight + j - 1] + (j - k) * log_tilt
            )
        stage.passed.logs[k] = k * log_size - p.log_factorials[k] + (
            p.work[0][0] if first == own.high else log_sum(p.work[0], own.high - first + 1)
        )
    stage.passed.low = 1


cdef double apply_to_root(
    Partials* p, const Generator* g, const Polynomial* own, double log_s, double log_in_units
) noexcept nogil:
    cdef Cursor cursor = Cursor(True, 0, p.work[1], p.work[2], p.work[3], 0, False)
    cdef double* terms = p.work[0]
    cdef double log_x, log_rest, log_odds, log_term
    cdef size_t k
    cdef bint falls = g.kind in (FRANK, JOE, AMH)
    if own.high and falls:
        log_x = log_shifted(g, log_s)
        log_rest = log1mexp_at(log_x)
        log_odds = -exp(log_x) - log_rest
        log_term = -log(g.theta) + (
            log_rest / g.theta if g.kind == JOE else 0 if g.kind == FRANK
            else log1p(-g.theta) - log_rest
        )
        for k in range(1, own.high + 1):
            terms[k] = log_term = log_term + log_odds
            log_term += log(k - 1 / g.theta) if g.kind == JOE else p.log_counts[k + (g.kind == AMH)]
    elif own.high and g.kind == CLAYTON:
        p.status = log_derivatives(g, &cursor, own.low, &log_s, 1, terms + own.low) or p.status
        log_rest = -softplus(-log(g.theta) - log_s)
        for k in range(own.low, own.high):
            terms[k + 1] = terms[k] + log(k + 1 / g.theta) + log_rest
    else:
        for k in range(own.low, own.high + 1):
            p.status = log_derivatives(g, &cursor, k, &log_s, 1, terms + k) or p.status
    if not falls:
        for k in range(own.low, own.high + 1):
            terms[k] -= k * log_in_units
    vec.add_scaled(own.logs + own.low, own.high - own.low + 1, 1, terms + own.low)
    return log_sum(terms + own.low, own.high - own.low + 1)


cdef void pass_on(
    Partials* p, Stage* stage, const Polynomial* own, double log_unit, double log_in_units
) noexcept nogil:
    cdef double log_s = log_unit + log_in_units, logit = log_s
    if own.high and not fabs(log_s) < (FARTHEST if is_falling(stage) else INFINITY):
        p.status = FCOP_ELIMIT
    stage.passed.low, stage.passed.high, stage.passed.logs[0] = 0, own.high, 0
    if log_s == -INFINITY or p.status:
        stage.passed.high, stage.log_passed = 0, 0 if stage.link == FRESH else -INFINITY
        return
    if stage.link == FRESH:
        stage.log_passed = apply_to_root(p, stage.generator, own, log_s, log_in_units)
        return
    if own.high:
        follow_link(p, stage, own, log_s, log_in_units)
    if stage.link == SUBORDINATOR:
        stage.log_passed = log_psi(stage.psi, log_s) if stage.psi else stage.alpha * log_s
        return
    p.status = log_values(stage.generator, &logit, 1)
    logit = logit_at_log(logit)
    p.status = p.status or inverse_logs(
        p.stages[stage.parent].generator, FCOP_LOGITS, &logit, 1, &stage.log_passed
    )


cdef inline double unit_for(const Stage* stage, double log_largest) noexcept nogil:
    return 0 if is_falling(stage) or log_largest == -INFINITY else log_largest


cdef void multiply_by_child(
    Partials* p, const Stage* stage, Polynomial* a, double log_unit, const Stage* child
) noexcept nogil:
    cdef Polynomial passed = Polynomial(0, 0, p.work[5])
    copy_polynomial(&child.passed, &passed)
    if child.link == SUBORDINATOR:
        change_unit(&passed, child.log_passed - log_unit)
    multiply(p, stage, a, &passed, child.link != SUBORDINATOR)


cdef void gather_children(Partials* p, Stage* stage, size_t skipped) noexcept nogil:
    cdef Polynomial own = Polynomial(stage.count, stage.count, p.work[3])
    cdef size_t index = stage.first_child
    cdef double largest = stage.log_top
    while index != SIZE_MAX:
        if index != skipped:
            settle(p, p.stages + index)
            largest = max(largest, p.stages[index].log_passed)
        index = p.stages[index].next_sibling
    stage.log_unit, index = unit_for(stage, largest), stage.first_child
    stage.log_rest = stage.log_own + (stage.log_top - stage.log_unit)
    stage.rest.low, stage.rest.high, stage.rest.logs[0] = 0, 0, 0
    while index != SIZE_MAX:
        if index != skipped:
            multiply_by_child(p, stage, &stage.rest, stage.log_unit, p.stages + index)
            stage.log_rest = log_add(stage.log_rest, p.stages[index].log_passed - stage.log_unit)
        index = p.stages[index].next_sibling
    own.logs[stage.count] = stage.log_product
    change_unit(&own, stage.log_top - stage.log_unit)
    multiply(p, stage, &stage.rest, &own, False)


cdef void settle(Partials* p, Stage* stage) noexcept nogil:
    if stage.stale:
        gather_children(p, stage, SIZE_MAX)
        pass_on(p, stage, &stage.rest, stage.log_unit, stage.log_rest)
        stage.stale = False


cdef public void clear_partials(Partials* p) noexcept nogil:
    cdef Stage* stage
    cdef size_t j
    for j in range(p.n_stages):
        stage = p.stages + j
        stage.count, stage.log_product, stage.stale = 0, 0, True
        stage.log_top = stage.log_own = -INFINITY


cdef public void differentiate(Partials* p, size_t component, double log_x) noexcept nogil:
    """Gives the component its argument; until then it is left out."""
    cdef size_t index = p.stage_of[component]
    cdef Stage* stage = p.stages + index
    if stage.count and log_x > stage.log_top:
        stage.log_own += stage.log_top - log_x
        stage.log_product += stage.count * (stage.log_top - log_x)
    stage.count, stage.log_top = stage.count + 1, max(stage.log_top, log_x)
    stage.log_own = log_add(stage.log_own, log_x - stage.log_top)
    stage.log_product += log_x - stage.log_top
    while index != SIZE_MAX:
        p.stages[index].stale, index = True, p.stages[index].parent


cdef public double log_partial(Partials* p) noexcept nogil:
    cdef double total = 0
    cdef size_t j
    for j in range(p.n_stages):
        if p.stages[j].link == FRESH:
            settle(p, p.stages + j)
            total += p.stages[j].log_passed
    return total


cdef public void prepare_component(Partials* p, size_t component) noexcept nogil:
    """Multiplies out all that `log_partial_with` leaves unchanged."""
    cdef size_t index = p.stage_of[component], below = SIZE_MAX
    while index != SIZE_MAX:
        gather_children(p, p.stages + index, below)
        p.stages[index].stale, below, index = True, index, p.stages[index].parent


cdef public double log_partial_with(Partials* p, size_t component, double log_x) noexcept nogil:
    """Up to a constant, if the prepared component has that argument and is not differentiated."""
    cdef Stage* stage = p.stages + p.stage_of[component]
    cdef Polynomial both = Polynomial(0, 0, p.work[4])
    cdef const Stage* child = NULL
    cdef double log_unit, log_rest
    while True:
        log_rest = stage.log_unit + stage.log_rest
        log_unit = unit_for(stage, max(log_rest, log_x))
        copy_polynomial(&stage.rest, &both)
        change_unit(&both, stage.log_unit - log_unit)
        if child:
            multiply_by_child(p, stage, &both, log_unit, child)
        log_rest = stage.log_rest + (stage.log_unit - log_unit)
        pass_on(p, stage, &both, log_unit, log_add(log_rest, log_x - log_unit))
        if stage.parent == SIZE_MAX:
            return stage.log_passed
        child, log_x, stage = stage, stage.log_passed, p.stages + stage.parent


cdef size_t add_stage(
    Partials* p, const Generator* g, Link link, const Bernstein* psi, double alpha, size_t parent,
    size_t weight,
) noexcept nogil:
    """A root comes after its bases, and is linked to them."""
    if link == FRESH and g.base:
        parent = add_stage(p, g.base, FRESH, NULL, 0, SIZE_MAX, weight)
        link, psi, alpha = (
            SUBORDINATOR, <const Bernstein*> NULL if g.kind == POWERED else g.psi, g.theta
        )
    cdef Stage* stage = p.stages + p.n_stages
    stage.generator, stage.link, stage.psi, stage.alpha, stage.weight = g, link, psi, alpha, weight
    stage.parent = stage.first_child = stage.next_sibling = SIZE_MAX
    if link != FRESH:
        stage.parent, stage.next_sibling = parent, p.stages[parent].first_child
        p.stages[parent].first_child = p.n_stages
        stage.is_power = psi == NULL or (
            psi.n_terms == 1 and psi.drift == 0 and psi.terms.kind == POWER
        )
        stage.odds = alpha
        stage.alpha = (
            -1 if link == GEOMETRIC else psi.terms.alpha if psi and stage.is_power else alpha
        )
    p.n_stages += 1
    return p.n_stages - 1


cdef bint too_large(const Partials* p) noexcept nogil:
    cdef double entries = 0, work = 0, size
    cdef const Stage* stage
    cdef size_t j
    for j in range(p.n_stages):
        stage, size = p.stages + j, p.stages[j].weight
        work += size * size
        if stage.link != FRESH:
            entries += size * size
        if stage.link != FRESH and not stage.is_power:
            work += size * (size * size / 6 + psi_derivative_cost(stage.psi, stage.weight))
    return entries > MOST_POWERS or work > FCOP_MAX_WORK


cdef public int open_partials(
    Scratch* scratch, const Tree* tree, size_t dim, Partials* p
) noexcept nogil:
    cdef size_t capacity = 0, j, k
    cdef const Node* node
    cdef Stage* stage
    for j in range(tree.n_nodes):
        capacity += 1 + (<const Handle*> tree.nodes[j].generator).depth
    cdef size_t* placed = <size_t*> take(scratch, tree.n_nodes, sizeof(size_t))
    p.stages = <Stage*> take_zeroed(scratch, capacity, sizeof(Stage))
    p.stage_of = <size_t*> take(scratch, dim, sizeof(size_t))
    p.log_counts, p.log_factorials = take_doubles(scratch, dim + 2), take_doubles(scratch, dim + 2)
    for j in range(6):
        p.work[j] = take_doubles(scratch, dim + CURSOR_SLACK)
    if scratch.status:
        return scratch.status
    p.n_stages, p.status, p.log_counts[0], p.log_factorials[0] = 0, FCOP_OK, -INFINITY, 0
    for k in range(1, dim + 2):
        p.log_counts[k], p.log_factorials[k] = log(k), log_gamma(k + 1)
    for j in range(tree.n_nodes):
        node = tree.nodes + j
        placed[j] = add_stage(
            p, node.generator, node.link, node.psi, node.alpha,
            placed[node.parent] if j else SIZE_MAX, node.weight,
        )
        for k in range(node.first, node.first + node.count):
            p.stage_of[tree.members[k]] = placed[j]
    if too_large(p):
        return finish(scratch, FCOP_ELIMIT)
    for j in range(p.n_stages):
        stage = p.stages + j
        stage.rest.logs = take_doubles(scratch, stage.weight + 2)
        stage.passed.logs = take_doubles(scratch, stage.weight + 2)
        if stage.link != FRESH:
            stage.powers = take_doubles(scratch, stage.weight * stage.weight + 1)
        if scratch.status:
            return scratch.status
        if stage.is_power:
            tabulate_power(p, stage)
    return FCOP_OK
