from bernstein.psi cimport Bernstein
from core.stream cimport Stream
from defaults.given.event cimport Given
from defaults.importance.tilt cimport Tilting
from defaults.severity.jump_sizes cimport JumpSizes


cdef enum:
    TILTED_JUMPS = 3  # The sizes of the first so many are functions of the tilt's variables.

# The time up to one given name's deadline, from that of the one before.
cdef public struct Period:
    size_t most_steps
    double* log_counts  # the probabilities of 0, 1, ... steps
    double* log_success  # [steps left][alive]: the probability that all die in time
    double* log_totals  # [alive]: the same at its start

cdef public struct GivenChain:
    size_t count
    const double* deadlines
    const Bernstein* psi
    const JumpSizes* sizes  # or null
    double* log_steps  # [alive][killed]
    Period* periods
    double* size_totals  # [alive, killed]: running sums over the cells, and then over the atoms


cdef extern nogil:
    const GivenChain* own_given_chain(
        void* owner, const Bernstein* psi, const JumpSizes* sizes, const Given* given
    ) noexcept
    int draw_given_deaths(
        const GivenChain* chain, Tilting* tilting, size_t variable, Stream* stream, double* times,
        double* sizes,
    ) noexcept
