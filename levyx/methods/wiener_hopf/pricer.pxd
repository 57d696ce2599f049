from levyx._core._memory cimport Memory
from levyx._core._simd cimport Block
from levyx.methods.wiener_hopf._adjoint cimport Move
from levyx.methods.wiener_hopf._plan cimport Question
from levyx.methods.wiener_hopf._expansion cimport EDGE, Expansion
from levyx.processes.exponent cimport Exponent


# At the `date`, a term exp(λt) adds exp(λt)·(u + v/(λ − rate) + w/(λ − rate)²) to the `leg`.
cdef struct Weight:
    Py_ssize_t date, leg
    double rate, u, v, w


cdef class FoldedLegs:
    cdef Memory memory
    cdef Py_ssize_t swaps, dates, size
    cdef double *times
    cdef double *constants
    cdef Weight *weights
    cdef readonly double floor


cdef class SpreadPricer:
    cdef FoldedLegs legs
    cdef Expansion series
    cdef Question question
    cdef Memory memory
    cdef double *values
    cdef double *curve
    cdef Block *kernels[EDGE]
    cdef Block *rate_kernels

    cdef bint price(
        self, const Exponent *exponent, double distance, double digits, double *spreads
    ) except -1 nogil
    cdef bint price_checked(
        self, const Exponent *exponent, double distance, double tol, double *spreads
    ) except -1 nogil
    cdef bint fold(self, double *spreads) except -1 nogil
    cdef int slopes(self, const Move *moves, Py_ssize_t count, double *out) except -1 nogil
