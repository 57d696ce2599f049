"""Vectorised complex functions, where NumPy's are slow or lose digits near zero."""

import numpy as np

from cpython.buffer cimport PyBUF_SIMPLE, PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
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
    array = np.asarray(argument, complex, "C")
    result = np.empty_like(array)
    # On the engines' short arrays, a typed memoryview would cost more than the arithmetic.
    cdef Py_buffer given, found
    PyObject_GetBuffer(array, &given, PyBUF_SIMPLE)
    PyObject_GetBuffer(result, &found, PyBUF_WRITABLE)
    cdef const double complex *z = <const double complex *> given.buf
    cdef double complex *out = <double complex *> found.buf
    cdef Py_ssize_t i, n = given.len // sizeof(double complex)
    try:
        with nogil:
            loop(<source> z, <output> out, n)
        for i in range(0 if fallback is None else n):
            if not 1e-150 < fabs(z[i].real - origin) + fabs(z[i].imag) < 1e150:
                out[i] = fallback(z[i])
    finally:
        PyBuffer_Release(&given)
        PyBuffer_Release(&found)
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
