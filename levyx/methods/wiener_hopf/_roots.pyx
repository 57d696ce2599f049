"""The roots of ψ(ξ) = q that a drift towards the barrier sweeps across the ξ contour.

Each is a pole of the Wiener-Hopf factor. They are found by Newton's method from points of the probe
near which ψ meets the q contour, and are counted by the argument principle, so that none is missed.
"""

from libc.math cimport INFINITY

from levyx.methods.wiener_hopf._geometry cimport Probe, coordinate
from levyx._core._numbers cimport conjugate, modulus, of, squared, times_i
from levyx.methods.wiener_hopf._plan cimport with_drift

cdef enum:
    MAX_STEPS = 14


cdef Root *find_roots(
    Plan plan, const Complex *q, Py_ssize_t count, const Complex *xi_driftless
) except NULL nogil:
    """Halley's method from the nearest guess, for each q but the first, which is real.

    Roots well above the ξ strip are left out.
    """
    cdef Root *roots = <Root *> plan.memory.take(count, sizeof(Root))
    cdef Py_ssize_t *index = <Py_ssize_t *> plan.memory.take(count, sizeof(Py_ssize_t))
    cdef Complex *stencils = plan.memory.complexes(5 * count)
    cdef Complex *psi
    cdef Complex z
    cdef Py_ssize_t k, going = count - 1, kept
    cdef double radius
    for k in range(going):
        index[k] = k + 1
        radius = guess(plan.locus, plan.drift, q[k + 1], INFINITY, &roots[k + 1].point)
        guess(
            Probe(plan.xi.size, 1, plan.xi.nodes, <Complex *> xi_driftless), plan.drift, q[k + 1],
            radius, &roots[k + 1].point,
        )
    for _ in range(MAX_STEPS):
        if going == 0:
            break
        for k in range(going):
            z = roots[index[k]].point
            radius = 1e-3 * room_about(z)
            stencils[5 * k], stencils[5 * k + 1], stencils[5 * k + 3] = z, z + radius, z - radius
            stencils[5 * k + 2], stencils[5 * k + 4] = z + of(0, radius), z - of(0, radius)
        psi, kept = plan.driftless(stencils, 5 * going), 0
        for k in range(going):
            improve(&roots[index[k]], q[index[k]], psi + 5 * k, plan.drift)
            z, index[kept] = roots[index[k]].point, index[k]
            if not roots[index[k]].found and z.real > 0:
                kept += coordinate(&plan.xi, z).imag < plan.xi.width + 0.3
        going = kept
    return roots


cdef double guess(Probe probe, double drift, Complex q, double least, Complex *best) noexcept nogil:
    """Look off the axis for a point whose squared miss is under `least`, and return the least."""
    cdef Py_ssize_t row, k
    cdef double miss
    for row in range(1, probe.size):
        k = row * probe.stride
        miss = squared(with_drift(probe.psi[k], probe.points[k], drift) - q)
        if miss < least:
            least, best[0] = miss, probe.points[k]
    return least


cdef void improve(Root *root, Complex q, const Complex *psi, double drift) noexcept nogil:
    """Cauchy's formula on four points gives ψ′ and ψ″ to fourth order in their radius."""
    cdef Complex z = root.point
    cdef double room = room_about(z), radius = 1e-3 * room
    cdef Complex first = (psi[1] - psi[3] + times_i(psi[4] - psi[2])) / (4 * radius)
    cdef Complex half_second = (psi[1] + psi[3] - psi[2] - psi[4]) / (4 * radius * radius)
    cdef Complex slope = first + of(0, drift)
    cdef Complex step = (q - with_drift(psi[0], z, drift)) / slope
    cdef Complex bend = half_second * step / slope
    if modulus(bend) < 0.5:
        step = step / (1 + bend)
    cdef double size = modulus(step)
    root.point = z + step * min(1.0, 0.8 * modulus(z) / (size + 1e-300))
    root.found = size < 1e-6 * room
    root.psi = psi[0] + step * (first + half_second * step)
    root.slope, root.curvature = slope + 2 * half_second * step, 2 * half_second


cdef Py_ssize_t count_roots(Plan plan, Complex q, const Complex *edge_psi) noexcept nogil:
    """How many roots lie between the η contour and the ξ strip's edge, by the argument principle.

    That is the signed number of times that ψ along the edge, and along its mirror image, crosses
    the ray to the right of q.
    """
    cdef Py_ssize_t k, far, count = 0
    cdef Complex before = edge_psi[0], after
    for k in range(1, plan.edge.size + plan.beyond.size):
        if k < plan.edge.size:
            after = edge_psi[k]
        else:
            far = (k - plan.edge.size) * plan.beyond.stride
            after = with_drift(plan.beyond.psi[far], plan.beyond.points[far], plan.drift)
        count += crossing(before, after, q) + crossing(before, after, conjugate(q))
        before = after
    return count


cdef inline int crossing(Complex start, Complex end, Complex q) noexcept nogil:
    cdef double before = start.imag - q.imag, after = end.imag - q.imag
    if (before > 0) == (after > 0):
        return 0
    if not q.real < (start.real * after - end.real * before) / (after - before):
        return 0
    return 1 if before > 0 else -1
