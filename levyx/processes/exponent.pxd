from levyx._core._memory cimport Memory
from levyx._core._numbers cimport Complex
from levyx.processes.exponent_formulas cimport Term


# All that the transform needs of a process: ψ(u) = i·drift·u + the sum of the terms, and the strip.
cdef struct Exponent:
    const Term *terms
    Py_ssize_t count
    double drift, low, high
    bint has_trusted_cuts


cdef class CompiledExponent:
    cdef Exponent exponent
    cdef Memory memory
    cdef list given

    cdef int set_terms(self, process) except -1


cdef int add_driftless(
    const Exponent *exponent, const Complex *u, Py_ssize_t n, Complex *out
) except -1 nogil
cdef double driftless_growth(const Exponent *exponent) except? -1 nogil
