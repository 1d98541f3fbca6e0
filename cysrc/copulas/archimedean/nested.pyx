"""Nested Archimedean copulas, to any depth.

Frailties are drawn from the root down, each a subordinator at the time of its parent's. The cdf
passes sums of φ⁻¹(u) up the tree. See Mai, "Multivariate exponential distributions with latent
factor structure and related topics", Theorems 4.2 and 4.3.
"""

from libc.math cimport INFINITY, NAN, fabs, isnan, log
from libc.stdint cimport SIZE_MAX
from libc.string cimport memcpy

from bernstein.increments cimport has_quick_increments
from bernstein.psi cimport POWER, Bernstein, Term, add_term, new_bernstein
from bernstein.values cimport log_psi
from copulas.archimedean.functions cimport inverse_logs
from copulas.archimedean.generator_boxes cimport archimedean_box, generator_noise
from copulas.archimedean.tree cimport (
    FRESH, GEOMETRIC, SIBUYA, SUBORDINATOR, KnownFrailty, Node, Tree, draw_batched_frailties,
    draw_lazy_leaf, draw_node_frailty,
)
from copulas.archimedean.tree_defaults cimport tree_sampler
from copulas.archimedean.tree_density cimport tree_logpdf, tree_transform
from copulas.copula cimport Mass, new_copula
from core.handle cimport Handle, fail, failed, keep, own, publish, refuse, release
from core.logs cimport log_flip, log_sum
from core.numeric cimport fill, log_add, prefetch_for_writing
from core.scale cimport FCOP_LOGITS, hazard_of, logit_at_log
from core.scratch cimport Scratch, fails, finish, new_scratch, take, take_doubles, take_zeroed
from core.status cimport (
    FCOP_ECLASS, FCOP_ELIMIT, FCOP_ENOMEM, FCOP_ENULL, FCOP_EPARAM, FCOP_EUNSUPPORTED,
    FCOP_MAX_DEPTH, FCOP_MAX_DIM, FCOP_OK,
)
from core.stream cimport Stream
from core.thresholds cimport HUGE_LOG
from generators.evaluation cimport log_values
from generators.generator cimport (
    AMH, CLAYTON, COMPOSED, EXPONENTIAL, FRANK, JOE, POWERED, has_derivatives, same_generator,
)
from generators.mixing cimport draw_mixed, has_explicit_frailty, values_at_logs


cdef enum:
    PREFETCHED = 1024  # values of a row; more would push each other out of the cache


cdef int draw_frailties(
    const Copula* c, Stream* stream, size_t rows, double* frailties, double* out
) noexcept nogil:
    """Fills frailties[node][row]. A lazy node writes NaN there, and log(E / M) to its leaves."""
    cdef const Tree* tree = <Tree*> c.model
    cdef const Node* node
    cdef Scratch scratch = new_scratch()
    cdef KnownFrailty* known = <KnownFrailty*> take(&scratch, tree.n_nodes, sizeof(KnownFrailty))
    cdef size_t row, j, i
    if scratch.status or fails(&scratch, draw_batched_frailties(tree, stream, rows, frailties)):
        return scratch.status
    for row in range(rows):
        prefetch_for_writing(out + row * c.dim, min(c.dim, <size_t> PREFETCHED))
        for j in range(tree.n_nodes):
            node = tree.nodes + j
            if node.batched:
                known[j] = KnownFrailty(False, frailties[j * rows + row], 0, 0)
            else:
                draw_node_frailty(tree, j, stream, known)
            frailties[j * rows + row] = NAN if known[j].lazy else known[j].log_known
            for i in range(node.first, node.first + node.count if known[j].lazy else 0):
                out[row * c.dim + tree.members[i]] = draw_lazy_leaf(tree, j, stream, known)
            if isnan(known[j].log_known) or fabs(frailties[j * rows + row]) >= HUGE_LOG:
                return finish(&scratch, FCOP_ELIMIT)  # It is out of reach even as a logarithm.
    return finish(&scratch, FCOP_OK)


