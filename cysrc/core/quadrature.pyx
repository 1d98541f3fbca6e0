"""Adaptive quadrature and root finding on callbacks.

Integrals use a Gauss–Kronrod rule of 21 points with bisection, and can be taken in logarithms
around a peak. Roots are bracketed, and then found by the secant method of Anderson and Björck.
"""

from libc.math cimport INFINITY, copysign, exp, fabs, isfinite, log

from core.thresholds cimport TWO_ROUNDINGS, UNDER_ROUNDING


cdef enum:
    MOST_DOUBLINGS = 400  # An index of 1e-100 makes a tail that is 1e102 long.
    MOST_SPLITS = 200  # enough for a few kinks; it stops the chase of noise
    MOST_SECANTS = 600  # Every third one halves the bracket at least.

cdef extern from *:
    const double GAUSS_ERROR "1e-11"  # relative; Kronrod's rule is then several digits better
    const double LONG_STEP "1e6"  # on a log scale: no feature lies so far from a fair start
    const double SHAPELESS "1e13"  # At such a log, rounding hides a peak, and its width is idle.
    const double NOISE_PER_HEIGHT "1e-4"  # The rounding of a large log, over the rule's error.
    const double NEAR_ROOT "1e-9"  # A stalled secant has found the root only at such a value.

cdef struct Peak:
    Function log_f
    void* context
    double height


cdef double refine(
    Function f, void* context, double low, double high, double scale, int* splits_left
) noexcept nogil:
    cdef double centre = 0.5 * (low + high), half = 0.5 * (high - low), pair
    cdef double kronrod = KRONROD_WEIGHTS[10] * f(centre, context), gauss = 0
    cdef int i
    for i in range(10):
        pair = f(centre - half * KRONROD_NODES[i], context)
        pair += f(centre + half * KRONROD_NODES[i], context)
        kronrod += KRONROD_WEIGHTS[i] * pair
        if i % 2:
            gauss += GAUSS_WEIGHTS[i // 2] * pair
    scale = max(scale, fabs(half * kronrod))
    if not fabs(half * (kronrod - gauss)) > GAUSS_ERROR * scale or splits_left[0] == 0:
        return half * kronrod
    splits_left[0] -= 1
    pair = refine(f, context, low, centre, scale, splits_left)
    return pair + refine(f, context, centre, high, scale, splits_left)


cdef public double integrate(
    Function f, void* context, double low, double high, double scale
) noexcept nogil:
    """The integral of a smooth f, to about 1e-14 of itself or of `scale`, whichever is larger."""
    cdef int splits_left = MOST_SPLITS
    return refine(f, context, low, high, scale, &splits_left)


cdef double relative_to_peak(double x, void* context) noexcept nogil:
    cdef Peak* peak = <Peak*> context
    return exp(peak.log_f(x, peak.context) - peak.height)


cdef double climb(Peak* peak, double low, double high, double x, double* width) noexcept nogil:
    """Move x, and shrink `width`, until one width to either side is lower by less than one."""
    cdef double left, right, left_height, right_height
    cdef int _step
    peak.height = peak.log_f(x, peak.context)
    for _step in range(MOST_DOUBLINGS):
        left, right = max(low, x - width[0]), min(high, x + width[0])
        left_height = peak.log_f(left, peak.context)
        right_height = peak.log_f(right, peak.context)
        if max(left_height, right_height) > peak.height:
            x = left if left_height > right_height else right
            peak.height = max(left_height, right_height)
            width[0] *= 1.6
        elif peak.height == -INFINITY:
            if left == low and right == high or width[0] > LONG_STEP:
                break
            width[0] *= 2
        elif min(left_height, right_height) < peak.height - 1 and left < right:
            width[0] *= 0.4
        else:
            break
    return x


cdef public double log_integral(
    Function log_f, void* context, double low, double high, double guess, double width
) noexcept nogil:
    """log ∫ exp(log_f) for one peak, near `guess` and about `width` wide. Ends may be infinite."""
    cdef Peak peak = Peak(log_f, context, 0)
    cdef double mode = climb(&peak, low, high, min(high, max(low, guess)), &width)
    cdef double total = 0, near, far, length
    cdef int side, _panel
    if not isfinite(peak.height):
        return peak.height
    if fabs(peak.height) > SHAPELESS:
        return peak.height + log(width)
    for side in range(2):
        near, length = mode, 3 * width
        for _panel in range(MOST_DOUBLINGS):
            far = min(high, near + length) if side else max(low, near - length)
            if far == near:
                if near == (high if side else low):
                    break
                length *= 2  # It is too short to be seen from here.
                continue
            total += integrate(
                relative_to_peak, &peak, min(near, far), max(near, far),
                total * max(1.0, NOISE_PER_HEIGHT * fabs(peak.height)),
            )
            if not relative_to_peak(far, &peak) * length > UNDER_ROUNDING * total:
                break
            near, length = far, 2 * length
    return peak.height + log(total)


cdef public double find_root(
    Function increasing, void* context, double guess, double step
) noexcept nogil:
    """Where an increasing function crosses zero; infinite if it never does.

    Steps double until they bracket the root. Then the Anderson-Björck secant closes in, with a
    bisection whenever three steps fail to halve the bracket.
    """
    cdef double new = guess, new_value = increasing(guess, context), old, old_value, x, value, span
    cdef double damping
    cdef int i
    if new_value == 0:
        return guess
    step = -copysign(step, new_value)
    while True:
        old, old_value = new, new_value
        new = old + step
        if not isfinite(new):
            return new
        new_value = increasing(new, context)
        if new_value == 0:
            return new
        if (new_value > 0) != (old_value > 0):
            break
        step *= 2 if fabs(step) < LONG_STEP else fabs(step)
    span = 2 * fabs(new - old)
    for i in range(1, MOST_SECANTS):
        x = new - new_value * (new - old) / (new_value - old_value)
        if fabs(x - new) <= 0.5 * TWO_ROUNDINGS * fabs(x) and fabs(new_value) < NEAR_ROOT:
            return x
        if not min(old, new) < x < max(old, new) or (i % 3 == 0 and 2 * fabs(new - old) > span):
            x = 0.5 * (old + new)
        if i % 3 == 0:
            span = fabs(new - old)
        value = increasing(x, context)
        if value == 0 or fabs(new - old) <= TWO_ROUNDINGS * fabs(x):
            return x
        if (value > 0) != (new_value > 0):
            old, old_value = new, new_value
        else:
            damping = 1 - value / new_value
            old_value *= damping if damping > 0 else 0.5
        new, new_value = x, value
    return new
