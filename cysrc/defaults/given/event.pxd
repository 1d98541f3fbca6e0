# The event on which all paths are conditional: some names default, and some factors lie in ranges.
#
# A sampler that honours it leaves those names out of its list, and writes their values after it.

from libc.stdint cimport uint32_t

from core.callback cimport Callback


cdef public struct Given:
    size_t n_names
    uint32_t* names  # by rising hazard
    double* hazards
    size_t n_factors, width
    double* factors  # [factor][width]; see fcop_stress
    # The normal scores of their levels, which are equal if the level is given:
    double* lows
    double* highs
    Callback rows  # If it is there, it draws whole conditional rows.
    # Set by the first sampler that is built, and shared by those of pilot runs and tilts:
    const void* solution
    bint weighted
    double error  # relative, of the constant that makes the weights average one
