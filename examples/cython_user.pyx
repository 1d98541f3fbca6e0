# distutils: libraries = frailcop
"""Call libfrailcop from Cython, without the interpreter lock.

    export CFLAGS="$(frailcop config --cflags)" LDFLAGS="$(frailcop config --libs)"
    cythonize -i cython_user.pyx
"""

from frailcop cimport libfrailcop as lib


def mean_minimum(double alpha, size_t size, unsigned long long seed):
    """The mean of the least of five components of a Lévy-frailty copula."""
    cdef lib.fcop_bernstein* psi = NULL
    cdef lib.fcop_copula* copula = NULL
    cdef double u[100][5]
    cdef double total = 0
    cdef size_t done = 0, rows, i
    cdef int status
    with nogil:
        status = lib.fcop_bernstein_stable(alpha, &psi) or lib.fcop_levy_frailty(psi, 5, &copula)
        while status == lib.FCOP_OK and done < size:
            rows = min(size - done, 100)
            status = lib.fcop_sample(copula, seed, done, rows, &u[0][0])
            for i in range(rows):
                total += min(u[i][0], u[i][1], u[i][2], u[i][3], u[i][4])
            done += rows
        lib.fcop_copula_free(copula)
        lib.fcop_bernstein_free(psi)
    if status != lib.FCOP_OK:
        raise ValueError(lib.fcop_strerror(status).decode())
    return total / size
