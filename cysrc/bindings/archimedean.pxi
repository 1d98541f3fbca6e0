FAMILIES = {
    "Clayton": lib.FCOP_CLAYTON,
    "Gumbel": lib.FCOP_GUMBEL,
    "Frank": lib.FCOP_FRANK,
    "Joe": lib.FCOP_JOE,
    "AMH": lib.FCOP_AMH,
}


cdef class Generator(Handle):
    def __dealloc__(self):
        lib.fcop_generator_free(self.get())

    cdef inline lib.fcop_generator* get(self) noexcept nogil:
        return <lib.fcop_generator*> self.pointer

    cdef inline lib.fcop_generator** slot(self) noexcept nogil:
        return <lib.fcop_generator**> &self.pointer

    @property
    def max_dim(self):
        return lib.fcop_generator_max_dim(self.get())

    def outer_power(self, double p):
        cdef Generator g = Generator()
        return g.built(lib.fcop_generator_outer_power(self.get(), p, g.slot()), self)

    def compose(self, Bernstein psi):
        cdef Generator g = Generator()
        return g.built(lib.fcop_generator_compose(self.get(), psi.get(), g.slot()), self)

    def values(self, const double[::1] x, double[::1] out):
        with nogil:
            status = lib.fcop_generator_values(self.get(), &x[0], x.shape[0], &out[0])
        check(status)

    def log_derivative(self, size_t order, const double[::1] log_x, double[::1] out):
        with nogil:
            status = lib.fcop_generator_log_derivative(
                self.get(), order, &log_x[0], log_x.shape[0], &out[0]
            )
        check(status)

    def log_inverse(self, const double[::1] u, double[::1] out):
        with nogil:
            status = lib.fcop_generator_log_inverse(self.get(), &u[0], u.shape[0], &out[0], NULL)
        check(status)

    def log_inverse_at_logits(self, const double[::1] logits, double[::1] out):
        with nogil:
            status = lib.fcop_generator_log_inverse_at_logits(
                self.get(), &logits[0], logits.shape[0], &out[0]
            )
        check(status)

    def kendall_distribution(self, size_t dim, const double[::1] t, double[::1] out):
        with nogil:
            status = lib.fcop_kendall_distribution(self.get(), dim, &t[0], t.shape[0], &out[0])
        check(status)


def generator_family(name, double theta):
    cdef Generator g = Generator()
    return g.built(lib.fcop_generator_family(FAMILIES[name], theta, g.slot()))


def least_theta(name, size_t dim):
    cdef double least = 0
    check(lib.fcop_least_theta(FAMILIES[name], dim, &least))
    return least


def archimedean(Generator g, size_t dim):
    cdef Copula c = Copula()
    return c.built(lib.fcop_archimedean(g.get(), dim, c.slot()), g)


def nested_archimedean(generators, const size_t[::1] parents, const size_t[::1] nodes):
    cdef Copula c = Copula()
    cdef Pointers pointers = Pointers(generators)
    status = lib.fcop_nested_archimedean(
        <const lib.fcop_generator**> pointers.array, &parents[0], len(generators), &nodes[0],
        nodes.shape[0], c.slot(),
    )
    return c.built(status, tuple(generators))


def archimax(Generator g, Copula extreme):
    cdef Copula c = Copula()
    return c.built(lib.fcop_archimax(g.get(), extreme.get(), c.slot()), (g, extreme))


def galambos(double theta, size_t dim):
    cdef Copula c = Copula()
    return c.built(lib.fcop_galambos(theta, dim, c.slot()))


def reciprocal_power(double theta, double p, size_t dim):
    cdef Copula c = Copula()
    return c.built(lib.fcop_reciprocal_power(theta, p, dim, c.slot()))


def reciprocal_harmonic(double a, double p, size_t dim):
    cdef Copula c = Copula()
    return c.built(lib.fcop_reciprocal_harmonic(a, p, dim, c.slot()))


def harmonic_generator(double a, size_t dim, bint inverse, const double[::1] x, double[::1] out):
    with nogil:
        status = lib.fcop_harmonic_generator(a, dim, inverse, &x[0], x.shape[0], &out[0])
    check(status)


def lp_weights(double p, double[::1] out):
    with nogil:
        status = lib.fcop_lp_weights(p, out.shape[0], &out[0])
    check(status)


def lp_factors(const double[::1] weights, uint64_t seed, uint64_t start, double[::1] out):
    with nogil:
        status = lib.fcop_lp_factors(
            &weights[0], weights.shape[0], seed, start, out.shape[0], &out[0]
        )
    check(status)


def lp_directions(
    const double[::1] weights, double p, uint64_t seed, uint64_t start, double[:, ::1] out
):
    with nogil:
        status = lib.fcop_lp_directions(
            &weights[0], p, weights.shape[0], seed, start, out.shape[0], &out[0, 0]
        )
    check(status)


def one_factor_log_box(
    const double[::1] loadings, const double[::1] lower, const double[::1] upper, double df
):
    cdef double value = 0
    with nogil:
        status = lib.fcop_one_factor_log_box(
            &loadings[0], &lower[0], &upper[0], loadings.shape[0], df, &value
        )
    check(status)
    return value


def student_log_quantile(double df, const double[::1] log_tails, double[::1] out):
    with nogil:
        status = lib.fcop_student_log_quantile(df, &log_tails[0], out.shape[0], &out[0])
    check(status)
