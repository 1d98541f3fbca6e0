"""Defaults under Archimedean copulas, nested or not: the names of each node are one group.

Given the node's frailty M, a name defaults if its exponential E is under M φ⁻¹(1 - p). Reflected,
it must be over M φ⁻¹(p). Both are compared as logarithms. The construction is that of Marshall and
Olkin, "Families of multivariate distributions".
"""

from libc.math cimport INFINITY, ceil, exp, fabs, floor, isnan, log
from libc.stdint cimport uint32_t

from bernstein.increments cimport has_quick_increments, slow_jump_rate
from copulas.archimedean.tree cimport (
    FRESH, SUBORDINATOR, KnownFrailty, Node, Tree, count_summands, draw_batched_frailties,
    draw_lazy_leaf, draw_node_frailty,
)
from copulas.copula cimport rows_per_block
from core.handle cimport fail, failed, own
from core.numeric cimport log1mexp
from core.scale cimport FCOP_LOGITS, logit_at_log
from core.scratch cimport Scratch, finish, new_scratch, take, take_doubles
from core.status cimport FCOP_ELIMIT, FCOP_OK
from core.stream cimport Stream
from core.thresholds cimport HUGE_LOG
from defaults.factors.groups cimport (
    NameGroups, Shifts, common_shift, log_exponential, middle_of, own_groups, sample_group,
    sort_group,
)
from defaults.importance.frailties cimport (
    MOST_CANDIDATES, VARIABLES_PER_DRAW, count_variables, tilted_log_frailty, tilted_log_increment,
)
from defaults.importance.tilt cimport Tilting, tilted_by_rank
from defaults.sampler cimport (
    PathState, highest_level, new_sampler, next_in_batch, own_levels, reserve, reserve_batch,
)
from generators.evaluation cimport invert, log_values
from vector.ops cimport vec


cdef enum:
    LEAST_CANDIDATES = 8
    SUMMANDS_PER_CANDIDATE = 2  # on average; a frailty that is a longer sum gets fewer candidates
    MOST_SUMMANDS = 4096  # at time one; a frailty with more is as good as always lazy

cdef struct TreeSampler:
    DefaultSampler sampler
    const Tree* tree
    NameGroups groups
    size_t* starts  # of each node's group
    size_t* variables
    uint32_t* nodes  # by name
    size_t known, buffer, batch, n_candidates
    double sign  # of log M in the shift
    double scale_power  # Where a scale is allowed, φ⁻¹(exp(-h)) is this power of h.


cdef int draw_tilted_node(
    const TreeSampler* plan, size_t index, Stream* stream, Tilting* tilting, KnownFrailty* known
) noexcept nogil:
    cdef const Node* node = plan.tree.nodes + index
    cdef size_t variable = plan.variables[index], count = plan.n_candidates, i
    cdef double candidates[MOST_CANDIDATES]
    known[index] = KnownFrailty(False, 0, 0, 0)
    if node.link == FRESH:
        return tilted_log_frailty(
            node.generator, tilting, variable, stream, count, &known[index].log_known
        )
    cdef double log_time = known[node.parent].log_known
    if node.link == SUBORDINATOR and has_quick_increments(node.psi) and not known[node.parent].lazy:
        known[index].log_known = tilted_log_increment(
            node.psi, tilting, variable, stream, log_time, count
        )
        return FCOP_OK
    cdef double share = min(SUMMANDS_PER_CANDIDATE / count_summands(node, log_time), 1.0)
    count = <size_t> ceil(max(share * count, 1.0))
    for i in range(count):
        draw_node_frailty(plan.tree, index, stream, known)
        if known[index].lazy:  # That depends on the parent alone.
            return FCOP_OK
        candidates[i] = known[index].log_known
    known[index].log_known = tilted_by_rank(tilting, variable, stream, candidates, count)
    return FCOP_OK


cdef void scan_lazily(
    const TreeSampler* plan, size_t index, size_t k, size_t end, Stream* stream,
    KnownFrailty* known, PathState* path,
) noexcept nogil:
    """A leaf's E / M can skip names as an exponential does, unless it is late deaths that count."""
    cdef const double* limits = plan.groups.limits
    cdef double value, skip
    while k < end:
        value = plan.sign * draw_lazy_leaf(plan.tree, index, stream, known)
        if plan.sign > 0 and value >= limits[k]:
            skip = exp(value - limits[k])
            if not skip < end - k:
                return
            value, k = limits[k] + log(skip - floor(skip)), k + <size_t> skip
        path.names[path.count], path.values[path.count] = plan.groups.names[k], value
        path.count += value < limits[k]
        k += 1


