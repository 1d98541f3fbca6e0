from bernstein.psi cimport Bernstein, DensityTable
from core.stream cimport Stream


cdef extern nogil:
    void add_table(
        Bernstein* psi, double weight, const double* edges, size_t n_panels, const double* series
    ) noexcept
    void add_shifted_table(
        Bernstein* psi, double weight, const DensityTable* source, double shift
    ) noexcept
    double table_value(const DensityTable* table, double log_x) noexcept
    double table_density(const DensityTable* table, double log_u) noexcept
    double draw_table_jump(const DensityTable* table, Stream* stream, double exposed) noexcept
