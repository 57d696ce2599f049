"""The law of a process at one time, from its exponent alone.

Let Z = X_t − ct, where c is the drift about which the law may have a cusp or an atom, and let
K(u) = ln E exp(iuZ). Along a contour that passes under 0,

    P(Z > g) = (1/2π) ∫ exp(K(u) − iug) / (iu) du,    density(g) = (1/2π) ∫ exp(K(u) − iug) du.

Passing over 0 takes 1 from the first. The contour u = −is + b·(sinh(y + iθ) − i·sin θ) crosses the
imaginary axis near the integrand's saddle, so a tail keeps its relative accuracy. It bends to the
side on which exp(−iug) decays, so even a K that hardly grows needs only some hundreds of nodes.
See Boyarchenko and Levendorskii, "SINH-acceleration".
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from levyx._core import BoolArray, ComplexArray, FloatArray, exponential_sums
from levyx.processes.hooks import ProcessHooks

# The trapezoid rule on a strip of half-width d errs by about exp(−2πd/h); see Trefethen and
# Weideman, "The exponentially convergent trapezoidal rule". We stay inside the strip by a margin,
# since the integrand grows towards its edge.
_STRIP_MARGIN = 0.9
_DIGITS = 36.0
# A contour serves a gap if its terms are at most e to this power above the saddle's.
_LOSS = 5.0
# The log of the most that the integrand may grow along the edge of a strip.
_MAX_GROWTH = 4.0
# Pure jumps allow the first angle, a Brownian part the second; nearly fixed jumps need the rest.
_ANGLES = (0.7, 0.38, 0.2, 0.1, 0.04, 0.015)
_PROBE_SPACING = 0.1
# The exponent squares its argument, so the contour must end well before 1e154.
SMALLEST_GAP = 1e-100
_LARGEST_TILT = 1e12
_LOG_UNDERFLOW = -745.0
_MAX_FLAT_NODES = 2**17
_EPSILON = float(np.finfo(float).eps)


def centre(process: ProcessHooks) -> float:
    """The drift about which an increment's law may have an atom or a cusp."""
    return process.path_drift if process.has_summable_jumps else process.drift


class Inverted(NamedTuple):
    """The law at some gaps from its centre. The first error is that of either tail."""

    below: FloatArray
    above: FloatArray
    density: FloatArray
    error: FloatArray
    density_error: FloatArray


class _Contour(NamedTuple):
    """The right half of a contour, K there, and the least |gap| for which it is long enough."""

    nodes: ComplexArray
    weights: ComplexArray
    exponents: ComplexArray
    least: float


