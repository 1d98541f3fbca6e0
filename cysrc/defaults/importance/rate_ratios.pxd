from defaults.importance.performance cimport Performance
from defaults.importance.search cimport Search
from defaults.importance.tilt cimport Scenario


cdef extern nogil:
    void start_rate_ratios(Search* search) noexcept
    void fit_rate_ratios(Search* search, const Performance* performance) noexcept
    void fit_factors(Search* search, const double* weights) noexcept
    void set_least_loss(
        Scenario* scenario, size_t dim, const double* hazards, const double* exposure, size_t stride
    ) noexcept
