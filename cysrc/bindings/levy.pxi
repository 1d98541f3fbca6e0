LEVY_OPERATIONS = {
    "value": lib.FCOP_LEVY_VALUE,
    "log_density": lib.FCOP_LEVY_LOG_DENSITY,
    "log_conditional": lib.FCOP_LEVY_LOG_CONDITIONAL,
    "log_complement": lib.FCOP_LEVY_LOG_COMPLEMENT,
    "inverse": lib.FCOP_LEVY_INVERSE,
}


def compound_levy_copula(double theta, double phi, name, const double[:, ::1] s, double[::1] out):
    cdef int operation = LEVY_OPERATIONS[name]
    with nogil:
        status = lib.fcop_compound_levy_copula(theta, phi, operation, &s[0, 0], s.shape[0], &out[0])
    check(status)


def clayton_levy_copula(double theta, name, const double[:, ::1] s, double[::1] out):
    cdef int operation = LEVY_OPERATIONS[name]
    with nogil:
        status = lib.fcop_clayton_levy_copula(
            theta, s.shape[1], operation, &s[0, 0], s.shape[0], &out[0]
        )
    check(status)


def jump_rate(Bernstein psi, double truncation):
    cdef double rate = 0
    check(lib.fcop_jump_rate(psi.get(), truncation, &rate))
    return rate


def jump_sizes(Bernstein psi, double truncation, uint64_t seed, double[::1] out):
    with nogil:
        status = lib.fcop_jump_sizes(psi.get(), truncation, seed, 0, out.shape[0], &out[0])
    check(status)


def add_series(
    const double[::1] jumps, const double[:, ::1] scores, const size_t[::1] cells,
    double[:, ::1] out
):
    with nogil:
        status = lib.fcop_add_series(
            &jumps[0], &scores[0, 0], &cells[0], jumps.shape[0], out.shape[1], out.shape[0],
            &out[0, 0],
        )
    check(status)
