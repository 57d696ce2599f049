"""The answer as a sum of exponentials in time.

The trapezoid rule on the q contour gives one term a node. A drift towards the barrier adds the
zeros of q − ψ(ξ), which are poles of the integrand:

- At early times the q integral is done first. Its pole is at q = ψ(ξ), and gives a term for each
  ξ node.
- At late times those terms grow, so the ξ integral is done first. Its pole is at a root of
  ψ(ξ) = q, and gives a term for each q node.

The trapezoid rule's error from a simple pole is known exactly, wherever the pole lies.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from levyx import _complex
from levyx._types import BoolArray, ComplexArray, FloatArray
from levyx.methods.wiener_hopf import _geometry, _kernel
from levyx.methods.wiener_hopf._plan import Contour, Effort, Probe, plan_contours, plan_factor
from levyx.methods.wiener_hopf._problem import Payoff, Problem, Unresolved
from levyx.methods.wiener_hopf._roots import find_roots

_ROUNDING = 2e-15


class Terms(NamedTuple):
    """Terms c·exp(iξ·gap + ψ₀·t).

    The rows of `coefficients` are c; its change when the step in q, ξ or η is doubled; and the
    error that is left if those changes are nothing.
    """

    xi: ComplexArray
    psi: ComplexArray
    coefficients: ComplexArray


class Series:
    """The expected payoff at sorted, positive times."""

    def __init__(self, problem: Problem, times: FloatArray, effort: Effort) -> None:
        self._problem, self.times, self.gaps = problem, times, problem.gaps(times)
        self._residual = math.exp(-effort.digits)
        self.plan = plan = plan_contours(problem, times, self.gaps, effort)
        process, q, eta, xi = problem.process, plan.q, plan.eta, plan.xi
        self._q = 1j * q.nodes
        self.work = float(len(q.nodes) * len(eta.nodes) * len(xi.nodes))

        groups = [eta.nodes, xi.nodes, plan.edge.nodes, plan.eta_edges]
        points = np.concatenate(groups)
        driftless = process.driftless_exponent(points)
        psi = driftless + (1j * process.drift) * points
        ends = list(itertools.accumulate(map(len, groups), initial=0))
        on_eta, on_xi, on_edge, on_eta_edges = map(slice, ends, ends[1:])
        self._eta = _cauchy_contour(q, eta, psi[on_eta], psi[on_eta_edges])
        self._xi_driftless, self._xi_psi = driftless[on_xi], psi[on_xi]
        self._xi_weights = xi.weights * problem.payoff.kernel(xi.nodes) / (2 * math.pi)

        self._parts: list[tuple[Terms, BoolArray | None]] = [(self._node_terms(), None)]
        if plan.locus is not None:
            self._parts.append((self._root_terms(plan.locus, psi[on_edge]), plan.late))
        if plan.locus is None or not plan.late.all():
            self._parts.append((self._edge_terms(driftless[on_edge]), ~plan.late))
            poles = self._pole_terms()
            if poles is not None:
                self._parts.append((poles, ~plan.late))

    def value(self, power: int, shifts: FloatArray) -> FloatArray:
        """The inverse of (q − shift)^power times the Laplace transform.

        A power of 1 differentiates in time. A power of −1 gives ∫ exp(shift·(t − s)) f(s) ds.
        """
        return self._sums(power, shifts, 1)[0]

    def evaluate(self, power: int, shifts: FloatArray) -> tuple[FloatArray, FloatArray]:
        """`value`, and its error."""
        sums = self._sums(power, shifts, 5)
        # Halving a step squares the error, relative to the size of the terms.
        changes, base = np.abs(sums[1:4]), sums[4]
        shrinkage = np.clip(changes * self._residual / base, math.sqrt(self._residual), 0.1)
        error = 1e-17 + 2 * base + 10 * (changes * shrinkage).sum(axis=0)
        return sums[0], np.where(np.isfinite(error + sums[0]), error, math.inf)

    def _sums(self, power: int, shifts: FloatArray, rows: int) -> FloatArray:
        sums = np.zeros((rows, len(self.times)))
        drift = self._problem.process.drift
        for terms, which in self._parts:
            _kernel.add_terms(*terms, drift, self.times, self.gaps, shifts, which, power, sums)
        return sums

    def _node_terms(self) -> Terms:
        q, xi = self._q, self.plan.xi.nodes
        weights = self._xi_weights * _complex.exp(1j * self._problem.distance * xi)
        # Nodes that serve only the poles' terms are left out of the costly table.
        sizes = np.abs(weights)
        count = max(2, len(xi) - int(np.argmax(sizes[::-1] > 1e-2 * self._residual)))
        sums, above = self._eta.integrate_factor(
            q, xi[:count], self._xi_psi[:count], weights[:count]
        )
        self._above = above
        self._q_weights = self.plan.q.weights / math.pi
        scale, change = self._scale(q)
        scale = scale * self._q_weights / q
        coefficients = np.empty((5, len(q)), dtype=np.complex128)
        coefficients[0] = coefficients[1] = sums[0] * scale
        coefficients[1, 1::2] *= -1
        coefficients[2] = sums[1] * scale
        coefficients[3] = (sums[2] + change * sums[0]) * scale
        # exp(iξ·distance) damps the terms, but not the error from the strip's lower edge.
        mass = sizes.sum()
        aliasing = self._residual * max(1.0, 0.3 / mass) * sums[3].real
        coefficients[4] = (aliasing + _ROUNDING * mass) * np.abs(scale)
        return Terms(np.zeros_like(q), q, coefficients)

    def _pole_terms(self) -> Terms | None:
        plan = self.plan
        count = min(plan.pole_count, len(plan.xi.nodes))
        y = plan.q.coordinate(-1j * self._xi_psi[:count])
        near = y.imag < plan.q.width
        # Below the η contour the factor has no pole.
        near[: len(self._above)] &= self._above[:count] > 0.5
        index = np.flatnonzero(near)
        if not len(index):
            return None
        xi, poles = plan.xi.nodes[index], self._xi_psi[index]
        residues, change = self._residues(poles, xi)
        share, doubled = _pole_share(y[index], plan.q.step)
        residues *= 2 * self._xi_weights[index]
        value = residues * share
        rows = [value, residues * doubled, value * (1 - 2 * (index % 2)), value * change]
        return self._with_sizes(xi, self._xi_driftless[index], rows, index == count - 1)

    def _edge_terms(self, psi: ComplexArray) -> Terms:
        """No value, but the bound on the ξ rule's error: the integrand's size on the edge."""
        edge, xi, count = self.plan.edge, self.plan.xi, self.plan.edge_count
        points = edge.nodes[:count]
        coefficients = np.zeros((5, len(points)), dtype=np.complex128)
        damping = math.exp(-2 * math.pi * xi.width / xi.step) / math.pi
        coefficients[4] = damping * np.abs(
            edge.weights[:count] * self._problem.payoff.kernel(points)
        )
        return Terms(points, psi[:count], coefficients)

    def _root_terms(self, locus: Probe, edge_psi: ComplexArray) -> Terms:
        process, plan = self._problem.process, self.plan
        drift = 1j * process.drift
        reach = max(abs(locus.psi[-1] + drift * locus.points[-1]), abs(self._q[1]))
        # The roots in the right half-plane belong to the lower half of the q contour.
        q = self._q[: np.flatnonzero(np.abs(self._q) <= reach)[-1] + 2].conj()
        guesses = Probe(
            np.concatenate([locus.points[1:], plan.xi.nodes[1:]]),
            np.concatenate([locus.psi[1:], self._xi_driftless[1:]]),
        )
        index, xi, psi, slope = find_roots(process, q[1:], guesses, plan.xi)
        index = index + 1
        residues, change = self._residues(q[index], xi)

        # The argument principle counts the roots under the strip's edge. None may be missed.
        far_psi = plan.beyond.psi + drift * plan.beyond.points
        crossed = _geometry.count_crossings(q, np.concatenate([edge_psi, far_psi]))
        y = plan.xi.coordinate(xi)
        found = index[(residues != 0) & (y.imag < 1.2 * plan.xi.width)]
        crossed[found] -= crossed[found] > 0
        if crossed.any():
            raise Unresolved

        share, doubled = _pole_share(y, plan.xi.step)
        residues *= -1j * self._problem.payoff.kernel(xi) / slope * self._q_weights[index].conj()
        value = residues * share
        rows = [value, value * (1 - 2 * (index % 2)), residues * doubled, value * change]
        return self._with_sizes(xi, psi, rows, index == len(q) - 1)

    def _residues(self, q: ComplexArray, xi: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        """1/φ⁺(q, ξ) times the payoff's scale, and the change in its log with the η step doubled.

        It is 0 for a ξ below the η contour, which is no pole of φ.
        """
        logs, above, change, _ = self._eta.cauchy_sums(q, xi)
        scale, scale_change = self._scale(q)
        return np.where(above.real > 0.5, _complex.exp(logs) * scale, 0), change + scale_change

    def _scale(self, q: ComplexArray) -> tuple[ComplexArray | float, ComplexArray | float]:
        """The payoff's factor 1/φ(q, −i) if it has one, and the change in the log of that."""
        if self._problem.payoff is not Payoff.VALUE:
            return 1.0, 0.0
        logs, change = _log_factor(self._problem, self.plan.eta, self._eta, q)
        return _complex.exp(-logs), -change

    def _with_sizes(
        self, xi: ComplexArray, psi: ComplexArray, rows: list[ComplexArray], last: BoolArray
    ) -> Terms:
        """Add the error row. The last term stands for those that were cut off."""
        sizes = np.abs(rows[0]) * np.where(last, 3.0, self._residual + 10 * _ROUNDING)
        # A pole close to the η contour converges more slowly than the plan allows for.
        sizes += 3 * np.abs(rows[3]) ** 2 / (np.abs(rows[0]) + 1e-300)
        return Terms(xi, psi, np.array([*rows, sizes]))


