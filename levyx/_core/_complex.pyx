"""Vectorised complex functions, where NumPy's are slow or lose digits near zero."""

import numpy as np

from libc.math cimport fabs, sqrt, copysign

from levyx._core._simd cimport atan2, cloned, level, log, output, sincos, source, twice_atanh
from levyx._core._simd cimport exp as real_exp

ctypedef void (*Loop)(source, output, Py_ssize_t) noexcept nogil


cdef cloned log1p_loop(source z, output out, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    cdef double x, y, excess, near, far
    for i in range(n):
        x = z[2 * i]
        y = z[2 * i + 1]
        excess = x * (2 + x) + y * y
        near = twice_atanh(excess / (2 + excess))
        far = log((1 + x) * (1 + x) + y * y)
        out[2 * i] = 0.5 * (near if fabs(excess) < 0.25 else far)
        out[2 * i + 1] = atan2(y, 1 + x)


cdef cloned sqrt_loop(source z, output out, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    cdef double x, y, larger, smaller
    for i in range(n):
        x = z[2 * i]
        y = z[2 * i + 1]
        larger = sqrt(0.5 * (sqrt(x * x + y * y) + fabs(x)))
        smaller = 0.5 * fabs(y) / larger
        out[2 * i] = larger if x >= 0 else smaller
        out[2 * i + 1] = copysign(smaller if x >= 0 else larger, y)


cdef cloned exp_loop(source z, output out, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    cdef double size, sine = 0, cosine = 0
    for i in range(n):
        size = real_exp(z[2 * i])
        sincos(z[2 * i + 1], &sine, &cosine)
        out[2 * i] = size * cosine
        out[2 * i + 1] = size * sine


cdef object apply(Loop loop, object argument, double origin, object fallback):
    """Run a loop, or NumPy's function if a squared modulus about `origin` would leave range."""
    array = np.asarray(argument, dtype=np.complex128, order="C")
    result = np.empty(array.shape, dtype=np.complex128)
    cdef const double complex[::1] z = array.reshape(-1)
    cdef double complex[::1] out = result.reshape(-1)
    cdef Py_ssize_t i, n = z.shape[0]
    cdef double size
    if n == 0:
        return result
    with nogil:
        loop(<source> &z[0], <output> &out[0], n)
    if fallback is not None:
        for i in range(n):
            size = fabs(z[i].real - origin) + fabs(z[i].imag)
            if not 1e-150 < size < 1e150:
                out[i] = fallback(z[i])
    return result


def log1p(z):
    """The principal value of ln(1 + z)."""
    return apply(<Loop> log1p_loop, z, -1, np.log1p)


def root(z):
    """The principal square root."""
    return apply(<Loop> sqrt_loop, z, 0, np.sqrt)


def exp(z):
    """The exponential. Its phase is accurate for |Im z| below 1e7."""
    return apply(<Loop> exp_loop, z, 0, None)


def vector_level():
    """The x86-64 level that the kernels run at: 4 (AVX-512), 3 (AVX2) or 0 (the plain loops)."""
    return level()
