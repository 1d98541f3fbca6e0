"""Tabulating the distribution of the jump that causes a default; jump_sizes.pxd describes it.

A first grid finds the sizes of the jumps that hit two names. The final grid is finest there.
"""

from libc.math cimport asinh, exp, expm1, fabs, log, sinh, sqrt

from bernstein.measure cimport log_total_density
from bernstein.psi cimport FIXED, KILLING, SUBORDINATED, has_kind
from core.handle cimport failed, own
from core.numeric cimport log1mexp
from core.quadrature cimport integrate
from core.thresholds cimport LEAST_MODERATE, MODERATE, TINY
from defaults.severity.curves cimport masses_to_scores, own_normal_quantiles
from vector.ops cimport vec


cdef extern from *:
    const double WIDEST_SPREAD "2.0"
    const double NARROWEST_SPREAD "0.01"
    const double SAME_SIZE "1e-12"  # relative


cdef double density(double log_u, void* psi) noexcept nogil:
    return exp(log_total_density(<Bernstein*> psi, log_u) + log1mexp(exp(log_u)))


cdef public double log_size_at(const JumpSizes* sizes, double position) noexcept nogil:
    """The position counts in cells."""
    return sizes.centre + sizes.spread * sinh(sizes.start + position * sizes.step)


cdef inline double position_of(const JumpSizes* sizes, double size) noexcept nogil:
    return (asinh((log(size) - sizes.centre) / sizes.spread) - sizes.start) / sizes.step


cdef void fill_cells(
    JumpSizes* sizes, const Bernstein* psi, double centre, double spread
) noexcept nogil:
    cdef size_t k
    sizes.centre, sizes.spread = centre, spread
    sizes.start = asinh((log(LEAST_MODERATE) - centre) / spread)
    sizes.step = (asinh((log(MODERATE) - centre) / spread) - sizes.start) / N_SIZE_CELLS
    for k in range(N_SIZE_CELLS):
        sizes.masses[k] = integrate(
            density, <void*> psi, log_size_at(sizes, k), log_size_at(sizes, k + 1), 1e-3
        )


cdef void centre_cells(JumpSizes* sizes, const Bernstein* psi) noexcept nogil:
    cdef double total = TINY, first = 0, second = 0, x, mass
    cdef size_t k
    fill_cells(sizes, psi, 0, WIDEST_SPREAD)
    for k in range(N_SIZE_CELLS):
        x = log_size_at(sizes, k + 0.5)
        if exp(x) < 10 or total == TINY:  # Larger jumps all have the same effect.
            mass = sizes.masses[k] * -expm1(-exp(x))
            total, first, second = total + mass, first + mass * x, second + mass * x * x
    first /= total
    x = 4 * sqrt(max(second / total - first * first, 0.0))
    fill_cells(sizes, psi, first, min(max(x, NARROWEST_SPREAD), WIDEST_SPREAD))


cdef SizeAtom* atom_for(JumpSizes* sizes, double size) noexcept nogil:
    """An existing one, or a new one before the last."""
    cdef SizeAtom* atom = <SizeAtom*> atom_of_size(sizes, size)
    if atom == NULL:
        atom = sizes.atoms + sizes.n_atoms - 1
        atom[1] = atom[0]
        atom[0] = SizeAtom(size, 0, 0)
        sizes.n_atoms += 1
    return atom


cdef void find_atoms(JumpSizes* sizes, const Bernstein* psi) noexcept nogil:
    cdef double rest = 1 - psi.drift - vec.sum(sizes.masses, N_SIZE_CELLS), size, mass
    cdef size_t i
    sizes.atoms[0], sizes.atoms[1] = SizeAtom(TINY, psi.drift, 0), SizeAtom(MODERATE, 0, 0)
    sizes.n_atoms = 2
    for i in range(psi.n_terms):
        if psi.terms[i].kind in (FIXED, KILLING):
            size = psi.terms[i].scale if psi.terms[i].kind == FIXED else MODERATE
            mass = psi.terms[i].weight * -expm1(-size)
            atom_for(sizes, size).mass += mass
            rest -= mass
    cdef double low = sizes.masses[0], high = sizes.masses[N_SIZE_CELLS - 1]
    if rest > 0 and low + high > 1e-12:  # If not, what is left is the error of the quadrature.
        sizes.atoms[0].mass += rest * low / (low + high)
        sizes.atoms[sizes.n_atoms - 1].mass += rest * high / (low + high)


cdef void find_ranks(JumpSizes* sizes) noexcept nogil:
    cdef double masses[N_SIZE_CELLS + 3]  # with one for each outer atom
    cdef SizeAtom* atom
    cdef size_t i, j, k
    cdef double position
    masses[0], masses[N_SIZE_CELLS + 1] = 0, 0
    vec.affine(sizes.masses, N_SIZE_CELLS, 1, 0, masses + 1)
    for i in range(sizes.n_atoms):
        atom = sizes.atoms + i
        position = min(max(position_of(sizes, atom.size), 0.0), <double> N_SIZE_CELLS)
        k = N_SIZE_CELLS if i + 1 == sizes.n_atoms else <size_t> position
        masses[k + (i > 0)] += atom.mass
        atom.below = vec.sum(sizes.masses, k)
        for j in range(sizes.n_atoms):
            atom.below += sizes.atoms[j].mass * (sizes.atoms[j].size < atom.size)
    masses_to_scores(masses, N_SIZE_CELLS + 2)
    vec.affine(masses + 1, N_SIZE_CELLS + 1, 1, 0, sizes.scores)


cdef public const JumpSizes* own_jump_sizes(void* owner, const Bernstein* psi) noexcept nogil:
    """Null after a failure, and for a composition, which has no Lévy density."""
    if has_kind(psi, SUBORDINATED):
        return NULL
    cdef JumpSizes* sizes = <JumpSizes*> own(owner, 1, sizeof(JumpSizes))
    cdef SizeAtom* atoms = <SizeAtom*> own(owner, psi.n_terms + 2, sizeof(SizeAtom))
    if failed(owner):
        return NULL
    sizes.atoms = atoms
    own_normal_quantiles(owner, &sizes.quantiles)
    centre_cells(sizes, psi)
    find_atoms(sizes, psi)
    find_ranks(sizes)
    return sizes


cdef public const SizeAtom* atom_of_size(const JumpSizes* sizes, double size) noexcept nogil:
    """Null if that size is none."""
    cdef size_t i
    if not LEAST_MODERATE < size < MODERATE:
        return sizes.atoms + (sizes.n_atoms - 1 if size > 1 else 0)
    for i in range(1, sizes.n_atoms - 1):
        if fabs(sizes.atoms[i].size - size) < SAME_SIZE * size:
            return sizes.atoms + i
    return NULL


cdef public double score_of_size(const JumpSizes* sizes, double size) noexcept nogil:
    """For a size that is no atom."""
    cdef double position = min(max(position_of(sizes, size), 0.0), <double> N_SIZE_CELLS)
    cdef size_t k = min(<size_t> position, <size_t> N_SIZE_CELLS - 1)
    return sizes.scores[k] + (position - k) * (sizes.scores[k + 1] - sizes.scores[k])
