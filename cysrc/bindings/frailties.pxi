KERNELS = {"levy": lib.FCOP_LEVY, "linear": lib.FCOP_LINEAR, "log": lib.FCOP_LOG}


def min_stable(Bernstein psi, int kernel, size_t dim):
    cdef Copula c = Copula()
    with nogil:
        status = lib.fcop_min_stable(psi.get(), kernel, dim, c.slot())
    return c.built(status)


def factor(
    functions, const int[::1] kernels, const double[::1] loadings, const size_t[::1] starts,
    const size_t[::1] members, size_t dim,
):
    cdef Copula c = Copula()
    cdef Pointers pointers = Pointers(functions)
    return c.built(lib.fcop_factor(
        <const lib.fcop_bernstein**> pointers.array, &kernels[0], len(functions), &starts[0],
        &members[0], &loadings[0], dim, c.slot(),
    ))


def frailty_paths(
    Bernstein psi, int kernel, const double[::1] times, uint64_t seed, uint64_t start,
    double[:, ::1] out,
):
    with nogil:
        status = lib.fcop_frailty_paths(
            psi.get(), kernel, &times[0], times.shape[0], seed, start, out.shape[0], &out[0, 0]
        )
    check(status)


def sato_frailty(Bernstein psi, size_t dim):
    cdef Copula c = Copula()
    return c.built(lib.fcop_sato_frailty(psi.get(), dim, c.slot()))


def dirichlet(double concentration, size_t dim):
    cdef Copula c = Copula()
    return c.built(lib.fcop_dirichlet(concentration, dim, c.slot()))


def shock_table(
    const size_t[::1] sizes, const double[::1] edges, const double[:, :, ::1] series, size_t dim
):
    cdef Copula c = Copula()
    return c.built(lib.fcop_shock_table(
        &sizes[0], sizes.shape[0], &edges[0], series.shape[0], &series[0, 0, 0], dim, c.slot()
    ))
