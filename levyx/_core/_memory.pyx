"""Work arrays for compiled code, which can be taken without the GIL.

A default curve takes some sixty short arrays. As NumPy arrays, or even from `malloc`, they would
cost more than the arithmetic. Each job has its own `Memory`, so threads share nothing.
"""

import numpy as np

from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer
from cpython.bytearray cimport PyByteArray_FromStringAndSize
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memset

from levyx._core._simd cimport SANITIZED

cdef enum:
    # Arrays start on a cache line. Before a chunk's first is a `Header`, which fits in another.
    LINE = 64

cdef object frombuffer = np.frombuffer


cdef struct Header:
    void *before
    size_t size


cdef class Memory:
    """Arrays that last until `clear`, cut from chunks of at least a given number of bytes."""

    def __cinit__(self, size_t chunk_size=4096):
        # AddressSanitizer sees an overflow only at the end of what `malloc` gave.
        self.chunk_size = 0 if SANITIZED else chunk_size

    def __dealloc__(self):
        free_chunks(self.latest)

    cdef void clear(self) noexcept nogil:
        """Keep one chunk for the next job. If several were needed, the next will hold them all."""
        cdef Header *header = <Header *> self.latest
        if header != NULL and header.before == NULL and not SANITIZED:
            self.cursor, self.room = first_line(header), header.size
            return
        cdef size_t total = free_chunks(self.latest)
        self.chunk_size = 0 if SANITIZED else max(self.chunk_size, total)
        self.latest, self.room = NULL, 0

    cdef void *unset(self, Py_ssize_t count, size_t size) except NULL nogil:
        """An array that holds whatever was there before."""
        cdef size_t wanted = count * size
        cdef Header *header
        if not SANITIZED:
            wanted = round_up(wanted, LINE)
        if wanted > self.room or self.latest == NULL:
            header = <Header *> malloc(max(wanted, self.chunk_size) + 2 * LINE)
            if header == NULL or count < 0:
                free(header)
                no_memory()
            header[0] = Header(self.latest, max(wanted, self.chunk_size))
            self.latest, self.cursor, self.room = header, first_line(header), header.size
        self.cursor, self.room = self.cursor + wanted, self.room - wanted
        return self.cursor - wanted

    cdef void *take(self, Py_ssize_t count, size_t size) except NULL nogil:
        """An array of zeros."""
        return memset(self.unset(count, size), 0, count * size)

    cdef double *reals(self, Py_ssize_t count) except NULL nogil:
        return <double *> self.take(count, sizeof(double))

    cdef Complex *complexes(self, Py_ssize_t count) except NULL nogil:
        return <Complex *> self.take(count, sizeof(Complex))

    cdef double *copy(self, object array, Py_ssize_t count) except NULL:
        cdef double *values = <double *> self.unset(count, sizeof(double))
        read_array(array, count, values)
        return values


cdef inline char *first_line(Header *header) noexcept nogil:
    if SANITIZED:
        return <char *> header + 2 * <int> LINE
    return <char *> round_up(<Py_ssize_t> (header + 1), LINE)


cdef size_t free_chunks(void *latest) noexcept nogil:
    """Returns their total size."""
    cdef size_t total = 0
    cdef Header *header
    while latest != NULL:
        header = <Header *> latest
        latest, total = header.before, total + header.size
        free(header)
    return total


cdef int no_memory() except -1 with gil:
    raise MemoryError


cdef int read_array(object array, Py_ssize_t count, double *values) except -1:
    """Copy a contiguous array that holds this many doubles."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS)
    cdef bint fits = view.len == count * <Py_ssize_t> sizeof(double)
    if fits:
        memcpy(values, view.buf, view.len)
    PyBuffer_Release(&view)
    if not fits:
        raise ValueError(f"expected {count} numbers, got an array of shape {np.shape(array)}")
    return 0


cdef object real_array(const double *values, Py_ssize_t count):
    return frombuffer(PyByteArray_FromStringAndSize(<char *> values, count * sizeof(double)))


cdef object complex_array(const Complex *values, Py_ssize_t count):
    data = PyByteArray_FromStringAndSize(<char *> values, count * sizeof(Complex))
    return frombuffer(data, complex)
