# The atoms of all Stieltjes terms around the saddle point of one inversion.

from bernstein.psi cimport Bernstein
from core.scratch cimport Scratch


cdef public struct ContourAtoms:
    size_t count
    double log_unit, least  # of all rates; the least tilt of the whole function, in that unit
    double error  # relative, of the terms
    double* rates
    double* weights  # times the time
    double* masses  # At a + w δ an atom has grown by mass z / (1 + z), with z = ratio δ.
    double* ratios


cdef extern nogil:
    void gather_contour_atoms(
        Scratch* scratch, const Bernstein* psi, double time, double log_x, bint lower_tail,
        double least_tilt, ContourAtoms* out,
    ) noexcept
    double log_atoms_slope(const ContourAtoms* atoms, double log_w) noexcept
    double evaluate_atoms(
        ContourAtoms* atoms, double log_w, double* slope, double* curvature
    ) noexcept
    void add_atoms_fall(
        const ContourAtoms* atoms, const double* step, bint centred, double* fall
    ) noexcept
