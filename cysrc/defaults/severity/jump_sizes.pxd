# The size u of the first jump that hits a name, which has the distribution (1 - exp(-u)) ν(du) for
# a normalized subordinator. Drift counts as a jump of size zero.

from bernstein.psi cimport Bernstein
from core.cell_table cimport CellTable


cdef enum:
    N_SIZE_CELLS = 2048

cdef public struct SizeAtom:
    double size, mass
    double below  # the mass of all smaller sizes

cdef public struct JumpSizes:
    # The cells are equally wide in asinh((log u - centre) / spread).
    double centre, spread, start, step
    double masses[N_SIZE_CELLS]
    double scores[N_SIZE_CELLS + 1]  # of the ranks at their edges
    size_t n_atoms
    SizeAtom* atoms  # The first and the last also hold what lies beyond the cells.
    CellTable quantiles


cdef extern nogil:
    const JumpSizes* own_jump_sizes(void* owner, const Bernstein* psi) noexcept
    double log_size_at(const JumpSizes* sizes, double position) noexcept
    const SizeAtom* atom_of_size(const JumpSizes* sizes, double size) noexcept
    double score_of_size(const JumpSizes* sizes, double size) noexcept
