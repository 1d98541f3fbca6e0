"""The Stieltjes terms on the contour of contour.pyx.

Their atoms are gathered once around a rough saddle point. Each then adds one rational function to
the exponent.
"""

from libc.math cimport exp, log
from libc.string cimport memcpy

from bernstein.complete.atoms cimport (
    BOTH_LUMPS, LUMP_MARGIN, Atoms, Stieltjes, gather, stieltjes_of,
)
from bernstein.psi cimport STIELTJES, has_kind, jumps_of
from bernstein.values cimport log_psi_derivative
from core.numeric cimport log_add
from core.scratch cimport take, take_doubles
from core.thresholds cimport HUGE_LOG


cdef enum:
    FARTHEST = 3000  # as a log: at such a saddle the distribution's own log has left the doubles


cdef inline bint is_before_saddle(
    const Bernstein* jumps, double log_time, double log_x, bint lower_tail, double y
) noexcept nogil:
    cdef double slope = log_time + log_psi_derivative(jumps, 1, y)
    return y < FARTHEST and (log_add(slope, -y) if lower_tail else slope) > log_x


cdef double rough_saddle(
    const Bernstein* psi, double log_time, double log_x, bint lower_tail
) noexcept nogil:
    """Its log within one, or that of 1 / x if that is larger."""
    cdef Bernstein jumps = jumps_of(psi)
    cdef double y = -log_x, step = 1
    while is_before_saddle(&jumps, log_time, log_x, lower_tail, y + step):
        y, step = y + step, 2 * step
    while step > 1:
        step *= 0.5
        y += step * is_before_saddle(&jumps, log_time, log_x, lower_tail, y + step)
    return y


cdef public void gather_contour_atoms(
    Scratch* scratch, const Bernstein* psi, double time, double log_x, bint lower_tail,
    double least_tilt, ContourAtoms* out,
) noexcept nogil:
    out.count, out.error = 0, 0
    if not has_kind(psi, STIELTJES):
        return
    cdef Atoms* parts = <Atoms*> take(scratch, psi.n_terms, sizeof(Atoms))
    cdef const Stieltjes* s
    cdef Atoms found
    cdef size_t j, count = 0
    out.log_unit = max(rough_saddle(psi, log(time), log_x, lower_tail), log(least_tilt))
    out.least = least_tilt * exp(-out.log_unit) if least_tilt else 0
    for j in range(psi.n_terms if parts else 0):
        if psi.terms[j].kind == STIELTJES and not scratch.status:
            s = stieltjes_of(psi.terms + j)
            found = gather(
                scratch, s, out.log_unit + s.shift, LUMP_MARGIN, LUMP_MARGIN + 2, BOTH_LUMPS,
                s.log_scale + log(time) + log(psi.terms[j].weight),
            )
            if not scratch.status:
                parts[j], count, out.error = found, count + found.count, max(out.error, s.error)
    out.rates = take_doubles(scratch, 4 * count)
    if scratch.status:
        return
    out.weights, out.masses = out.rates + count, out.rates + 2 * count
    out.ratios = out.rates + 3 * count
    for j in range(psi.n_terms):
        if psi.terms[j].kind == STIELTJES:
            memcpy(out.rates + out.count, parts[j].rates, parts[j].count * sizeof(double))
            memcpy(out.weights + out.count, parts[j].weights, parts[j].count * sizeof(double))
            out.count += parts[j].count
    for j in range(count):
        out.rates[j] = max(out.rates[j], out.least)


cdef public double log_atoms_slope(const ContourAtoms* atoms, double log_w) noexcept nogil:
    cdef double w = exp(log_w - atoms.log_unit), total = 0, distance
    cdef size_t i
    for i in range(atoms.count):
        distance = w + (atoms.rates[i] - atoms.least)
        total += min(atoms.weights[i], HUGE_LOG) * (atoms.rates[i] / distance) / distance
    return log(total) - atoms.log_unit


cdef public double evaluate_atoms(
    ContourAtoms* atoms, double log_w, double* slope, double* curvature
) noexcept nogil:
    """Adds to the slope and the curvature, and returns the level."""
    cdef double w = exp(log_w - atoms.log_unit), level = 0, inverse
    cdef size_t i
    for i in range(atoms.count):
        inverse = 1 / (w + (atoms.rates[i] - atoms.least))
        atoms.masses[i], atoms.ratios[i] = atoms.weights[i] * atoms.rates[i] * inverse, w * inverse
        level += atoms.weights[i] * (w - atoms.least) * inverse
        slope[0] += atoms.masses[i] * atoms.ratios[i]
        curvature[0] += 2 * atoms.masses[i] * atoms.ratios[i] * atoms.ratios[i]
    return level


cdef public void add_atoms_fall(
    const ContourAtoms* atoms, const double* step, bint centred, double* fall
) noexcept nogil:
    """z / (1 + z) is δ times ratio / (1 + z), and without its linear part, -δ² ratio² / (1 + z)."""
    cdef double x = step[0], y = step[1], re = 0, im = 0, ratio, real, share
    cdef size_t i
    for i in range(atoms.count):
        ratio = atoms.ratios[i]
        real = 1 + ratio * x
        share = atoms.masses[i] * ratio * (ratio if centred else 1) / (
            real * real + (ratio * y) * (ratio * y)
        )
        re, im = re + share * real, im - share * ratio * y
    if centred:
        x, y = y * y - x * x, -2 * x * y
    fall[0] -= re * x - im * y
    fall[1] -= re * y + im * x
