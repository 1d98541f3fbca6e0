# The number alive in an exchangeable Marshall–Olkin distribution is a Markov chain that only goes
# down.

from libc.stdint cimport uint64_t

from bernstein.psi cimport Bernstein
from copulas.copula cimport Copula
from defaults.sampler cimport Request
from defaults.shocks.sampler cimport ShockSampler


cdef enum:
    LARGEST_TABLE = 1024  # ALIAS_MASK + 1; the tables then take 4 MiB.

cdef struct DeathChain:
    double drift  # the rate of each component's own shock, which is drawn apart
    double* rates  # rates[m]: the rate of the other shocks that hit one of m
    double* mean_waits  # their reciprocals
    double* increments  # the weight of each of the ascending arguments in the tail function
    uint64_t* aliases  # For each m, a table of the number killed; or null, and then
    const Bernstein* psi  # jumps are drawn from here.
    double set_rates[3]  # For three components at most: that of one set of each size.
    void* powers  # a table, once a large sample has asked for it


cdef extern nogil:
    Copula* new_death_chain(size_t dim, size_t largest_dim) noexcept
    void tabulate_kills(Copula* c, double* size_rates) noexcept
    void finish_death_chain(Copula* c) noexcept
    bint add_chain(
        Request* request, ShockSampler* shocks, const Copula* c, const size_t* members,
        const double* speeds,
    ) noexcept
