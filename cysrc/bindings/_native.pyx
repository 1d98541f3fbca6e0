"""Python's view of libfrailcop: one thin wrapper for each exported function.

Arguments arrive checked and contiguous. Long jobs are cut into pieces by the caller, which keeps
Ctrl-C alive and spreads them over threads.
"""

cimport libfrailcop as lib
from libc.math cimport NAN
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport uint64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memset

from vector.ops cimport vec, vector_map

import threading

MAX_DIM = lib.FCOP_MAX_DIM
MAX_QUADRATIC_DIM = lib.FCOP_MAX_QUADRATIC_DIM
MAX_SUBSET_DIM = lib.FCOP_MAX_SUBSET_DIM
MAX_POOL = lib.FCOP_MAX_POOL
MAX_GIVEN = lib.FCOP_MAX_GIVEN
MAX_GIVEN_SHOCKS = lib.FCOP_MAX_GIVEN_SHOCKS
MAX_DEPTH = lib.FCOP_MAX_DEPTH
SERIES_LENGTH = lib.FCOP_SERIES_LENGTH

# An exception raised by a callback waits here while the kernels return its status.
_pending = threading.local()


class LimitError(ValueError):
    """A kernel has declined a job that is past one of its limits."""


cdef int check(int status) except -1:
    if status == lib.FCOP_OK:
        return 0
    if status == lib.FCOP_ECALLBACK:
        raise _pending.__dict__.pop("error")
    message = lib.fcop_strerror(status).decode()
    if status == lib.FCOP_ELIMIT:
        raise LimitError(
            f"{message}: the work for one point, or the range of a frailty; see docs/limits.md"
        )
    if status == lib.FCOP_ENOMEM:
        raise MemoryError(message)
    raise (NotImplementedError if status == lib.FCOP_EUNSUPPORTED else ValueError)(message)


cdef class Handle:
    """Owns a handle of the library, and keeps alive the Python objects that it calls back."""

    cdef void* pointer
    cdef object sources

    cdef built(self, int status, sources=None):
        check(status)
        self.sources = sources
        return self


cdef class Pointers:
    """The C array of a sequence of handles."""

    cdef void** array

    def __cinit__(self, handles):
        self.array = <void**> malloc((len(handles) + 1) * sizeof(void*))
        if self.array == NULL:
            raise MemoryError
        for i, handle in enumerate(handles):
            self.array[i] = NULL if handle is None else (<Handle?> handle).pointer

    def __dealloc__(self):
        free(self.array)


def version():
    return lib.fcop_version().decode()


def simd_path():
    return lib.fcop_simd_path().decode()


def vector_function(name, const double[::1] x, double[::1] out):
    """Apply one function of the vector path, so that its accuracy can be measured."""
    cdef vector_map[7] maps = [
        vec.log, vec.log1p, vec.exp, vec.expm1, vec.log1mexp, vec.softplus, vec.sinpi
    ]
    cdef int which = ["log", "log1p", "exp", "expm1", "log1mexp", "softplus", "sinpi"].index(name)
    maps[which](&x[0], min(x.shape[0], out.shape[0]), 1, 1, &out[0])


include "bernstein.pxi"
include "copulas.pxi"
include "frailties.pxi"
include "archimedean.pxi"
include "elliptical.pxi"
include "callbacks.pxi"
include "credit.pxi"
include "inversion.pxi"
include "inference.pxi"
include "levy.pxi"
include "margins.pxi"
include "text.pxi"
