cdef class Portfolio(Handle):
    def __dealloc__(self):
        lib.fcop_portfolio_free(self.get())

    cdef inline lib.fcop_portfolio* get(self) noexcept nogil:
        return <lib.fcop_portfolio*> self.pointer

    @property
    def block_rows(self):
        return lib.fcop_portfolio_block_rows(self.get())

    @property
    def weighted(self):
        return lib.fcop_portfolio_weighted(self.get(), NULL) != 0

    @property
    def weight_error(self):
        cdef double error
        lib.fcop_portfolio_weighted(self.get(), &error)
        return error

    @property
    def n_factors(self):
        return lib.fcop_portfolio_factors(self.get())

    def stressed(
        self, const size_t[::1] defaulted, const double[:, ::1] factors,
        const double[:, ::1] levels, const double[:, ::1] lgd_corr, const double[:, ::1] frailty,
        rows,
    ):
        """``levels`` has a row of lows and one of highs, and ``frailty`` of scores and of logs."""
        cdef Portfolio result = Portfolio()
        cdef lib.fcop_stress stress
        memset(&stress, 0, sizeof(stress))
        stress.n_defaulted, stress.defaulted = defaulted.shape[0], &defaulted[0]
        stress.n_factors, stress.width = factors.shape[0], factors.shape[1]
        stress.factors, stress.low, stress.high = &factors[0, 0], &levels[0, 0], &levels[1, 0]
        if lgd_corr is not None:
            stress.lgd_corr = &lgd_corr[0, 0]
        if frailty is not None:
            stress.n_knots = frailty.shape[1]
            stress.scores, stress.log_frailties = &frailty[0, 0], &frailty[1, 0]
        table = by_operation({"given_rows": rows})
        if rows is not None:
            stress.rows, stress.context = call_python, <void*> table
        with nogil:
            status = lib.fcop_portfolio_stress(
                self.get(), &stress, <lib.fcop_portfolio**> &result.pointer
            )
        return result.built(status, (self.sources, table))

    def until(self, const double[:, ::1] hazard):
        cdef Portfolio result = Portfolio()
        status = lib.fcop_portfolio_until(
            self.get(), &hazard[0, 0], <lib.fcop_portfolio**> &result.pointer
        )
        return result.built(status, self.sources)

    def run_pilots(self, double level):
        """The proposal as bytes. Signals are handled between the steps."""
        cdef lib.fcop_pilot* pilot = NULL
        cdef const void* data = NULL
        cdef size_t size = 0
        cdef int finished = 0
        with nogil:
            status = lib.fcop_pilot_start(self.get(), level, &pilot)
        try:
            while not (status or finished):
                PyErr_CheckSignals()
                with nogil:
                    status = lib.fcop_pilot_step(pilot, &finished)
            check(status or lib.fcop_pilot_proposal(pilot, &data, &size))
            return (<const char*> data)[:size] if size else b""
        finally:
            lib.fcop_pilot_free(pilot)

    def with_proposal(self, bytes proposal):
        cdef Portfolio tilted = Portfolio()
        cdef const char* data = proposal
        cdef size_t size = len(proposal)
        with nogil:
            status = lib.fcop_portfolio_proposal(
                self.get(), data, size, <lib.fcop_portfolio**> &tilted.pointer
            )
        return tilted.built(status, self.sources)

    def losses(self, uint64_t seed, uint64_t start, double[:, ::1] out, double[::1] weights=None):
        cdef double* kept = NULL if weights is None else &weights[0]
        with nogil:
            status = lib.fcop_weighted_losses(
                self.get(), seed, start, out.shape[0], &out[0, 0], kept
            )
        check(status)

    def group_losses(
        self, size_t column, const size_t[::1] groups, uint64_t seed, uint64_t start,
        double[:, ::1] out,
    ):
        cdef const size_t* given = NULL
        if groups is not None:
            given = &groups[0]
        with nogil:
            status = lib.fcop_group_losses(
                self.get(), column, given, out.shape[1], seed, start, out.shape[0], &out[0, 0]
            )
        check(status)

    def factors(self, uint64_t seed, uint64_t start, double[:, ::1] out):
        with nogil:
            status = lib.fcop_path_factors(self.get(), seed, start, out.shape[0], &out[0, 0])
        check(status)

    def defaults(
        self, size_t column, uint64_t seed, const uint64_t[::1] indices, size_t[::1] counts,
        size_t[::1] names, double[::1] hazards, double[::1] losses,
    ):
        with nogil:
            status = lib.fcop_path_defaults(
                self.get(), column, seed, &indices[0], indices.shape[0], &counts[0], names.shape[0],
                &names[0], &hazards[0], &losses[0],
            )
        check(status)

    def add_moments(
        self, size_t column, const size_t[::1] groups, uint64_t seed, uint64_t start,
        const double[::1] weights, size_t length, const double[:, ::1] factors, double[:, ::1] out,
        double[::1] peaks,
    ):
        cdef double* highest = NULL if peaks is None else &peaks[0]
        cdef const size_t* given = NULL
        if groups is not None:
            given = &groups[0]
        with nogil:
            status = lib.fcop_loss_batch_moments(
                self.get(), column, given, out.shape[0], seed, start, weights.shape[0], &weights[0],
                length, &factors[0, 0], factors.shape[1], &out[0, 0], highest,
            )
        check(status)


