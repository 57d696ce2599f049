"""Complex arithmetic on single numbers."""

from libc.math cimport copysign, fabs, sqrt

from levyx._core._simd cimport atan2, exp, log, sincos

ctypedef double complex Complex


cdef inline double squared(Complex z) noexcept nogil:
    return z.real * z.real + z.imag * z.imag


cdef inline double modulus(Complex z) noexcept nogil:
    return sqrt(squared(z))


cdef inline Complex of(double re, double im) noexcept nogil:
    cdef Complex z = 0
    z.real, z.imag = re, im
    return z


cdef inline Complex times_i(Complex z) noexcept nogil:
    return of(-z.imag, z.real)


cdef inline Complex inverse(Complex z) noexcept nogil:
    """Without a branch, so that a loop can vectorise."""
    cdef double scale = 1 / squared(z)
    return of(z.real * scale, -z.imag * scale)


cdef inline Complex log_of(Complex z) noexcept nogil:
    return of(0.5 * log(squared(z)), atan2(z.imag, z.real))


cdef inline Complex exp_of(Complex z) noexcept nogil:
    cdef double size = exp(z.real), sine = 0, cosine = 0
    sincos(z.imag, &sine, &cosine)
    return of(size * cosine, size * sine)


cdef inline Complex root_of(Complex z) noexcept nogil:
    cdef double larger = sqrt(0.5 * (modulus(z) + fabs(z.real)))
    cdef double smaller = 0.5 * fabs(z.imag) / (larger + 1e-300)
    if z.real >= 0:
        return of(larger, copysign(smaller, z.imag))
    return of(smaller, copysign(larger, z.imag))


cdef inline Complex asinh_of(Complex z) noexcept nogil:
    cdef double side = copysign(1, z.real)
    z = of(fabs(z.real), side * z.imag)
    z = log_of(z + root_of(of(1 + z.real * z.real - z.imag * z.imag, 2 * z.real * z.imag)))
    return of(side * z.real, side * z.imag)
