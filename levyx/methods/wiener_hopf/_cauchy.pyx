"""The Wiener-Hopf factor of the infimum as a Cauchy integral, and that integral at given points.

With L(q, η) = ln(1 − ψ(η)/q) and K(η, ξ) = ξ / (2πi η (η − ξ)), the factor of the infimum is

    ln φ(q, ξ) = ∫ K(η, ξ) L(q, η) dη − w(ξ) L(q, ξ),

where w is 1 for ξ above the η contour and 0 below it. Taking for w the same trapezoid sum with
L = 1 cancels the rule's error from the pole at η = ξ, so the two contours may touch or cross.

Every contour is symmetric under z → −conj(z), and only its right half is passed, from the node on
the imaginary axis outwards. The even and the odd nodes are summed apart. Their difference is the
sum's change when the step is doubled, from which the error is estimated.

The formula is Theorem 4.3.2 of Luo, "Credit Risk Models with Lévy Processes", in the form given by
Boyarchenko and Levendorskii, "SINH-acceleration".
"""

from libc.string cimport memset

from levyx._core._numbers cimport add, at, fill_block, log_of, of, put, scaled, times_i
from levyx._core._simd cimport BLOCK, PI, Block, block_output, block_source, cloned

cdef enum:
    # The running sums of K·L, of K and of L·∂K/∂ξ. The first two still lack their factor ξ.
    LOGS, WINDING, SLOPE, TOTALS


cdef int lay_by_parity(
    Memory memory, const Contour *contour, Complex *nodes, Eta *eta
) except -1 nogil:
    """Write the nodes to `nodes`, and set all of `eta` but ψ."""
    cdef Py_ssize_t k, place
    cdef Complex *weights = memory.complexes(contour.size)
    # Well under the contour w is known to be 0.
    cdef Complex below = of(0, contour.height - 1.5 * contour.scale)
    eta.size, eta.evens = contour.size, (contour.size + 1) // 2
    eta.nodes, eta.weights = nodes, weights
    eta.offset[0] = eta.offset[1] = 0
    for k in range(contour.size):
        place = k // 2 + (k % 2) * eta.evens
        nodes[place] = contour.nodes[k]
        weights[place] = contour.weights[k] * inverse(scaled(times_i(nodes[place]), 2 * PI))
        # On the axis, a node's mirror image gives the conjugate.
        eta.offset[k % 2] -= 2 * (below * cauchy(nodes[place], weights[place], below)).real
    return 0


cdef cloned add_nodes(
    const Eta *eta, Py_ssize_t first, Py_ssize_t stop, block_source q, block_source xi,
    Py_ssize_t width, block_output totals,
) noexcept nogil:
    cdef Py_ssize_t k, i
    cdef Complex node, weight, psi, near, far, own, mirror
    cdef Block log_q
    for i in range(width):
        put(&log_q, i, log_of(at(q, i)))
    for k in range(first, stop):
        node, weight, psi = eta.nodes[k], eta.weights[k], eta.psi[k]
        for i in range(width):
            near, far = inverse(node - at(xi, i)), inverse(-conjugate(node) - at(xi, i))
            own = (log_of(at(q, i) - psi) - at(&log_q, i)) * (weight * near)
            mirror = (log_of(at(q, i) - conjugate(psi)) - at(&log_q, i)) * (conjugate(weight) * far)
            add(totals + <int> LOGS, i, own + mirror)
            add(totals + <int> WINDING, i, weight * near + conjugate(weight) * far)
            # ∂K/∂ξ = vη/(η − ξ)² = v/(η − ξ) + ξv/(η − ξ)², and this is for the second part.
            add(totals + <int> SLOPE, i, own * near + mirror * far)


cdef Sums *sums_at(
    Memory memory, const Eta *eta, const Complex *q, const Complex *xi, Py_ssize_t count
) except NULL nogil:
    """For each pair of a q and a ξ."""
    cdef Sums *sums = <Sums *> memory.unset(count, sizeof(Sums))
    cdef Block qs, xis
    cdef Block even[TOTALS]
    cdef Block odd[TOTALS]
    cdef Py_ssize_t k, i, width
    cdef Complex logs, even_w, odd_w
    for k in range(count):
        i = k % BLOCK
        if i == 0:
            width = fill_block(&qs, q + k, count - k)
            fill_block(&xis, xi + k, count - k)
            memset(even, 0, sizeof(even))
            memset(odd, 0, sizeof(odd))
            add_nodes(eta, 0, eta.evens, &qs, &xis, width, even)
            add_nodes(eta, eta.evens, eta.size, &qs, &xis, width, odd)
        logs = at(&even[<int> LOGS], i) + at(&odd[<int> LOGS], i)
        even_w = xi[k] * at(&even[<int> WINDING], i) + eta.offset[0]
        odd_w = xi[k] * at(&odd[<int> WINDING], i) + eta.offset[1]
        sums[k] = Sums(
            xi[k] * logs, xi[k] * (at(&even[<int> LOGS], i) - at(&odd[<int> LOGS], i)),
            even_w + odd_w, even_w - odd_w,
            logs + xi[k] * (at(&even[<int> SLOPE], i) + at(&odd[<int> SLOPE], i)),
        )
    return sums
