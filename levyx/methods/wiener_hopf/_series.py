"""The answer as a sum of exponentials in time.

The trapezoid rule on the q contour gives one term a node. A drift towards the barrier adds the
zeros of q − ψ(ξ), which are poles of the integrand:

- At early times the q integral is done first. Its pole is at q = ψ(ξ), and gives a term for each
  ξ node.
- At late times those terms grow, so the ξ integral is done first. Its pole is at a root of
  ψ(ξ) = q, and gives a term for each q node.

The trapezoid rule's error from a simple pole is known exactly, wherever the pole lies.
"""

import math
from typing import NamedTuple

import numpy as np

from levyx import _complex
from levyx._types import ComplexArray, FloatArray
from levyx.methods.wiener_hopf import _geometry, _kernel
from levyx.methods.wiener_hopf._plan import Effort, Plan, Probe, plan_contours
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
        self._problem, self._times, self._gaps = problem, times, problem.gaps(times)
        self._residual = math.exp(-effort.digits)
        self.plan = plan = plan_contours(problem, times, self._gaps, effort)
        process, q, eta, xi = problem.process, plan.q, plan.eta, plan.xi
        self._q = 1j * q.nodes

        psi = process.driftless_exponent(np.concatenate([eta.nodes, xi.nodes]))
        eta_psi = psi[: len(eta.nodes)] + (1j * process.drift) * eta.nodes
        # Inside the q contour no log meets its cut: the winding number is zero at every q.
        if _geometry.least_depth(eta_psi, -q.height, q.scale) < q.angle + q.width / 2:
            raise Unresolved
        below = 1j * (eta.height - 1.5 * eta.scale)
        weights = eta.weights / (2j * math.pi * eta.nodes)
        self._eta = _kernel.EtaContour(eta.nodes, eta_psi, weights, below)
        self._xi_driftless = psi[len(eta.nodes) :]
        self._xi_psi = self._xi_driftless + (1j * process.drift) * xi.nodes
        self._xi_weights = xi.weights * problem.payoff.kernel(xi.nodes) / (2 * math.pi)

        self._parts: list[tuple[Terms, slice | FloatArray]] = []
        self._parts.append((self._node_terms(), slice(None)))
        if plan.locus is not None:
            self._parts.append((self._root_terms(plan.locus), plan.late))
        if plan.locus is None or not plan.late.all():
            poles = self._pole_terms()
            if poles is not None:
                self._parts.append((poles, ~plan.late))

    def evaluate(self, power: int, shifts: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The inverse of (q − shift)^power times the Laplace transform, and its error.

        A power of 1 differentiates in time. A power of −1 gives ∫ exp(shift·(t − s)) f(s) ds.
        """
        sums = np.zeros((5, len(self._times)))
        for terms, which in self._parts:
            times, gaps = self._times[which], self._gaps[which]
            drift = self._problem.process.drift
            sums[:, which] += _kernel.sum_terms(*terms, drift, times, gaps, shifts[which], power)
        self.last = sums
        # Halving a step squares the error, relative to the size of the terms.
        changes, base = np.abs(sums[1:4]), sums[4]
        shrinkage = np.clip(changes * self._residual / base, math.sqrt(self._residual), 0.1)
        error = 2 * base + 10 * (changes * shrinkage).sum(axis=0)
        return sums[0], np.where(np.isfinite(error + sums[0]), error, math.inf)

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
        coefficients[4] = (self._residual * sums[3].real + _ROUNDING * sizes.sum()) * np.abs(scale)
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

    def _root_terms(self, locus: Probe) -> Terms:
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

        far_psi = plan.beyond.psi + drift * plan.beyond.points
        crossed = _geometry.count_crossings(q, np.concatenate([self._xi_psi, far_psi]))
        found = index[residues != 0]
        crossed[found] -= crossed[found] > 0
        if crossed.any():
            raise Unresolved

        share, doubled = _pole_share(plan.xi.coordinate(xi), plan.xi.step)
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
        logs, above, change, above_change = self._eta.cauchy_sums(q, np.full_like(q, -1j))
        eta = self.plan.eta
        # Past the end of the axis interval ψ(−i) may not exist, and w is 0 there.
        if eta.height - eta.scale < -1:
            at_pole = np.log(q - self._problem.process._exponent(np.array([-1j]))) - np.log(q)
            logs, change = logs - above * at_pole, change - above_change * at_pole
        return _complex.exp(-logs), -change

    def _with_sizes(
        self, xi: ComplexArray, psi: ComplexArray, rows: list[ComplexArray], last: FloatArray
    ) -> Terms:
        """Add the error row. The last term stands for those that were cut off."""
        sizes = np.abs(rows[0]) * np.where(last, 3.0, self._residual + 10 * _ROUNDING)
        return Terms(xi, psi, np.array([*rows, sizes]))


def _pole_share(y: ComplexArray, step: float) -> tuple[ComplexArray, ComplexArray]:
    """How much of a residue to add to a trapezoid sum whose true path passes under the pole.

    It is −z/(1 − z) with z = exp(2πi·y/step): 0 for a pole far above the nodes and 1 far below.
    Also returns its change when the step is doubled.
    """
    side = np.where(y.imag > 0, 1.0, -1.0)
    small = _complex.exp((1j * math.pi / step) * side * y)
    inverse = 1 / (1 - small * small)
    return np.where(side > 0, -small * small * inverse, inverse), -side * small * inverse
