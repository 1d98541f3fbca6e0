cdef class Portfolio(Handle):
    def __cinit__(self, Copula copula, const double[:, ::1] hazard, const double[::1] exposure):
        self.sources = copula
        check(lib.fcop_portfolio_model(
            copula.get(), &hazard[0, 0], hazard.shape[0], &exposure[0],
            <lib.fcop_portfolio**> &self.pointer,
        ))

    def __dealloc__(self):
        lib.fcop_portfolio_free(self.get())

    cdef inline lib.fcop_portfolio* get(self) noexcept nogil:
        return <lib.fcop_portfolio*> self.pointer

    @property
    def block_rows(self):
        return lib.fcop_portfolio_block_rows(self.get())

    def losses(self, uint64_t seed, uint64_t start, double[:, ::1] out):
        with nogil:
            status = lib.fcop_losses(self.get(), seed, start, out.shape[0], &out[0, 0])
        check(status)

    def contributions(
        self, uint64_t seed, uint64_t start, const double[::1] weights, double[::1] out
    ):
        with nogil:
            status = lib.fcop_loss_contributions(
                self.get(), seed, start, weights.shape[0], &weights[0], &out[0]
            )
        check(status)


def chain_steps(const double[::1] rates, const double[::1] start, double[:, ::1] out):
    with nogil:
        status = lib.fcop_chain_steps(
            &rates[0], rates.shape[0], &start[0], out.shape[0], &out[0, 0]
        )
    check(status)


def count_law(const double[::1] rates, double[::1] out):
    with nogil:
        status = lib.fcop_count_law(&rates[0], rates.shape[0], &out[0])
    check(status)


def binomial_mixture(const double[::1] hazards, const double[::1] weights, double[::1] out):
    with nogil:
        status = lib.fcop_binomial_mixture(
            &hazards[0], &weights[0], hazards.shape[0], out.shape[0] - 1, &out[0]
        )
    check(status)
