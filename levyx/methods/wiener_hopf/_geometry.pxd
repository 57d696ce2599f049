from levyx._core._memory cimport Memory
from levyx._core._numbers cimport Complex


# The right half of i·height + scale·sinh(y + i·angle), and the half-width of its strip.
cdef struct Contour:
    Py_ssize_t size
    Complex *nodes
    Complex *weights
    double height, scale, angle, step, width


# Points, a stride apart in memory, and the driftless exponent at them.
cdef struct Probe:
    Py_ssize_t size, stride
    Complex *points
    Complex *psi


# θ at values of y that are `spacing` apart, before smoothing. One value is a straight path.
cdef struct Path:
    Py_ssize_t size
    double *angles
    double spacing


cdef class Steering:
    cdef double q_angle, q_width, eta_width
    cdef bint wild
    cdef Path path
    cdef const double *angles
    cdef double *depth
    cdef double *sizes
    cdef double *lower
    cdef double *upper
    cdef double *work
    cdef Py_ssize_t *peak
    cdef Py_ssize_t rows, columns

    cdef int prepare(self, Memory memory, Py_ssize_t rows, Path angles) except -1 nogil
    cdef void measure(self, const Complex *psi, double centre, double scale) noexcept nogil
    cdef double edge(self, Py_ssize_t row, Py_ssize_t side, double level) noexcept nogil
    cdef double depth_at(self, Py_ssize_t row, double angle) noexcept nogil
    cdef double lay(self, double q_angle, bint curved) noexcept nogil
    cdef void search(self, double narrowest) noexcept nogil


cdef int lay_nodes(Memory memory, Contour *contour, Path path, double onset) except -1 nogil
cdef Complex coordinate(const Contour *contour, Complex z) noexcept nogil
cdef Complex point_at(double height, double scale, double y, double angle) noexcept nogil
cdef void fill_probe(
    double height, double scale, Path angles, Py_ssize_t rows, Complex *points
) noexcept nogil
cdef bint all_deeper(
    const Complex *psi, Py_ssize_t count, double centre, double scale, double depth
) noexcept nogil
