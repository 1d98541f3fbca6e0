cdef class Margin(Handle):
    """``quantile(tails, upper, count)`` is its function. With ``values`` it is discrete."""

    def __init__(
        self, quantile, bint tabulate, const double[::1] values=None, const double[::1] edges=None
    ):
        cdef lib.fcop_margin** slot = <lib.fcop_margin**> &self.pointer
        table = by_operation({"quantile": quantile})
        if values is None:
            status = lib.fcop_margin_function(call_python, <void*> table, tabulate, slot)
        else:
            status = lib.fcop_margin_discrete(
                &values[0], &edges[0], values.shape[0], call_python, <void*> table, slot
            )
        self.built(status, table)

    def __dealloc__(self):
        lib.fcop_margin_free(<lib.fcop_margin*> self.pointer)


cdef class Margins:
    cdef Pointers pointers
    cdef tuple margins

    def __init__(self, margins):
        self.margins = tuple(margins)
        self.pointers = Pointers(self.margins)

    def quantiles(self, double[::1] x, bint logits, bint reflected):
        """In place, on whole rows."""
        cdef size_t dim = len(self.margins)
        with nogil:
            status = lib.fcop_margin_quantiles(
                <const lib.fcop_margin* const*> self.pointers.array, dim,
                lib.FCOP_LOGITS if logits else lib.FCOP_PROBABILITIES, reflected, &x[0],
                x.shape[0] // dim,
            )
        check(status)
