from levyx._core._numbers cimport Complex

cpdef enum Formula:
    # In Python, a function of an array. The others take the parameters of their class, in order.
    PYTHON
    BROWNIAN, VARIANCE_GAMMA, NIG, CGMY, MEIXNER, KOU, MERTON
    # scale × ((1 − iu/decay)^power − 1)/power, for a scale, a decay and a power.
    POWER

cdef enum:
    MOST_PARAMETERS = 5


# speed × ψ₀(factor × u), for the ψ₀ of a formula. Its strip is (low, high).
cdef struct Term:
    Formula formula
    double factor, speed, low, high
    double constants[7]
    void *function


cdef void set_parameters(Term *term, const double *parameters) noexcept nogil
cdef void add_formula(const Term *term, const Complex *u, Py_ssize_t n, Complex *out) noexcept nogil
