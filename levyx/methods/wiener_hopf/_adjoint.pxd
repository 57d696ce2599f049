from levyx._core._numbers cimport Complex
from levyx.methods.wiener_hopf._expansion cimport EDGE, Expansion
from levyx.processes.exponent cimport Exponent


# How one coordinate changes a firm: its exponent a `step` further on, and the distance's slope.
# A step of 0 says that the exponent does not change.
cdef struct Move:
    Exponent exponent
    double step, distance


# For each group of terms c·exp(λt), a row of δc for each move. Only the poles' λ move: `rates` has
# their c·δλ.
cdef struct Changes:
    Complex *coefficients[EDGE]
    Complex *rates


cdef int differentiate(
    Expansion series, const Move *moves, Py_ssize_t count, Changes *changes
) except -1 nogil