cdef int fill_leaves(
    const Copula* c, const Node* node, Stream* stream, const double* frailties, size_t rows,
    double* log_frailties, double* work, double* out,
) noexcept nogil:
    """The rows with a known frailty gather at the front of the work space, the lazy ones behind."""
    cdef const size_t* members = (<Tree*> c.model).members + node.first
    cdef size_t width = node.count, n_known = 0, row, i
    cdef double* known = work
    cdef double* lazy = known + rows * width
    cdef double* source
    for row in range(rows):
        if isnan(frailties[row]):
            lazy -= width
            for i in range(width):
                lazy[i] = out[row * c.dim + members[i]]
        else:
            log_frailties[n_known] = frailties[row]
            n_known += 1
    cdef int status = values_at_logs(node.generator, lazy, (rows - n_known) * width)
    if not status:
        status = draw_mixed(node.generator, stream, log_frailties, n_known, width, known)
    if status:
        return status
    lazy = known + rows * width
    for row in range(rows):
        if isnan(frailties[row]):
            lazy -= width
            source = lazy
        else:
            source, known = known, known + width
        if members[width - 1] - members[0] == width - 1:  # They ascend, so these are adjacent.
            memcpy(out + row * c.dim + members[0], source, width * sizeof(double))
            continue
        for i in range(width):
            out[row * c.dim + members[i]] = source[i]
    return FCOP_OK


cdef int uniforms(const Copula* c, Stream* stream, size_t rows, double* out) noexcept nogil:
    cdef const Tree* tree = <Tree*> c.model
    cdef Scratch scratch = new_scratch()
    cdef double* frailties = take_doubles(&scratch, rows * tree.n_nodes)
    cdef double* gathered = take_doubles(&scratch, rows)
    cdef double* work = take_doubles(&scratch, rows * c.dim)
    cdef size_t j
    if scratch.status or fails(&scratch, draw_frailties(c, stream, rows, frailties, out)):
        return scratch.status
    for j in range(tree.n_nodes):
        if tree.nodes[j].count and fails(
            &scratch,
            fill_leaves(c, tree.nodes + j, stream, frailties + j * rows, rows, gathered, work, out),
        ):
            return scratch.status
    return finish(&scratch, FCOP_OK)


cdef int pass_up(const Tree* tree, const Node* node, double* x, size_t rows) noexcept nogil:
    """Turn the logs of a node's arguments into those that it adds to its parent's."""
    cdef double logit
    cdef size_t row
    if node.link == SUBORDINATOR:
        for row in range(rows):
            x[row] = log_psi(node.psi, x[row]) if x[row] > -INFINITY else -INFINITY
        return FCOP_OK
    cdef int status = log_values(node.generator, x, rows)
    for row in range(rows):
        if status:
            return status
        if node.link == FRESH:
            x[row] = log(0 - x[row])
            continue
        logit = logit_at_log(x[row])
        status = inverse_logs(tree.nodes[node.parent].generator, FCOP_LOGITS, &logit, 1, x + row)
    return status


cdef int logcdf(const Copula* c, int scale, double* u, size_t rows, double* out) noexcept nogil:
    """A node whose log x overflows has components that all agree, so it passes up their least."""
    cdef const Tree* tree = <Tree*> c.model
    cdef const Node* node
    cdef Scratch scratch = new_scratch()
    cdef double* all_sums = take_doubles(&scratch, rows * tree.n_nodes)
    cdef double* all_least = take_doubles(&scratch, rows * tree.n_nodes)
    cdef double* own_u = take_doubles(&scratch, rows * c.dim)
    cdef double* log_x = take_doubles(&scratch, rows * c.dim)
    cdef double* sums
    cdef double* least
    cdef size_t j, row, i
    if scratch.status:
        return scratch.status
    fill(all_sums, rows * tree.n_nodes, -INFINITY)
    fill(all_least, rows * tree.n_nodes, INFINITY)
    for j in range(tree.n_nodes, 0, -1):
        node = tree.nodes + j - 1
        sums, least = all_sums + (j - 1) * rows, all_least + (j - 1) * rows
        for row in range(rows):
            for i in range(node.count):
                own_u[row * node.count + i] = u[row * c.dim + tree.members[node.first + i]]
                least[row] = min(least[row], own_u[row * node.count + i])
        if fails(&scratch, inverse_logs(node.generator, scale, own_u, rows * node.count, log_x)):
            return scratch.status
        for row in range(rows):
            out[row] = log_add(sums[row], log_sum(log_x + row * node.count, node.count))
            sums[row] = out[row]
        if fails(
            &scratch,
            pass_up(tree, node, out, rows) if j > 1 else log_values(node.generator, out, rows),
        ):
            return scratch.status
        for row in range(rows):
            if HUGE_LOG <= fabs(sums[row]) < INFINITY:
                out[row] = -hazard_of(scale, least[row])
                if j > 1 and fails(&scratch, inverse_logs(
                    tree.nodes[node.parent].generator, scale, least + row, 1, out + row
                )):
                    return scratch.status
            if j > 1:
                i = node.parent * rows + row
                all_sums[i] = log_add(all_sums[i], out[row])
                all_least[i] = min(all_least[i], least[row])
    return finish(&scratch, FCOP_OK)


