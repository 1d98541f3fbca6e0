# Names that default independently once the factors are known.
#
# Name k defaults if its own variable is under stretch * limit[k] + shift[k]. In a band the limits
# fall, so the last name seen bounds the hazards of all later ones, and those can be skipped.

from libc.stdint cimport uint32_t

from core.stream cimport Stream
from defaults.watch cimport Deaths, Request


cdef enum:
    RESPONSE_CELLS = 512

# The law of a name's own variable.
cdef public struct Response:
    double (*hazard)(double x) noexcept nogil  # -log P(variable >= x)
    double (*inverse)(double hazard) noexcept nogil
    double low, high  # Between these the hazard is tabulated: from about 1e-10 to about 7.

cdef public struct Bands:
    Response response
    double cells_per_unit
    double bounds[RESPONSE_CELLS + 1]  # the hazards at the edges of the cells
    double spacings[RESPONSE_CELLS]  # one over the upper bound
    uint32_t* names
    double* limits
    double* extras  # with a tilt: running sums of the hazards that it adds at full strength

cdef public struct Shifts:
    double stretch
    double most  # of the band's names
    # Null if all have that one.
    double (*exact)(const void* model, size_t name, const double* factors) noexcept nogil
    const void* model
    const double* factors


cdef extern nogil:
    void own_bands(Request* request, Response response, Bands* out) noexcept
    void sort_band(Request* request, Bands* bands, size_t first, size_t end) noexcept
    void tilt_bands(Request* request, Bands* bands, size_t count, const double* hazards) noexcept
    Response log_exponential(bint reflected) noexcept
    void scan_band(
        const Bands* bands, size_t first, size_t end, const Shifts* shifts, Stream* stream,
        Deaths* deaths,
    ) noexcept
