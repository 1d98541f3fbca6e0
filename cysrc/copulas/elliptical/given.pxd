# Conditions on a standard normal vector x, and on the mixing scale of a Student copula.
#
# Each condition is a range for one linear combination of x. The levels of factors come first, then
# their ranges, and last the defaults, whose limits grow with the scale.

from copulas.elliptical.margin cimport Margin
from core.cell_table cimport CellTable
from defaults.sampler cimport Request


cdef public struct Conditions:
    size_t count, width
    size_t first_default
    # [condition][width]. The sampler writes each combination, and its covariances with x. They are
    # then made orthonormal.
    double* weights
    double* slopes
    double* lower  # [condition][condition]: the combinations in terms of the orthonormal ones
    double* lows
    double* highs
    double* shifts  # of the proposal
    size_t* sources  # for each condition on a normal factor, its row of `Given.factors`
    double df
    double scale_low, scale_high, scale_shift  # normal scores; a high one is a small scale
    CellTable log_scales
    double log_total  # the log of the mean weight


cdef extern nogil:
    Conditions* own_conditions(Request* request, const Margin* margin, size_t width) noexcept
    void solve_conditions(Request* request, Conditions* conditions) noexcept
    double apply_conditions(
        const Conditions* conditions, double* x, double* scale, double* work, double* values
    ) noexcept
