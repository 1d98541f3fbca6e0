"""The min-stable copula of any kernel and driver: ℓ(x) = ∫ Ψ_Λ(Σ f(s / x_k)) ds, scaled.

The integral is taken in log s, on pieces between the kinks of the kernel at each argument.
kernel_stages.pyx samples it. See Bernhart, Mai and Scherer, "On the construction of low-parametric
families of min-stable multivariate exponential distributions in large dimensions", Lemma 2.
"""

from libc.math cimport INFINITY, ceil, exp, fabs, log

from bernstein.psi cimport Bernstein, jumps_of
from bernstein.values cimport psi_value
from copulas.copula cimport Copula, new_copula
from copulas.min_stable.kernel_stages cimport kernel_lifetimes, lay_out_envelope
from copulas.min_stable.kernel_table cimport KernelFrailty, height_at
from core.chebyshev cimport FCOP_SERIES_LENGTH, series_value, valid_table
from core.handle cimport fail, failed, keep, own, own_copy, publish, refuse
from core.numeric cimport non_negative, positive
from core.quadrature cimport integrate
from core.scratch cimport Scratch, fails, finish, new_scratch, take_doubles
from core.sorting cimport sort_rows
from core.status cimport (
    FCOP_ECLASS, FCOP_ELIMIT, FCOP_ENULL, FCOP_EPARAM, FCOP_MAX_DIM, FCOP_MAX_WORK, FCOP_OK,
)
from core.thresholds cimport FAR, UNDER_ROUNDING, UNSEEN
from vector.ops cimport vec


cdef enum:
    MOST_PANELS = 20000
    LAST_EDGE = 120  # in log s
    LONGEST_PIECE = 4  # of an integral, before it is refined
    NODES_PER_PIECE = 21
    QUADRATURE_ROUNDINGS = 5000  # Next to a singular end, the rule is good to 1e-12.

cdef extern from *:
    const double NARROW "1e-6"  # Panels narrow down to a kink or a jump.
    const double SLOWEST "1e-3"  # decay of an integrand in log s, which tells it from divergence
    const double GUESSED "1e-9"  # the error allowed to the parts beyond the table

# Distinct arguments, as logs that ascend to zero, and how often each occurs.
cdef struct Places:
    const KernelFrailty* f
    const Bernstein* psi
    size_t count
    const double* logs
    const double* copies


cdef double integrand(double y, void* context) noexcept nogil:
    cdef const Places* x = <Places*> context
    cdef double total = 0
    cdef size_t k
    for k in range(x.count):
        total += x.copies[k] * height_at(x.f, y - x.logs[k])
    return exp(y) * psi_value(x.psi, min(total, FAR))


cdef double decay_at(Places* x, double y, int outwards) noexcept nogil:
    return log(integrand(y - outwards, x) / integrand(y, x))


cdef double rest_beyond(Places* x, int outwards) noexcept nogil:
    cdef double y = x.f.last if outwards > 0 else x.f.first, height = integrand(y, x)
    if height == 0 or outwards > 0 and x.f.far_power == INFINITY:
        return 0
    return height / max(decay_at(x, y, outwards), SLOWEST)


cdef double whole_integral(Places* x, const double* breaks, size_t n_breaks) noexcept nogil:
    """`breaks` ascend."""
    cdef double total = rest_beyond(x, -1) + rest_beyond(x, 1), low = x.f.first, high, width
    cdef size_t i, piece, pieces
    for i in range(n_breaks + 1):
        high = min(breaks[i], x.f.last) if i < n_breaks else x.f.last
        if high <= low:
            continue
        pieces = <size_t> ceil((high - low) / LONGEST_PIECE)
        width = (high - low) / pieces
        for piece in range(pieces):
            total += integrate(
                integrand, x, low + piece * width,
                high if piece + 1 == pieces else low + (piece + 1) * width, 1e-3 * x.f.total,
            )
        low = high
    return total


cdef int stdf(const Copula* c, double* x, size_t rows, double* out) noexcept nogil:
    cdef const KernelFrailty* f = <KernelFrailty*> c.model
    cdef Scratch scratch = new_scratch()
    cdef double* copies = take_doubles(&scratch, c.dim)
    cdef double* breaks = take_doubles(&scratch, c.dim * f.n_kinks)
    cdef Places places = Places(f, &f.jumps, 0, NULL, copies)
    cdef double largest, log_x
    cdef size_t row, k, n
    if scratch.status or fails(&scratch, sort_rows(x, rows, c.dim)):
        return scratch.status
    for row in range(rows):
        largest, n, out[row] = x[c.dim - 1], 0, vec.sum(x, c.dim) * (f.drift / f.total)
        for k in range(c.dim if largest else 0):
            log_x = log(x[k] / largest)
            if n and log_x == x[n - 1]:
                copies[n - 1] += 1
            elif log_x > -UNSEEN:
                x[n], copies[n], n = log_x, 1, n + 1
        if <double> n * n * f.n_kinks * NODES_PER_PIECE > FCOP_MAX_WORK:
            return finish(&scratch, FCOP_ELIMIT)
        for k in range(n):
            vec.affine(f.kinks, f.n_kinks, 1, x[k], breaks + k * f.n_kinks)
        if n * f.n_kinks and fails(&scratch, sort_rows(breaks, 1, n * f.n_kinks)):
            return scratch.status
        places.count, places.logs = n, x
        out[row] += largest * (whole_integral(&places, breaks, n * f.n_kinks) / f.total) if n else 0
        x += c.dim
    return finish(&scratch, FCOP_OK)


