cdef class Copula(Handle):
    def __dealloc__(self):
        lib.fcop_copula_free(self.get())

    cdef inline lib.fcop_copula* get(self) noexcept nogil:
        return <lib.fcop_copula*> self.pointer

    cdef inline lib.fcop_copula** slot(self) noexcept nogil:
        return <lib.fcop_copula**> &self.pointer

    @property
    def block_rows(self):
        return lib.fcop_block_rows(self.get())

    def sample(self, uint64_t seed, uint64_t start, double[:, ::1] out):
        with nogil:
            status = lib.fcop_sample(self.get(), seed, start, out.shape[0], &out[0, 0])
        check(status)

    def cdf(self, const double[:, ::1] u, double[::1] out):
        with nogil:
            status = lib.fcop_cdf(self.get(), &u[0, 0], u.shape[0], &out[0])
        check(status)

    def logcdf(self, const double[:, ::1] u, double[::1] out):
        with nogil:
            status = lib.fcop_logcdf(self.get(), &u[0, 0], u.shape[0], &out[0])
        check(status)

    def logpdf(self, const double[:, ::1] u, double[::1] out):
        with nogil:
            status = lib.fcop_logpdf(self.get(), &u[0, 0], u.shape[0], &out[0])
        check(status)

    def logpdf_at_logits(self, const double[:, ::1] logits, double[::1] out):
        with nogil:
            status = lib.fcop_logpdf_at_logits(self.get(), &logits[0, 0], logits.shape[0], &out[0])
        check(status)

    def log_box(
        self, bint logits, const double[:, ::1] lower, const double[:, ::1] upper, double[::1] out,
        double[::1] log_errors,
    ):
        cdef int scale = lib.FCOP_LOGITS if logits else lib.FCOP_PROBABILITIES
        with nogil:
            status = lib.fcop_log_box(
                self.get(), scale, &lower[0, 0], &upper[0, 0], out.shape[0], &out[0], &log_errors[0]
            )
        check(status)

    def expected_shocks(self, double hazard, double[::1] out):
        with nogil:
            status = lib.fcop_expected_shocks(self.get(), hazard, out.shape[0], &out[0])
        check(status)

    def stdf(self, const double[:, ::1] x, double[::1] out):
        with nogil:
            status = lib.fcop_stdf(self.get(), &x[0, 0], x.shape[0], &out[0])
        check(status)

    def transform(
        self, bint logits, bint inverse, size_t n_given, const double[:, ::1] u, double[:, ::1] out
    ):
        cdef int scale = lib.FCOP_LOGITS if logits else lib.FCOP_PROBABILITIES
        with nogil:
            status = lib.fcop_transform(
                self.get(), scale, inverse, n_given, &u[0, 0], u.shape[0], &out[0, 0]
            )
        check(status)


def levy_frailty(Bernstein psi, size_t dim):
    cdef Copula c = Copula()
    with nogil:
        status = lib.fcop_levy_frailty(psi.get(), dim, c.slot())
    return c.built(status)


def exchangeable_marshall_olkin(const double[::1] rates):
    cdef Copula c = Copula()
    return c.built(lib.fcop_exchangeable_marshall_olkin(&rates[0], rates.shape[0], c.slot()))


def marshall_olkin(
    const double[::1] rates, const size_t[::1] starts, const size_t[::1] members, size_t dim
):
    cdef Copula c = Copula()
    return c.built(
        lib.fcop_marshall_olkin(&rates[0], rates.shape[0], &starts[0], &members[0], dim, c.slot())
    )


def max_linear(
    const double[::1] weights, const size_t[::1] starts, const size_t[::1] members, size_t dim
):
    cdef Copula c = Copula()
    return c.built(lib.fcop_max_linear(
        &weights[0], starts.shape[0] - 1, &starts[0], &members[0], dim, c.slot()
    ))


def survival(Copula base):
    cdef Copula c = Copula()
    return c.built(lib.fcop_survival(base.get(), c.slot()), base)


def reflect(Copula base, const size_t[::1] indices):
    cdef Copula c = Copula()
    return c.built(lib.fcop_reflect(base.get(), &indices[0], indices.shape[0], c.slot()), base)


def sato_phase(
    Bernstein psi, size_t n_spared, double low, double high, uint64_t seed, uint64_t start,
    double[:, ::1] out,
):
    with nogil:
        status = lib.fcop_sato_phase(
            psi.get(), out.shape[1], n_spared, low, high, seed, start, out.shape[0], &out[0, 0]
        )
    check(status)


def sato_shock_rates(Bernstein psi, double hazard, double[::1] out):
    with nogil:
        status = lib.fcop_sato_shock_rates(psi.get(), hazard, out.shape[0], &out[0])
    check(status)


def marginal(Copula base, const size_t[::1] indices):
    cdef Copula c = Copula()
    return c.built(lib.fcop_marginal(base.get(), &indices[0], indices.shape[0], c.slot()), base)


def mixture(parts, const double[::1] weights):
    cdef Copula c = Copula()
    cdef Pointers pointers = Pointers(parts)
    return c.built(
        lib.fcop_mixture(
            <const lib.fcop_copula**> pointers.array, &weights[0], len(parts), c.slot()
        ),
        tuple(parts),
    )
