"""What the library says about itself.

That is its version, its instruction set, and the text of each status code.
"""

from core.status cimport (
    FCOP_ECALLBACK, FCOP_ECLASS, FCOP_ELIMIT, FCOP_ENOMEM, FCOP_ENULL, FCOP_EPARAM,
    FCOP_EUNSUPPORTED, FCOP_OK, FCOP_VERSION,
)
from vector.ops cimport vec


cdef public const char* fcop_version() noexcept nogil:
    return FCOP_VERSION


cdef public const char* fcop_simd_path() noexcept nogil:
    return vec.name


cdef public const char* fcop_strerror(int status) noexcept nogil:
    if status == FCOP_OK:
        return "success"
    if status == FCOP_ENULL:
        return "a required pointer is null"
    if status == FCOP_EPARAM:
        return "a parameter is outside its range"
    if status == FCOP_ELIMIT:
        return "a size is past a documented limit"
    if status == FCOP_ENOMEM:
        return "out of memory"
    if status == FCOP_ECLASS:
        return "an argument is outside the class that the construction needs"
    if status == FCOP_EUNSUPPORTED:
        return "the model does not offer this operation"
    if status == FCOP_ECALLBACK:
        return "a callback reported a failure"
    return "unknown status"
