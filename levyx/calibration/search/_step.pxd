from libc.math cimport sqrt

from levyx._core._memory cimport Memory


cdef class Stepper:
    cdef Memory memory
    cdef Py_ssize_t size, count
    cdef const double *lower
    cdef const double *upper
    cdef double *reduced
    cdef double *factor
    cdef double *target
    cdef double *work
    cdef int *held

    cdef double step(
        self, const double *point, const double *misses, const double *slopes, double radius,
        double *step,
    ) noexcept nogil
    cdef void bounded_step(self, const double *point, double damping, double *step) noexcept nogil
    cdef void solve_free(self, double damping, const double *step) noexcept nogil
    cdef double shrinkage(self, const double *step) noexcept nogil


cdef inline double product(const double *x, const double *y, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    cdef double total = 0
    for i in range(n):
        total += x[i] * y[i]
    return total


cdef inline double norm(const double *x, Py_ssize_t n) noexcept nogil:
    return sqrt(product(x, x, n))
