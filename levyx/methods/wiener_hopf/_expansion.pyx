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

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, exp, fabs, isfinite, sqrt
from libc.string cimport memcpy

from levyx._core._numbers cimport (
    conjugate, exp_of, expm1_of, inverse, log_of, modulus, of, root_of, scaled, squared, times_i
)
from levyx._core._simd cimport cloned, output, source
from levyx.methods.wiener_hopf._cauchy cimport Sums, lay_by_parity, sums_at
from levyx.methods.wiener_hopf._geometry cimport Contour, all_deeper, coordinate
from levyx.methods.wiener_hopf._kernel cimport Arm, Row
from levyx.methods.wiener_hopf._plan cimport ONE, SHORTFALL, VALUE, reaches_one, with_drift
from levyx.methods.wiener_hopf._roots cimport Root, count_roots, find_roots
from levyx.methods.wiener_hopf._terms cimport (
    ALWAYS, BY_ETA, BY_Q, BY_XI, EARLY, LATE, ROWS, SIZE, TERM, Reading, add_terms, append,
    set_coefficient, start_terms
)

from levyx.methods.wiener_hopf import _problem

# The relative rounding error of one term: some ten units in the last place.
cdef double ROUNDING = 2e-15
cdef double MOVED = _problem.MOVED
# Bytes. An ordinary curve touches an eighth of this. A surface takes most of it, and in smaller
# pieces the C library would hand them back to the system after each run.
cdef size_t CHUNK = 4 << 20


