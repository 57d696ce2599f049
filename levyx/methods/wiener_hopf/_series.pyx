"""The answer as a sum of exponentials in time.

With φ the Wiener-Hopf factor of the infimum and k the payoff's Fourier transform,

    E[payoff; τ ≤ t] = (1/2πi) ∫ exp(qt)/q · (1/2π) ∫ exp(iξ·distance) φ(q, ξ) k(ξ) dξ dq.

The trapezoid rule on the q contour gives one term a node. A drift towards the barrier adds the
zeros of q − ψ(ξ), which are poles of the integrand:

- At early times the q integral is done first. Its pole is at q = ψ(ξ), and gives a term for each
  ξ node.
- At late times those terms grow, so the ξ integral is done first. Its pole is at a root of
  ψ(ξ) = q, and gives a term for each q node.

The trapezoid rule's error from a simple pole is known exactly, wherever the pole lies.
"""

import numpy as np

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, exp, fabs, isfinite, sqrt
from libc.string cimport memcpy

from levyx._core._simd cimport PI
from levyx.methods.wiener_hopf._geometry cimport Contour, coordinate, least_depth
from levyx.methods.wiener_hopf._kernel cimport Sums
from levyx.methods.wiener_hopf._memory cimport complex_array, real_array
from levyx.methods.wiener_hopf._numbers cimport (
    exp_of, inverse, log_of, modulus, of, root_of, squared, times_i
)
from levyx.methods.wiener_hopf._plan cimport reaches_one, with_drift
from levyx.methods.wiener_hopf._roots cimport Root, count_roots, find_roots
from levyx.methods.wiener_hopf._terms cimport ALWAYS, EARLY, LATE, Reading

from levyx.methods.wiener_hopf._distances import table_sums
from levyx.methods.wiener_hopf._problem import Payoff, Table, Unresolved

cdef enum:
    # The rows of coefficients: c; its change when the step in q, ξ or η is doubled; and the error
    # that is left if those changes are nothing.
    TERM, BY_Q, BY_XI, BY_ETA, SIZE, ROWS

# The relative rounding error of one term: some ten units in the last place.
cdef double ROUNDING = 2e-15
cdef dict KINDS = {Payoff.ONE: ONE, Payoff.VALUE: VALUE, Payoff.SHORTFALL: SHORTFALL}


