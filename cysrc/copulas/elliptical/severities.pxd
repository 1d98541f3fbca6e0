from copulas.elliptical.loadings cimport Loadings
from core.cell_table cimport CellTable
from defaults.sampler cimport Request
from defaults.severity.curves cimport Curves


cdef public struct Severities:
    double df
    Curves curves
    CellTable quantiles
    double* terms  # [place]: the quantile, the typical scale, and one over the standard deviation


cdef extern nogil:
    const Severities* own_elliptical_severities(
        Request* request, const Loadings* form, double df, double* quantiles
    ) noexcept
    double elliptical_severity(
        const Severities* severities, size_t place, double scale, double systematic, double u
    ) noexcept
