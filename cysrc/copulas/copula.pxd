# What a family supplies. `copula.pyx` turns it into the public operations.

from libc.stdint cimport uint32_t, uint64_t

from copulas.deadlines cimport Deadlines
from core.handle cimport Handle
from core.stream cimport Stream


cdef struct Copula "fcop_copula"

# Fills rows x dim values from the stream.
ctypedef public int (*Sampler)(const Copula*, Stream*, size_t rows, double* out) noexcept nogil
# One value for each row of x, which it may overwrite. It never sees NaN, infinity or u = 0.
ctypedef int (*Evaluator)(const Copula* c, double* x, size_t rows, double* out) noexcept nogil

# On one path, all deaths before their components' deadlines, and a few just after them.
cdef struct Deaths:
    const Deadlines* deadlines
    size_t count
    uint32_t* components
    double* times
    uint64_t* marks  # two zeroed words for each component, kept between paths
    uint64_t clock  # the last mark used

cdef struct Copula "fcop_copula":
    Handle handle
    size_t dim
    size_t block_rows  # a power of two
    void* model
    Sampler uniforms  # One of these two is enough.
    Sampler lifetimes  # -log U
    bint stays_inside  # whether `uniforms` keeps clear of 0 and 1 by itself
    Evaluator logcdf  # One of these two is enough.
    Evaluator stdf
    Evaluator logpdf
    Evaluator rosenblatt  # These two write a whole row for each row.
    Evaluator inverse_rosenblatt
    # For exchangeable extreme-value pairs: at (small, large), the two partial derivatives of the
    # tail function, and minus the mixed one.
    void (*slopes)(const Copula* c, double small, double large, double* out) noexcept nogil
    # Optional, for exchangeable laws that can skip the survivors.
    void (*early_deaths)(const Copula* c, Stream* stream, Deaths* deaths) noexcept nogil


cdef extern nogil:
    Copula* new_copula(size_t dim, size_t largest_dim, size_t model_size) noexcept
    size_t rows_per_block(size_t row_cost) noexcept
    int draw_uniforms(const Copula* c, Stream* stream, size_t rows, double* out) noexcept
    int draw_lifetimes(const Copula* c, Stream* stream, size_t rows, double* out) noexcept
    int evaluate_logcdf(const Copula* c, double* u, size_t rows, double* out) noexcept
    int check_rows(uint64_t start, size_t size, size_t columns) noexcept
    int draw_range(
        const Copula* c, Sampler draw, uint64_t seed, uint64_t start, size_t size, double* out
    ) noexcept
    int draw_plain(
        Sampler draw, void* model, size_t columns, uint64_t seed, uint64_t start, size_t size,
        double* out,
    ) noexcept
    int fcop_sample(
        const Copula* c, uint64_t seed, uint64_t start, size_t size, double* out
    ) noexcept
