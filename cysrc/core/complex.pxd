# Complex numbers as plain pairs, which every C compiler passes in the same way.

from libc.math cimport atan2, cos, exp, hypot, log, sin

from core.numeric cimport quick_expm1, quick_log1p


cdef struct Complex:
    double re, im


cdef inline Complex times(Complex a, Complex b) noexcept nogil:
    return Complex(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re)


cdef inline Complex scaled(double a, Complex z) noexcept nogil:
    return Complex(a * z.re, a * z.im)


cdef inline Complex plus(Complex a, Complex b) noexcept nogil:
    return Complex(a.re + b.re, a.im + b.im)


cdef inline Complex over(double a, Complex z) noexcept nogil:
    """a / z, for a z whose square is a double."""
    return scaled(a / (z.re * z.re + z.im * z.im), Complex(z.re, -z.im))


cdef inline Complex logarithm(Complex z) noexcept nogil:
    return Complex(log(hypot(z.re, z.im)), atan2(z.im, z.re))


cdef inline Complex logarithm_of_one_plus(Complex z) noexcept nogil:
    if z.re < -0.5:
        return logarithm(Complex(1 + z.re, z.im))
    return Complex(0.5 * quick_log1p(z.re * (2 + z.re) + z.im * z.im), atan2(z.im, 1 + z.re))


cdef inline Complex exponential(Complex z) noexcept nogil:
    cdef double size = exp(z.re)
    return Complex(size * cos(z.im), size * sin(z.im))


cdef inline Complex exponential_less_one(Complex z) noexcept nogil:
    cdef double rise = quick_expm1(z.re), s = sin(0.5 * z.im), c = cos(0.5 * z.im)
    return Complex(rise - 2 * s * s * (1 + rise), 2 * s * c * (1 + rise))


cdef inline Complex power_less_one(double a, Complex z) noexcept nogil:
    """(exp(a z) - 1) / a, continued to a = 0."""
    return scaled(1 / a, exponential_less_one(scaled(a, z))) if a else z
