# One thread's way along the paths of a portfolio.

from libc.stdint cimport uint64_t

from core.scratch cimport Scratch
from core.stream cimport Stream
from credit.portfolio cimport Portfolio
from defaults.sampler cimport PathState


cdef public struct Paths:
    const Portfolio* portfolio
    uint64_t seed, next
    bint begun  # whether the streams stand at path `next`
    Stream stream
    Stream severities  # apart, so that random losses leave the defaults as they are
    Stream side  # see PathState
    PathState current
    double* hazards  # at which the listed names default; null unless the paths are timed
    double weight
    double* work


cdef extern nogil:
    void open_paths(const Portfolio* p, uint64_t seed, Scratch* scratch, Paths* out) noexcept
    void time_paths(Paths* paths, Scratch* scratch) noexcept
    int draw_path(Paths* paths, uint64_t index) noexcept
    double spare_uniform(const Paths* paths, uint64_t index, uint64_t number) noexcept
    bint has_defaulted(const Paths* paths, size_t i, size_t column) noexcept
    void add_losses(Paths* paths, double* out) noexcept
    void list_losses(Paths* paths, size_t column, double* out) noexcept
