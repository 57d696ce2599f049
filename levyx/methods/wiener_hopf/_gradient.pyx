"""The derivatives of a series in the parameters, on the same contours.

A change δψ moves L(q, η) by −δψ(η)/(q − ψ(η)), so the table costs one more matrix product for each
parameter. The poles move too: one at q = ψ(ξ) by δψ(ξ), and a root by −δψ(ξ)/ψ′(ξ).
"""

import numpy as np

from levyx._core._simd cimport PI, cloned, output, source
from levyx.methods.wiener_hopf._kernel cimport (
    Q_PER_TILE, EtaContour, FactorTable, Nodes, Sums, by_parity_at, complex_total
)
from levyx.methods.wiener_hopf._memory cimport Memory, real_array
from levyx.methods.wiener_hopf._numbers cimport Complex, exp_of, inverse, of, times_i
from levyx.methods.wiener_hopf._plan cimport Plan, reaches_one
from levyx.methods.wiener_hopf._roots cimport room_about
from levyx.methods.wiener_hopf._series cimport SHORTFALL, VALUE, Pole, Series
from levyx.methods.wiener_hopf._terms cimport Reading, Terms

# Of a root's room: the step of the central difference that gives δψ′.
cdef double RADIUS = 1e-4


cdef cloned paired_changes(
    Complex q, Complex q_change, source psi_re, source psi_im, source change_re, source change_im,
    Py_ssize_t n, output sum_re, output sum_im, output gap_re, output gap_im,
) noexcept nogil:
    """The sum of δL at each node and its mirror image, and i times their difference."""
    cdef Py_ssize_t k
    cdef Complex own, mirror, base = q_change * inverse(q)
    for k in range(n):
        own = (q_change - of(change_re[k], change_im[k])) * inverse(q - of(psi_re[k], psi_im[k]))
        mirror = q_change - of(change_re[k], -change_im[k])
        mirror = mirror * inverse(q - of(psi_re[k], -psi_im[k]))
        sum_re[k] = own.real + mirror.real - 2 * base.real
        sum_im[k] = own.imag + mirror.imag - 2 * base.imag
        gap_re[k], gap_im[k] = mirror.imag - own.imag, own.real - mirror.real


cdef cloned xi_slopes(
    source eta_re, source eta_im, source v_re, source v_im, Py_ssize_t n, Complex xi, source logs,
    output term_re, output term_im,
) noexcept nogil:
    """The terms of the η sum of paired logs, with ∂K/∂ξ = vη/(η − ξ)² in place of K."""
    cdef Py_ssize_t k
    cdef Complex eta, weight, near, far, both, gap
    for k in range(n):
        eta = of(eta_re[k], eta_im[k])
        weight = eta * of(v_re[k], v_im[k])
        near, far = inverse(eta - xi), inverse(of(eta.real + xi.real, xi.imag - eta.imag))
        both, gap = of(logs[k], logs[n + k]), of(logs[3 * n + k], -logs[2 * n + k])
        both = (
            weight * near * near * (both + gap)
            - of(weight.real, -weight.imag) * far * far * (both - gap)
        )
        term_re[k], term_im[k] = 0.5 * both.real, 0.5 * both.imag


cdef cloned integrand_changes(
    Complex q, double side, double distance_change, Py_ssize_t n, source product, source winding,
    source xi, source change, source value, output term_re, output term_im,
) noexcept nogil:
    """The change in weight × (φ − 1) along one arm. `xi` is the table of that contour's nodes."""
    cdef Py_ssize_t j
    cdef Complex logs, w, term
    for j in range(n):
        logs = of(product[j], product[2 * n + j]) + side * of(-product[3 * n + j], product[n + j])
        w = of(winding[j] + winding[2 * n + j], side * (winding[n + j] + winding[3 * n + j]))
        w = w * inverse(q - of(xi[2 * n + j], side * xi[3 * n + j]))
        logs = logs + w * of(change[j], side * change[n + j])
        term = of(value[j], value[n + j])
        term = (term + of(xi[4 * n + j], side * xi[5 * n + j])) * logs + term * of(
            -distance_change * xi[n + j], distance_change * side * xi[j]
        )
        term_re[j], term_im[j] = term.real, term.imag


