"""The law of a surviving firm, by the transform.

    P(τ > t, Y_t > y) = P(distance + X_t > y) − P(τ ≤ t, Y_t > y).

The first term is a plain Fourier integral, and holds all that is rough. The second, of the paths
that defaulted and came back, is small and smooth. With x the distance, its Laplace transform is

    (1 / 4π²q) ∫∫ exp(iξx − iζy) φ⁻(q, ξ) φ⁺(q, ζ) / (ζ(ξ − ζ)) dξ dζ,

where ξ passes over 0 and ζ under it. See Boyarchenko and Levendorskii, "Efficient evaluation of
expectations of functions of a Lévy process and its extremum". That is the integrand of first
passage times an integral over ζ, so each term of a `Series` is multiplied by that integral.

The series copes with a drift towards the barrier, but its ζ contour does not with one away from it.
For that case we mirror the process, which swaps ξ with −ζ and the distance with the level.
"""

import math
from functools import cached_property

import numpy as np

from levyx._core import (
    ChebyshevTable,
    Estimate,
    FloatArray,
    IntArray,
    exponential_sums,
    graded_edges,
    warn_inaccurate,
)
from levyx.methods.law import EPSILON
from levyx.methods.survivors import Survivors
from levyx.methods.wiener_hopf._distances import alternating, fold_arms
from levyx.methods.wiener_hopf._invert import invert
from levyx.methods.wiener_hopf._problem import Problem
from levyx.methods.wiener_hopf._series import Series
from levyx.methods.wiener_hopf.surface import invert_for_each
from levyx.processes.base import LevyProcess
from levyx.processes.fourier import centre
from levyx.processes.marginal import Marginal, never_moves

# A level under this share of the distance is computed at it, which keeps the contours short.
_LOWEST = 1e-11
# A payoff adds up the errors of many levels, so each is aimed a little under the tolerance.
_SPARE_DIGITS = 1.0
# About a quarter of a second's work. Beyond it, the other orientation is likely to be cheaper.
_BUDGET = 2e8


class TransformSurvivors(Survivors):
    process: LevyProcess

    def above(self, levels: FloatArray) -> Estimate:
        free, returned = self._free(levels), self._returned(levels)
        error = free.error + np.minimum(returned.error, free.value)
        if error.max() > self.tol:
            warn_inaccurate(
                f"the chance of surviving above level {levels[error.argmax()]:g} may be off by "
                f"{error.max():.1e}, which misses tol={self.tol:g}, for {self.process!r}. Try "
                "another method, or a looser tol"
            )
        return Estimate(free.value - np.clip(returned.value, 0, free.value), error)

    def _tabulate(self) -> list[ChebyshevTable]:
        def removed(levels: FloatArray) -> Estimate:
            value, error = self._returned(levels)
            return Estimate(-value, np.minimum(error, 1.0))

        # A path that came back has risen by the whole level, and the drift alone does so by `kink`.
        top, kink = self.top - self.distance, centre(self.process) * self.time
        spread = min(math.sqrt(abs(self.process.cumulant(2)) * self.time), top)
        edges = graded_edges(0.0, top, 0.0, spread / 4**4)
        if 0 < kink < top and not self.process.brownian_variance:
            edges = np.union1d(edges, graded_edges(0.0, min(2 * kink, top), kink, kink / 4**2))
            edges = edges[np.append(True, np.diff(edges) > 1e-6 * edges[1:])]
        returned = ChebyshevTable.of(removed, edges, [0.0, kink])
        return [
            self._table_of(self._free, self.edges),
            returned.refined(self.tol / 20, lambda table: np.diff(table.edges)),
        ]

    @cached_property
    def _marginal(self) -> Marginal:
        return Marginal(self.process, self.time, relative=False)

    def _free(self, levels: FloatArray) -> Estimate:
        gaps = levels - (self.distance + self._marginal.centre)
        return self._marginal.above(np.where(np.abs(gaps) <= 4 * EPSILON * levels, 0.0, gaps))

    def _returned(self, levels: FloatArray) -> Estimate:
        """P(τ ≤ t, Y_t > level)."""
        if centre(self.process) <= 0 and never_moves(self.process, 1):
            return Estimate(np.zeros_like(levels), np.zeros_like(levels))
        away = centre(self.process) > 0 and not self.process.brownian_variance
        routes = (self._mirrored, self._direct) if away else (self._direct, self._mirrored)
        error, value = routes[0](levels)
        missed = error > self.tol
        if missed.any():
            other = routes[1](levels[missed])
            better = other[0] < error[missed]
            error[missed], value[missed] = np.where(better, other, [error[missed], value[missed]])
        return Estimate(np.where(error < math.inf, value, 0.0), error)

    def _direct(self, levels: FloatArray) -> FloatArray:
        distances = np.array([self.distance])
        problem = _problem(self.process, self.distance)._replace(distances=distances)

        def read(series: Series, _: IntArray) -> FloatArray:
            error, value = _sum_at_levels(series, problem, self.time, levels)
            return np.concatenate([[error.max()], value, error])[:, None]

        count = len(levels)
        found, worst = invert(problem, np.array([self.time]), self.tol, read, 2 * count, count)
        value, error = found.reshape(2, count)
        return np.array([np.full(count, worst[0]) if worst[0] > error.max() else error, value])

    def _mirrored(self, levels: FloatArray) -> FloatArray:
        problem = _problem(-self.process, 1.0)
        distances, position = np.unique(
            np.maximum(levels, _LOWEST * self.distance), return_inverse=True
        )
        found = invert_for_each(
            problem,
            distances,
            np.array([self.time]),
            self.tol,
            lambda series, _: _sum_at_distances(series, problem, self.time, self.distance),
        )
        return found[:, 0, position]


