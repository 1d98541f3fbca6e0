"""The density and the conditional distributions of nested Archimedean copulas.

Both are ratios of the partial derivatives of partials.pyx. The inverse Rosenblatt transform finds
each next component by a root search.
"""

from libc.math cimport INFINITY, fabs, log

from copulas.archimedean.functions cimport finite_inverse_logs
from copulas.archimedean.partials cimport (
    Partials, Stage, clear_partials, differentiate, log_partial, log_partial_with, open_partials,
    prepare_component,
)
from copulas.archimedean.tree cimport Node, Tree
from core.numeric cimport fill
from core.quadrature cimport find_root
from core.scale cimport FCOP_LOGITS, hazard_of, logit_at_log
from core.scratch cimport Scratch, fails, finish, new_scratch, take_doubles
from core.status cimport FCOP_OK
from core.thresholds cimport TWO_ROUNDINGS, UNSEEN
from generators.derivatives cimport Cursor, log_derivatives, new_cursor
from generators.evaluation cimport log_values
from generators.generator cimport Generator
from vector.ops cimport vec


# Where the log of the derivative has fallen by `hazard` from its `start`.
cdef struct Descent:
    Partials* partials
    size_t component
    double start, hazard


cdef public int tree_logpdf(
    const Copula* c, int scale, double* u, size_t rows, double* out
) noexcept nogil:
    cdef const Tree* tree = <Tree*> c.model
    cdef const Node* node
    cdef Scratch scratch = new_scratch()
    cdef Cursor cursor = new_cursor(&scratch, 1, True)
    cdef double* own = take_doubles(&scratch, rows * c.dim)
    cdef double* log_x = take_doubles(&scratch, rows * c.dim)
    cdef Partials partials
    cdef size_t j, row, i, k
    if scratch.status or open_partials(&scratch, tree, c.dim, &partials):
        return scratch.status
    fill(out, rows, 0)
    for j in range(tree.n_nodes):
        node, cursor.order = tree.nodes + j, 0
        for row in range(rows):
            for i in range(node.count):
                own[row * node.count + i] = u[row * c.dim + tree.members[node.first + i]]
        if (
            fails(
                &scratch, finite_inverse_logs(node.generator, scale, own, rows * node.count, log_x)
            )
            or fails(
                &scratch, log_derivatives(node.generator, &cursor, 1, log_x, rows * node.count, own)
            )
        ):
            return scratch.status
        for row in range(rows):
            out[row] -= vec.sum(own + row * node.count, node.count)
            for i in range(node.count):
                u[row * c.dim + tree.members[node.first + i]] = log_x[row * node.count + i]
    for row in range(rows):
        clear_partials(&partials)
        for k in range(c.dim):
            differentiate(&partials, k, u[row * c.dim + k])
        out[row] += log_partial(&partials)
    return finish(&scratch, partials.status)


cdef double past_hazard(double log_x, void* context) noexcept nogil:
    cdef const Descent* d = <Descent*> context
    cdef double fall = d.start - log_partial_with(d.partials, d.component, log_x)
    if d.partials.status or fabs(fall - d.hazard) <= 8 * TWO_ROUNDINGS * (
        1 + fabs(d.start) + d.hazard
    ):
        return 0
    return max(-UNSEEN, min(log(max(fall, 0.0) / d.hazard), UNSEEN))


cdef int transform_row(
    Partials* p, bint inverse, size_t n_given, const double* logits, size_t dim, double* out
) noexcept nogil:
    cdef const Generator* g
    cdef const Stage* stage
    cdef Descent descent = Descent(p, 0, 0, 0)
    cdef double log_x
    cdef size_t k
    clear_partials(p)
    for k in range(dim):
        stage, out[k] = p.stages + p.stage_of[k], logits[k]
        g = stage.generator
        p.status = p.status or finite_inverse_logs(g, FCOP_LOGITS, logits + k, 1, &log_x)
        if p.status:
            break
        if k >= n_given:
            prepare_component(p, k)
            descent.component, descent.start = k, log_partial_with(p, k, -INFINITY)
            if inverse:
                descent.hazard = hazard_of(FCOP_LOGITS, logits[k])
                if stage.count:
                    log_x = stage.log_top + stage.log_own + log(descent.hazard / stage.count)
                out[k] = log_x = find_root(past_hazard, &descent, log_x, 0.5)
                p.status = p.status or log_values(g, out + k, 1)
            else:
                out[k] = min(log_partial_with(p, k, log_x) - descent.start, 0.0)
            out[k] = logit_at_log(out[k])
        differentiate(p, k, log_x)
    return p.status


cdef public int tree_transform(
    const Copula* c, bint inverse, size_t n_given, double* logits, size_t rows, double* out
) noexcept nogil:
    cdef Scratch scratch = new_scratch()
    cdef Partials partials
    cdef size_t _row
    if open_partials(&scratch, <Tree*> c.model, c.dim, &partials):
        return scratch.status
    for _row in range(rows):
        if fails(&scratch, transform_row(&partials, inverse, n_given, logits, c.dim, out)):
            return scratch.status
        logits, out = logits + c.dim, out + c.dim
    return finish(&scratch, FCOP_OK)
