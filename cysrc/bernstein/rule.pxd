from bernstein.psi cimport Bernstein, Term
from core.scratch cimport Scratch


# One term's measure in a variable y.
cdef public struct Density:
    const Term* term
    bint stieltjes  # y is log(a - tilt), for jumps 1 / a; or else the log of the jump
    double constant

# A Lévy measure as atoms.
cdef public struct Rule:
    size_t count
    double* sizes
    double* weights
    double log_typical  # the largest size around which a term of bounded jumps has its mass


cdef extern nogil:
    Density new_density(const Term* term, bint stieltjes) noexcept
    double size_at(const Density* f, double y) noexcept
    double log_density_at(const Density* f, double y) noexcept
    Rule take_rule(
        Scratch* scratch, const Bernstein* psi, bint stieltjes, double log_least, double log_most
    ) noexcept
