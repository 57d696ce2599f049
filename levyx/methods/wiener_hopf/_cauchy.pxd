from levyx._core._memory cimport Memory
from levyx._core._numbers cimport Complex, conjugate, inverse
from levyx.methods.wiener_hopf._geometry cimport Contour


# The η contour, with the even nodes first. A weight is v = dη / (2πi η).
cdef struct Eta:
    Py_ssize_t size, evens
    const Complex *nodes
    const Complex *weights
    const Complex *psi
    # What the even and the odd nodes' share of w lacks because the contour ends.
    double offset[2]


# At one q and ξ: Σ K·L and w, each with its change when the step is doubled, and ∂/∂ξ of the first.
cdef struct Sums:
    Complex value, change, winding, winding_change, xi_slope


cdef int lay_by_parity(
    Memory memory, const Contour *contour, Complex *nodes, Eta *eta
) except -1 nogil
cdef Sums *sums_at(
    Memory memory, const Eta *eta, const Complex *q, const Complex *xi, Py_ssize_t count
) except NULL nogil


cdef inline Complex cauchy(Complex node, Complex weight, Complex xi) noexcept nogil:
    """K dη / ξ."""
    return weight * inverse(node - xi)


cdef inline Complex mirrored_cauchy(Complex node, Complex weight, Complex xi) noexcept nogil:
    """The same at −conj(η), where the weight and ψ are the conjugates."""
    return cauchy(-conjugate(node), conjugate(weight), xi)
