from levyx._core._numbers cimport Complex


cdef class Memory:
    cdef size_t chunk_size, room
    cdef char *cursor
    cdef void *latest

    cdef void clear(self) noexcept nogil
    cdef void *unset(self, Py_ssize_t count, size_t size) except NULL nogil
    cdef void *take(self, Py_ssize_t count, size_t size) except NULL nogil
    cdef double *reals(self, Py_ssize_t count) except NULL nogil
    cdef Complex *complexes(self, Py_ssize_t count) except NULL nogil
    cdef double *copy(self, object array, Py_ssize_t count) except NULL


cdef int read_array(object array, Py_ssize_t count, double *values) except -1
cdef object real_array(const double *values, Py_ssize_t count)
cdef object complex_array(const Complex *values, Py_ssize_t count)


cdef inline Py_ssize_t round_up(Py_ssize_t count, Py_ssize_t multiple) noexcept nogil:
    return (count + multiple - 1) // multiple * multiple
