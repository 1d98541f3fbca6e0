# The default sampler of models in which independent shocks cause the defaults: each name's own
# shock, and any number of jump sources. A family opens one, adds its sources, and closes it.

from bernstein.psi cimport Bernstein
from core.stream cimport Stream
from defaults.factors.groups cimport NameGroups
from defaults.importance.large_jumps cimport ForcedJumps
from defaults.importance.large_names cimport Threats
from defaults.sampler cimport DefaultSampler, PathState, Request
from defaults.shocks.source cimport JumpSource, RiskSet


cdef public struct ShockSampler:
    DefaultSampler sampler
    size_t n_mark_words
    JumpSource* sources
    double* limits  # by name: its highest level
    double* own_hazards  # up to that
    size_t n_own  # names that have some, in one group
    NameGroups own_shocks
    const void* model  # for the hooks that a family sets
    # With a tilt:
    const double* hazards  # of the request
    size_t n_columns
    ForcedJumps* forced_jumps  # by scenario
    Threats threats


cdef extern nogil:
    ShockSampler* open_shocks(Request* request, const double* levels) noexcept
    const RiskSet* own_risk_set(
        Request* request, const ShockSampler* shocks, size_t count, const size_t* members,
        const double* speeds, const double* loadings,
    ) noexcept
    JumpSource* new_source(Request* request, const RiskSet* risk_set) noexcept
    void add_source(Request* request, ShockSampler* shocks, JumpSource* source) noexcept
    void add_frailty(
        Request* request, ShockSampler* shocks, const Bernstein* psi, int kernel, size_t count,
        const size_t* members, const double* speeds, const double* loadings,
    ) noexcept
    int draw_shocks(const DefaultSampler* sampler, Stream* stream, PathState* path) noexcept
    void clear_marks(const ShockSampler* shocks, PathState* path) noexcept
    const DefaultSampler* close_shocks(Request* request, ShockSampler* shocks) noexcept