def _problem(process: LevyProcess, distance: float) -> Problem:
    return Problem(process, distance, budget=_BUDGET, two_sided=True, spare_digits=_SPARE_DIGITS)


def _sum_at_levels(series: Series, problem: Problem, time: float, levels: FloatArray) -> FloatArray:
    """Errors and values. The sums over q and ξ come first, and leave a coefficient for each ζ."""
    table, poles = series.export_table(), series.export_poles(bool(series.late[0]))
    drift, count = problem.process.drift, len(table.q)
    q = table.q if poles is None else np.append(table.q, poles.driftless + 1j * drift * poles.xi)
    zeta, weights, factor = series.upper_factor(q, float(levels[0]))
    in_time = table.scales * np.exp(table.q * time)
    terms = (table.values * table.xi) @ np.reciprocal(table.xi[:, None] - zeta) * factor[:count]
    rows = np.array([in_time, in_time * alternating(count)]) @ terms
    if poles is not None:
        phases = np.exp(1j * poles.xi * (problem.distance + drift * time) + poles.driftless * time)
        rows += (poles.rows[:2] * phases * poles.xi) @ (factor[count:] / (poles.xi[:, None] - zeta))
    rows *= weights / (2j * math.pi * zeta)
    rows = fold_arms(np.vstack([rows, rows[0] * alternating(len(zeta), 2)]))
    right = zeta[: len(zeta) // 2]
    sums = exponential_sums(-right, np.zeros_like(right), rows, np.abs(rows[0]), levels, 40.0)
    return _with_errors(series, sums[0], sums[1:3], sums[3])


def _sum_at_distances(series: Series, problem: Problem, time: float, level: float) -> FloatArray:
    """The same for the mirrored process. The sum over ζ comes first, as it has one level."""
    table, drift, distances = series.export_table(), problem.process.drift, series.distances
    late = series.late
    groups = [(late == side, series.export_poles(side)) for side in (False, True)]
    used = [(points, poles) for points, poles in groups if poles is not None and points.any()]
    q = np.concatenate([table.q, *(p.driftless + 1j * drift * p.xi for _, p in used)])
    zeta, weights, factor = series.upper_factor(q, level)
    factor *= weights * np.exp(-1j * zeta * level) * (0.5j / math.pi)
    signs, count = alternating(len(zeta), 2), len(table.q)
    in_time = table.scales * np.exp(table.q * time)
    cauchy = np.reciprocal(table.xi - zeta[:, None])
    terms, changes = np.array([factor[:count], factor[:count] * signs]) @ cauchy * table.values
    rows = fold_arms(
        np.array([in_time @ terms, in_time * alternating(count) @ terms, in_time @ changes])
    )
    right = table.xi[: len(table.xi) // 2]
    sums = exponential_sums(
        right, np.zeros_like(right), rows, np.abs(rows[0]), distances - distances[0], 40.0
    )
    for points, poles in used:
        own = factor[count : count + len(poles.xi)] / (poles.xi[:, None] - zeta)
        count += len(poles.xi)
        rows = np.vstack([poles.rows[:2] * own.sum(axis=1), poles.rows[0] * (own @ signs)])
        gaps = series.gaps[points]
        sums[:, points] += exponential_sums(
            poles.xi, poles.driftless * time, rows, np.abs(rows[0]), gaps, math.inf
        )
    return _with_errors(series, sums[0], sums[1:3], sums[3])


def _with_errors(
    series: Series, value: FloatArray, changes: FloatArray, size: FloatArray
) -> FloatArray:
    """The series' own error, and what the changes with the q and ζ steps doubled add to it."""
    changes = np.abs(changes)
    shrinkage = np.clip(changes / np.maximum(size, 1e-2), math.sqrt(series.residual), 0.1)
    error = series.curve()[0] + series.residual * size + 10 * (changes * shrinkage).sum(axis=0)
    return np.array([np.where(np.isfinite(error + value), error, math.inf), value])
