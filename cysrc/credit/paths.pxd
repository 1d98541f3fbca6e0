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
    PathState current
    double weight
    double* work


cdef extern nogil:
    void open_paths(const Portfolio* p, uint64_t seed, Scratch* scratch, Paths* out) noexcept
    int draw_path(Paths* paths, uint64_t index) noexcept
    void add_losses(Paths* paths, double* out) noexcept
    void list_losses(Paths* paths, size_t column, double* out) noexcept
