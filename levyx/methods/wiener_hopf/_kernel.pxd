from levyx._core._memory cimport Memory
from levyx._core._numbers cimport Complex
from levyx._core._simd cimport Block
from levyx.methods.wiener_hopf._cauchy cimport Eta

cdef enum:
    # The functions of ψ in the tail's series: ln(−ψ) and five powers, which fill one tile.
    TAIL_ROWS = 6
    # The rows of a matrix that come before the nodes': one for the offset of w, and the tail's.
    LEAD_ROWS = 1 + TAIL_ROWS


# The even η nodes, or the odd ones. `matrix` has the lead rows and then two rows a node, and a
# complex column for each ξ. The first `head` nodes are summed one by one, the rest by the series.
cdef struct Half:
    Py_ssize_t first, size, head
    Complex *matrix
    Complex *winding


# For one q: Σ weight × (φ − less), its changes with the ξ step and with the η step doubled, the sum
# of the terms' sizes, and a bound on what the tail's series leaves out.
cdef struct Row:
    Complex value, by_xi, by_eta
    double size, dropped


# The right arm of a contour at whose nodes φ is wanted.
cdef struct Arm:
    Py_ssize_t size
    const Complex *nodes
    const Complex *psi
    const Complex *weights


cdef class FactorTable:
    cdef Memory memory
    cdef const Eta *eta
    cdef Arm xi
    cdef Half halves[2]
    cdef Py_ssize_t columns, cut
    cdef double less, mass, moment
    cdef bint keeps_values, keeps_changes
    cdef Block *values
    cdef Block *changes
    cdef Row *rows

    cdef int prepare(self, const Eta *eta, Arm xi) except -1 nogil
    cdef int integrate(self, const Complex *q, Py_ssize_t size, double residual) except -1 nogil
    cdef double grow_tail(self, double largest, double allowed, double *work) noexcept nogil
    cdef Complex winding(self, Py_ssize_t j) noexcept nogil
    cdef object as_array(self, const Block *table, Py_ssize_t size)


cdef inline Block *new_blocks(Memory memory, Py_ssize_t count) except NULL nogil:
    return <Block *> memory.unset(count, sizeof(Block))