cdef class Series:
    """The expected payoff at sorted, positive times. One thread uses a series at a time.

    Each term has five coefficients: its own; their changes when the step in q, in ξ or in η is
    doubled; and the error that is left if those changes are nothing.
    """

    def __init__(self, problem, times, effort):
        cdef Plan plan = Plan(problem, times, effort)
        self.plan, self.kind, self.residual = plan, KINDS[problem.payoff], exp(-plan.digits)
        self.distances = problem.distances
        self.work = <double> plan.q.size * plan.eta.size * max(plan.xi.size, 1)
        cdef Py_ssize_t k, on_xi = plan.eta.size, on_edge = on_xi + plan.xi.size
        cdef Py_ssize_t last = on_edge + plan.edge.size
        self.q = plan.memory.complexes(plan.q.size)
        for k in range(plan.q.size):
            self.q[k] = times_i(plan.q.nodes[k])

        cdef Complex *points = plan.memory.complexes(last + 1)
        cdef Complex *psi = plan.memory.complexes(last + 1)
        memcpy(points, plan.eta.nodes, on_xi * sizeof(Complex))
        if plan.xi.size:
            memcpy(points + on_xi, plan.xi.nodes, plan.xi.size * sizeof(Complex))
            memcpy(points + on_edge, plan.edge.nodes, plan.edge.size * sizeof(Complex))
        points[last] = of(0, -1) if reaches_one(plan) else points[0]
        cdef Complex *driftless = plan.driftless(points, last + 1)
        for k in range(last + 1):
            psi[k] = with_drift(driftless[k], points[k], plan.drift)
        self.psi_at_one = psi[last]
        require_inside(plan, psi)
        self.eta = EtaContour()
        self.eta.prepare(plan.memory, &plan.eta, psi)

        if not plan.xi.size:
            self.add_minimum_terms()
            return
        self.add_node_terms(psi + on_xi)
        if plan.late_count:
            self.add_root_terms(driftless + on_xi, psi + on_edge)
        if plan.late_count < plan.count:
            self.add_edge_terms(driftless + on_edge)
            self.add_pole_terms(driftless + on_xi, psi + on_xi)

    def curve(self, shifts=None):
        """Rows for the error and the value f; then, for each row of shifts, for
        ∫₀ᵗ exp(shift·(t − s)) f(s) ds and for the same with a factor t − s.
        """
        cdef Plan plan = self.plan
        cdef double *sums = self.read(False, shifts)
        cdef double *slopes = NULL
        cdef Py_ssize_t i
        for i in range(plan.count):
            if fabs(plan.gaps[i]) < 1e-5 * plan.distance:
                # At a kink the curve can be so steep that the rounding of the time itself matters.
                slopes = self.read(True, None) if slopes == NULL else slopes
                sums[SIZE * plan.count + i] += 2 * DBL_EPSILON * plan.times[i] * fabs(slopes[i])
        return self.with_errors(sums, 0 if shifts is None else 2 * len(shifts))

    def density(self):
        """Rows for the error and the value of the derivative in time."""
        return self.with_errors(self.read(True, None), 0)

    @property
    def late(self):
        """Which points take the roots' terms, and not the poles'."""
        return np.array([self.plan.late[i] for i in range(self.plan.count)], dtype=bool)

    @property
    def gaps(self):
        """distance + drift × t at each point."""
        return real_array(self.plan.gaps, self.plan.count)

    def export_table(self):
        """The terms of the q nodes, before their sum over ξ."""
        cdef Py_ssize_t size = self.plan.q.size
        q, xi = complex_array(self.q, size), complex_array(self.plan.xi.nodes, self.table.count)
        return Table(
            q, complex_array(self.plan.q.weights, size) / (PI * q),
            np.concatenate([xi, -xi.conj()]), self.table.as_array(self.table.values, size),
            self.table.as_array(self.table.changes, size),
            real_array(self.nodes.coefficients + 2 * SIZE * self.nodes.padded, size),
        )

    def export_poles(self, bint late):
        """The roots' terms if `late`, or else the poles'. None if there are none."""
        cdef Terms terms = self.roots if late else self.poles
        return terms.export() if terms is not None and terms.size else None

    def upper_factor(self, q, double level):
        """The ζ nodes that matter at a level, their weights, and φ⁺(q, ζ) with a row for each q.

        Each holds the right arm and then the left. φ⁺ = q / ((q − ψ(ζ)) φ(q, ζ)).
        """
        cdef Plan plan = self.plan
        cdef Py_ssize_t k, count = plan.zeta.size
        while count > 2 and -plan.zeta.nodes[count - 2].imag * level > plan.digits:
            count -= 1
        cdef Complex *psi = plan.driftless(plan.zeta.nodes, count)
        cdef Complex *ones = plan.memory.complexes(count)
        for k in range(count):
            psi[k], ones[k] = with_drift(psi[k], plan.zeta.nodes[k], plan.drift), 1
        cdef FactorTable table = FactorTable()
        table.prepare(plan.memory, self.eta, plan.zeta.nodes, psi, ones, count)
        table.less = 0
        table.integrate(plan.memory, <Complex *> plan.memory.copy(q, 2 * len(q)), len(q))
        nodes, exponents = complex_array(plan.zeta.nodes, count), complex_array(psi, count)
        weights = complex_array(plan.zeta.weights, count)
        lower = table.as_array(table.values, len(q))
        lower *= 1 - np.outer(1 / q, np.concatenate([exponents, exponents.conj()]))
        return (
            np.concatenate([nodes, -nodes.conj()]), np.concatenate([weights, weights.conj()]),
            np.reciprocal(lower, out=lower),
        )

    cdef double *read(self, bint differentiate, object shifts) except NULL:
        cdef Py_ssize_t count = self.plan.count, extra = 0 if shifts is None else len(shifts)
        cdef double *sums = self.plan.memory.reals((ROWS + 2 * extra) * count)
        cdef Reading reading = Reading(differentiate, True, NULL, extra, 2, 1, sums)
        cdef Terms terms
        if self.distances is not None:
            times = real_array(self.plan.times, count)[::self.plan.width]
            found = table_sums(self.export_table(), self.distances, times, differentiate, shifts)
            memcpy(sums, self.plan.memory.copy(found, found.size), found.nbytes)
            shifts = np.repeat(shifts, self.plan.width, axis=1) if extra else None
        if extra:
            reading.shifts = self.plan.memory.copy(
                np.ascontiguousarray(shifts, float), extra * count
            )
        nodes = self.nodes if self.distances is None else None
        for terms in (nodes, self.poles, self.roots, self.edge):
            if terms is not None and terms.size:
                reading.shift_rows = 0 if terms is self.edge else extra
                with nogil:
                    terms.add(self.plan, reading)
        return sums

    cdef object with_errors(self, double *sums, Py_ssize_t extra):
        """Put the error and the value in the two rows before the extra ones."""
        cdef Py_ssize_t i, row, count = self.plan.count
        cdef double base, change, error, shrinkage
        for i in range(count):
            base = sums[SIZE * count + i]
            error = 1e-17 + 2 * base
            for row in range(BY_Q, SIZE):
                # Halving a step squares the error, relative to the size of the terms.
                change = fabs(sums[row * count + i])
                shrinkage = max(change * self.residual / (base + 1e-300), sqrt(self.residual))
                error += 10 * change * min(shrinkage, 0.1)
            sums[BY_ETA * count + i] = error if isfinite(error + sums[i]) else INFINITY
            sums[SIZE * count + i] = sums[i]
        return real_array(sums + BY_ETA * count, (2 + extra) * count).reshape(-1, count)

    cdef int add_minimum_terms(self) except -1:
        """1 − E exp(min X), whose transform is (1 − φ(q, −i))/q and needs no ξ contour."""
        cdef Py_ssize_t k
        cdef Complex logs, scale, value, change = 0
        self.nodes = Terms.of(self.plan.memory, ALWAYS, self.plan.q.size, ROWS)
        for k in range(self.plan.q.size):
            logs = self.log_factor(self.q[k], &change)
            scale = self.plan.q.weights[k] * inverse(PI * self.q[k])
            # Far along the contour the factor is close to 1, and the difference needs its digits.
            if modulus(logs) < 1e-3:
                value = -logs * (1 + logs / 2 * (1 + logs / 3 * (1 + logs / 4))) * scale
            else:
                value = (1 - exp_of(logs)) * scale
            self.nodes.append(0, self.q[k])
            self.nodes.put(TERM, k, value)
            self.nodes.put(BY_Q, k, alternating(k) * value)
            self.nodes.put(BY_ETA, k, change * (scale - value))
            self.nodes.put(SIZE, k, (3 * self.residual + ROUNDING) * modulus(scale))
        return 0

    cdef int add_node_terms(self, const Complex *psi) except -1:
        cdef Plan plan = self.plan
        cdef Complex *weights = plan.memory.complexes(plan.xi.size)
        cdef Complex *sums
        cdef Complex xi, scale, logs, change = 0
        cdef Py_ssize_t k, count = 0
        cdef double mass = 0, aliasing
        for k in range(plan.xi.size):
            xi = plan.xi.nodes[k]
            weights[k] = plan.xi.weights[k] * self.transform(xi) / (2 * PI)
            weights[k] = weights[k] * exp_of(plan.distance * times_i(xi))
            mass += modulus(weights[k])
            # Nodes that serve only the poles' terms are left out of the costly table.
            count = max(k + 1, 2) if modulus(weights[k]) > 1e-2 * self.residual else count
        self.table = FactorTable()
        self.table.prepare(
            plan.memory, self.eta, plan.xi.nodes, psi, weights, count or plan.xi.size
        )
        if self.distances is not None:
            self.table.changes = plan.memory.reals(4 * plan.q.size * self.table.xi.size)
        self.table.integrate(plan.memory, self.q, plan.q.size)
        # exp(iξ·distance) damps the terms, but not the error from the strip's lower edge.
        aliasing = self.residual * max(1.0, 0.3 / mass)
        self.nodes = Terms.of(plan.memory, ALWAYS, plan.q.size, ROWS)
        for k in range(plan.q.size):
            sums, scale = self.table.sums + 4 * k, plan.q.weights[k] * inverse(PI * self.q[k])
            if self.kind == VALUE:
                logs = self.log_factor(self.q[k], &change)
                scale = scale * exp_of(-logs)
            self.nodes.append(0, self.q[k])
            self.nodes.put(TERM, k, sums[0] * scale)
            self.nodes.put(BY_Q, k, alternating(k) * sums[0] * scale)
            self.nodes.put(BY_XI, k, sums[1] * scale)
            self.nodes.put(BY_ETA, k, (sums[2] - change * sums[0]) * scale)
            self.nodes.put(SIZE, k, (aliasing * sums[3].real + ROUNDING * mass) * modulus(scale))
        return 0

    cdef int add_edge_terms(self, const Complex *driftless) except -1:
        """No value, but an estimate of the ξ rule's error: the integrand's size on the edge."""
        cdef Contour edge = self.plan.edge
        cdef double damping = exp(-2 * PI * self.plan.xi.width / self.plan.xi.step) / PI
        cdef Py_ssize_t k, count = min(self.plan.edge_count, edge.size)
        self.edge = Terms.of(self.plan.memory, EARLY, count, ROWS)
        self.edge.sizes_only = True
        for k in range(count):
            self.edge.append(edge.nodes[k], driftless[k])
            self.edge.put(
                SIZE, k, damping * modulus(edge.weights[k] * self.transform(edge.nodes[k]))
            )
        return 0

    cdef int add_pole_terms(self, const Complex *driftless, const Complex *psi) except -1:
        cdef Plan plan = self.plan
        cdef Py_ssize_t k, count = min(plan.pole_count, plan.xi.size)
        cdef Complex y, weight
        cdef Pole *pole
        self.poles = Terms.of(plan.memory, EARLY, count, ROWS)
        self.pole_list = <Pole *> plan.memory.take(count, sizeof(Pole))
        for k in range(count):
            y = coordinate(&plan.q, -times_i(psi[k]))
            # Below the η contour the factor has no pole.
            if y.imag < plan.q.width and (k >= self.table.count or self.table.is_above(k)):
                pole = self.pole_list + self.poles.size
                pole.index, pole.q, pole.xi = k, psi[k], plan.xi.nodes[k]
                pole.share = share_of(&plan.q, -times_i(psi[k]), y)
                weight = plan.xi.weights[k] * self.transform(pole.xi) / PI
                self.add_pole(self.poles, pole, driftless[k], weight, k == count - 1)
        return 0

    cdef int add_root_terms(self, const Complex *xi_driftless, const Complex *edge_psi) except -1:
        cdef Plan plan = self.plan
        cdef Py_ssize_t k, count = 2, crossed
        cdef Complex y, weight
        cdef double reach = max(plan.root_reach, modulus(self.q[1]))
        # The roots in the right half-plane belong to the lower half of the q contour.
        cdef Complex *q = plan.memory.complexes(plan.q.size)
        for k in range(plan.q.size):
            q[k] = self.q[k].conjugate()
            count = min(k + 2, plan.q.size) if modulus(q[k]) <= reach else count
        cdef Root *roots = find_roots(plan, q, count, xi_driftless)
        cdef Pole *pole
        self.roots = Terms.of(plan.memory, LATE, count, ROWS)
        self.root_list = <Pole *> plan.memory.take(count, sizeof(Pole))
        for k in range(count):
            crossed = count_roots(plan, q[k], edge_psi)
            if roots[k].found:
                pole, y = self.root_list + self.roots.size, coordinate(&plan.xi, roots[k].point)
                pole.index, pole.q, pole.xi = k, q[k], roots[k].point
                pole.slope, pole.curvature = roots[k].slope, roots[k].curvature
                pole.share = share_of(&plan.xi, pole.xi, y)
                weight = self.transform(pole.xi) * plan.q.weights[k].conjugate()
                weight = weight * inverse(PI * times_i(pole.slope))
                self.add_pole(self.roots, pole, roots[k].psi, weight, k == count - 1)
                if pole < self.root_list + self.roots.size and y.imag < 1.2 * plan.xi.width:
                    crossed -= crossed > 0
            # No root under the strip's edge may be missed.
            if crossed:
                raise Unresolved
        return 0

    cdef void add_pole(
        self, Terms terms, Pole *pole, Complex psi, Complex weight, bint last
    ) noexcept nogil:
        """Its residue is weight/φ⁺(q, ξ). The `last` term stands for those that were cut off."""
        cdef Sums sums = self.eta.log_sums(pole.q, pole.xi)
        cdef Complex logs = 0, change = 0
        # A ξ below the η contour is no pole of φ.
        if not sums.winding.real > 0.5:
            return
        if self.kind == VALUE:
            logs = self.log_factor(pole.q, &change)
        cdef Complex residue = weight * exp_of(sums.value - logs)
        cdef Complex value = residue * pole.share.value
        cdef Py_ssize_t k = terms.append(pole.xi, psi)
        pole.coefficient, change = value, sums.change - change
        terms.put(TERM, k, value)
        terms.put(BY_Q if terms.when == EARLY else BY_XI, k, residue * pole.share.doubled)
        terms.put(BY_XI if terms.when == EARLY else BY_Q, k, alternating(pole.index) * value)
        terms.put(BY_ETA, k, value * change)
        # A pole close to the η contour converges more slowly than the plan allows for.
        cdef double share = 3 * squared(change) + (3.0 if last else self.residual + 10 * ROUNDING)
        terms.put(SIZE, k, share * modulus(value))

    cdef Complex log_factor(self, Complex q, Complex *change) noexcept nogil:
        """ln φ(q, −i), and its change with the η step doubled."""
        cdef Sums sums = self.eta.log_sums(q, of(0, -1))
        cdef Complex at_pole = 0
        if reaches_one(self.plan):
            at_pole = log_of(q - self.psi_at_one) - log_of(q)
        change[0] = sums.change - sums.winding_change * at_pole
        return sums.value - sums.winding * at_pole

    cdef Complex transform(self, Complex xi) noexcept nogil:
        """k(ξ), the payoff's Fourier transform. A value's is still to be divided by φ(q, −i)."""
        if self.kind == SHORTFALL:
            return -inverse(xi * (xi + of(0, 1)))
        return times_i(inverse(xi if self.kind == ONE else xi + of(0, 1)))