def portfolio(
    Copula copula, const double[:, ::1] hazard, const double[:, ::1] ead, const double[:, ::1] lgd,
    const double[:, ::1] lgd_std,
):
    cdef Portfolio portfolio = Portfolio()
    cdef const double* spreads = NULL
    if lgd_std is not None:
        spreads = &lgd_std[0, 0]
    with nogil:
        status = lib.fcop_portfolio_scenarios(
            copula.get(), &hazard[0, 0], &ead[0, 0], &lgd[0, 0], spreads, hazard.shape[0],
            <lib.fcop_portfolio**> &portfolio.pointer,
        )
    return portfolio.built(status, copula)


def chain_steps(const double[::1] rates, const double[::1] start, double[:, ::1] out):
    with nogil:
        status = lib.fcop_chain_steps(
            &rates[0], rates.shape[0], &start[0], out.shape[0], &out[0, 0]
        )
    check(status)


def hit_count_pmf(const double[::1] rates, double[::1] out):
    with nogil:
        status = lib.fcop_count_law(&rates[0], rates.shape[0], &out[0])
    check(status)


def binomial_mixture(const double[::1] hazards, const double[::1] weights, double[::1] out):
    with nogil:
        status = lib.fcop_binomial_mixture(
            &hazards[0], &weights[0], hazards.shape[0], out.shape[0] - 1, &out[0]
        )
    check(status)


cdef class Grid(Handle):
    """Its methods fill ``out``: the distribution, and after it the effects."""

    cdef size_t n_points

    def __init__(
        self, const double[::1] steps, const double[:, ::1] payoffs, double negligible
    ):
        self.n_points = payoffs.shape[1]
        check(lib.fcop_loss_grid(
            &steps[0], steps.shape[0], self.n_points - 1, &payoffs[0, 0], payoffs.shape[0],
            negligible, <lib.fcop_grid**> &self.pointer,
        ))

    def __dealloc__(self):
        lib.fcop_grid_free(self.get())

    cdef inline lib.fcop_grid* get(self) noexcept nogil:
        return <lib.fcop_grid*> self.pointer

    def shocks(self, Copula copula, const double[::1] hazard, bint reflected, double[::1] out):
        with nogil:
            status = lib.fcop_shock_losses(
                self.get(), copula.get(), &hazard[0], reflected, &out[0], &out[0] + self.n_points
            )
        check(status)

    def elliptical(
        self, double df, const double[::1] loadings, const double[::1] hazard, double[::1] out
    ):
        with nogil:
            status = lib.fcop_elliptical_losses(
                self.get(), df, &loadings[0], &hazard[0], &out[0], &out[0] + self.n_points
            )
        check(status)

    def frailty(
        self, const double[::1] logs, const double[::1] weights, const double[::1] log_scales,
        bint reflected, double[::1] out,
    ):
        with nogil:
            status = lib.fcop_frailty_losses(
                self.get(), &logs[0], &weights[0], logs.shape[0], &log_scales[0], reflected,
                &out[0], &out[0] + self.n_points,
            )
        check(status)
