from defaults.importance.search cimport Search


# What a loss adds to the value at risk, by a ramp up to the threshold, and to the shortfall.
cdef public struct Performance:
    double foot, threshold
    double per_reach, per_excess


cdef extern nogil:
    bint find_performance(Search* search, Performance* performance) noexcept


cdef inline double reach_of(const Performance* performance, double loss) noexcept nogil:
    if not performance.foot < performance.threshold:
        return 0
    return max(
        0.0, min((loss - performance.foot) / (performance.threshold - performance.foot), 1.0)
    )


cdef inline double performance_of(const Performance* performance, double loss) noexcept nogil:
    cdef double excess = max(loss - performance.threshold, 0.0)
    return performance.per_reach * reach_of(performance, loss) + performance.per_excess * excess