cdef inline double alternating(Py_ssize_t k) noexcept nogil:
    return 1 - 2 * (k % 2)


cdef int require_inside(Plan plan, const Complex *psi) except -1:
    """Inside the q contour no log meets its cut: the winding number is zero at every q."""
    cdef Py_ssize_t k, count = plan.eta_edges.size
    cdef Complex *edges = plan.memory.complexes(count)
    for k in range(count):
        edges[k] = with_drift(plan.eta_edges.psi[k], plan.eta_edges.points[k], plan.drift)
    if (
        least_depth(psi, plan.eta.size, plan.q_centre, plan.q.scale)
        < plan.q.angle + plan.q.width / 2
        or least_depth(edges, count, plan.q_centre, plan.q.scale) < plan.q.angle
    ):
        raise Unresolved
    return 0


cdef Share share_of(const Contour *contour, Complex point, Complex y) noexcept nogil:
    """How much of a residue to add to a trapezoid sum whose true path passes under the pole.

    It is −z/(1 − z) with z = exp(2πi·y/step): 0 for a pole far above the nodes and 1 far below.
    """
    cdef double side = 1.0 if y.imag > 0 else -1.0
    cdef Complex small = exp_of(side * PI / contour.step * times_i(y))
    cdef Complex whole = inverse(1 - small * small), part = -small * small * whole
    cdef Complex sinh = (point - of(0, contour.height)) / contour.scale
    cdef Complex speed = contour.step * contour.scale * root_of(1 + sinh * sinh)
    return Share(
        part if side > 0 else whole, -side * small * whole,
        2 * PI * times_i(whole if side > 0 else part) * inverse(speed),
    )
