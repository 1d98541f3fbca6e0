from bernstein.psi cimport Bernstein
from core.quadrature cimport Function


cdef extern nogil:
    double stieltjes_integral(
        const Bernstein* psi, Function h, void* context, double small, double large
    ) noexcept
