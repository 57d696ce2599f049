"""Choosing the three contours from a coarse probe of the exponent."""

import math
from typing import NamedTuple

import numpy as np

from levyx._types import BoolArray, ComplexArray, FloatArray
from levyx.methods.wiener_hopf import _geometry
from levyx.methods.wiener_hopf._problem import Problem, Unresolved

# The q contours' scale times the longest time. Rounding and aliasing grow by e to this power.
_SPAN = 3.0
_AXIS = 0.98 * 0.7 ** np.arange(24)
_ETA_ANGLES = np.array([-1.35, -1.0, -0.7, -0.45, -0.2, 0.0, 0.2, 0.45, 0.7, 1.0, 1.35])
# Upper edges to try for the ξ strip. The contour runs at half that angle, two columns back.
_XI_ANGLES = 1.3 * 0.5 ** (np.arange(7, -1, -1) / 2)
_SPACING = 0.75
_FINE_SPACING = 0.05
# The log of the most that a term may grow on the edge of a strip.
_MAX_GROWTH = 6.0
_MAX_MATRIX = 2.5e6


class Effort(NamedTuple):
    """Each error is to fall to exp(−digits). Angles and the probe's spacing scale by `shrink`."""

    digits: float
    shrink: float


class Contour(NamedTuple):
    """The right half of i·height + scale·sinh(y + i·angle), and its strip of analyticity."""

    nodes: ComplexArray
    weights: ComplexArray
    height: float
    scale: float
    angle: float
    step: float
    width: float

    def coordinate(self, z: ComplexArray) -> ComplexArray:
        """The complex y at which a straight contour passes through z."""
        return np.arcsinh((z - 1j * self.height) / self.scale) - 1j * self.angle


class Probe(NamedTuple):
    """Points, and the driftless exponent at them."""

    points: ComplexArray
    psi: ComplexArray


class Plan(NamedTuple):
    """The contours. `q` holds q/i, so that it has the same form as the others.

    Attributes
    ----------
    late
        The times at which exp(iξ·distance + tψ(ξ)) grows along the ξ contour: those after the
        kink, or after the drift has carried a nearly deterministic path past the barrier.
    pole_count
        How many ξ nodes need a correction for the pole at q = ψ(ξ), at the other times.
    locus
        Points near which ψ meets the q contour, as far as the late times need those roots.
    edge, edge_count
        The upper edge of the ξ strip, and how many of its nodes the early times need.
    beyond
        That edge's coarse continuation past its last node.
    eta_edges
        Points near both edges of the η strip, if the probe may be too coarse to vouch for them.
    """

    q: Contour
    eta: Contour
    xi: Contour
    late: BoolArray
    pole_count: int
    locus: Probe | None
    edge: Contour
    edge_count: int
    beyond: Probe
    eta_edges: ComplexArray


def plan_contours(problem: Problem, times: FloatArray, gaps: FloatArray, effort: Effort) -> Plan:
    """Contours for sorted, positive times."""
    return _Planner(problem, times, gaps, effort).plan()


def plan_factor(
    problem: Problem, times: FloatArray, effort: Effort
) -> tuple[Contour, Contour, ComplexArray]:
    """The q and η contours, and η's edges, for the factor at ξ = −i alone."""
    planner = _Planner(problem._replace(distance=1.0), times, np.ones_like(times), effort)
    eta = planner._lay_eta(1.0, -1.0)
    return planner._lay_q(None), eta, planner._edges(eta)


