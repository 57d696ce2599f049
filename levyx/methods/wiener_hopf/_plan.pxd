from levyx.methods.wiener_hopf._geometry cimport Contour, Path, Probe, Steering
from levyx._core._memory cimport Memory
from levyx._core._numbers cimport Complex, scaled, times_i
from levyx.processes.exponent cimport Exponent

cdef enum Kind:
    ONE, VALUE, SHORTFALL

cdef enum Failure:
    UNSUITED, NOT_ZERO_AT_ZERO, NOT_FINITE

cdef enum:
    XI_COLUMNS = 8


# A `Problem` for compiled code, at sorted, positive times. `distances` may be NULL.
cdef struct Question:
    Exponent exponent
    Kind kind
    double distance, floor, budget
    bint two_sided
    const double *times
    const double *distances
    Py_ssize_t count, width


# How exp(iξ·gap + ψ₀·t) behaves along a probe, at one time.
cdef struct Survey:
    double growth
    Py_ssize_t valley


cdef class Plan:
    cdef Memory memory
    cdef Exponent exponent
    cdef Kind kind
    cdef Failure failure
    cdef Complex overflow
    cdef double distance, farthest_distance, floor, drift, digits, shrink
    cdef Py_ssize_t count, width, late_count, pole_count, edge_count
    cdef double *times
    cdef double *gaps
    cdef bint *late
    cdef Contour q, eta, xi, edge, zeta
    cdef Probe xi_probe, locus, beyond, eta_edges
    cdef Steering steering
    cdef Path xi_angles
    cdef double q_centre, root_reach
    cdef bint wary, two_sided

    cdef bint make(self, const Question *question, double digits, double shrink) except -1 nogil
    cdef Complex *driftless(self, const Complex *points, Py_ssize_t count) except NULL nogil
    cdef int set_points(self, const Question *question) except -1 nogil
    cdef bint find_axis_interval(self) except -1 nogil
    cdef bint probe(self) except -1 nogil
    cdef bint lay_all(self, double budget) except -1 nogil
    cdef Probe column(self, Py_ssize_t column, Py_ssize_t first) noexcept nogil
    cdef Survey *survey(self, Probe probe, bint late) except NULL nogil
    cdef int survey_strip(self, Survey **surveys, Py_ssize_t middle) except -1 nogil
    cdef int follow_roots(self) except -1 nogil
    cdef bint is_wild(self, Py_ssize_t column) noexcept nogil
    cdef bint lay_xi(self) except -1 nogil
    cdef bint lay_q(self) except -1 nogil
    cdef bint lay_eta(self, double farthest, double xi_crossing) except -1 nogil
    cdef bint lay_zeta(self, double reach, double onset) except -1 nogil
    cdef int lay_eta_edges(self) except -1 nogil
    cdef bint lay(self, Contour *contour, Path path, double reach, double onset) except -1 nogil


cdef inline Complex with_drift(Complex driftless, Complex u, double drift) noexcept nogil:
    return driftless + scaled(times_i(u), drift)


cdef inline bint reaches_one(Plan plan) noexcept nogil:
    """Whether −i is in the axis interval. Past its end ψ(−i) may not exist, and w is 0 there."""
    return plan.eta.height - plan.eta.scale < -1
