# The two scales on which a probability u reaches a kernel. Its logit, log(u / (1 - u)), holds u and
# 1 - u to full relative accuracy, also below the doubles, and is negated to reflect it.

from libc.math cimport INFINITY, exp, log, log1p

from core.logs cimport log1mexp_at, log_softplus
from core.numeric cimport log1mexp, softplus
from vector.ops cimport vec


cdef extern from "frailcop.h":
    enum:
        FCOP_PROBABILITIES
        FCOP_LOGITS


cdef inline double certainty(int scale) noexcept nogil:
    """u = 1 on that scale."""
    return INFINITY if scale == FCOP_LOGITS else 1


cdef inline double logit_of(int scale, double x) noexcept nogil:
    return x if scale == FCOP_LOGITS else log(x) - log1p(-x)


cdef inline double probability_of(int scale, double x) noexcept nogil:
    if scale == FCOP_PROBABILITIES:
        return x
    return 1 / (1 + exp(-x)) if x > 0 else exp(x) / (1 + exp(x))


cdef inline double hazard_of(int scale, double x) noexcept nogil:
    """-log u."""
    return softplus(-x) if scale == FCOP_LOGITS else -log(x)


cdef inline double log_hazard_of(int scale, double x) noexcept nogil:
    return log_softplus(-x) if scale == FCOP_LOGITS else log(-log(x))


cdef inline double logit_at_log(double log_u) noexcept nogil:
    return log_u - log1mexp(0 - log_u)


cdef inline double logit_at_log_hazard(double log_hazard) noexcept nogil:
    return -exp(log_hazard) - log1mexp_at(log_hazard)


cdef inline void to_hazards(int scale, double* x, size_t count) noexcept nogil:
    if scale == FCOP_LOGITS:
        vec.softplus(x, count, -1, 1, x)
    else:
        vec.log(x, count, 1, -1, x)


cdef inline double log_width(double lower, double upper) noexcept nogil:
    """The log of the difference of two probabilities, from their logits."""
    return log1mexp(upper - lower) - softplus(-upper) - softplus(lower)