class MinimumSeries(Series):
    """1 − E exp(min X), whose transform is (1 − φ(q, −i))/q and needs no ξ contour."""

    def __init__(self, problem: Problem, times: FloatArray, effort: Effort) -> None:
        self._problem, self.times, self.gaps = problem, times, np.ones_like(times)
        self._residual = math.exp(-effort.digits)
        q, eta, edges = plan_factor(problem, times, effort)
        self.work = float(len(q.nodes) * len(eta.nodes))
        psi = problem.process._exponent(np.append(eta.nodes, edges))
        contour = _cauchy_contour(q, eta, psi[: len(eta.nodes)], psi[len(eta.nodes) :])
        nodes = 1j * q.nodes
        logs, change = _log_factor(problem, eta, contour, nodes)
        scale = q.weights / (math.pi * nodes)
        value = -np.expm1(logs) * scale
        alternating = value * (1 - 2 * (np.arange(len(nodes)) % 2))
        sizes = (3 * self._residual + _ROUNDING) * np.abs(scale)
        rows = np.array([value, alternating, 0 * value, change * (scale - value), sizes])
        self._parts = [(Terms(np.zeros_like(nodes), nodes, rows), None)]


def _cauchy_contour(
    q: Contour, eta: Contour, psi: ComplexArray, edge_psi: ComplexArray
) -> _kernel.EtaContour:
    # Inside the q contour no log meets its cut: the winding number is zero at every q.
    if (
        _geometry.least_depth(psi, -q.height, q.scale) < q.angle + q.width / 2
        or _geometry.least_depth(edge_psi, -q.height, q.scale) < q.angle
    ):
        raise Unresolved
    below = 1j * (eta.height - 1.5 * eta.scale)
    return _kernel.EtaContour(eta.nodes, psi, eta.weights / (2j * math.pi * eta.nodes), below)


def _log_factor(
    problem: Problem, eta: Contour, contour: _kernel.EtaContour, q: ComplexArray
) -> tuple[ComplexArray, ComplexArray]:
    """ln φ(q, −i), and its change with the η step doubled."""
    logs, above, change, above_change = contour.cauchy_sums(q, np.full_like(q, -1j))
    # Past the end of the axis interval ψ(−i) may not exist, and w is 0 there.
    if eta.height - eta.scale < -1:
        at_pole = np.log(q - problem.process._exponent(np.array([-1j]))) - np.log(q)
        logs, change = logs - above * at_pole, change - above_change * at_pole
    return logs, change


def _pole_share(y: ComplexArray, step: float) -> tuple[ComplexArray, ComplexArray]:
    """How much of a residue to add to a trapezoid sum whose true path passes under the pole.

    It is −z/(1 − z) with z = exp(2πi·y/step): 0 for a pole far above the nodes and 1 far below.
    Also returns its change when the step is doubled.
    """
    side = np.where(y.imag > 0, 1.0, -1.0)
    small = _complex.exp((1j * math.pi / step) * side * y)
    inverse = 1 / (1 - small * small)
    return np.where(side > 0, -small * small * inverse, inverse), -side * small * inverse
