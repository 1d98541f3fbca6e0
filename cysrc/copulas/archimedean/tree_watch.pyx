"""Defaults under Archimedean copulas, nested or not: the names of each node are one band.

A name defaults if its exponential E is under M φ⁻¹(1 - p). Reflected, it must be over M φ⁻¹(p).
Both are compared as logarithms.
"""

from libc.math cimport INFINITY, ceil, exp, fabs, floor, isnan, log

from bernstein.increments cimport has_quick_increments, slow_jump_rate
from copulas.archimedean.tree cimport (
    FRESH, SUBORDINATOR, KnownFrailty, Node, Tree, count_summands, draw_batched_frailties,
    draw_lazy_leaf, draw_node_frailty,
)
from copulas.copula cimport rows_per_block
from core.handle cimport fail, failed, own
from core.scale cimport FCOP_LOGITS, logit_at_log
from core.scratch cimport Scratch, finish, new_scratch, take, take_doubles
from core.status cimport FCOP_ELIMIT, FCOP_OK
from core.stream cimport Stream
from core.thresholds cimport HUGE_LOG
from defaults.bands cimport (
    Bands, Shifts, log_exponential, own_bands, scan_band, sort_band, tilt_bands,
)
from defaults.tilt cimport Steering, steer_among
from defaults.watch cimport (
    Deaths, highest_level, new_watch, next_in_stock, own_levels, reserve, reserve_stock,
)
from generators.evaluation cimport invert
from generators.steering cimport (
    DIALS_PER_DRAW, MOST_CANDIDATES, count_dials, steer_log_frailty, steer_log_increment,
)


cdef enum:
    LEAST_CANDIDATES = 8
    SUMMANDS_PER_CANDIDATE = 2  # on average; a frailty that is a longer sum gets fewer candidates
    MOST_SUMMANDS = 4096  # at time one; a frailty with more is as good as always lazy

cdef struct TreeWatch:
    Watch watch
    const Tree* tree
    Bands bands
    size_t* starts  # of each node's band
    size_t* dials
    size_t known, stock, batch, n_candidates
    double sign  # of log M in the shift
    double scale_power  # Where a scale is allowed, φ⁻¹(exp(-h)) is this power of h.


cdef int steer_node(
    const TreeWatch* plan, size_t index, Stream* stream, Steering* steering, KnownFrailty* known
) noexcept nogil:
    cdef const Node* node = plan.tree.nodes + index
    cdef size_t dial = plan.dials[index], count = plan.n_candidates, i
    cdef double candidates[MOST_CANDIDATES]
    known[index] = KnownFrailty(False, 0, 0, 0)
    if node.link == FRESH:
        return steer_log_frailty(
            node.generator, steering, dial, stream, count, &known[index].log_known
        )
    cdef double log_time = known[node.parent].log_known
    if node.link == SUBORDINATOR and has_quick_increments(node.psi) and not known[node.parent].lazy:
        known[index].log_known = steer_log_increment(
            node.psi, steering, dial, stream, log_time, count
        )
        return FCOP_OK
    cdef double share = min(SUMMANDS_PER_CANDIDATE / count_summands(node, log_time), 1.0)
    count = <size_t> ceil(max(share * count, 1.0))
    for i in range(count):
        draw_node_frailty(plan.tree, index, stream, known)
        if known[index].lazy:  # That depends on the parent alone.
            return FCOP_OK
        candidates[i] = known[index].log_known
    known[index].log_known = steer_among(steering, dial, stream, candidates, count)
    return FCOP_OK


cdef void scan_lazily(
    const TreeWatch* plan, size_t index, Stream* stream, KnownFrailty* known, Deaths* deaths
) noexcept nogil:
    """A leaf's E / M can skip names as an exponential does, unless it is late deaths that count."""
    cdef const double* limits = plan.bands.limits
    cdef size_t k = plan.starts[index], end = plan.starts[index + 1]
    cdef double value, skip
    while k < end:
        value = plan.sign * draw_lazy_leaf(plan.tree, index, stream, known)
        if plan.sign > 0 and value >= limits[k]:
            skip = exp(value - limits[k])
            if not skip < end - k:
                return
            value, k = limits[k] + log(skip - floor(skip)), k + <size_t> skip
        deaths.names[deaths.count], deaths.values[deaths.count] = plan.bands.names[k], value
        deaths.count += value < limits[k]
        k += 1


