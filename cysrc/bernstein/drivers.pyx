"""Classes of Bernstein functions, and the subordinator that drives a moving-average frailty.

A class is tested term by term, and on a grid for tables. The driver of the linear kernel has the
exponent psi(x) + x psi'(x); see Bernhart, Mai and Scherer, "On the construction of low-parametric
families of min-stable multivariate exponential distributions in large dimensions".
"""

from libc.math cimport INFINITY, exp

from bernstein.complete.atoms cimport Stieltjes, add_stieltjes
from bernstein.jumps cimport LAST_EXPOSURE
from bernstein.measure cimport log_total_density
from bernstein.psi cimport (
    FIXED, KILLING, PARETO, POWER, STIELTJES, SUBORDINATED, TABLE, DensityTable, Term, add_term,
    has_kind, new_bernstein, table_of,
)
from bernstein.table cimport add_table
from bernstein.values cimport log_term
from core.chebyshev cimport FCOP_SERIES_LENGTH, differentiate, series_bound, series_value
from core.handle cimport fail, failed, keep, own_copy, release
from core.numeric cimport fill
from core.scratch cimport Scratch, finish, new_scratch, take_doubles
from core.status cimport FCOP_ECLASS, FCOP_ENOMEM, FCOP_OK
from core.thresholds cimport KINK_WIDTH


cdef enum:
    STEPS_PER_UNIT = 4  # of log u, on the grid of a class test

cdef extern from *:
    const double SLOPE_NOISE "1e-8"  # the relative error of a series once it is differentiated
    const double LEAST_NOISE "1e-280"  # and its absolute error, where the density nearly underflows
    const double KILLING_SIZE "1e50"  # A jump of this size is as good as an infinite one.


cdef public bint has_power_terms(const Bernstein* psi, double least_alpha) noexcept nogil:
    cdef size_t i
    for i in range(psi.n_terms):
        if psi.terms[i].kind != POWER or psi.terms[i].alpha < least_alpha:
            return False
    return True


cdef public bint is_complete(const Bernstein* psi) noexcept nogil:
    cdef const Term* term
    cdef size_t i
    for i in range(psi.n_terms):
        term = psi.terms + i
        if not (term.kind in (KILLING, STIELTJES) or term.kind == POWER and term.alpha >= -1):
            return False
    return True


cdef public bint is_self_decomposable(const Bernstein* psi) noexcept nogil:
    """Whether the Lévy measure has a density in log u that never rises; on a grid, for tables."""
    if has_power_terms(psi, 0):
        return True
    if has_kind(psi, KILLING) or has_kind(psi, FIXED) or has_kind(psi, SUBORDINATED):
        return False
    cdef double lowest = INFINITY, recent = 0, height
    cdef int step
    for step in range(-LAST_EXPOSURE * STEPS_PER_UNIT, LAST_EXPOSURE * STEPS_PER_UNIT):
        height = exp(log_total_density(psi, (step + 0.5) / STEPS_PER_UNIT))
        recent = max(0.5 * recent, height)  # The noise of a table follows its panel's top.
        if height > lowest + SLOPE_NOISE * recent + LEAST_NOISE:
            return False
        lowest = min(lowest, height)
    return True


cdef public double killing_rate(const Bernstein* psi) noexcept nogil:
    cdef const Term* term
    cdef double total = 0
    cdef size_t i
    for i in range(psi.n_terms):
        term = psi.terms + i
        if term.kind == SUBORDINATED:
            total += exp(log_term(term, -INFINITY))
        total += term.weight if term.kind == KILLING else 0
    return total


cdef int add_table_driver(Bernstein* driver, const Term* term) noexcept nogil:
    """In log u, a density f drives with f - f'. Where it drops, the driver has an atom."""
    cdef const DensityTable* table = table_of(term)
    cdef Scratch scratch = new_scratch()
    cdef double* derived = take_doubles(&scratch, table.n_panels * FCOP_SERIES_LENGTH)
    cdef double* series
    cdef const double* given
    cdef double before = series_value(table.series, -1), width, drop, noise = 0
    cdef size_t panel, k
    if scratch.status:
        return scratch.status
    # The table's lower end stands for jumps so small that they act as a drift.
    driver.drift -= term.weight * before * exp(table.edges[0])
    for panel in range(table.n_panels):
        given = table.series + panel * FCOP_SERIES_LENGTH
        series = derived + panel * FCOP_SERIES_LENGTH
        width = table.edges[panel + 1] - table.edges[panel]
        fill(series, FCOP_SERIES_LENGTH, 0)
        if width < KINK_WIDTH:  # The next panel finds the jump.
            continue
        differentiate(given, width, series)
        for k in range(FCOP_SERIES_LENGTH):
            series[k] = given[k] - series[k]
        drop = before - series_value(given, -1)
        noise = SLOPE_NOISE * max(before, series_bound(given)) + LEAST_NOISE
        if drop < -noise or series[0] * width < -noise:
            return finish(&scratch, FCOP_ECLASS)
        if drop > noise:
            add_term(driver, Term(FIXED, term.weight * drop, 0, exp(table.edges[panel]), NULL))
        before = series_value(given, 1)
    add_term(driver, Term(FIXED, term.weight * before, 0, exp(table.edges[table.n_panels]), NULL))
    add_table(driver, term.weight, table.edges, table.n_panels, derived)
    return finish(&scratch, FCOP_OK)


cdef public const Bernstein* keep_linear_driver(void* owner, const Bernstein* psi) noexcept nogil:
    """psi(x) + x psi'(x), which is a Bernstein function just for the Jurek class."""
    cdef size_t i, capacity = 0
    cdef Term term
    cdef Stieltjes* longer
    for i in range(psi.n_terms):
        capacity += 2 + (table_of(psi.terms + i).n_panels if psi.terms[i].kind == TABLE else 0)
    cdef Bernstein* driver = new_bernstein(capacity)
    if driver == NULL:
        fail(owner, FCOP_ENOMEM)
        return NULL
    driver.drift = 2 * psi.drift
    keep(driver, psi)
    for i in range(psi.n_terms):
        term = psi.terms[i]
        if term.kind == KILLING or (term.kind == PARETO and term.scale >= KILLING_SIZE):
            # The power tail of a table starts so far out that each of its jumps kills.
            add_term(driver, Term(KILLING, term.weight, 0, 0, NULL))
        elif term.kind == TABLE:
            fail(driver, add_table_driver(driver, &term))
        elif term.kind == STIELTJES:
            longer = <Stieltjes*> own_copy(driver, term.data, 1, sizeof(Stieltjes))
            if longer:
                longer.shape, longer.values = 2, NULL
                add_stieltjes(driver, term.weight, longer)
        elif term.kind == POWER and term.alpha >= -1:
            add_term(
                driver, Term(POWER, term.weight * (1 + term.alpha), term.alpha, term.scale, NULL)
            )
            if term.scale > 0:
                term.weight, term.alpha = term.weight * (1 - term.alpha), term.alpha - 1
                add_term(driver, term)
        else:
            fail(driver, FCOP_ECLASS)
    driver.drift = max(driver.drift, 0.0)
    fail(owner, driver.handle.status)
    keep(owner, driver)
    release(driver)
    return NULL if failed(owner) else driver
