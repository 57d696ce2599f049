from levyx._core._numbers cimport Complex, modulus
from levyx.methods.wiener_hopf._plan cimport Plan


# A root of ψ(ξ) = q, with ψ₀, ψ′ and ψ″ there.
cdef struct Root:
    bint found
    Complex point, psi, slope, curvature


cdef Root *find_roots(
    Plan plan, const Complex *q, Py_ssize_t count, const Complex *xi_driftless
) except NULL nogil
cdef Py_ssize_t count_roots(Plan plan, Complex q, const Complex *edge_psi) noexcept nogil


cdef inline double room_about(Complex z) noexcept nogil:
    """The cuts lie on the imaginary axis, and a stencil keeps well within this of its centre."""
    return z.real + 0.05 * modulus(z)
