from levyx.methods.wiener_hopf._memory cimport Memory
from levyx.methods.wiener_hopf._numbers cimport Complex
from levyx.methods.wiener_hopf._plan cimport Plan

cdef enum When:
    ALWAYS, EARLY, LATE


# What to sum at each time. Each row of coefficients gives a row of `out`, a column a time.
# Then, for each row of `shifts`, and for the powers −1 to −depth, the first `shifted_rows` do.
cdef struct Reading:
    bint differentiate
    bint last_is_size
    const double *shifts
    Py_ssize_t shift_rows, depth, shifted_rows
    double *out


cdef class Terms:
    cdef When when
    cdef bint sizes_only
    cdef Py_ssize_t size, padded, rows
    cdef double *nodes
    cdef double *coefficients
    cdef double *work

    @staticmethod
    cdef Terms of(Memory memory, When when, Py_ssize_t capacity, Py_ssize_t rows)
    cdef Terms with_rows(self, Memory memory, Py_ssize_t rows)
    cdef Py_ssize_t append(self, Complex xi, Complex psi) noexcept nogil
    cdef void put(self, Py_ssize_t row, Py_ssize_t k, Complex coefficient) noexcept nogil
    cdef object export(self)
    cdef void add(self, Plan plan, Reading reading) noexcept nogil
