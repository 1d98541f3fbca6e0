def law_logs(
    Bernstein psi, double t, kind, const double[::1] x, double[::1] out, double[::1] errors
):
    invert = lib.fcop_law_logpdf
    if kind != "pdf":
        invert = lib.fcop_law_logcdf if kind == "cdf" else lib.fcop_law_logsf
    with nogil:
        status = invert(psi.get(), t, &x[0], x.shape[0], &out[0], &errors[0])
    check(status)


def law_quantile(Bernstein psi, double t, bint upper, const double[::1] q, double[::1] out):
    with nogil:
        status = lib.fcop_law_quantile(psi.get(), t, upper, &q[0], q.shape[0], &out[0])
    check(status)


def law_sample(Bernstein psi, double t, uint64_t seed, uint64_t start, double[::1] out):
    with nogil:
        status = lib.fcop_law_sample(psi.get(), t, seed, start, out.shape[0], &out[0])
    check(status)