cdef class Expansion:
    """The terms of an expected payoff, found without the GIL. One thread uses it at a time.

    Each term has five coefficients: its own; their changes when the step in q, in ξ or in η is
    doubled; and the error that is left if those changes are nothing.

    Attributes
    ----------
    points, driftless, psi
        The nodes of η, of ξ and of the ξ strip's edge, and then −i; and ψ₀ and ψ at them.
    poles
        For the groups of poles and of roots, what each term came from.
    minima
        For each q node, if the payoff or a distance of 0 needs them.
    """

    def __cinit__(self):
        self.memory = Memory.__new__(Memory, CHUNK)
        self.plan = Plan.__new__(Plan, self.memory)
        self.table = FactorTable.__new__(FactorTable, self.memory)

    cdef bint run(self, const Question *question, double digits, double shrink) except -1 nogil:
        """Find the terms, in place of any earlier ones. Returns whether the contours suited."""
        self.memory.clear()
        if not self.plan.make(question, digits, shrink):
            return False
        cdef Py_ssize_t k, on_xi = self.plan.eta.size, on_edge = on_xi + self.plan.xi.size
        cdef Py_ssize_t last = on_edge + self.plan.edge.size
        self.residual = exp(-digits)
        self.work = <double> self.plan.q.size * on_xi * max(self.plan.xi.size, 1)
        self.q = self.memory.complexes(self.plan.q.size)
        for k in range(self.plan.q.size):
            self.q[k] = times_i(self.plan.q.nodes[k])
        for k in range(GROUPS):
            self.terms[k].size = 0

        self.points, self.psi = self.memory.complexes(last + 1), self.memory.complexes(last + 1)
        lay_by_parity(self.memory, &self.plan.eta, self.points, &self.eta)
        if self.plan.xi.size:
            memcpy(self.points + on_xi, self.plan.xi.nodes, self.plan.xi.size * sizeof(Complex))
            memcpy(self.points + on_edge, self.plan.edge.nodes, (last - on_edge) * sizeof(Complex))
        self.points[last] = of(0, -1) if reaches_one(self.plan) else self.points[0]
        self.driftless = self.plan.driftless(self.points, last + 1)
        for k in range(last + 1):
            self.psi[k] = with_drift(self.driftless[k], self.points[k], self.plan.drift)
        self.eta.psi = self.psi
        if not is_inside(self.plan, self.psi):
            return False

        if not self.plan.xi.size:
            self.add_minimum_terms()
            return True
        self.add_node_terms()
        if self.plan.late_count < self.plan.count:
            self.add_edge_terms()
            self.add_pole_terms()
        return self.add_root_terms() if self.plan.late_count else True

    cdef double run_checked(
        self, const Question *question, double digits, double shrink, double *values, double *errors
    ) except -1 nogil:
        """One attempt at a curve, as `invert` makes it. Returns its largest error."""
        cdef Py_ssize_t i, count = question.count
        cdef bint moved
        cdef double *found
        cdef double *slopes
        cdef double error, worst = 0
        for moved in range(not question.exponent.has_trusted_cuts, -1, -1):
            if not self.run(question, digits, MOVED * shrink if moved else shrink):
                return INFINITY
            found = self.memory.reals(ROWS * count)
            self.add_up(False, NULL, 0, found)
            if is_at_kink(self.plan):
                slopes = self.memory.reals(ROWS * count)
                self.add_up(True, NULL, 0, slopes)
                self.add_kink_errors(found, slopes)
            found = self.with_errors(found)
            for i in range(count):
                error = found[i]
                if not (moved or question.exponent.has_trusted_cuts):
                    error = max(error, 2 * fabs(found[count + i] - values[i]))
                values[i], errors[i] = found[count + i], error
                if not isfinite(values[i]):
                    return INFINITY
                worst = worst if moved else max(worst, error)
        return worst

    cdef int add_up(
        self, bint differentiate, const double *shifts, Py_ssize_t extra, double *sums
    ) except -1 nogil:
        """With many distances, the q nodes' terms are left to `Series`, which has the table."""
        cdef Reading reading = Reading(differentiate, shifts, extra, sums)
        cdef int group
        for group in range(POLES if self.table.keeps_changes else NODES, GROUPS):
            if self.terms[group].size:
                add_terms(&self.terms[group], self.plan, reading)
        return 0

    cdef void add_kink_errors(self, double *sums, const double *slopes) noexcept nogil:
        """At a kink the curve can be so steep that the rounding of the time itself matters."""
        cdef Py_ssize_t i
        cdef double *sizes = sums + SIZE * self.plan.count
        for i in range(self.plan.count):
            if is_near_kink(self.plan, i):
                sizes[i] += 2 * DBL_EPSILON * self.plan.times[i] * fabs(slopes[i])

    cdef double *with_errors(self, double *sums) noexcept nogil:
        """Put the error and the value in the two rows before any extra ones, and return those."""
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
        return sums + BY_ETA * count

    cdef int add_minimum_terms(self) except -1 nogil:
        """1 − E exp(min X), whose transform is (1 − φ(q, −i))/q and needs no ξ contour."""
        cdef Py_ssize_t k
        cdef Complex logs, scale, value
        cdef Terms *terms = &self.terms[<int> NODES]
        start_terms(terms, self.memory, ALWAYS, self.plan.q.size)
        self.minima = self.minima_at(self.q, self.plan.q.size)
        for k in range(self.plan.q.size):
            logs, scale = self.minima[k].value, q_weight(self, k)
            # Far along the contour the factor is close to 1, and the difference needs its digits.
            value = -expm1_of(logs) * scale
            append(terms, 0, self.q[k])
            set_coefficient(terms, TERM, k, value)
            set_coefficient(terms, BY_Q, k, scaled(value, alternating(k)))
            set_coefficient(terms, BY_ETA, k, self.minima[k].change * (scale - value))
            set_coefficient(terms, SIZE, k, (3 * self.residual + ROUNDING) * modulus(scale))
        return 0

    cdef int add_node_terms(self) except -1 nogil:
        cdef const Contour *xi = &self.plan.xi
        cdef Complex *weights = self.memory.complexes(xi.size)
        cdef Complex scale, change = 0
        cdef Py_ssize_t k, count = 0
        cdef double size, mass = 0
        cdef Terms *terms = &self.terms[<int> NODES]
        cdef Row row
        fill_phases(<source> xi.nodes, xi.size, self.plan.distance, <output> weights)
        for k in range(xi.size):
            weights[k] = scaled(weights[k] * xi.weights[k] * self.transform(xi.nodes[k]), 0.5 / PI)
            size = modulus(weights[k])
            mass += size
            # Nodes that serve only the poles' terms are left out of the costly table.
            count = max(k + 1, 2) if size > 1e-2 * self.residual else count
        self.table.prepare(
            &self.eta, Arm(count or xi.size, xi.nodes, self.psi + self.eta.size, weights)
        )
        self.table.integrate(self.q, self.plan.q.size, self.residual)
        if self.plan.kind == VALUE:
            self.minima = self.minima_at(self.q, self.plan.q.size)
        # exp(iξ·distance) damps the terms, but not the error from the strip's lower edge.
        cdef double aliasing = self.residual * max(1.0, 0.3 / mass)
        start_terms(terms, self.memory, ALWAYS, self.plan.q.size)
        for k in range(self.plan.q.size):
            row, scale = self.table.rows[k], q_weight(self, k)
            if self.plan.kind == VALUE:
                scale, change = scale * exp_of(-self.minima[k].value), self.minima[k].change
            size = aliasing * row.size + ROUNDING * mass + row.dropped
            append(terms, 0, self.q[k])
            set_coefficient(terms, TERM, k, row.value * scale)
            set_coefficient(terms, BY_Q, k, scaled(row.value * scale, alternating(k)))
            set_coefficient(terms, BY_XI, k, row.by_xi * scale)
            set_coefficient(terms, BY_ETA, k, (row.by_eta - change * row.value) * scale)
            set_coefficient(terms, SIZE, k, size * modulus(scale))
        return 0

    cdef int add_edge_terms(self) except -1 nogil:
        """No value, but an estimate of the ξ rule's error: the integrand's size on the edge."""
        cdef const Contour *edge = &self.plan.edge
        cdef const Complex *driftless = self.driftless + self.eta.size + self.plan.xi.size
        cdef double size, damping = exp(-2 * PI * self.plan.xi.width / self.plan.xi.step) / PI
        cdef Py_ssize_t k, count = min(self.plan.edge_count, edge.size)
        cdef Terms *terms = &self.terms[<int> EDGE]
        start_terms(terms, self.memory, EARLY, count)
        terms.sizes_only = True
        for k in range(count):
            size = damping * modulus(edge.weights[k] * self.transform(edge.nodes[k]))
            set_coefficient(terms, SIZE, append(terms, edge.nodes[k], driftless[k]), size)
        return 0

    cdef int add_pole_terms(self) except -1 nogil:
        cdef const Contour *xi = &self.plan.xi
        cdef Py_ssize_t k, found = 0, count = min(self.plan.pole_count, xi.size)
        cdef Complex q, y
        cdef Pole *pole
        self.poles[<int> POLES] = <Pole *> self.memory.unset(count, sizeof(Pole))
        for k in range(count):
            # Below the η contour the factor has no pole.
            if k < self.table.xi.size and not self.table.winding(k).real > 0.5:
                continue
            q = self.psi[self.eta.size + k]
            y = coordinate(&self.plan.q, -times_i(q))
            if y.imag < self.plan.q.width:
                pole, found = self.poles[<int> POLES] + found, found + 1
                pole.index, pole.q, pole.xi = k, q, xi.nodes[k]
                pole.driftless = self.driftless[self.eta.size + k]
                pole.share = share_of(&self.plan.q, -times_i(q), y)
                pole.weight = scaled(xi.weights[k] * self.transform(pole.xi), 1 / PI)
        return self.add_residues(POLES, found, count - 1)

    cdef bint add_root_terms(self) except -1 nogil:
        """Returns whether every root under the edge of the ξ strip was found."""
        cdef Py_ssize_t k, count = 2, found = 0, size = self.plan.q.size
        cdef const Complex *edge_psi = self.psi + self.eta.size + self.plan.xi.size
        cdef Complex y
        cdef double reach = max(self.plan.root_reach, modulus(self.q[1]))
        # The roots in the right half-plane belong to the lower half of the q contour.
        cdef Complex *q = self.memory.complexes(size)
        for k in range(size):
            q[k] = conjugate(self.q[k])
            count = min(k + 2, size) if modulus(q[k]) <= reach else count
        cdef Root *roots = find_roots(self.plan, q, count, self.driftless + self.eta.size)
        cdef Py_ssize_t *crossed = <Py_ssize_t *> self.memory.take(count, sizeof(Py_ssize_t))
        cdef Pole *pole
        self.poles[<int> ROOTS] = <Pole *> self.memory.unset(count, sizeof(Pole))
        for k in range(count):
            crossed[k] = count_roots(self.plan, q[k], edge_psi)
            if roots[k].found:
                pole, found = self.poles[<int> ROOTS] + found, found + 1
                pole.index, pole.q, pole.xi, pole.driftless = k, q[k], roots[k].point, roots[k].psi
                pole.slope, pole.curvature = roots[k].slope, roots[k].curvature
                pole.share = share_of(&self.plan.xi, pole.xi, coordinate(&self.plan.xi, pole.xi))
                pole.weight = self.transform(pole.xi) * conjugate(self.plan.q.weights[k])
                pole.weight = pole.weight * inverse(scaled(times_i(pole.slope), PI))
        self.add_residues(ROOTS, found, count - 1)
        for k in range(self.terms[<int> ROOTS].size):
            pole = self.poles[<int> ROOTS] + k
            y = coordinate(&self.plan.xi, pole.xi)
            crossed[pole.index] -= crossed[pole.index] > 0 and y.imag < 1.2 * self.plan.xi.width
        for k in range(count):
            if crossed[k]:
                return False
        return True

    cdef int add_residues(self, int group, Py_ssize_t count, Py_ssize_t last) except -1 nogil:
        """Each is weight/φ⁺(q, ξ). The term of index `last` stands for those that were cut off.

        A ξ below the η contour is no pole of φ, and is dropped from the group's `poles`.
        """
        cdef Pole *poles = self.poles[group]
        cdef Terms *terms = &self.terms[group]
        cdef Complex *q = self.memory.complexes(2 * count)
        cdef Py_ssize_t i, k
        cdef Complex logs, change, residue, value
        cdef double share
        cdef bint early = group == POLES
        for i in range(count):
            q[i], q[count + i] = poles[i].q, poles[i].xi
        cdef Sums *sums = sums_at(self.memory, &self.eta, q, q + count, count)
        cdef Minimum *minima = self.minima_at(q, count) if self.plan.kind == VALUE else NULL
        start_terms(terms, self.memory, EARLY if early else LATE, count)
        for i in range(count):
            if not sums[i].winding.real > 0.5:
                continue
            logs, change = sums[i].value, sums[i].change
            if minima != NULL:
                logs, change = logs - minima[i].value, change - minima[i].change
            k = append(terms, poles[i].xi, poles[i].driftless)
            poles[k] = poles[i]
            poles[k].xi_slope = sums[i].xi_slope
            residue = poles[k].weight * exp_of(logs)
            value = residue * poles[k].share.value
            set_coefficient(terms, TERM, k, value)
            set_coefficient(terms, BY_Q if early else BY_XI, k, residue * poles[k].share.doubled)
            set_coefficient(
                terms, BY_XI if early else BY_Q, k, scaled(value, alternating(poles[k].index))
            )
            set_coefficient(terms, BY_ETA, k, value * change)
            # A pole close to the η contour converges more slowly than the plan allows for.
            share = 3.0 if poles[k].index == last else self.residual + 10 * ROUNDING
            set_coefficient(terms, SIZE, k, (3 * squared(change) + share) * modulus(value))
        return 0

    cdef Minimum *minima_at(self, const Complex *q, Py_ssize_t count) except NULL nogil:
        cdef Minimum *minima = <Minimum *> self.memory.unset(count, sizeof(Minimum))
        cdef Complex *xi = self.memory.complexes(count)
        cdef Complex at_pole = 0
        cdef Py_ssize_t k
        for k in range(count):
            xi[k] = of(0, -1)
        cdef Sums *sums = sums_at(self.memory, &self.eta, q, xi, count)
        for k in range(count):
            if reaches_one(self.plan):
                at_pole = log_of(q[k] - self.psi[place_of_one(self)]) - log_of(q[k])
            minima[k] = Minimum(
                sums[k].value - sums[k].winding * at_pole,
                sums[k].change - sums[k].winding_change * at_pole, sums[k].winding,
            )
        return minima

    cdef Complex transform(self, Complex xi) noexcept nogil:
        """k(ξ), the payoff's Fourier transform. A value's is still to be divided by φ(q, −i)."""
        if self.plan.kind == SHORTFALL:
            return -inverse(xi * (xi + of(0, 1)))
        return times_i(inverse(xi if self.plan.kind == ONE else xi + of(0, 1)))


