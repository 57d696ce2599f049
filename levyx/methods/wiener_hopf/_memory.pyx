"""The engine's work arrays.

A curve takes some sixty short arrays. As NumPy arrays they would cost more than the arithmetic.
"""

import numpy as np

from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer
from cpython.bytearray cimport PyByteArray_FromStringAndSize
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

cdef enum:
    # Room at the start of each block for a pointer to the one before.
    HEADER = 16


cdef class Memory:
    """Blocks of zeros that last as long as this object."""

    def __dealloc__(self):
        cdef void *block
        while self.latest != NULL:
            block, self.latest = self.latest, (<void **> self.latest)[0]
            free(block)

    cdef void *take(self, Py_ssize_t count, size_t size) except NULL:
        cdef void *block = calloc(HEADER + count * size, 1) if count >= 0 else NULL
        if block == NULL:
            raise MemoryError
        (<void **> block)[0], self.latest = self.latest, block
        return <char *> block + <int> HEADER

    cdef double *reals(self, Py_ssize_t count) except NULL:
        return <double *> self.take(count, sizeof(double))

    cdef Complex *complexes(self, Py_ssize_t count) except NULL:
        return <Complex *> self.take(count, sizeof(Complex))

    cdef double *copy(self, object array, Py_ssize_t count) except NULL:
        """Of a contiguous array that holds this many doubles."""
        cdef double *values = self.reals(count)
        cdef Py_buffer view
        PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS)
        cdef bint fits = view.len == count * <Py_ssize_t> sizeof(double)
        if fits:
            memcpy(values, view.buf, view.len)
        PyBuffer_Release(&view)
        if not fits:
            raise ValueError(
                f"the exponent must return one value for each u, got shape {np.shape(array)}"
            )
        return values

    cdef Complex *evaluate(
        self, object function, const Complex *points, Py_ssize_t count, Py_ssize_t rows
    ) except NULL:
        """A Python function's rows of values at the points."""
        data = PyByteArray_FromStringAndSize(<char *> points, count * sizeof(Complex))
        values = np.ascontiguousarray(function(np.frombuffer(data, complex)), complex)
        return <Complex *> self.copy(values, 2 * rows * count)


cdef object real_array(const double *values, Py_ssize_t count):
    return np.frombuffer(PyByteArray_FromStringAndSize(<char *> values, count * sizeof(double)))


cdef object complex_array(const Complex *values, Py_ssize_t count):
    return real_array(<const double *> values, 2 * count).view(complex)