cdef int box(const Copula* c, const double* lower, const double* upper, Mass* out) noexcept nogil:
    """Components that all meet in one node, as any two do, have its Archimedean copula."""
    cdef const Tree* tree = <Tree*> c.model
    cdef const Node* node
    cdef const Generator* meeting = NULL
    cdef Scratch scratch = new_scratch()
    cdef size_t* branches = <size_t*> take_zeroed(&scratch, tree.n_nodes, sizeof(size_t))
    cdef size_t j, i, k
    if scratch.status:
        return scratch.status
    for j in range(tree.n_nodes, 0, -1):
        node = tree.nodes + j - 1
        for i in range(node.first, node.first + node.count):
            k = tree.members[i]
            branches[j - 1] += lower[k] > -INFINITY or upper[k] < INFINITY
        if branches[j - 1] > 1:
            if meeting:
                return finish(&scratch, FCOP_EUNSUPPORTED)
            meeting = node.generator
        if j > 1:
            branches[node.parent] += branches[j - 1] > 0
    finish(&scratch, FCOP_OK)
    return archimedean_box(meeting, lower, upper, c.dim, out) if meeting else FCOP_EUNSUPPORTED


cdef const Bernstein* keep_power(
    Copula* c, double weight, double alpha, double tilt
) noexcept nogil:
    cdef Bernstein* psi = new_bernstein(1)
    add_term(psi, Term(POWER, weight, alpha, tilt, NULL))
    fail(c, FCOP_ENOMEM if failed(psi) else FCOP_OK)
    keep(c, psi)
    release(psi)
    return psi


cdef bint find_link(Copula* c, const Generator* parent, Node* node) noexcept nogil:
    """Whether the node's generator is its parent's composed with one Bernstein function."""
    cdef const Generator* g = node.generator
    cdef double ratio = parent.theta / g.theta
    node.link = SUBORDINATOR
    if g.base and same_generator(g.base, parent):
        node.psi = g.psi if g.kind == COMPOSED else keep_power(c, g.theta, g.theta, 0)
    elif parent.kind == EXPONENTIAL and has_explicit_frailty(g):
        node.link = FRESH
    elif parent.kind == AMH and parent.theta > 0 and g.kind == CLAYTON and g.theta == 1:
        node.psi = keep_power(c, 1, 0, 1 / (1 - parent.theta))  # the end of the AMH family
    elif g.kind != parent.kind:
        return False
    elif g.kind == POWERED and ratio > 1 and same_generator(g.base, parent.base):
        node.psi = keep_power(c, 1 / ratio, 1 / ratio, 0)
    elif g.kind not in (CLAYTON, FRANK, JOE, AMH) or not 0 < ratio < 1:
        return False
    elif g.kind == CLAYTON:
        node.psi = keep_power(c, 1 / g.theta, ratio, 1 / g.theta)
    elif g.kind == AMH:
        node.link, node.alpha = GEOMETRIC, (g.theta - parent.theta) / (1 - g.theta)
    else:
        node.link, node.alpha = SIBUYA, ratio
        node.log_tilt = log_flip(log(g.theta)) if g.kind == FRANK else -INFINITY
    return True


