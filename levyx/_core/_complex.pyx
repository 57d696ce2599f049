"""Vectorised complex functions, where NumPy's are slow or lose digits near zero."""

import numpy as np

from cpython.buffer cimport PyBUF_SIMPLE, PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from libc.math cimport fabs

from levyx._core._numbers cimport Complex, exp_of, log1p_of, of, root_of
from levyx._core._simd cimport cloned, level, output, source

ctypedef void (*Loop)(source, output, Py_ssize_t) noexcept nogil


cdef cloned log1p_loop(source z, output out, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    cdef Complex value
    for i in range(n):
        value = log1p_of(of(z[2 * i], z[2 * i + 1]))
        out[2 * i], out[2 * i + 1] = value.real, value.imag


cdef cloned sqrt_loop(source z, output out, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    cdef Complex value
    for i in range(n):
        value = root_of(of(z[2 * i], z[2 * i + 1]))
        out[2 * i], out[2 * i + 1] = value.real, value.imag


cdef cloned exp_loop(source z, output out, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    cdef Complex value
    for i in range(n):
        value = exp_of(of(z[2 * i], z[2 * i + 1]))
        out[2 * i], out[2 * i + 1] = value.real, value.imag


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
