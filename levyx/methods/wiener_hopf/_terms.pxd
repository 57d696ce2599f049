from levyx._core._memory cimport Memory
from levyx._core._numbers cimport Complex, of
from levyx.methods.wiener_hopf._plan cimport Plan

cdef enum When:
    ALWAYS, EARLY, LATE

cdef enum:
    # The rows of coefficients: c; its change when the step in q, ξ or η is doubled; and the error
    # that is left if those changes are nothing.
    TERM, BY_Q, BY_XI, BY_ETA, SIZE, ROWS


# Terms that count at early times, at late ones or always. Each row has `padded` numbers. `nodes`
# has the real and the imaginary parts of ξ, and then those of ψ₀.
cdef struct Terms:
    When when
    bint sizes_only
    Py_ssize_t size, padded
    double *nodes
    double *coefficients


# What to sum at each time. Each row of coefficients gives a row of `out`, with a column a time.
# Then, for each row of `shifts`, the first row of coefficients gives one for the powers −1 and −2.
cdef struct Reading:
    bint differentiate
    const double *shifts
    Py_ssize_t shift_rows
    double *out


cdef int start_terms(Terms *terms, Memory memory, When when, Py_ssize_t capacity) except -1 nogil
cdef object export(const Terms *terms)
cdef int add_terms(const Terms *terms, Plan plan, Reading reading) except -1 nogil


cdef inline Py_ssize_t append(Terms *terms, Complex xi, Complex psi) noexcept nogil:
    cdef double *node = terms.nodes + terms.size
    node[0], node[terms.padded] = xi.real, xi.imag
    node[2 * terms.padded], node[3 * terms.padded] = psi.real, psi.imag
    terms.size += 1
    return terms.size - 1


cdef inline void set_coefficient(Terms *terms, int row, Py_ssize_t k, Complex value) noexcept nogil:
    """A row holds real parts and then minus the imaginary ones, so a real product is one dot."""
    terms.coefficients[2 * row * terms.padded + k] = value.real
    terms.coefficients[(2 * row + 1) * terms.padded + k] = -value.imag


cdef inline Complex coefficient(const Terms *terms, Py_ssize_t k) noexcept nogil:
    return of(terms.coefficients[k], -terms.coefficients[terms.padded + k])


cdef inline bint counts_at(const Terms *terms, Plan plan, Py_ssize_t point) noexcept nogil:
    return terms.when == ALWAYS or plan.late[point] == (terms.when == LATE)
