"""Tables of costly functions, as a Chebyshev series on each of some panels.

The last coefficients of a series estimate its error; see Trefethen, "Approximation Theory and
Approximation Practice". The nodes lie inside the panels, so a step on an edge costs nothing.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from levyx._core._chebyshev import series_at
from levyx._core.accuracy import Estimate
from levyx._core.types import BoolArray, FloatArray

# On panels that grow fourfold away from a singularity, this many terms give about 7 digits of it.
TERMS = 14
GRADING = 4.0
_MAX_ROUNDS = 12
_MAX_PANELS = 600

_ANGLES = math.pi * (np.arange(TERMS)[::-1] + 0.5) / TERMS
_NODES = (1 + np.cos(_ANGLES)) / 2
_TO_SERIES = np.cos(np.outer(_ANGLES, np.arange(TERMS))) * np.r_[1, [2] * (TERMS - 1)] / TERMS
_SIGNS = (-1.0) ** np.arange(TERMS)
# T′ₙ = 2n(Tₙ₋₁ + Tₙ₋₃ + …), where T₀ counts half.
_TO_SLOPE = np.tril(np.outer(np.arange(TERMS), np.r_[1, [2] * (TERMS - 1)]), -1) * (
    np.outer(_SIGNS, _SIGNS) < 0
)


class ChebyshevTable(NamedTuple):
    """Arrays have a row for each of the function's results, then an axis for the panel.

    Attributes
    ----------
    function
        Takes increasing points to an `Estimate`, whose last axis is for the point.
    singular
        Edges at which the function is known to be rough. Panels are refined towards them.
    noise
        The largest error that the function stated on each panel.
    """

    function: Callable[[FloatArray], Estimate]
    edges: FloatArray
    singular: FloatArray
    series: FloatArray
    noise: FloatArray

    @staticmethod
    def of(
        function: Callable[[FloatArray], Estimate], edges: FloatArray, singular: ArrayLike = ()
    ) -> "ChebyshevTable":
        series, noise = _fit(function, edges[:-1], edges[1:])
        return ChebyshevTable(function, edges, np.asarray(singular, dtype=float), series, noise)

    def at(self, x: FloatArray) -> FloatArray:
        return series_at(self.edges, self.series, np.ascontiguousarray(x))

    def error_at(self, x: FloatArray) -> FloatArray:
        return self.errors[:, self.edges[1:-1].searchsorted(x, side="right")]

    def derivative(self) -> "ChebyshevTable":
        """Its noise is the parent's error, magnified as a slope in the middle of a panel is."""
        scale = 2 / np.diff(self.edges)
        series = self.series @ _TO_SLOPE * scale[:, None]
        return self._replace(series=series, noise=TERMS * self.errors * scale)

    @property
    def nodes(self) -> FloatArray:
        return _nodes(self.edges[:-1], self.edges[1:])

    @property
    def ends(self) -> tuple[FloatArray, FloatArray]:
        """The value at the start of each panel, and at its end."""
        return self.series @ _SIGNS, self.series.sum(axis=-1)

    @property
    def roughness(self) -> FloatArray:
        return np.abs(self.series[..., -1]) + np.abs(self.series[..., -2])

    @property
    def errors(self) -> FloatArray:
        return self.roughness + self.noise

    def refined(
        self, tol: float, weigh: Callable[["ChebyshevTable"], FloatArray] | None = None
    ) -> "ChebyshevTable":
        """Split panels until each one's error, times its weight, is under `tol` or is noise."""
        table = self
        for _ in range(_MAX_ROUNDS):
            roughness = table.roughness
            excess = roughness * (weigh(table) if weigh else 1.0) / tol
            excess = np.where(roughness > table.noise, excess, 0.0).max(axis=0)
            # Narrower panels than this have nodes that rounding would move.
            rough = (excess > 1) & (np.diff(table.edges) > 1e-11 * np.abs(table.edges[1:]))
            if not rough.any() or len(table.edges) > _MAX_PANELS:
                break
            table = table._split(rough, excess)
        return table

    def _split(self, rough: BoolArray, excess: FloatArray) -> "ChebyshevTable":
        cuts = [self.edges]
        for i in np.flatnonzero(rough).tolist():
            start, end = self.edges[i : i + 2]
            layers = min(math.ceil(math.log(excess[i], GRADING)), 6)
            steps = (end - start) * GRADING ** -np.arange(1.0, layers + 1)
            steps = steps[steps > 1e-12 * abs(end)]
            if start in self.singular:
                cuts.append(start + steps)
            if end in self.singular:
                cuts.append(end - steps)
            cuts.append(np.linspace(start, end, 3 if excess[i] < 300 else 5)[1:-1])
        edges = np.unique(np.concatenate(cuts))
        edges = edges[np.append(True, np.diff(edges) > 1e-13 * np.abs(edges[1:]))]
        parent = self.edges.searchsorted(edges[:-1], side="right") - 1
        series, noise = self.series[:, parent], self.noise[:, parent]
        new = rough[parent]
        series[:, new], noise[:, new] = _fit(self.function, edges[:-1][new], edges[1:][new])
        return self._replace(edges=edges, series=np.ascontiguousarray(series), noise=noise)


def graded_edges(low: float, high: float, centre: float, finest: float) -> FloatArray:
    """Edges from `low` to `high` whose distances from a centre grow geometrically."""
    reach = max(high - centre, centre - low)
    gaps = finest * GRADING ** np.arange(max(math.ceil(math.log(reach / finest, GRADING)), 0))
    inner = centre + np.concatenate([-gaps[::-1], [0.0], gaps])
    margin = min(finest, high - low) / 100
    return np.concatenate([[low], inner[(inner > low + margin) & (inner < high - margin)], [high]])


def condensed(
    edges: FloatArray, x: FloatArray, counts: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Fewer points, with weights under which any smooth function has the same sum.

    The points are increasing, and within the edges. A panel with few of them keeps its own.
    """
    cuts, parts = x.searchsorted(edges[1:-1]), []
    for panel, (own, weights) in enumerate(
        zip(np.split(x, cuts), np.split(counts, cuts), strict=True)
    ):
        if len(own) > TERMS:
            start, end = edges[panel : panel + 2]
            terms = np.polynomial.chebyshev.chebvander(
                2 * (own - start) / (end - start) - 1, TERMS - 1
            )
            own, weights = start + (end - start) * _NODES, _TO_SERIES @ (weights @ terms)
        parts.append([own, weights])
    points, weights = np.concatenate(parts, axis=1)
    return points, weights


def _nodes(start: FloatArray, end: FloatArray) -> FloatArray:
    return start[:, None] + (end - start)[:, None] * _NODES


def _fit(
    function: Callable[[FloatArray], Estimate], start: FloatArray, end: FloatArray
) -> tuple[FloatArray, FloatArray]:
    values, errors = (
        part.reshape(-1, len(start), TERMS) for part in function(_nodes(start, end).ravel())
    )
    return np.ascontiguousarray(values @ _TO_SERIES), errors.max(axis=-1)