cdef int draw(const Watch* watch, Stream* stream, Deaths* deaths) noexcept nogil:
    cdef const TreeWatch* plan = <TreeWatch*> watch
    cdef const Tree* tree = plan.tree
    cdef KnownFrailty* known = <KnownFrailty*> (deaths.room + plan.known)
    cdef double* stock = deaths.room + plan.stock
    cdef size_t row = next_in_stock(deaths, plan.stock, plan.batch), j
    cdef double log_scale = plan.scale_power * log(deaths.scale) if plan.scale_power else 0
    cdef Shifts shifts = Shifts(1, 0, NULL, NULL, NULL)
    cdef int status = FCOP_OK
    if row == 0 and deaths.steering.tilt == NULL:
        status = draw_batched_frailties(tree, stream, plan.batch, stock)
    for j in range(tree.n_nodes):
        if status:
            return status
        if deaths.steering.tilt:
            status = steer_node(plan, j, stream, &deaths.steering, known)
        elif tree.nodes[j].batched:
            known[j] = KnownFrailty(False, stock[j * plan.batch + row], 0, 0)
        else:
            draw_node_frailty(tree, j, stream, known)
        if known[j].lazy:
            scan_lazily(plan, j, stream, known, deaths)
        elif plan.starts[j] < plan.starts[j + 1]:
            shifts.most = plan.sign * known[j].log_known + log_scale
            scan_band(&plan.bands, plan.starts[j], plan.starts[j + 1], &shifts, stream, deaths)
        if isnan(known[j].log_known):
            return FCOP_ELIMIT
    return status


cdef public bint find_levels(
    const Generator* g, const Request* request, size_t count, const size_t* members, double* out
) noexcept nogil:
    """log φ⁻¹ of the survival probabilities; reflected, minus that of the others.

    Returns whether they are all within reach. Null `members` are the first names.
    """
    cdef size_t n_columns = request.n_columns, n = 0, i, first, place
    cdef double sign = -1 if request.reflected else 1
    cdef Scratch scratch = new_scratch()
    cdef size_t* places = <size_t*> take(&scratch, count * n_columns, sizeof(size_t))
    cdef double* logits = take_doubles(&scratch, count * n_columns)
    cdef double* logs = take_doubles(&scratch, count * n_columns)
    if scratch.status:
        fail(request.owner, scratch.status)
        return False
    for i in range(count):
        first = (members[i] if members else i) * n_columns
        for place in range(first, first + n_columns):
            out[place] = -INFINITY
            if request.hazards[place]:
                places[n], logits[n] = place, sign * logit_at_log(-request.hazards[place])
                n += 1
    cdef int status = invert(g, FCOP_LOGITS, logits, n, logs, NULL) if n else FCOP_OK
    cdef bint within = True
    for i in range(n):
        out[places[i]] = sign * logs[i]
        within &= fabs(logs[i]) < HUGE_LOG
    fail(request.owner, finish(&scratch, status))
    return within and not status


cdef bint add_node(TreeWatch* plan, size_t index, Request* request, double* levels) noexcept nogil:
    cdef const Node* node = plan.tree.nodes + index
    cdef const size_t* members = plan.tree.members + node.first
    cdef size_t first = plan.starts[index], end = first, i
    if not find_levels(node.generator, request, node.count, members, levels):
        return False
    for i in range(node.count):
        plan.bands.names[end] = members[i]
        plan.bands.limits[end] = highest_level(request, levels, members[i])
        end += plan.bands.limits[end] > -INFINITY
    plan.starts[index + 1] = end
    plan.dials[index] = reserve(
        &request.n_dials, count_dials(node.generator) if node.link == FRESH else DIALS_PER_DRAW
    )
    request.unsteered |= node.link == SUBORDINATOR and slow_jump_rate(node.psi) > MOST_SUMMANDS
    sort_band(request, &plan.bands, first, end)
    return True


cdef public const Watch* watch_tree(const Copula* c, Request* request) noexcept nogil:
    cdef const Tree* tree = <Tree*> c.model
    cdef double* levels = own_levels(request)
    cdef TreeWatch* plan = <TreeWatch*> new_watch(request, sizeof(TreeWatch), levels, draw)
    cdef size_t* starts = <size_t*> own(request.owner, 2 * tree.n_nodes + 1, sizeof(size_t))
    cdef size_t j
    if not failed(request.owner):
        own_bands(request, log_exponential(request.reflected), &plan.bands)
    if failed(request.owner):
        return NULL
    plan.tree, plan.starts, plan.dials = tree, starts, starts + tree.n_nodes + 1
    for j in range(tree.n_nodes):
        if not add_node(plan, j, request, levels):
            return NULL
    tilt_bands(request, &plan.bands, starts[tree.n_nodes], NULL)
    plan.sign = -1 if request.reflected else 1
    if request.scaled:  # Only Gumbel's copula and independence are min-stable.
        plan.scale_power = 1 / tree.nodes.generator.theta if tree.nodes.generator.base else 1
    plan.batch = 1 if request.tilt else min(request.rows, rows_per_block(tree.n_nodes))
    plan.stock = reserve_stock(request, plan.batch * tree.n_nodes)
    plan.known = reserve(&request.room, tree.n_nodes * sizeof(KnownFrailty) // sizeof(double))
    plan.n_candidates = max(MOST_CANDIDATES // tree.n_nodes, <size_t> LEAST_CANDIDATES)
    return &plan.watch
