"""Complex arithmetic on single numbers, without branches, so that a loop over it vectorises."""

from libc.math cimport copysign, fabs, sqrt

from levyx._core._simd cimport BLOCK, Block, atan2, exp, expm1, log, sincos, twice_atanh

ctypedef double complex Complex


cdef inline double squared(Complex z) noexcept nogil:
    return z.real * z.real + z.imag * z.imag


cdef inline double modulus(Complex z) noexcept nogil:
    return sqrt(squared(z))


cdef inline Complex of(double re, double im) noexcept nogil:
    cdef Complex z = 0
    z.real, z.imag = re, im
    return z


cdef inline Complex conjugate(Complex z) noexcept nogil:
    return of(z.real, -z.imag)


cdef inline Complex scaled(Complex z, double factor) noexcept nogil:
    """Cython would take the factor for a complex number, and multiply four times."""
    return of(z.real * factor, z.imag * factor)


cdef inline Complex times_i(Complex z) noexcept nogil:
    return of(-z.imag, z.real)


cdef inline Complex inverse(Complex z) noexcept nogil:
    cdef double scale = 1 / squared(z)
    return of(z.real * scale, -z.imag * scale)


cdef inline Complex log_of(Complex z) noexcept nogil:
    return of(0.5 * log(squared(z)), atan2(z.imag, z.real))


cdef inline Complex log1p_of(Complex z) noexcept nogil:
    cdef double excess = z.real * (2 + z.real) + z.imag * z.imag
    cdef double near = twice_atanh(excess / (2 + excess))
    cdef double far = log(squared(of(1 + z.real, z.imag)))
    return of(0.5 * (near if fabs(excess) < 0.25 else far), atan2(z.imag, 1 + z.real))


cdef inline Complex expm1_of(Complex z) noexcept nogil:
    """With cos y − 1 = −2 sin²(y/2), nothing cancels near 0."""
    cdef double excess = expm1(z.real), sine = 0, cosine = 0
    sincos(0.5 * z.imag, &sine, &cosine)
    cdef double twice = 2 * (1 + excess) * sine
    return of(excess - twice * sine, twice * cosine)


cdef inline Complex exp_of(Complex z) noexcept nogil:
    cdef double size = exp(z.real), sine = 0, cosine = 0
    sincos(z.imag, &sine, &cosine)
    return of(size * cosine, size * sine)


cdef inline Complex root_of(Complex z) noexcept nogil:
    cdef double larger = sqrt(0.5 * (modulus(z) + fabs(z.real)))
    cdef double smaller = 0.5 * fabs(z.imag) / (larger + 1e-300)
    cdef bint right = z.real >= 0
    return of(larger if right else smaller, copysign(smaller if right else larger, z.imag))


cdef inline Complex asinh_of(Complex z) noexcept nogil:
    cdef double side = copysign(1, z.real)
    z = of(fabs(z.real), side * z.imag)
    z = log_of(z + root_of(of(1 + z.real * z.real - z.imag * z.imag, 2 * z.real * z.imag)))
    return of(side * z.real, side * z.imag)


cdef inline Complex at(const Block *block, Py_ssize_t i) noexcept nogil:
    return of(block.re[i], block.im[i])


cdef inline void put(Block *block, Py_ssize_t i, Complex z) noexcept nogil:
    block.re[i], block.im[i] = z.real, z.imag


cdef inline void add(Block *block, Py_ssize_t i, Complex z) noexcept nogil:
    block.re[i] += z.real
    block.im[i] += z.imag


cdef inline Py_ssize_t fill_block(Block *block, const Complex *z, Py_ssize_t count) noexcept nogil:
    """With up to 8 numbers, the last one repeated. Returns the width that holds them: 4 or 8."""
    cdef Py_ssize_t i
    for i in range(BLOCK):
        put(block, i, z[min(i, count - 1)])
    return BLOCK if count > BLOCK // 2 else BLOCK // 2
