# A complete Bernstein function as ∫ x / (x + t) σ(dt): exponential jumps of all rates t.
#
# σ is a quadrature rule between two power tails. A computation gathers the part near its own scale.

from bernstein.psi cimport Bernstein, Term
from core.scratch cimport Scratch


cdef enum:
    LUMP_MARGIN = 19  # in log t. What lies further off is one atom, with an error of its square.
    VALUE_REACH = 200  # in log x, of the table of values

cdef enum:  # Where `gather` adds one atom for all that lies beyond
    NO_LUMP
    LUMP_ABOVE
    BOTH_LUMPS

# Beyond its edge, σ has the density height (t / edge)^index in log t.
cdef public struct PowerTail:
    double log_edge, height, index

cdef public struct Atoms:
    size_t count
    double* rates  # ascending
    double* weights

cdef public struct Stieltjes:
    Atoms rule
    double* log_rates
    double* sums[4]  # Of weight times t^1 and t^0 from the left, and t^-1 and t^-2 from the right.
    PowerTail low, high
    double error  # relative, of the function
    double shift, log_scale  # The term is exp(log_scale) times the function at exp(shift) x.
    int shape  # Jumps are gamma variables: of shape one, or two for the linear kernel's driver.
    double* values  # Chebyshev series on each unit of log x
    # Atoms that span the moderate numbers, with running sums of their weights from the left, and of
    # minus their mean jumps from the right.
    Atoms all
    double* below
    double* above


cdef extern nogil:
    double log_mass_of_tail(const PowerTail* tail, double power, double low, double high) noexcept
    double log_power_sum(const Stieltjes* s, double power, double y) noexcept
    Atoms gather(
        Scratch* scratch, const Stieltjes* s, double centre, double below, double above, int lumps,
        double log_factor,
    ) noexcept
    Atoms gather_term(Scratch* scratch, const Term* term, double low, double high) noexcept
    double least_rate(const Term* term) noexcept
    Stieltjes* own_stieltjes(void* owner, Atoms rule, PowerTail low, PowerTail high) noexcept
    void add_stieltjes(Bernstein* psi, double weight, Stieltjes* s) noexcept
    int fcop_bernstein_stieltjes(
        const double* rates, const double* weights, size_t count, const double* ends,
        Bernstein** out,
    ) noexcept


cdef inline const Stieltjes* stieltjes_of(const Term* term) noexcept nogil:
    return <const Stieltjes*> term.data


cdef inline double hit_chance(int shape, double x, double rate) noexcept nogil:
    """That a jump of this rate hits one of x components."""
    cdef double chance = x / (x + rate)
    return chance if shape == 1 else chance * (2 - chance)
