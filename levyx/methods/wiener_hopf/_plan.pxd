from levyx.methods.wiener_hopf._geometry cimport Contour, Path, Probe, Steering
from levyx.methods.wiener_hopf._memory cimport Memory
from levyx.methods.wiener_hopf._numbers cimport Complex, times_i

cdef enum:
    XI_COLUMNS = 8


# How exp(iξ·gap + ψ₀·t) behaves along a probe, at one time.
cdef struct Survey:
    double growth
    Py_ssize_t valley


cdef class Plan:
    cdef Memory memory
    cdef object process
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

    cdef Complex *driftless(self, const Complex *points, Py_ssize_t count) except NULL
    cdef int set_points(self, problem, times) except -1
    cdef int find_axis_interval(self) except -1
    cdef int probe(self) except -1
    cdef int lay_all(self, double budget) except -1
    cdef Probe column(self, Py_ssize_t column, Py_ssize_t first) noexcept
    cdef Survey *survey(self, Probe probe, bint late) except NULL
    cdef int follow_roots(self) except -1
    cdef bint is_wild(self, Py_ssize_t column) noexcept
    cdef int lay_xi(self) except -1
    cdef int lay_q(self) except -1
    cdef int lay_eta(self, double farthest, double xi_crossing) except -1
    cdef int lay_zeta(self, double reach, double onset) except -1
    cdef int lay_eta_edges(self) except -1
    cdef int lay(self, Contour *contour, Path path, double reach, double onset) except -1


cdef inline Complex with_drift(Complex driftless, Complex u, double drift) noexcept nogil:
    return driftless + drift * times_i(u)


cdef inline bint reaches_one(Plan plan) noexcept nogil:
    """Whether −i is in the axis interval. Past its end ψ(−i) may not exist, and w is 0 there."""
    return plan.eta.height - plan.eta.scale < -1
