OPERATIONS = {
    "sample": lib.FCOP_CALL_SAMPLE,
    "logcdf": lib.FCOP_CALL_LOGCDF,
    "logpdf": lib.FCOP_CALL_LOGPDF,
    "logpdf_at_logits": lib.FCOP_CALL_LOGPDF_AT_LOGITS,
    "log_box": lib.FCOP_CALL_LOG_BOX,
    "log_value": lib.FCOP_CALL_LOG_VALUE,
    "log_inverse": lib.FCOP_CALL_LOG_INVERSE,
    "log_derivative": lib.FCOP_CALL_LOG_DERIVATIVE,
    "log_frailty": lib.FCOP_CALL_LOG_FRAILTY,
    "complex": lib.FCOP_CALL_COMPLEX,
    "given_rows": lib.FCOP_CALL_GIVEN_ROWS,
    "quantile": lib.FCOP_CALL_QUANTILE,
}


cdef int call_python(
    void* context, int operation, uint64_t argument, const double* x, size_t n_in, double* out,
    size_t n_out,
) noexcept with gil:
    """Calls function(values, argument, count), which returns `count` numbers."""
    cdef double[::1] buffer
    try:
        import numpy as np  # Importing the package alone does not load it.

        given = np.empty(n_in)
        if n_in:
            buffer = given
            memcpy(&buffer[0], x, n_in * sizeof(double))
        result = (<dict> context)[operation](given, argument, n_out)
        buffer = np.array(result, np.float64, order="C").reshape(n_out)
        memcpy(out, &buffer[0], n_out * sizeof(double))
    except BaseException as error:
        _pending.error = error
        return 1
    return 0


cdef dict by_operation(functions):
    return {OPERATIONS[name]: function for name, function in functions.items()}


def custom_copula(functions, size_t dim):
    cdef Copula c = Copula()
    table = by_operation(functions)
    return c.built(
        lib.fcop_custom_copula(call_python, <void*> table, sum(table), dim, c.slot()), table
    )


def custom_boxes(Copula base, log_box):
    cdef Copula c = Copula()
    table = by_operation({"log_box": log_box})
    return c.built(
        lib.fcop_custom_boxes(base.get(), call_python, <void*> table, c.slot()), (base, table)
    )


def custom_generator(functions, size_t max_dim):
    cdef Generator g = Generator()
    table = by_operation(functions)
    return g.built(
        lib.fcop_generator_custom(call_python, <void*> table, sum(table), max_dim, g.slot()), table
    )


def bernstein_complete(function, double[::1] fault):
    cdef Bernstein psi = Bernstein()
    table = by_operation({"complex": function})
    return psi.built(lib.fcop_bernstein_complete(call_python, <void*> table, &fault[0], psi.slot()))
