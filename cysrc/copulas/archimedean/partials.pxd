# Mixed partial derivatives of a nested Archimedean copula, by its components' φ⁻¹(u).
#
# What a node's components ask of any function F of their sum s is a polynomial in D = -d/ds, with
# positive coefficients. A link turns it into such a polynomial for the parent, by Faà di Bruno's
# formula, and the root applies it to its generator. Frank's, Joe's and the AMH family are functions
# of z = exp(-s). Their polynomials are kept in the falling powers of D, which are z^k d^k/dz^k:
# there their links are power functions, and no term is negative.
#
# For the other families s may be as large as exp(1e300), and its powers would cancel. So each node
# has a unit near s, and its polynomial is in that unit times D. The result is the derivative times
# the product of the arguments by which it is taken.

from bernstein.psi cimport Bernstein
from copulas.archimedean.tree cimport Link, Tree
from core.scratch cimport Scratch
from generators.generator cimport Generator


cdef public struct Polynomial:
    size_t low, high  # degrees
    double* logs  # of the coefficients, by degree

# A node of the tree, or one of the bases of a root's generator.
cdef public struct Stage:
    const Generator* generator
    Link link  # FRESH for a root; those below an exponential generator are independent of it
    const Bernstein* psi  # null for x^alpha
    bint is_power  # whether the link's derivatives are those of a power alpha
    double alpha
    double odds  # of a GEOMETRIC link
    size_t parent, first_child, next_sibling  # SIZE_MAX for none
    size_t weight  # all components below it
    double* powers  # [k - 1][j - 1]: the log of the j-th Taylor coefficient of the link^k
    size_t count  # own components that are differentiated
    double log_top  # the largest of their arguments
    double log_own, log_product  # the sum and the product of those arguments, each over the largest
    bint stale  # whether `passed` is out of date
    Polynomial rest, passed  # without the prepared child; and for the parent
    double log_unit  # of `rest`; that of `passed` is the passed sum, or one in falling powers
    double log_rest, log_passed  # the sums, the first in its unit; a root passes the derivative

cdef public struct Partials:
    size_t n_stages  # parents come first
    Stage* stages
    size_t* stage_of  # by component
    double* log_counts  # log k
    double* log_factorials
    double* work[6]
    int status


cdef extern nogil:
    int open_partials(Scratch* scratch, const Tree* tree, size_t dim, Partials* out) noexcept
    void clear_partials(Partials* p) noexcept
    void differentiate(Partials* p, size_t component, double log_x) noexcept
    double log_partial(Partials* p) noexcept
    void prepare_component(Partials* p, size_t component) noexcept
    double log_partial_with(Partials* p, size_t component, double log_x) noexcept
