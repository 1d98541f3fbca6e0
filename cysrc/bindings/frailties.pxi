KERNELS = {"levy": lib.FCOP_LEVY, "linear": lib.FCOP_LINEAR, "log": lib.FCOP_LOG}


def min_stable(Bernstein psi, int kernel, size_t dim):
    cdef Copula c = Copula()
    with nogil:
        status = lib.fcop_min_stable(psi.get(), kernel, dim, c.slot())
    return c.built(status)


def factor(
    functions, const int[::1] kernels, parts, const double[::1] loadings, const size_t[::1] starts,
    const size_t[::1] members, size_t dim,
):
    cdef Copula c = Copula()
    cdef Pointers psi = Pointers(functions), copulas = Pointers(parts)
    return c.built(lib.fcop_factor_parts(
        <const lib.fcop_bernstein**> psi.array, &kernels[0],
        <const lib.fcop_copula**> copulas.array, len(functions), &starts[0], &members[0],
        &loadings[0], dim, c.slot(),
    ), parts)


def kernel_frailty(
    Bernstein driver, const double[::1] edges, const double[:, :, ::1] series, double near_power,
    double far_power, size_t dim,
):
    cdef Copula c = Copula()
    with nogil:
        status = lib.fcop_kernel_frailty(
            driver.get(), &edges[0], series.shape[0], &series[0, 0, 0], near_power, far_power, dim,
            c.slot(),
        )
    return c.built(status)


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