class _Planner:
    def __init__(
        self, problem: Problem, times: FloatArray, gaps: FloatArray, effort: Effort
    ) -> None:
        self.problem, self.times, self.gaps = problem, times, gaps
        self.digits, self.shrink = effort
        self.spacing = _SPACING * self.shrink
        self.q_scale = _SPAN / times[-1]
        self.q_centre = problem.floor + self.q_scale
        low, high = self._axis_interval()
        self.eta_height, self.eta_scale = (high + low) / 2, (high - low) / 2
        self.xi_height = 0.0 if high > 0 else max(low, -0.5, -1 / problem.distance)
        self.xi_scale = high - self.xi_height
        self.xi_angles = _XI_ANGLES * self.shrink
        self._probe()

    def plan(self) -> Plan:
        growth, valley = _geometry.survey_growth(
            *self.xi_probe, self.times, self.gaps, -self.digits
        )
        # A strip serves if its upper edge is tame and its middle decays.
        growth = np.where(growth[:, :-2] < math.inf, growth[:, 2:], math.inf)
        late = growth[:, -3:].min(axis=1) > _MAX_GROWTH
        locus = self._follow_roots(late) if late.any() else None
        early = ~late
        any_early = locus is None or early.any()
        worst = growth[early].max(axis=0) if any_early else np.zeros(growth.shape[1])
        if locus is not None:
            worst[self._wild_columns()] = math.inf
        merit = self.xi_angles[2:] / (self.digits + worst) * (worst <= _MAX_GROWTH)
        column = int(merit.argmax())
        if merit[column] == 0:
            raise Unresolved

        angle = self.xi_angles[column]
        step = 2 * math.pi * angle / (self.digits + worst[column])
        pole_reach = self.xi_spacing * valley[early, column].max() if any_early else 0.0
        damping = self.problem.distance * self.xi_scale * math.sin(angle)
        reach = max(pole_reach, math.acosh(max(1.0, self.digits / damping)))
        xi = _lay(self.xi_height, self.xi_scale, np.array([angle]), 1.0, step, reach, angle)
        farthest = abs(xi.nodes[-1])
        if locus is not None:
            farthest = max(farthest, abs(locus.points[-1]))
        q, eta = self._lay_q(locus), self._lay_eta(farthest, xi.nodes[0].imag)
        matrix = len(eta.nodes) * len(xi.nodes)
        if matrix > _MAX_MATRIX or matrix * len(q.nodes) > self.problem.budget / 2:
            raise Unresolved
        edge_reach = self.xi_spacing * valley[early, column + 2].max() if any_early else 0.0
        edge = _lay(
            xi.height, xi.scale, np.array([2 * angle]), 1.0, step, max(reach, edge_reach), 0.0
        )
        rest = slice(int(len(edge.nodes) * step / self.xi_spacing) + 1, None), column + 2
        beyond = Probe(self.xi_probe.points[rest], self.xi_probe.psi[rest])
        pole_count, edge_count = int(pole_reach / step) + 2, int(edge_reach / step) + 2
        return Plan(q, eta, xi, late, pole_count, locus, edge, edge_count, beyond, self._edges(eta))

    def _edges(self, eta: Contour) -> ComplexArray:
        if not self.wary:
            return eta.nodes[:0]
        reach = eta.step * (len(eta.nodes) - 2)
        sides = [
            _lay(
                eta.height,
                eta.scale,
                self.steering.targets + turn,
                self.spacing,
                eta.step,
                reach,
                0,
            )
            for turn in (-0.8 * eta.width, 0.8 * eta.width)
        ]
        return np.concatenate([side.nodes for side in sides])

    def _axis_interval(self) -> tuple[float, float]:
        """The stretch of s about 0 on which ψ(is) stays well left of the q contour."""
        process = self.problem.process
        low, high = process._checked_strip()
        cap = 50 / self.problem.distance
        ends = np.array([-min(high, cap), min(-low, cap)])
        level = self.problem.floor + 0.4 * self.q_scale
        for _ in range(12):
            grid = ends[:, None] * _AXIS
            inside = process._exponent(1j * grid.ravel()).real.reshape(grid.shape) <= level
            # ψ(is) is convex and 0 at 0, so the points inside are the last ones of each row.
            outside = len(_AXIS) - inside.sum(axis=1)
            if outside.max() < len(_AXIS):
                return float(grid[0, outside[0]]), float(grid[1, outside[1]])
            ends = np.where(outside < len(_AXIS), ends, grid[:, -1])
        raise ValueError(f"the exponent of {process!r} must be finite near 0, and 0 there")

    def _probe(self) -> None:
        """Tabulate ψ around the η and ξ contours, and steer the η contour."""
        process = self.problem.process
        nearest = min(self.problem.distance, np.abs(self.gaps).min())
        # A linear term inside ψ₀ moves the kink, so each retry looks farther out too.
        farthest = 40 * self.digits / nearest / self.shrink**6
        angles = _ETA_ANGLES * self.shrink
        rows = int((math.asinh(farthest / self.eta_scale) + self.digits - 6) / self.spacing) + 2
        eta = _geometry.probe_points(self.eta_height, self.eta_scale, angles, self.spacing, rows)
        psi = process._exponent(eta.ravel()).reshape(eta.shape)
        self.steering = _geometry.Steering(
            psi, angles, self.spacing, self.q_centre, self.q_scale, 0.08 * self.shrink
        )
        if not self.steering.q_width * self.steering.eta_width > 0:
            broken = ~np.isfinite(psi[:, len(angles) // 2])
            if broken.any():
                raise ValueError(
                    f"the exponent of {process!r} is not finite at u = "
                    f"{eta[broken, len(angles) // 2][0]:.3g}; write it so that it cannot overflow"
                )
            raise Unresolved

        self.wary = self.steering.wild or self.shrink < 1
        self.xi_spacing = _FINE_SPACING * self.shrink if self.wary else self.spacing
        rows = int(math.asinh(farthest / self.xi_scale) / self.xi_spacing) + 2
        xi = _geometry.probe_points(
            self.xi_height, self.xi_scale, self.xi_angles, self.xi_spacing, rows
        )
        self.xi_probe = Probe(xi, process.driftless_exponent(xi.ravel()).reshape(xi.shape))

    def _follow_roots(self, late: BoolArray) -> Probe | None:
        """Keep in `late` only the times at which the roots' terms are tame, and return those."""
        upper = self.steering.upper
        y = self.spacing * np.arange(len(upper))
        angles = upper[:, None] - np.array([0.0, self.steering.eta_width])
        points = 1j * self.eta_height + self.eta_scale * np.sinh(y[:, None] + 1j * angles)
        psi = self.problem.process.driftless_exponent(points.ravel()).reshape(points.shape)
        latest_first = np.flatnonzero(late)[::-1]
        growth, valley = _geometry.survey_growth(
            points, psi, self.times[latest_first], self.gaps[latest_first], -self.digits
        )
        tame = growth.max(axis=1) <= _MAX_GROWTH
        late[latest_first] = tame
        if not tame.any():
            return None
        rows = valley[tame, 0].max() + 1
        return Probe(points[:rows, 0], psi[:rows, 0])

    def _wild_columns(self) -> BoolArray:
        """The strips in which ψ grows so fast that ψ(ξ) = q may have many roots."""
        points, psi = self.xi_probe
        size = np.abs(psi + (1j * self.problem.process.drift) * points)
        return ~(size[:, 2:] < 12 * (size[:, :1] + self.q_centre)).all(axis=0)

    def _lay_q(self, locus: Probe | None) -> Contour:
        angle, width = self.steering.q_angle, self.steering.q_width
        rightmost = self.q_centre - self.q_scale * math.sin(angle - width)
        step = 2 * math.pi * width / (self.digits + rightmost * self.times[-1])
        reach = math.acosh(
            (self.digits / self.times[0] + self.q_centre) / (self.q_scale * math.sin(angle))
        )
        if locus is not None:
            last = locus.psi[-1] + 1j * self.problem.process.drift * locus.points[-1]
            reach = max(reach, math.asinh(abs(last) / self.q_scale))
        return _lay(-self.q_centre, self.q_scale, np.array([angle]), 1.0, step, reach, width)

    def _lay_eta(self, farthest: float, xi_crossing: float) -> Contour:
        width, targets = self.steering.eta_width, self.steering.targets
        step = 2 * math.pi * width / self.digits
        # Beyond the farthest ξ the integrand falls as exp(−y).
        tail = self.digits - 1
        onset = math.asinh(farthest / self.eta_scale) + 0.35 * tail
        reach = onset + 2 * math.log(max(1.0, 0.27 * tail))
        height, clearance = self.eta_height, 1e-3 * step * self.eta_scale
        while True:
            eta = _lay(height, self.eta_scale, targets, self.spacing, step, reach, width, onset)
            # The Cauchy kernel is infinite if a node sits on ξ, on 0, or on −i.
            if min(abs(eta.nodes[0].imag - s) for s in (xi_crossing, 0.0, -1.0)) > clearance:
                return eta
            height += 2.5 * clearance


def _lay(
    height: float,
    scale: float,
    targets: FloatArray,
    spacing: float,
    step: float,
    reach: float,
    width: float,
    onset: float = math.inf,
) -> Contour:
    if reach > step * 1e5:
        raise Unresolved
    count = int(reach / step) + 2
    nodes, weights = _geometry.contour(height, scale, targets, spacing, step, count, onset)
    return Contour(nodes, weights, height, scale, targets[0], step, width)
