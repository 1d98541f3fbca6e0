from bernstein.jumps cimport Jump
from bernstein.psi cimport Bernstein
from core.stream cimport Stream


cdef extern nogil:
    Jump draw_sato_event(
        const Bernstein* psi, Stream* stream, double n_alive, double* log_time
    ) noexcept
