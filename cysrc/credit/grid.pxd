# Each name's loss in steps of a grid, and the payoffs whose sensitivities are wanted.

from core.handle cimport Handle


cdef enum:
    MOST_KEPT = 1 << 27  # doubles that a backward pass may keep from the forward one: 1 GiB

cdef extern from *:
    const double LEAST_KEPT "1e-150"  # The product of two such probabilities is a normal double.

cdef struct Grid "fcop_grid":
    Handle handle
    size_t dim, top  # The point `top` stands for all losses from there on.
    size_t* shifts  # A default moves the loss so many points,
    double* shares  # and with this probability one more.
    size_t widest  # the longest move
    double negligible
    size_t n_payoffs
    double* payoffs  # n_payoffs x (top + 1)
    size_t* flats  # Each is constant up to this point,
    size_t* caps  # and from this one on.


cdef extern nogil:
    int open_results(
        const Grid* grid, const double* x, double least, double* law, double* effects
    ) noexcept