class FourierLaw:
    """Keeps its contours, so that later calls only add up terms.

    With `relative`, small values are right to about 12 digits. Without, every value is right to
    about 1e-13, which takes fewer contours.
    """

    def __init__(self, process: ProcessHooks, time: float, *, relative: bool = True) -> None:
        self._process, self._time = process, time
        self._slope = centre(process) - process.drift
        self._floor = _LOG_UNDERFLOW if relative else 0.0
        self._strip = process.checked_strip()
        self._contours: dict[tuple[int, int], _Contour] = {}
        # Crossings to choose from crowd towards 0 and towards the ends of the strip.
        odds = np.arange(-34, 4.6 if relative else 1.0, 0.2 if relative else 0.5)
        ends = [max(self._strip[0], -_LARGEST_TILT), min(self._strip[1], _LARGEST_TILT)]
        tilts = np.outer(ends, scipy.special.expit(odds)).ravel()
        tilts = np.sort(tilts[np.abs(tilts) > 1e-4 * np.abs(np.repeat(ends, len(odds))).clip(0, 1)])
        with np.errstate(all="ignore"):
            growth = self._exponent(-1j * tilts).real
        self._tilts, self._growth = tilts[np.isfinite(growth)], growth[np.isfinite(growth)]
        if not len(self._tilts):
            raise ValueError(f"the exponent of {process!r} must be finite near 0, and 0 there")
        # By convexity, each crossing is the best between two of these gaps.
        self._turns = np.maximum.accumulate(np.diff(self._growth) / np.diff(self._tilts))

    def at(self, gaps: FloatArray) -> Inverted:
        """At a gap of 0, `below` and `above` share any atom evenly."""
        out = np.empty((5, len(gaps)))
        order = np.argsort(gaps)
        ordered = gaps[order]
        ordered = np.sign(ordered) * np.maximum(np.abs(ordered), SMALLEST_GAP)
        best = self._turns.searchsorted(ordered)
        allowed = np.maximum(self._growth[best] - self._tilts[best] * ordered, self._floor) + _LOSS
        first = 0
        with np.errstate(all="ignore"):
            while first < len(gaps):
                gap, side = ordered[first], int(np.sign(ordered[first]))
                serves = self._growth - self._tilts * gap <= allowed[first]
                crossing = self._crossing(serves, side, gap)
                served = self._growth[crossing] - self._tilts[crossing] * ordered[first:]
                served = (served <= allowed[first:]) & (np.sign(ordered[first:]) == side)
                end = len(gaps) if served.all() else first + max(int(served.argmin()), 1)
                out[:, order[first:end]] = self._sum(crossing, side, ordered[first:end])
                first = end
        return Inverted(*out)

    def _crossing(self, serves: BoolArray, side: int, gap: float) -> int:
        """One that has a contour already, or else the one that will serve the most gaps to come."""
        known = [index for index, own in self._contours if own == side and serves[index]]
        if known:
            return max(known)
        usable = np.flatnonzero(serves)
        if side < 0 and not self._floor:
            # Far under the centre, a crossing on that side has the shortest contour.
            lower = usable[(self._tilts[usable] < 0) & (self._growth[usable] <= _LOSS)]
            return int(lower[0]) if len(lower) else int(usable[-1])
        # A larger crossing than the saddle's would give nothing but rounding for a smaller gap.
        return int(usable[-1])

    def _sum(self, crossing: int, side: int, gaps: FloatArray) -> FloatArray:
        tilt, least = float(self._tilts[crossing]), float(np.abs(gaps).min())
        contour = self._contours.get((crossing, side))
        if contour is None or contour.least > least:
            contour = self._contours[crossing, side] = self._lay(tilt, side, least)
        nodes, weights, exponents, _ = contour
        rows = np.zeros((6, len(nodes)), dtype=complex)
        rows[0], rows[1] = weights / (1j * nodes), weights
        # With alternating signs, a sum is its own change when the step is doubled.
        rows[2:4] = rows[:2]
        rows[2:4, 1::2] *= -1
        rows[4:, -2:] = rows[:2, -2:] * len(nodes)
        sums = exponential_sums(-nodes, exponents, rows, np.abs(rows[0]), gaps, 2 * _DIGITS)
        tail, density, size = sums[0], sums[1], sums[6] + 1e-320
        scale = np.maximum(np.abs(density), size * abs(tilt))
        errors = []
        for change, cut_off, whole in ((sums[2], sums[4], size), (sums[3], sums[5], scale)):
            from_step = np.abs(change) * np.minimum(100 * np.abs(change) / whole, 1)
            rounding = 40 * _EPSILON * whole * (1 + np.abs(tilt * gaps))
            errors.append(from_step + np.abs(cut_off) + rounding)
        below, above = np.clip([(tilt > 0) - tail, (tilt < 0) + tail], 0, 1)
        found = np.array([below, above, np.maximum(density, 0), *errors])
        return np.where(np.isfinite(found), found, [[0.5], [0.5], [0.0], [0.5], [math.inf]])

    def _lay(self, tilt: float, side: int, least: float) -> _Contour:
        room = self._room(tilt)
        # Without a gap to damp them, the terms fall at worst as a power of u.
        reach = math.asinh(100 * _DIGITS / (least or 1e-16) / room)
        probe = np.arange(0, reach + _PROBE_SPACING, _PROBE_SPACING)
        fixed_jumps = len(self._process.jump_atoms.sizes)
        bendable = self._process.has_analytic_exponent
        for angle in _ANGLES[4 * bool(fixed_jumps) :] if bendable else ():
            turn, scale = -side * angle, room / math.sin(angle)
            shift = -1j * (tilt + scale * math.sin(turn))
            edges = turn + _STRIP_MARGIN * angle * np.array([[0], [-1], [1]])
            points = shift + scale * np.sinh(probe + 1j * edges)
            sizes = self._exponent(points.ravel()).real.reshape(3, -1) + side * least * points.imag
            sizes -= sizes[:, :1]
            alive = np.flatnonzero(~(sizes[0] < -_DIGITS - np.log1p(np.abs(points[0]) / room)))
            end = min(int(alive[-1]) + 2, len(probe) - 1)
            if sizes[:, : end + 1].max() <= _MAX_GROWTH:
                step = 2 * math.pi * _STRIP_MARGIN * angle / (_DIGITS + _MAX_GROWTH)
                y = np.arange(0, probe[end] + 2 * step, step) + 1j * turn
                return self._finish(shift + scale * np.sinh(y), step * scale * np.cosh(y), least)
        return self._lay_flat(tilt, room)

    def _lay_flat(self, tilt: float, room: float) -> _Contour:
        """A straight line, for an exponent that grows or is unknown outside its strip."""
        step = 2 * math.pi * room / _DIGITS
        most = _MAX_FLAT_NODES if self._process.has_analytic_exponent else _MAX_FLAT_NODES // 64
        count = 64
        while count < most:
            points = step * count * np.linspace(0, 1, 65) - 1j * tilt
            sizes = self._exponent(points).real
            if sizes[32:].max() < sizes[0] - _DIGITS:
                break
            count *= 2
        return self._finish(step * np.arange(count) - 1j * tilt, np.full(count, step + 0j), 0.0)

    def _finish(self, nodes: ComplexArray, widths: ComplexArray, least: float) -> _Contour:
        """The mirror image doubles each real part, and shares the first node."""
        weights = widths / math.pi
        weights[0] /= 2
        return _Contour(nodes, weights, self._exponent(nodes), least)

    def _room(self, tilt: float) -> float:
        """How far along the axis the strip may reach: short of a pole, and of steep growth."""
        low, high = self._strip
        rooms = 0.8 * min(abs(tilt), high - tilt, tilt - low) * 0.7 ** np.arange(20)
        growth = self._exponent(-1j * np.concatenate([tilt + rooms, tilt - rooms, [tilt]])).real
        bend = growth[:20] + growth[20:40] - 2 * growth[40]
        return float(rooms[np.argmax(bend <= _MAX_GROWTH)])

    def _exponent(self, u: ComplexArray) -> ComplexArray:
        return self._time * (self._process.driftless_exponent(u) - (1j * self._slope) * u)
