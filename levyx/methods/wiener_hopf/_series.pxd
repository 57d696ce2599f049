from levyx.methods.wiener_hopf._kernel cimport EtaContour, FactorTable
from levyx.methods.wiener_hopf._numbers cimport Complex
from levyx.methods.wiener_hopf._plan cimport Plan
from levyx.methods.wiener_hopf._terms cimport Terms

cdef enum Kind:
    ONE, VALUE, SHORTFALL


# How much of a residue to add, its change with the step doubled, and the slope of its log.
cdef struct Share:
    Complex value, doubled, log_slope


# A term from the pole at ψ(ξ) = q. `index` is its node on the ξ contour, or on the q contour.
cdef struct Pole:
    Py_ssize_t index
    Complex q, xi, coefficient, slope, curvature
    Share share


cdef class Series:
    cdef Plan plan
    cdef Kind kind
    cdef EtaContour eta
    cdef FactorTable table
    cdef Terms nodes, edge, poles, roots
    cdef Pole *pole_list
    cdef Pole *root_list
    cdef Complex *q
    cdef Complex psi_at_one
    cdef readonly object distances
    cdef readonly double residual
    cdef readonly double work

    cdef int add_minimum_terms(self) except -1
    cdef int add_node_terms(self, const Complex *psi) except -1
    cdef int add_edge_terms(self, const Complex *driftless) except -1
    cdef int add_pole_terms(self, const Complex *driftless, const Complex *psi) except -1
    cdef int add_root_terms(self, const Complex *xi_driftless, const Complex *edge_psi) except -1
    cdef void add_pole(
        self, Terms terms, Pole *pole, Complex psi, Complex weight, bint last
    ) noexcept nogil
    cdef Complex log_factor(self, Complex q, Complex *change) noexcept nogil
    cdef Complex transform(self, Complex xi) noexcept nogil
    cdef double *read(self, bint differentiate, object shifts) except NULL
    cdef object with_errors(self, double *sums, Py_ssize_t extra)
