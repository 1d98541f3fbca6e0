from bernstein.psi cimport Bernstein
from core.scratch cimport Scratch


# A Lévy measure as atoms.
cdef public struct Rule:
    size_t count
    double* sizes
    double* weights
    double log_typical  # the largest size around which a term of bounded jumps has its mass


cdef extern nogil:
    Rule take_rule(
        Scratch* scratch, const Bernstein* psi, bint stieltjes, double log_least, double log_most
    ) noexcept
