from levyx.processes.exponent cimport Exponent


cdef struct Firm:
    Exponent exponent
    double distance


cdef class Firms:
    cdef Py_ssize_t distance_place

    cdef bint build(self, const double *point, Py_ssize_t slot, Firm *firm) except -1 nogil
