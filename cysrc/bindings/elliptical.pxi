def elliptical(double df, double rho, size_t dim):
    cdef Copula c = Copula()
    return c.built(lib.fcop_elliptical(df, rho, dim, c.slot()))


def elliptical_matrix(double df, const double[:, ::1] root):
    cdef Copula c = Copula()
    with nogil:
        status = lib.fcop_elliptical_matrix(df, &root[0, 0], root.shape[0], c.slot())
    return c.built(status)


def elliptical_factors(
    double df, const size_t[::1] starts, const size_t[::1] factors, const double[::1] loadings,
    const double[:, ::1] root, size_t n_factors,
):
    cdef Copula c = Copula()
    cdef const double* lower = NULL
    if root is not None:
        lower = &root[0, 0]
    with nogil:
        status = lib.fcop_elliptical_factors(
            df, &starts[0], &factors[0], &loadings[0], starts.shape[0] - 1, lower, n_factors,
            c.slot(),
        )
    return c.built(status)


def student_map(double df, bint inverse, const double[::1] x, double[::1] out):
    with nogil:
        status = lib.fcop_student_map(df, inverse, &x[0], x.shape[0], &out[0])
    check(status)