cdef inline double alternating(Py_ssize_t k) noexcept nogil:
    return 1 - 2 * (k % 2)


cdef cloned fill_phases(source xi, Py_ssize_t n, double distance, output out) noexcept nogil:
    """exp(iξ·distance)."""
    cdef Py_ssize_t k
    cdef Complex phase
    for k in range(n):
        phase = exp_of(of(-distance * xi[2 * k + 1], distance * xi[2 * k]))
        out[2 * k], out[2 * k + 1] = phase.real, phase.imag


cdef inline bint is_near_kink(Plan plan, Py_ssize_t point) noexcept nogil:
    return fabs(plan.gaps[point]) < 1e-5 * plan.distance


cdef bint is_at_kink(Plan plan) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(plan.count):
        if is_near_kink(plan, i):
            return True
    return False


cdef bint is_inside(Plan plan, const Complex *psi) except -1 nogil:
    """Inside the q contour no log meets its cut: the winding number is zero at every q."""
    cdef Py_ssize_t k, count = plan.eta_edges.size
    cdef Complex *edges = plan.memory.complexes(count)
    cdef double depth = plan.q.angle + plan.q.width / 2
    for k in range(count):
        edges[k] = with_drift(plan.eta_edges.psi[k], plan.eta_edges.points[k], plan.drift)
    return all_deeper(psi, plan.eta.size, plan.q_centre, plan.q.scale, depth) and all_deeper(
        edges, count, plan.q_centre, plan.q.scale, plan.q.angle
    )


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