cdef class Direction:
    """One parameter's effect on the distance, and on ψ at each set of points."""

    cdef Series series
    cdef Py_ssize_t row
    cdef double distance
    cdef double *on_eta
    cdef double *on_table
    cdef const Complex *on_xi
    cdef const Complex *about_roots
    cdef Complex at_one

    cdef Sums log_change(self, Complex q, Complex q_change, Complex xi) noexcept nogil:
        cdef Nodes eta = self.series.eta.nodes
        cdef Py_ssize_t n = eta.size
        cdef double *s = self.series.eta.scratch
        paired_changes(
            q, q_change, eta.psi_re, eta.psi_im, self.on_eta, self.on_eta + n, n,
            s, s + n, s + 2 * n, s + 3 * n,
        )
        return self.series.eta.sums_at(xi)

    cdef void move_minimum(self, Terms terms) noexcept nogil:
        cdef Py_ssize_t k
        cdef Complex q, change
        cdef Sums sums
        for k in range(terms.size):
            q = self.series.q[k]
            sums = self.log_change(q, 0, of(0, -1))
            change = sums.value
            if reaches_one(self.series.plan):
                change = change + sums.winding * self.at_one * inverse(q - self.series.psi_at_one)
            change = change * exp_of(self.series.log_factor(q, &sums.change))
            terms.put(self.row, k, -change * self.series.plan.q.weights[k] * inverse(PI * q))

    cdef void move_nodes(self, Terms terms, FactorTable table, EtaContour eta) noexcept nogil:
        cdef Py_ssize_t first = 0, rows, i, k, odd, start, size, arm, n = table.xi.size
        cdef Complex *q = self.series.q
        cdef Complex change
        cdef double *row
        while first < terms.size:
            rows = min(<Py_ssize_t> Q_PER_TILE, terms.size - first)
            for odd in range(2):
                start = odd * eta.evens
                size = eta.nodes.size - start if odd else eta.evens
                for i in range(rows):
                    row = table.left + 2 * i * table.depth + 2 * start
                    paired_changes(
                        q[first + i], 0, eta.nodes.psi_re + start, eta.nodes.psi_im + start,
                        self.on_eta + start, self.on_eta + eta.nodes.size + start, size,
                        row, row + table.depth, row + size, row + table.depth + size,
                    )
            table.multiply(0, table.depth, table.products)
            for i in range(rows):
                k, change = first + i, 0
                for arm in range(2):
                    integrand_changes(
                        q[k], 1 - 2 * arm, self.distance, n, table.products + 4 * i * n,
                        table.winding, table.xi.re, self.on_table,
                        table.values + (4 * k + 2 * arm) * n, table.terms, table.terms + n,
                    )
                    change = change + complex_total(table.terms, table.terms + n, n)
                terms.put(self.row, k, change * self.series.plan.q.weights[k] * inverse(PI * q[k]))
            first += rows

    cdef void move_poles(self, Terms terms) noexcept nogil:
        """The second half of the rows holds c × δq, since these terms' rates move too."""
        cdef Py_ssize_t k
        cdef Complex move, change
        cdef Pole *pole
        for k in range(terms.size):
            pole = self.series.pole_list + k
            move = self.on_xi[pole.index]
            change = self.log_change(pole.q, move, pole.xi).value
            change = change + times_i(self.distance * pole.xi - pole.share.log_slope * move)
            terms.put(self.row, k, pole.coefficient * change)
            terms.put(terms.rows // 2 + self.row, k, pole.coefficient * move)

    cdef void move_roots(self, Terms terms, const Complex *log_slopes) noexcept nogil:
        cdef Py_ssize_t k
        cdef Complex east, west, move, change
        cdef Pole *root
        for k in range(terms.size):
            root = self.series.root_list + k
            east, west = self.about_roots[3 * k + 1], self.about_roots[3 * k + 2]
            move = -self.about_roots[3 * k] * inverse(root.slope)
            change = self.log_change(root.q, 0, root.xi).value + log_slopes[k] * move
            change = change - (east - west) * inverse(2 * RADIUS * room_about(root.xi) * root.slope)
            terms.put(self.row, k, root.coefficient * (change + self.distance * times_i(root.xi)))


cdef Complex root_log_slope(Series series, const Pole *root) noexcept nogil:
    """The derivative in ξ of the log of a root's term."""
    cdef Nodes eta = series.eta.nodes
    cdef Py_ssize_t n = eta.size
    cdef double *s = series.eta.scratch
    series.eta.log_sums(root.q, root.xi)
    xi_slopes(eta.re, eta.im, eta.weight_re, eta.weight_im, n, root.xi, s, s + 4 * n, s + 5 * n)
    cdef Complex slope = complex_total(s + 4 * n, s + 5 * n, n) - inverse(root.xi)
    if series.kind == SHORTFALL:
        slope = slope - inverse(root.xi + of(0, 1))
    slope = slope - root.curvature * inverse(root.slope)
    return slope + root.share.log_slope + of(0, series.plan.distance)


cdef list directions_of(Series series, Memory memory, exponent_slopes, distance_slopes):
    cdef Plan plan = series.plan
    cdef Py_ssize_t k, row, n = plan.eta.size, on_roots = n + plan.xi.size
    cdef Py_ssize_t roots = 0 if series.roots is None else series.roots.size
    cdef Py_ssize_t size = on_roots + 3 * roots + 1
    cdef Py_ssize_t width = 0 if series.table is None else series.table.xi.size
    cdef Complex *points = memory.complexes(size)
    for k in range(on_roots):
        points[k] = plan.eta.nodes[k] if k < n else plan.xi.nodes[k - n]
    for k in range(roots):
        xi = series.root_list[k].xi
        points[on_roots + 3 * k] = xi
        points[on_roots + 3 * k + 1] = xi + RADIUS * room_about(xi)
        points[on_roots + 3 * k + 2] = xi - RADIUS * room_about(xi)
    points[size - 1] = of(0, -1) if reaches_one(plan) else points[0]
    cdef Complex *slopes = memory.evaluate(exponent_slopes, points, size, len(distance_slopes))
    cdef Direction direction
    directions = []
    for row in range(len(distance_slopes)):
        direction = Direction()
        direction.series, direction.row, direction.distance = series, row, distance_slopes[row]
        direction.on_eta, direction.on_table = memory.reals(2 * n), memory.reals(2 * width)
        for k in range(n):
            direction.on_eta[by_parity_at(k, n)] = slopes[k].real
            direction.on_eta[n + by_parity_at(k, n)] = slopes[k].imag
        for k in range(series.table.count if width else 0):
            direction.on_table[k] = slopes[n + k].real
            direction.on_table[width + k] = slopes[n + k].imag
        direction.on_xi, direction.about_roots = slopes + n, slopes + on_roots
        direction.at_one = slopes[size - 1]
        directions.append(direction)
        slopes += size
    return directions


def differentiate(Series series, exponent_slopes, distance_slopes, shifts):
    """The derivatives of the rows of `series.curve(shifts)` but the error: (row, parameter, time).

    `exponent_slopes(u)` has a row of ∂ψ(u) for each parameter, with the drift's part.
    """
    if series.kind == VALUE:
        raise NotImplementedError("the value at default has no derivative in the parameters")
    cdef Memory memory = Memory()
    cdef Plan plan = series.plan
    cdef list directions = directions_of(series, memory, exponent_slopes, distance_slopes)
    cdef Py_ssize_t k, count = len(directions)
    cdef Terms nodes = series.nodes.with_rows(memory, count), poles = None, roots = None
    cdef Complex *log_slopes = NULL
    cdef Direction direction
    if series.poles is not None and series.poles.size:
        poles = series.poles.with_rows(memory, 2 * count)
    if series.roots is not None:
        roots = series.roots.with_rows(memory, count)
        log_slopes = memory.complexes(roots.size)
        for k in range(roots.size):
            log_slopes[k] = root_log_slope(series, series.root_list + k)
    for direction in directions:
        with nogil:
            if series.table is None:
                direction.move_minimum(nodes)
            else:
                direction.move_nodes(nodes, series.table, series.eta)
            if poles is not None:
                direction.move_poles(poles)
            if roots is not None:
                direction.move_roots(roots, log_slopes)

    result = add_up(memory, plan, [nodes] if roots is None else [nodes, roots], shifts, 2)
    if poles is not None:
        # A move δq in the rate of exp(qt)/(q − shift)^n multiplies it by δq·(t − n/(q − shift)).
        sums = add_up(memory, plan, [poles], shifts, 3)
        both = sums[:, :count] + sums[:, count:] * real_array(plan.times, plan.count)
        result[0] += both[0]
        for k in range(len(shifts)):
            result[1 + 2 * k] += both[1 + 3 * k] - sums[2 + 3 * k, count:]
            result[2 + 2 * k] += both[2 + 3 * k] - 2 * sums[3 + 3 * k, count:]
    return result


cdef object add_up(Memory memory, Plan plan, list parts, shifts, Py_ssize_t depth):
    cdef Terms terms = parts[0]
    cdef Py_ssize_t size = (1 + len(shifts) * depth) * terms.rows * plan.count
    cdef double *given = memory.copy(np.ascontiguousarray(shifts, float), len(shifts) * plan.count)
    cdef Reading reading = Reading(
        False, False, given, len(shifts), depth, terms.rows, memory.reals(size)
    )
    for terms in parts:
        with nogil:
            terms.add(plan, reading)
    return real_array(reading.out, size).reshape(-1, terms.rows, plan.count)
