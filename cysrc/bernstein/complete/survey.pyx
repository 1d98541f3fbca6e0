"""A complete Bernstein function from a formula: the check of its class, and its whole measure.

Panels of log t give the rule. Their masses show where it has become a power, or where it starts.
Killing and drift are what the rule leaves of the formula on the imaginary axis.

The measure follows from Stieltjes's inversion formula; see Schilling, Song and Vondraček,
"Bernstein functions".
"""

from libc.math cimport INFINITY, M_PI, ceil, cos, exp, fabs, hypot, isfinite, log, rint, sin
from libc.string cimport memcpy, memset

from bernstein.complete.atoms cimport (
    Atoms, PowerTail, Stieltjes, fcop_bernstein_stieltjes, log_mass_of_tail, own_stieltjes,
)
from bernstein.complete.panels cimport (
    MOST_FOUND, Panel, Survey, evaluate_formula, find_fault, has_mass, probe_panel, survey_panel,
)
from bernstein.complete.sums cimport stieltjes_at
from core.callback cimport (
    FCOP_CALL_COMPLEX, FCOP_FAULT_LOWER_HALF_PLANE, FCOP_FAULT_NOT_ANALYTIC, FCOP_FAULT_NOT_FINITE,
    FCOP_FAULT_NOT_POSITIVE, FCOP_FAULT_NOT_REPRESENTED, FCOP_FAULT_TOO_FAST, Callback,
)
from core.handle cimport Handle, new_handle, release
from core.numeric cimport expm1_over
from core.scratch cimport Scratch, finish, new_scratch, take_doubles, take_zeroed
from core.status cimport FCOP_ENOMEM, FCOP_ENULL, FCOP_EPARAM
from vector.ops cimport vec


cdef enum:
    WIDTH = 2  # of a panel, in log t
    N_PANELS = 160  # They span 1e-69 to 1e69.
    MIDDLE = 80
    CHECKED = 7  # panels to each side of the middle, where the class is checked
    SURE = 2  # and where the formula must keep three digits
    N_ANGLES = 6
    N_CHECKS = 4 * CHECKED * N_ANGLES
    STEEPEST = 4  # index of a tail that is only guessed
    UNSETTLED_MARGIN = 15  # panels inside such a tail, from where on it acts as killing or drift

cdef extern from *:
    const double OFFSET "0.2718281828"  # No round number is the edge of a panel.
    const double TRUSTED "1e-3"  # relative noise, up to which contours are used
    const double LEAST_ERROR "2e-14"  # relative, of a panel's mass and of the whole function
    const double MISMATCH "1e-9"  # relative; a larger one is a fault
    const double NEAR_START "1e-5"  # of the least rate: panels narrow down to this distance

# The masses of the panels from `first` outwards grow by exp(WIDTH slope) each.
cdef struct Trend:
    int first, step
    double mass, slope, error
    bint settled


cdef inline double size_at(const Panel* panel) noexcept nogil:
    return hypot(panel.value[0], panel.value[1])


cdef inline bint inside(int k) noexcept nogil:
    return 0 <= k < N_PANELS


cdef inline double error_of(const Panel* panel) noexcept nogil:
    """Relative. A power of a large t is rounded in its exponent."""
    return panel.error / panel.mass + LEAST_ERROR * (1 + fabs(panel.low) / MIDDLE)


cdef void probe_all(Survey* survey, Panel* panels) noexcept nogil:
    """Noise grows from the middle outwards, so trust ends for good where it is first lost."""
    cdef int step, k
    cdef bint trusted
    for step in range(-1, 2, 2):
        k, trusted = MIDDLE - (step < 0), True
        while inside(k):
            panels[k].low = (k - MIDDLE) * WIDTH + OFFSET
            panels[k].high = (k + 1 - MIDDLE) * WIDTH + OFFSET
            probe_panel(survey, panels + k)
            trusted &= panels[k].noise < TRUSTED * size_at(panels + k)
            panels[k].trusted, k = trusted, k + step


