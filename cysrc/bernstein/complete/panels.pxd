# The Stieltjes measure of a formula on one panel of y = log(t - origin), as a quadrature rule.
#
# σ(dt) = Im Ψ(-t + i0) dt / (π t). Where that density is smooth it is read off the cut. A contour
# through the upper half-plane checks its mass, and gives its moments where it has poles or kinks.

from bernstein.complete.atoms cimport Atoms
from core.callback cimport Callback


cdef enum:
    MOST_FOUND = 16384  # atoms

cdef public struct Survey:
    Callback formula
    int status
    Atoms found
    int fault  # FCOP_FAULT_..., at the point `where`
    double where[2]

cdef public struct Panel:
    double origin, low, high
    double point[2]  # off the cut, at the panel's distance from it
    double value[2]
    double noise  # of the formula's values there, or how far it is from analytic
    bint trusted  # whether contours can be
    bint smooth  # The density on the cut gave the rule.
    double mass, error  # An infinite error says that nothing is known.
    size_t first, end  # its atoms


cdef extern nogil:
    bint evaluate_formula(Survey* survey, double* pairs, size_t count) noexcept
    void find_fault(Survey* survey, int fault, double re, double im) noexcept
    void probe_panel(Survey* survey, Panel* panel) noexcept
    void survey_panel(Survey* survey, Panel* panel) noexcept
    bint has_mass(Survey* survey, const Panel* panel) noexcept
