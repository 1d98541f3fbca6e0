from core.scratch cimport Scratch
from core.sorting cimport Keyed
from credit.grid cimport Grid


# Names that are independent given a factor, at BATCH of its values. Arrays are dim x BATCH.
cdef public struct Conditional:
    const Grid* grid
    Keyed* order  # of the names in these arrays: the safest first, so that the rows stay short
    double* dead  # the probability of a default
    double* alive
    double* slope  # the derivative of `dead`, over the name's scale; null without payoffs
    double* scales
    double* rows  # (top + 1) x BATCH, all zero between batches
    double* values  # likewise, for the way back
    double* history  # the rows in use before each name
    size_t* spans  # and their first and end
    double* law  # The results, which each batch adds to.
    double* effects


cdef extern nogil:
    Conditional new_conditional(
        Scratch* scratch, const Grid* grid, const double* risks, double* law, double* effects
    ) noexcept
    double add_batch(const Conditional* given, const double* weights) noexcept