cdef const Panel* check_point(const Panel* panels, int i, double* z) noexcept nogil:
    """They go from the positive axis to the cut, and on each ray outwards from one."""
    cdef int ray = i // (4 * CHECKED), place = i % (4 * CHECKED)
    cdef double y = (place // 2 + 0.5) * (1 if place % 2 else -1)
    cdef double angle = M_PI * (ray / 3.0 if ray < 3 else 1 - 0.2 ** (ray - 2))
    z[0], z[1] = exp(y) * cos(angle), exp(y) * sin(angle)
    return panels + <int> (MIDDLE + y / WIDTH)


cdef void check_class(Survey* survey, const Panel* panels, double* values) noexcept nogil:
    cdef double z[2]
    cdef double slack, re, im
    cdef const Panel* panel
    cdef int i
    for i in range(N_CHECKS):
        check_point(panels, i, values + 2 * i)
    for i in range(N_CHECKS if evaluate_formula(survey, values, N_CHECKS) else 0):
        panel, re, im = check_point(panels, i, z), values[2 * i], values[2 * i + 1]
        slack = MISMATCH * hypot(re, im) + 10 * panel.noise * (panel.noise < size_at(panel) / 10)
        if not isfinite(re + im):
            find_fault(survey, FCOP_FAULT_NOT_FINITE, z[0], z[1])
        elif not panel.trusted:
            continue
        elif z[1] == 0 and (re < -slack or fabs(im) > slack):
            find_fault(survey, FCOP_FAULT_NOT_POSITIVE, z[0], 0)
        elif im < -slack:
            find_fault(survey, FCOP_FAULT_LOWER_HALF_PLANE, z[0], z[1])
        elif im * z[0] - re * z[1] > slack * hypot(z[0], z[1]) and z[1]:
            find_fault(survey, FCOP_FAULT_TOO_FAST, z[0], z[1])
    if not survey.status and panels[MIDDLE].noise == 0 == size_at(panels + MIDDLE):
        survey.status = FCOP_EPARAM
    for i in range(MIDDLE - SURE, MIDDLE + SURE):
        if not panels[i].trusted:
            find_fault(survey, FCOP_FAULT_NOT_ANALYTIC, 0, panels[i].point[1])


cdef bint follows(const Panel* panels, const Trend* line, int span, double slack) noexcept nogil:
    """Whether all panels from the first on lie on the line, whose slope is from `span` of them."""
    cdef int k = line.first, distance = 0
    cdef double expected
    while inside(k) and panels[k].error < INFINITY:
        expected = line.mass * exp(WIDTH * line.slope * distance)
        if not fabs(panels[k].mass - expected) <= slack * panels[k].error + (
            expected * line.error * (3 + 5.0 * distance / span)
        ):
            return False
        k, distance = k + line.step, distance + 1
    return True


cdef Trend fit_line(const Panel* panels, int step) noexcept nogil:
    """The longest tail that is a power. Failing that, the last panels say how it goes on."""
    cdef int last = -1, k = 0 if step > 0 else N_PANELS - 1, far
    cdef Trend line
    while inside(k):
        last = k if panels[k].mass > 0 else last
        k += step
    k = 0 if step > 0 else N_PANELS - 1
    while last >= 0 and (last - k) * step >= 2:
        far = k
        while far != last and panels[far + step].mass > 0 and (
            (far - k) * step < 2 or error_of(panels + far + step) < 4 * error_of(panels + k)
        ):
            far += step
        if panels[k].mass > 0 and (far - k) * step >= 2:
            line = Trend(k, step, panels[k].mass, 0, error_of(panels + k), True)
            line.slope = log(panels[far].mass / line.mass) / (WIDTH * (far - k) * step)
            if follows(panels, &line, (far - k) * step, 3):
                return line
        k += step
    line = Trend(last + step, step, 0, 0, 0, False)
    if last >= 0 and inside(last - step) and panels[last - step].mass > 0:
        line.slope = log(panels[last].mass / panels[last - step].mass) / WIDTH
        line.mass = panels[last].mass * exp(WIDTH * line.slope)
        if fabs(line.slope) > STEEPEST or not follows(panels, &line, 1, 10):
            line.mass = 0
    return line


cdef PowerTail tail_from(const Trend* line, int first) noexcept nogil:
    """It begins with that panel. An index that is a whole number decides which moments exist."""
    cdef double index = line.slope * line.step
    cdef double mass = line.mass * exp(WIDTH * line.slope * (first - line.first) * line.step)
    if fabs(index - rint(index)) < 100 * line.error + LEAST_ERROR:
        index = rint(index) + 0.0
    if not line.settled and line.step > 0 and -1.1 < index * (first - MIDDLE) * WIDTH < 0:
        index = 0  # A density like 1 / log t has no finite mass.
    if not (mass > 0 and (index < 1 if line.step > 0 else index > 0)):
        return PowerTail(0, 0, 0)
    return PowerTail(
        (first + (line.step < 0) - MIDDLE) * WIDTH + OFFSET, mass / expm1_over(line.slope, WIDTH),
        index,
    )


cdef void refine_start(Survey* survey, const Panel* first, double end) noexcept nogil:
    """Replace the atoms up to log t = end by panels that narrow towards the least rate.

    The right tail of a distribution depends on that neighbourhood alone.
    """
    cdef Atoms* found = &survey.found
    cdef Panel panel = first[0]
    cdef double high = min(log(found.rates[0]) + NEAR_START, first.high), wanted = 0, moved = 0
    cdef size_t i, count
    while high - panel.low > NEAR_START / 4:
        panel.high = 0.5 * (panel.low + high)
        if has_mass(survey, &panel):
            high = panel.high
        else:
            panel.low = panel.high
    wanted, found.count = vec.sum(found.weights, found.count), 0
    panel.origin = exp(high) * (1 - NEAR_START)
    panel.high, end = high + log(NEAR_START) - 1, log(exp(end) - panel.origin)
    count = <size_t> ceil((end - panel.high) / WIDTH)
    for i in range(count):
        panel.low, panel.high = panel.high, panel.high + (end - panel.high) / (count - i)
        probe_panel(survey, &panel)
        survey_panel(survey, &panel)
    # Rounding in t costs the nearest atoms digits, and so the total is set right at their expense.
    wanted -= vec.sum(found.weights, found.count)
    for i in range(found.count):
        moved += found.weights[i] / (found.rates[i] - panel.origin)
    for i in range(found.count if fabs(wanted) < TRUSTED * moved * NEAR_START * exp(high) else 0):
        found.weights[i] *= 1 + wanted / (moved * (found.rates[i] - panel.origin))


cdef void mark_unknown(const Panel* inner, Panel* outer) noexcept nogil:
    """Nothing is known past an unknown panel, nor where atoms go on and contours are too noisy."""
    if inner.error == INFINITY or (inner.mass > 0 and not inner.smooth and not outer.trusted):
        outer.mass, outer.error = 0, INFINITY


cdef void find_rule(
    Survey* survey, Panel* panels, Trend* lines, PowerTail* tails, double* spare
) noexcept nogil:
    """Leaves the atoms between the two tails."""
    cdef Atoms* found = &survey.found
    cdef int k, low, high, start = 0
    for k in range(N_PANELS):
        survey_panel(survey, panels + k)
    for k in range(MIDDLE, N_PANELS - 1):
        mark_unknown(panels + k, panels + k + 1)
        mark_unknown(panels + N_PANELS - 1 - k, panels + N_PANELS - 2 - k)
    lines[0], lines[1] = fit_line(panels, -1), fit_line(panels, 1)
    low, high = lines[0].first + 1, lines[1].first
    if survey.status or high == 0 and not lines[1].settled:
        found.count = 0
        return
    if low > high:
        low = high = max(high, min(MIDDLE, low))
    tails[0] = tail_from(lines, low - 1)
    if tails[0].height == 0:
        while not panels[start].mass > 0:
            start += 1
        low, high = start, max(high, min(start + 2, N_PANELS))
    tails[1] = tail_from(lines + 1, high)
    while tails[1].height == 0 and high < N_PANELS and panels[high].error < INFINITY:
        high += 1
    cdef size_t first = panels[low].first if low < high else 0
    cdef size_t end = panels[high - 1].end if low < high else 0, refined = first
    if tails[0].height == 0 and panels[low].trusted and low + 2 <= high:
        refined = panels[low + 1].end
    memcpy(spare, found.rates, found.count * sizeof(double))
    memcpy(spare + MOST_FOUND, found.weights, found.count * sizeof(double))
    found.count = refined - first
    memcpy(found.rates, spare + first, found.count * sizeof(double))
    memcpy(found.weights, spare + MOST_FOUND + first, found.count * sizeof(double))
    if found.count:
        refine_start(survey, panels + low, panels[low + 1].high)
    end = min(end - refined, MOST_FOUND - found.count)
    memcpy(found.rates + found.count, spare + refined, end * sizeof(double))
    memcpy(found.weights + found.count, spare + MOST_FOUND + refined, end * sizeof(double))
    found.count += end


cdef double find_rest(
    const Stieltjes* s, const Panel* panels, const Trend* line, PowerTail* tail
) noexcept nogil:
    """The killing, or for the high tail the drift. A guessed tail takes what may be its own."""
    cdef bint high = line.step > 0
    cdef double power = -1 if high else 0, least = INFINITY, rest = 0, error, unit
    cdef double value[2]
    cdef const Panel* best = NULL
    cdef int k
    for k in range(N_PANELS):
        unit = panels[k].point[1] if high else 1
        error = (10 * panels[k].noise + 20 * LEAST_ERROR * size_at(panels + k)) / unit
        if panels[k].trusted and error < least and (
            best == NULL and k == MIDDLE or line.settled or tail.height == 0
            or (line.first - k) * line.step > UNSETTLED_MARGIN
        ):
            best, least = panels + k, error
    stieltjes_at(s, best.point, value)
    rest = (best.value[high] - value[high]) / (best.point[1] if high else 1)
    cdef double own = exp(log_mass_of_tail(
        tail, power, tail.log_edge if high else -INFINITY, INFINITY if high else tail.log_edge
    ))
    if fabs(rest) <= least:
        return 0
    # From below its edge the high tail looks like a drift, so only a large rest proves one.
    error = max(20 * line.error, TRUSTED if high and best.high < tail.log_edge else 0.0)
    if fabs(rest) <= least + error * own:
        if high and rest > -0.9 * own:  # The noise of the tail must not reach the moderate values.
            tail.height *= 1 + rest / own
        return 0
    if not line.settled and -0.9 * own < rest < 3 * own:
        tail.index = (tail.index + power) * own / (own + rest) - power
        return 0
    return max(rest, 0.0)


cdef void check_result(
    Survey* survey, const Stieltjes* s, const Panel* panels, const double* ends,
    const double* values,
) noexcept nogil:
    cdef double z[2]
    cdef double value[2]
    cdef const Panel* panel
    cdef int i
    for i in range(N_CHECKS // 2):
        panel = check_point(panels, i, z)
        stieltjes_at(s, z, value)
        if not hypot(
            value[0] + ends[0] + ends[1] * z[0] - values[2 * i],
            value[1] + ends[1] * z[1] - values[2 * i + 1],
        ) <= 100 * panel.noise + (MISMATCH + 100 * ends[2]) * size_at(panel):
            find_fault(survey, FCOP_FAULT_NOT_REPRESENTED, z[0], z[1])


cdef int conclude(
    Survey* survey, const Panel* panels, const Trend* lines, PowerTail* tails, const double* values,
    Bernstein** out,
) noexcept nogil:
    cdef void* owner = new_handle(sizeof(Handle))
    cdef Stieltjes* s = own_stieltjes(owner, survey.found, tails[0], tails[1])
    cdef double ends[9]
    cdef int side
    if s == NULL:
        release(owner)
        return FCOP_ENOMEM
    for side in range(2):
        ends[side] = find_rest(s, panels, lines + side, tails + side)
        ends[3 + 3 * side], ends[4 + 3 * side] = tails[side].log_edge, tails[side].height
        ends[5 + 3 * side] = tails[side].index
    s.low, s.high = tails[0], tails[1]
    ends[2] = LEAST_ERROR + panels[MIDDLE].noise / size_at(panels + MIDDLE)
    check_result(survey, s, panels, ends, values)
    release(owner)
    return survey.status or fcop_bernstein_stieltjes(
        survey.found.rates, survey.found.weights, survey.found.count, ends, out
    )


cdef public int fcop_bernstein_complete(
    fcop_callback callback, void* context, double* fault, Bernstein** out
) noexcept nogil:
    if callback == NULL or out == NULL:
        return FCOP_ENULL
    cdef Scratch scratch = new_scratch()
    cdef Panel* panels = <Panel*> take_zeroed(&scratch, N_PANELS, sizeof(Panel))
    cdef double* memory = take_doubles(&scratch, 4 * MOST_FOUND)
    cdef double* values = take_doubles(&scratch, 2 * N_CHECKS)
    cdef Survey survey
    cdef Trend lines[2]
    cdef PowerTail tails[2]
    if scratch.status:
        return scratch.status
    memset(&survey, 0, sizeof(survey))
    memset(tails, 0, sizeof(tails))
    survey.formula = Callback(callback, context, FCOP_CALL_COMPLEX)
    survey.found = Atoms(0, memory, memory + MOST_FOUND)
    probe_all(&survey, panels)
    check_class(&survey, panels, values)
    if not survey.status:
        find_rule(&survey, panels, lines, tails, memory + 2 * MOST_FOUND)
    cdef int status = survey.status or conclude(&survey, panels, lines, tails, values, out)
    if fault:
        fault[0], fault[1], fault[2] = survey.fault, survey.where[0], survey.where[1]
    return finish(&scratch, status)
