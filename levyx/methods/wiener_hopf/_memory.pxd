from levyx.methods.wiener_hopf._numbers cimport Complex


cdef class Memory:
    cdef void *latest

    cdef void *take(self, Py_ssize_t count, size_t size) except NULL
    cdef double *reals(self, Py_ssize_t count) except NULL
    cdef Complex *complexes(self, Py_ssize_t count) except NULL
    cdef double *copy(self, object array, Py_ssize_t count) except NULL
    cdef Complex *evaluate(
        self, object function, const Complex *points, Py_ssize_t count, Py_ssize_t rows
    ) except NULL


cdef object real_array(const double *values, Py_ssize_t count)
cdef object complex_array(const Complex *values, Py_ssize_t count)