cdef size_t add_node(Copula* c, const Generator* g, size_t parent) noexcept nogil:
    """The node of g below `parent`, after those of any of its bases that lie between."""
    cdef Tree* tree = <Tree*> c.model
    if tree.n_nodes and same_generator(g, tree.nodes[tree.n_nodes - 1].generator):
        g = tree.nodes[tree.n_nodes - 1].generator  # Equal sectors then share one table.
    cdef Node node = Node(g, FRESH, parent, NULL, 0, -INFINITY, 0, 0, 0, False)
    if parent != SIZE_MAX and same_generator(g, tree.nodes[parent].generator):
        return parent
    if not (
        has_explicit_frailty(g) if parent == SIZE_MAX
        else find_link(c, tree.nodes[parent].generator, &node)
    ):
        if g.base == NULL:
            fail(c, FCOP_ECLASS)
            return 0
        node.parent = add_node(c, g.base, parent)
        if failed(c) or not find_link(c, tree.nodes[node.parent].generator, &node):
            return 0
    node.batched = node.link == FRESH or (
        node.link == SUBORDINATOR and not failed(c) and tree.nodes[node.parent].batched
        and has_quick_increments(node.psi)
    )
    tree.nodes[tree.n_nodes] = node
    tree.n_nodes += 1
    return tree.n_nodes - 1


cdef void place_members(Copula* c, const size_t* placed, const size_t* nodes) noexcept nogil:
    cdef Tree* tree = <Tree*> c.model
    cdef Node* node
    cdef size_t j, k, total = 0
    for k in range(c.dim):
        tree.nodes[placed[nodes[k]]].weight += 1
    for j in range(tree.n_nodes):
        tree.nodes[j].first, total = total, total + tree.nodes[j].weight
    for k in range(c.dim):
        node = tree.nodes + placed[nodes[k]]
        tree.members[node.first + node.count] = k
        node.count += 1
    for j in range(tree.n_nodes - 1, 0, -1):
        tree.nodes[tree.nodes[j].parent].weight += tree.nodes[j].weight


cdef public int fcop_nested_archimedean(
    const Generator* const* generators, const size_t* parents, size_t n_nodes, const size_t* nodes,
    size_t dim, Copula** out,
) noexcept nogil:
    if not (generators and parents and nodes and out):
        return FCOP_ENULL
    if n_nodes > FCOP_MAX_DIM:
        return FCOP_ELIMIT
    cdef Copula* c = new_copula(dim, FCOP_MAX_DIM, sizeof(Tree))
    cdef size_t* placed = <size_t*> own(c, n_nodes, sizeof(size_t))
    cdef size_t* depths = <size_t*> own(c, n_nodes, sizeof(size_t))
    cdef size_t j, capacity = 0
    cdef bint smooth = True
    if failed(c):
        return publish(c, out)
    for j in range(n_nodes):
        if generators[j] == NULL or (j and parents[j] >= j):
            return refuse(c, FCOP_EPARAM if generators[j] else FCOP_ENULL)
        depths[j] = depths[parents[j]] + 1 if j else 1
        if depths[j] > FCOP_MAX_DEPTH:
            return refuse(c, FCOP_ELIMIT)
        capacity += 1 + (<const Handle*> generators[j]).depth
        keep(c, generators[j])
        smooth = smooth and has_derivatives(generators[j])
        c.noise = max(c.noise, generator_noise(generators[j]))
    for j in range(dim):
        if nodes[j] >= n_nodes:
            return refuse(c, FCOP_EPARAM)
    cdef Tree* tree = <Tree*> c.model
    tree.nodes = <Node*> own(c, capacity, sizeof(Node))
    tree.members = <size_t*> own(c, dim, sizeof(size_t))
    for j in range(n_nodes):
        if failed(c):
            return publish(c, out)
        placed[j] = add_node(c, generators[j], placed[parents[j]] if j else SIZE_MAX)
    if not failed(c):
        place_members(c, placed, nodes)
        c.uniforms, c.logcdf, c.box, c.default_sampler = uniforms, logcdf, box, tree_sampler
        if smooth:
            c.logpdf, c.transform = tree_logpdf, tree_transform
    return publish(c, out)