cdef void read_table(KernelFrailty* f) noexcept nogil:
    """Heights at the edges, which never rise, and the narrowest of each run of narrow panels."""
    cdef double width, narrowest = INFINITY
    cdef size_t panel, n = f.n_panels
    f.depths[n] = -max(series_value(f.series + (n - 1) * FCOP_SERIES_LENGTH, 1), 0.0)
    for panel in range(n, 0, -1):
        f.depths[panel - 1] = min(
            -series_value(f.series + (panel - 1) * FCOP_SERIES_LENGTH, -1), f.depths[panel]
        )
    for panel in range(n):
        width = f.edges[panel + 1] - f.edges[panel]
        if width > NARROW:
            narrowest = INFINITY
        elif width < narrowest:
            f.n_kinks += narrowest == INFINITY
            f.kinks[f.n_kinks - 1], narrowest = f.edges[panel], width
    if f.far_power == INFINITY:
        f.n_kinks -= narrowest < INFINITY
        f.kinks[f.n_kinks] = f.edges[n]
        f.n_kinks += 1


cdef bint find_range(KernelFrailty* f, Places* unit) noexcept nogil:
    """Whether the integral converges. Where it does so slowly, the range is the widest."""
    cdef double y = -LAST_EDGE, top = 0, rate
    cdef int outwards
    f.first, f.last = y, f.edges[f.n_panels] if f.far_power == INFINITY else LAST_EDGE
    while y < f.last:
        top, y = max(top, integrand(y, unit)), y + 0.5
    while f.first + 2 < f.last and integrand(f.first + 1, unit) < 0.1 * UNDER_ROUNDING * top:
        f.first += 1
    while f.far_power < INFINITY and f.first + 2 < f.last and (
        integrand(f.last - 1, unit) < 0.1 * UNDER_ROUNDING * top
    ):
        f.last -= 1
    for outwards in range(-1, 2 if f.far_power < INFINITY else 0, 2):
        y = f.last if outwards > 0 else f.first
        rate = decay_at(unit, y, outwards)
        if integrand(y, unit) > UNDER_ROUNDING * top and not (
            rate > SLOWEST and GUESSED * top * rate ** 3
            >= integrand(y, unit) * fabs(decay_at(unit, y - outwards, outwards) - rate)
        ):
            return False
    f.total = top  # the scale of the first integral
    return positive(top)


cdef public int fcop_kernel_frailty(
    const Bernstein* driver, const double* edges, size_t n_panels, const double* series,
    double near_power, double far_power, size_t dim, Copula** out,
) noexcept nogil:
    if not (driver and edges and series and out):
        return FCOP_ENULL
    if n_panels > MOST_PANELS:
        return FCOP_ELIMIT
    if not (
        valid_table(edges, n_panels, series, 1) and non_negative(near_power) and far_power >= 0
        and -LAST_EDGE <= edges[0] and edges[n_panels] <= LAST_EDGE
    ):
        return FCOP_EPARAM
    cdef Copula* c = new_copula(dim, FCOP_MAX_DIM, sizeof(KernelFrailty))
    cdef double* memory = <double*> own(c, 2 * n_panels + 2, sizeof(double))
    keep(c, driver)
    if failed(c):
        return publish(c, out)
    cdef KernelFrailty* f = <KernelFrailty*> c.model
    f.jumps, f.n_panels = jumps_of(driver), n_panels
    f.depths, f.kinks = memory, memory + n_panels + 1
    f.edges = <double*> own_copy(c, edges, n_panels + 1, sizeof(double))
    f.series = <double*> own_copy(c, series, n_panels * FCOP_SERIES_LENGTH, sizeof(double))
    f.near_power, f.far_power = near_power, far_power
    if failed(c):
        return publish(c, out)
    read_table(f)
    cdef double zero = 0, one = 1
    cdef Places unit = Places(f, driver, 1, &zero, &one)
    if not find_range(f, &unit):
        return refuse(c, FCOP_ECLASS)
    cdef Bernstein drift = driver[0]
    drift.n_terms, unit.psi = 0, &drift
    f.drift = whole_integral(&unit, f.kinks, f.n_kinks)
    unit.psi = &f.jumps
    f.total = f.drift + whole_integral(&unit, f.kinks, f.n_kinks)
    f.total = f.drift + whole_integral(&unit, f.kinks, f.n_kinks)  # at the scale of all later ones
    fail(c, FCOP_OK if positive(f.total) else FCOP_ECLASS)
    if driver.n_terms:
        lay_out_envelope(
            c, rest_beyond(&unit, -1) / max(integrand(f.first, &unit), UNDER_ROUNDING / FAR),
            rest_beyond(&unit, 1) / max(integrand(f.last, &unit), UNDER_ROUNDING / FAR),
        )
    c.lifetimes, c.stdf, c.roundings = kernel_lifetimes, stdf, QUADRATURE_ROUNDINGS
    return publish(c, out)
