# Archimedean generators φ. Arguments and values travel as logarithms wherever they can be extreme.

from bernstein.psi cimport Bernstein
from core.callback cimport Callback
from core.handle cimport Handle


cdef enum GeneratorKind:
    EXPONENTIAL
    CLAYTON  # (1 + θx)₊^(-1/θ)
    FRANK
    JOE
    AMH
    POWERED  # base(x^theta); Gumbel's has the exponential as its base
    COMPOSED  # base(psi(x))
    CUSTOM

cdef struct Generator "fcop_generator":
    Handle handle
    GeneratorKind kind
    double theta
    size_t max_dim  # FCOP_MAX_DIM if it is completely monotone
    const Generator* base
    const Bernstein* psi
    Callback callback
    void* table  # of its values, once a large sample has asked for it


cdef extern nogil:
    bint same_generator(const Generator* a, const Generator* b) noexcept
    bint has_derivatives(const Generator* g) noexcept
    bint has_frailty(const Generator* g) noexcept
