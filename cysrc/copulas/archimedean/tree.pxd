# The nodes of a nested Archimedean copula. A node's frailty is a subordinator at its parent's.

from bernstein.psi cimport Bernstein
from core.stream cimport Stream
from generators.generator cimport Generator


cdef enum Link:
    FRESH  # no parent, or one whose frailty is the constant one
    SUBORDINATOR  # psi
    SIBUYA  # a sum of Sibuya variables of index alpha, tilted by exp(-tilt) for Frank's family
    GEOMETRIC  # a sum of geometric variables whose odds of going on are alpha

cdef struct Node:
    const Generator* generator
    Link link
    size_t parent
    const Bernstein* psi
    double alpha, log_tilt
    size_t first, count  # its own components, in `Tree.members`
    size_t weight  # all components below it
    bint batched  # its frailty is never lazy, and is drawn for all rows at once

cdef struct Tree:
    size_t n_nodes  # parents come first
    Node* nodes
    size_t* members

# What one row knows of a node's frailty.
cdef struct KnownFrailty:
    bint lazy
    double log_known  # all of it, unless lazy
    double log_tilt  # the total hazard that the unknown part has been seen to outlast
    double touched  # the parent's units whose share of this frailty is known


cdef extern nogil:
    double count_summands(const Node* node, double log_time) noexcept
    int draw_batched_frailties(const Tree* tree, Stream* stream, size_t rows, double* out) noexcept
    void draw_node_frailty(
        const Tree* tree, size_t index, Stream* stream, KnownFrailty* known
    ) noexcept
    double draw_lazy_leaf(
        const Tree* tree, size_t index, Stream* stream, KnownFrailty* known
    ) noexcept
