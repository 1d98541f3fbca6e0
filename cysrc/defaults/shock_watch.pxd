# A watch for models in which independent shocks kill: each name's own, and any number of sources.
# A family opens one, adds them, and closes it.

from bernstein.psi cimport Bernstein
from defaults.bands cimport Bands
from defaults.source cimport JumpSource, Roster
from defaults.watch cimport Request, Watch


cdef public struct ShockWatch:
    Watch watch
    JumpSource* sources
    double* limits  # by name: its highest level
    double* own_hazards  # up to that
    size_t n_own  # names that have some, in one band
    Bands own_shocks


cdef extern nogil:
    ShockWatch* open_shocks(Request* request, const double* levels) noexcept
    const Roster* own_roster(
        Request* request, const ShockWatch* shocks, size_t count, const size_t* members,
        const double* speeds, const double* loadings,
    ) noexcept
    JumpSource* new_source(Request* request, const Roster* roster) noexcept
    void add_source(Request* request, ShockWatch* shocks, JumpSource* source) noexcept
    void add_frailty(
        Request* request, ShockWatch* shocks, const Bernstein* psi, int kernel, size_t count,
        const size_t* members, const double* speeds, const double* loadings,
    ) noexcept
    const Watch* close_shocks(Request* request, ShockWatch* shocks) noexcept
