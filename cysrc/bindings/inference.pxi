def spacing_sums(const double[:, ::1] u, double[::1] out):
    with nogil:
        status = lib.fcop_spacing_sums(&u[0, 0], u.shape[0], u.shape[1], &out[0])
    check(status)


def subset_weights(const double[::1] x, bint transposed, double[::1] out):
    with nogil:
        status = lib.fcop_subset_weights(&x[0], x.shape[0], transposed, &out[0])
    check(status)


def death_events(
    const double[:, ::1] times, const unsigned char[:, ::1] censored, double tolerance,
    double[::1] exposure, size_t[:, ::1] counts, double[::1] event_times,
):
    cdef size_t n_events = 0
    with nogil:
        status = lib.fcop_death_events(
            &times[0, 0], &censored[0, 0], times.shape[0], times.shape[1], tolerance, &exposure[0],
            &counts[0, 0], &counts[1, 0], &event_times[0], &n_events,
        )
    check(status)
    return n_events


def log_shock_rates(
    Bernstein psi, const size_t[::1] n_alive, const size_t[::1] n_killed, double[::1] out
):
    with nogil:
        status = lib.fcop_log_shock_rates(
            psi.get(), &n_alive[0], &n_killed[0], out.shape[0], &out[0]
        )
    check(status)


def cohort_steps(const double[:, ::1] log_shocks, const size_t[::1] counts, double[:, ::1] logs):
    cdef Py_ssize_t year
    for year in range(counts.shape[0]):
        with nogil:
            status = lib.fcop_cohort_step(&log_shocks[year, 0], counts[year], &logs[year, 0])
        check(status)


def concordance(const size_t[::1] x, const size_t[::1] y, double[::1] out):
    with nogil:
        status = lib.fcop_concordance(&x[0], &y[0], x.shape[0], &out[0])
    check(status)


def empirical_copula(const double[:, ::1] u, const double[:, ::1] points, double[::1] out):
    with nogil:
        status = lib.fcop_empirical_copula(
            &u[0, 0], u.shape[0], u.shape[1], &points[0, 0], points.shape[0], &out[0]
        )
    check(status)
