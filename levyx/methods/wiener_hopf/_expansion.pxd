from levyx._core._memory cimport Memory
from levyx._core._numbers cimport Complex, inverse, scaled
from levyx._core._simd cimport PI
from levyx.methods.wiener_hopf._cauchy cimport Eta
from levyx.methods.wiener_hopf._kernel cimport FactorTable
from levyx.methods.wiener_hopf._plan cimport Plan, Question
from levyx.methods.wiener_hopf._terms cimport Terms

cdef enum:
    # The groups of terms. The last has no value, and only adds to the error.
    NODES, POLES, ROOTS, EDGE, GROUPS


# How much of a residue to add, its change with the step doubled, and the slope of its log.
cdef struct Share:
    Complex value, doubled, log_slope


# A term from the pole at ψ(ξ) = q. `index` is its node on the ξ contour, or on the q contour.
# `slope` and `curvature` are ψ′ and ψ″ at a root, and `xi_slope` is that of the sum over η.
cdef struct Pole:
    Py_ssize_t index
    Complex q, xi, driftless, weight, slope, curvature, xi_slope
    Share share


# ln φ(q, −i), its change with the η step doubled, and w(−i).
cdef struct Minimum:
    Complex value, change, winding


cdef class Expansion:
    cdef Memory memory
    cdef Plan plan
    cdef Eta eta
    cdef FactorTable table
    cdef Terms terms[GROUPS]
    cdef Pole *poles[GROUPS]
    cdef Minimum *minima
    cdef Complex *q
    cdef Complex *points
    cdef Complex *driftless
    cdef Complex *psi
    cdef readonly double residual
    cdef readonly double work

    cdef bint run(self, const Question *question, double digits, double shrink) except -1 nogil
    cdef double run_checked(
        self, const Question *question, double digits, double shrink, double *values, double *errors
    ) except -1 nogil
    cdef int add_minimum_terms(self) except -1 nogil
    cdef int add_node_terms(self) except -1 nogil
    cdef int add_edge_terms(self) except -1 nogil
    cdef int add_pole_terms(self) except -1 nogil
    cdef bint add_root_terms(self) except -1 nogil
    cdef int add_residues(self, int group, Py_ssize_t count, Py_ssize_t last) except -1 nogil
    cdef Minimum *minima_at(self, const Complex *q, Py_ssize_t count) except NULL nogil
    cdef Complex transform(self, Complex xi) noexcept nogil
    cdef int add_up(
        self, bint differentiate, const double *shifts, Py_ssize_t extra, double *sums
    ) except -1 nogil
    cdef void add_kink_errors(self, double *sums, const double *slopes) noexcept nogil
    cdef double *with_errors(self, double *sums) noexcept nogil


cdef bint is_at_kink(Plan plan) noexcept nogil


cdef inline Py_ssize_t place_of_one(Expansion series) noexcept nogil:
    """Of −i among the `points`."""
    return series.eta.size + series.plan.xi.size + series.plan.edge.size


cdef inline Complex q_weight(Expansion series, Py_ssize_t k) noexcept nogil:
    """dq / (πi·q) at the k-th node."""
    return series.plan.q.weights[k] * inverse(scaled(series.q[k], PI))