cdef int draw(const DefaultSampler* sampler, Stream* stream, PathState* path) noexcept nogil:
    cdef const TreeSampler* plan = <TreeSampler*> sampler
    cdef const Tree* tree = plan.tree
    cdef KnownFrailty* known = <KnownFrailty*> (path.workspace + plan.known)
    cdef double* buffer = path.workspace + plan.buffer
    cdef size_t row = next_in_batch(path, plan.buffer, plan.batch), j, first, middle, end
    cdef double log_scale = plan.scale_power * log(path.scale) if plan.scale_power else 0
    cdef Shifts shifts
    cdef int status = FCOP_OK
    if row == 0 and path.tilting.tilt == NULL:
        status = draw_batched_frailties(tree, stream, plan.batch, buffer)
    for j in range(tree.n_nodes):
        if status:
            return status
        if path.tilting.tilt:
            status = draw_tilted_node(plan, j, stream, &path.tilting, known)
        elif tree.nodes[j].batched:
            known[j] = KnownFrailty(False, buffer[j * plan.batch + row], 0, 0)
        else:
            draw_node_frailty(tree, j, stream, known)
        first, end = plan.starts[j], plan.starts[j + 1]
        if first < end and known[j].lazy:
            middle = middle_of(&plan.groups, first)
            scan_lazily(plan, j, first, middle, stream, known, path)
            scan_lazily(plan, j, middle, end, stream, known, path)
        elif first < end:
            shifts = common_shift(plan.sign * known[j].log_known + log_scale)
            sample_group(&plan.groups, first, end, &shifts, stream, path)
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


cdef public int hazards_at_levels(
    const Generator* g, double sign, size_t count, double* levels
) noexcept nogil:
    """The inverse of `find_levels`, in place. The sign is negative for a reflection."""
    cdef size_t i
    vec.affine(levels, count, sign, 0, levels)
    vec.clip(levels, count, -HUGE_LOG, HUGE_LOG, levels)
    cdef int status = log_values(g, levels, count)
    for i in range(count):
        levels[i] = -levels[i] if sign > 0 else -log1mexp(-levels[i])
    return status


cdef int to_hazards(
    const DefaultSampler* sampler, const uint32_t* names, size_t count, double* values
) noexcept nogil:
    """The names of a node follow each other."""
    cdef const TreeSampler* plan = <TreeSampler*> sampler
    cdef size_t first = 0, end
    cdef uint32_t node
    cdef int status = FCOP_OK
    for end in range(1, count + 1):
        node = plan.nodes[names[first]]
        if not status and (end == count or plan.nodes[names[end]] != node):
            status = hazards_at_levels(
                plan.tree.nodes[node].generator, plan.sign, end - first, values + first
            )
            first = end
    return status


cdef void root_frailty(
    const DefaultSampler* sampler, const PathState* path, double u, double* out
) noexcept nogil:
    cdef const TreeSampler* plan = <TreeSampler*> sampler
    out[0], out[1] = (<KnownFrailty*> (path.workspace + plan.known)).log_known, u


cdef bint add_node(
    TreeSampler* plan, size_t index, Request* request, double* levels
) noexcept nogil:
    cdef const Node* node = plan.tree.nodes + index
    cdef const size_t* members = plan.tree.members + node.first
    cdef size_t first = plan.starts[index], end = first, i
    if not find_levels(node.generator, request, node.count, members, levels):
        return False
    for i in range(node.count):
        plan.groups.names[end], plan.nodes[members[i]] = members[i], index
        plan.groups.limits[end] = highest_level(request, levels, members[i])
        end += plan.groups.limits[end] > -INFINITY
    plan.starts[index + 1] = end
    plan.variables[index] = reserve(
        &request.n_variables,
        count_variables(node.generator) if node.link == FRESH else VARIABLES_PER_DRAW,
    )
    request.untilted |= node.link == SUBORDINATOR and slow_jump_rate(node.psi) > MOST_SUMMANDS
    sort_group(request, &plan.groups, first, end)
    return True


cdef public const DefaultSampler* tree_sampler(const Copula* c, Request* request) noexcept nogil:
    cdef const Tree* tree = <Tree*> c.model
    cdef double* levels = own_levels(request)
    cdef TreeSampler* plan = <TreeSampler*> new_sampler(request, sizeof(TreeSampler), levels, draw)
    cdef size_t* starts = <size_t*> own(request.owner, 2 * tree.n_nodes + 1, sizeof(size_t))
    cdef uint32_t* nodes = <uint32_t*> own(request.owner, c.dim, sizeof(uint32_t))
    cdef size_t j
    if not failed(request.owner):
        own_groups(request, log_exponential(request.reflected), levels, &plan.groups)
    if failed(request.owner):
        return NULL
    plan.tree, plan.starts, plan.variables = tree, starts, starts + tree.n_nodes + 1
    plan.nodes, plan.sampler.to_hazards = nodes, to_hazards
    if tree.n_nodes == 1:
        plan.sampler.n_factors, plan.sampler.factors = 2, root_frailty
    for j in range(tree.n_nodes):
        if not add_node(plan, j, request, levels):
            return NULL
    plan.sign = -1 if request.reflected else 1
    if request.scaled:  # Only Gumbel's copula and independence are min-stable.
        plan.scale_power = 1 / tree.nodes.generator.theta if tree.nodes.generator.base else 1
    plan.batch = 1 if request.tilt else min(request.rows, rows_per_block(tree.n_nodes))
    plan.buffer = reserve_batch(request, plan.batch * tree.n_nodes)
    plan.known = reserve(&request.workspace, tree.n_nodes * sizeof(KnownFrailty) // sizeof(double))
    plan.n_candidates = max(MOST_CANDIDATES // tree.n_nodes, <size_t> LEAST_CANDIDATES)
    return &plan.sampler
