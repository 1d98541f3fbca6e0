cdef class Bernstein(Handle):
    def __dealloc__(self):
        lib.fcop_bernstein_free(self.get())

    cdef inline lib.fcop_bernstein* get(self) noexcept nogil:
        return <lib.fcop_bernstein*> self.pointer

    cdef inline lib.fcop_bernstein** slot(self) noexcept nogil:
        return <lib.fcop_bernstein**> &self.pointer

    def evaluate(self, size_t order, const double[::1] x, double[::1] out):
        with nogil:
            status = lib.fcop_bernstein_evaluate(self.get(), order, &x[0], x.shape[0], &out[0])
        check(status)

    def complex_values(self, const double[::1] pairs, double[::1] out):
        with nogil:
            status = lib.fcop_bernstein_complex(self.get(), &pairs[0], pairs.shape[0] // 2, &out[0])
        check(status)

    def inverse(self, const double[::1] y, double[::1] out):
        with nogil:
            status = lib.fcop_bernstein_inverse(self.get(), &y[0], y.shape[0], &out[0])
        check(status)

    def levy_density(self, const double[::1] u, double[::1] out):
        with nogil:
            status = lib.fcop_bernstein_levy_density(self.get(), &u[0], u.shape[0], &out[0])
        check(status)

    def at_hazard(self, double hazard):
        cdef Bernstein psi = Bernstein()
        with nogil:
            status = lib.fcop_bernstein_at_hazard(self.get(), hazard, psi.slot())
        return psi.built(status)

    def compose(self, Bernstein inner):
        cdef Bernstein psi = Bernstein()
        with nogil:
            status = lib.fcop_bernstein_compose(self.get(), inner.get(), psi.slot())
        return psi.built(status)

    def stieltjes_measure(self, double[::1] rates, double[::1] weights, double[::1] ends):
        cdef size_t count = 0
        check(lib.fcop_stieltjes_measure(
            self.get(), rates.shape[0], &rates[0], &weights[0], &count, &ends[0]
        ))
        return count

    def shock_size_rates(self, size_t dim, size_t first, double[::1] out):
        with nogil:
            status = lib.fcop_shock_size_rates(self.get(), dim, first, out.shape[0], &out[0])
        check(status)


def catalogue(name, double first=0, double second=0):
    """The Bernstein function that the class of this name stands for."""
    cdef Bernstein psi = Bernstein()
    if name == "Drift":
        check(lib.fcop_bernstein_drift(psi.slot()))
    elif name == "Killing":
        check(lib.fcop_bernstein_killing(psi.slot()))
    elif name == "FixedJumps":
        check(lib.fcop_bernstein_fixed_jumps(first, psi.slot()))
    elif name == "ExponentialJumps":
        check(lib.fcop_bernstein_exponential_jumps(first, psi.slot()))
    elif name == "GammaJumps":
        check(lib.fcop_bernstein_gamma_jumps(first, second, psi.slot()))
    elif name == "ParetoJumps":
        check(lib.fcop_bernstein_pareto_jumps(first, second, psi.slot()))
    elif name == "Stable":
        check(lib.fcop_bernstein_stable(first, psi.slot()))
    elif name == "TemperedStable":
        check(lib.fcop_bernstein_tempered_stable(first, second, psi.slot()))
    elif name == "Gamma":
        check(lib.fcop_bernstein_gamma(first, psi.slot()))
    elif name == "InverseGaussian":
        check(lib.fcop_bernstein_inverse_gaussian(first, psi.slot()))
    else:
        raise KeyError(name)
    return psi


def bernstein_table(const double[::1] edges, const double[:, :, ::1] series):
    cdef Bernstein psi = Bernstein()
    with nogil:
        status = lib.fcop_bernstein_table(&edges[0], series.shape[0], &series[0, 0, 0], psi.slot())
    check(status)
    return psi


def bernstein_stieltjes(const double[::1] rates, const double[::1] weights, const double[::1] ends):
    cdef Bernstein psi = Bernstein()
    with nogil:
        status = lib.fcop_bernstein_stieltjes(
            &rates[0], &weights[0], rates.shape[0], &ends[0], psi.slot()
        )
    return psi.built(status)


def bernstein_sum(parts, const double[::1] weights):
    cdef Bernstein psi = Bernstein()
    cdef Pointers pointers = Pointers(parts)
    check(lib.fcop_bernstein_sum(
        <const lib.fcop_bernstein**> pointers.array, &weights[0], len(parts), psi.slot()
    ))
    return psi


def marginal_size_rates(const double[::1] rates, double[::1] out):
    with nogil:
        status = lib.fcop_marginal_size_rates(&rates[0], rates.shape[0], out.shape[0], &out[0])
    check(status)
