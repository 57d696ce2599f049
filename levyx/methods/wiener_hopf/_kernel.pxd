from levyx._core._simd cimport total
from levyx.methods.wiener_hopf._geometry cimport Contour
from levyx.methods.wiener_hopf._memory cimport Memory
from levyx.methods.wiener_hopf._numbers cimport Complex, of

cdef enum:
    Q_PER_TILE = 3


cdef struct Nodes:
    Py_ssize_t size
    double *re
    double *im
    double *psi_re
    double *psi_im
    double *weight_re
    double *weight_im


# An η sum and w, each with its change when the step is doubled.
cdef struct Sums:
    Complex value, change, winding, winding_change


cdef class EtaContour:
    cdef Nodes nodes
    cdef Py_ssize_t evens
    cdef double *scratch
    cdef double offset[2]

    cdef int prepare(self, Memory memory, const Contour *eta, const Complex *psi) except -1
    cdef Sums sums_at(self, Complex xi) noexcept nogil
    cdef Sums log_sums(self, Complex q, Complex xi) noexcept nogil


cdef class FactorTable:
    cdef EtaContour eta
    cdef Nodes xi
    cdef Py_ssize_t count, depth
    cdef double *winding
    cdef double *values
    cdef double *changes
    cdef double less
    cdef double *left
    cdef double *right
    cdef double *products
    cdef double *terms
    cdef Complex *sums

    cdef int prepare(
        self, Memory memory, EtaContour eta, const Complex *xi, const Complex *psi,
        const Complex *weight, Py_ssize_t count,
    ) except -1
    cdef int integrate(self, Memory memory, const Complex *q, Py_ssize_t size) except -1
    cdef object as_array(self, const double *table, Py_ssize_t size)
    cdef bint is_above(self, Py_ssize_t j) noexcept nogil
    cdef void fill_matrix(self) noexcept nogil
    cdef void multiply_logs(self, const Complex *q, Py_ssize_t rows) noexcept nogil
    cdef void multiply(self, Py_ssize_t start, Py_ssize_t depth, double *product) noexcept nogil
    cdef void add_arms(self, Complex q, Py_ssize_t index, const double *even) noexcept nogil


cdef inline Py_ssize_t by_parity_at(Py_ssize_t k, Py_ssize_t count) noexcept nogil:
    """Where the k-th node lies when the even ones come first."""
    return k // 2 + (k % 2) * ((count + 1) // 2)


cdef inline Complex complex_total(const double *re, const double *im, Py_ssize_t n) noexcept nogil:
    return of(total(re, n), total(im, n))
