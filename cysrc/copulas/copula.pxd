# What a family supplies. `copula.pyx` turns it into the public operations.

from libc.stdint cimport uint32_t

from core.handle cimport Handle
from core.stream cimport Stream
from defaults.sampler cimport DefaultSampler, Request


cdef enum:
    LONGEST_BLOCK = 1024  # rows

cdef struct Copula "fcop_copula"

# Fills rows x dim values from the stream.
ctypedef public int (*Sampler)(const Copula*, Stream*, size_t rows, double* out) noexcept nogil
# One value for each row of x, which it may overwrite. It never sees NaN, infinity or u = 0.
ctypedef int (*Evaluator)(const Copula* c, double* x, size_t rows, double* out) noexcept nogil

# The same for probabilities on either scale of core/scale.pxd.
ctypedef int (*Pointwise)(const Copula*, int scale, double* u, size_t rows, double*) noexcept nogil

# A probability and its absolute error.
cdef public struct Mass:
    double log_value, log_error

# The mass between two rows of logits. FCOP_EUNSUPPORTED or FCOP_ELIMIT declines this one box.
ctypedef int (*BoxMethod)(
    const Copula* c, const double* lower, const double* upper, Mass* out
) noexcept nogil

# A box in lifetimes: component k outlives starts[k], and if it has a bit, dies by ends[k].
cdef public struct Windows:
    size_t n_bits
    uint32_t* bits
    double* starts
    double* ends

# How the numbers of shocks grow with the hazard.
cdef enum Growth:
    ONE_DATE  # They give the deaths by one date, and say nothing of two.
    ADDITIVE  # by independent increments
    STATIONARY  # and in proportion

cdef struct Copula "fcop_copula":
    Handle handle
    size_t dim
    size_t block_rows  # a power of two
    void* model
    void* kept_block  # see blocks.pyx
    Sampler uniforms  # One of these two is enough.
    Sampler lifetimes  # -log U
    bint stays_inside  # whether `uniforms` keeps clear of 0 and 1 by itself
    Pointwise logcdf  # One of these two is enough.
    Evaluator stdf
    Pointwise logpdf
    Evaluator rosenblatt  # These two write a whole row for each row.
    Evaluator inverse_rosenblatt
    # Either of them on logits, for the components after the first n_given.
    int (*transform)(
        const Copula* c, bint inverse, size_t n_given, double* logits, size_t rows, double* out
    ) noexcept nogil
    # For exchangeable extreme-value pairs: at (exp(-gap), 1), the logs of the two partial
    # derivatives of the tail function, and of minus the mixed one.
    void (*log_slopes)(const Copula* c, double gap, double* out) noexcept nogil
    # Optional: a sum of positive terms for the boxes whose corners cancel; see boxes/box.pyx.
    BoxMethod box
    bint box_first  # whether that is better than the corners in any case
    double noise  # the absolute error of the log-cdf, where it is not relative near one
    double roundings  # its relative error in units of the last place, where that is unusual
    double edge_noise  # that of the cdf, where it is not relative near the edge of the support
    # For distributions of Poisson shocks. rates[set of bits] is raised by the expected number of
    # shocks that hit just these components within their windows, and none before its start.
    int (*hit_rates)(const Copula* c, const Windows* windows, double* rates) noexcept nogil
    int (*expected_shocks)(const Copula*, double hazard, size_t count, double* out) noexcept nogil
    Growth growth
    # Or else, the distribution of the deaths between two hazards among so many survivors.
    int (*deaths)(const Copula*, double start, double end, size_t count, double* out) noexcept nogil
    # Optional: a way to the defaults of a portfolio that skips its survivors. Null declines.
    const DefaultSampler* (*default_sampler)(const Copula* c, Request* request) noexcept nogil


cdef extern nogil:
    Copula* new_copula(size_t dim, size_t largest_dim, size_t model_size) noexcept
    size_t rows_per_block(size_t row_cost) noexcept
    int draw_uniforms(const Copula* c, Stream* stream, size_t rows, double* out) noexcept
    int draw_lifetimes(const Copula* c, Stream* stream, size_t rows, double* out) noexcept
    int evaluate_logcdf(const Copula* c, int scale, double* u, size_t rows, double* out) noexcept
