# Thresholds that follow from the range and the precision of doubles. One that serves a single
# method stands at the top of its file.
#
# The quoted text is what the C code holds: a Cython constant would be set only at import.

cdef extern from *:
    # Precision
    const double TWO_ROUNDINGS "4e-16"  # An iteration cannot be expected to come closer.
    const double UNDER_ROUNDING "1e-17"  # A term this small beside the sum does not change it.
    const double LAST_DIGIT "37.0"  # 1 + exp(-x) is one from here on.
    const double UNSEEN "40.0"  # A part whose log is this far below the whole does not change it.
    const double LOG_SURE "80.0"  # A sum of exp(this) terms has a spread below rounding.
    const double ROUNDED_BELOW "1e-4"  # Under this, 1 - u keeps fewer than twelve digits of u.
    const double ON_EDGE "2e-15"  # Clayton's 1 + (d - 1) θ is zero but for the rounding of θ.
    const double TRACE "1e-16"  # A share of killing this small comes from a table's last panel.
    const double KINK_WIDTH "1e-9"  # A narrower panel of a table holds a kink or a jump, and rings.

    # Range
    const double MODERATE "1e100"  # The bound on parameters: a product of three is a double.
    const double LEAST_MODERATE "1e-100"
    const double FAR "1e200"  # Its product with a moderate number is a double.
    const double HUGE_LOG "1e300"  # stands for a log past the doubles; a million sum to a double
    const double LARGE_LOG "600.0"  # exp(this) leaves a factor of 1e47 for sums and weights.
    const double LAST_LOG "700.0"  # exp(±this) is still a normal double.
    const double TINY "1e-300"  # keeps a log or a quotient finite; it is normal, with all digits

    # Subnormal numbers are slow, so what would become one is dropped.
    const double NEGLIGIBLE "1e-305"  # a term of a sum of probabilities
    const double FADING "1e-290"  # a value that further factors will shrink

    const double WEAK_GALAMBOS "0.005"  # Under this θ, the dependence 2^(-1/θ) is below 1e-60.
