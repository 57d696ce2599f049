"""Piecewise polynomials on a mesh, with a constant beyond each end.

On each element the shapes are the two linear ones and the integrals of Legendre's polynomials, so
that a derivative has orthogonal coefficients. See Schwab, "p- and hp- Finite Element Methods".
"""

from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike

from levyx._core import ArrayFunction, FloatArray, IntArray, gauss_rule
from levyx.methods.pide import _assembly

# On the survey of errors, anything from 0.3 to 1 removes the ringing and costs no accuracy.
_VISCOSITY = 0.5


class _Reference(NamedTuple):
    """On [0, 1]. The shapes are 1 − ξ, ξ, and the integrals of Legendre's P₁, P₂, …"""

    to_legendre: FloatArray
    to_features: FloatArray
    nodes: FloatArray
    weights: FloatArray
    shapes: FloatArray
    slopes: FloatArray
    lobatto: FloatArray
    from_lobatto: FloatArray


@cache
def _reference(degree: int) -> _Reference:
    to_legendre, to_features = np.zeros((degree + 1, degree + 1)), np.eye(degree, degree + 1, 1)
    to_legendre[:2, :2], to_features[0, 0] = [[0.5, 0.5], [-0.5, 0.5]], -1
    for a in range(1, degree):
        to_legendre[[a - 1, a + 1], a + 1] = np.array([-1, 1]) / (4 * a + 2)
    nodes, weights = gauss_rule(degree + 3)
    table = legendre.legvander(2 * nodes - 1, degree)
    inner = np.sort(legendre.Legendre.basis(degree).deriv().roots().real)
    lobatto = np.concatenate([[-1.0], inner, [1.0]])
    from_lobatto = np.linalg.inv(legendre.legvander(lobatto, degree) @ to_legendre)
    shapes, slopes = table @ to_legendre, table[:, :-1] @ to_features
    return _Reference(
        to_legendre, to_features, nodes, weights, shapes, slopes, (lobatto + 1) / 2, from_lobatto
    )


class Elements:
    """The first coefficient is the value left of the mesh, and the last the value right of it.

    A stepped function may jump at every edge. Otherwise it is continuous, at the ends too.
    """

    def __init__(self, edges: FloatArray, degree: int, stepped: bool) -> None:
        self.edges, self.degree, self.stepped = np.ascontiguousarray(edges, float), degree, stepped
        self.widths, self._local = edges[1:] - edges[:-1], _reference(degree)
        order = np.array([0, degree, *range(1, degree)])
        self._index = stepped + np.arange(len(self.widths))[:, None] * (degree + stepped) + order
        self.size = int(self._index[-1, 1]) + 1 + stepped
        self.nodes = (edges[:-1, None] + self.widths[:, None] * self._local.nodes).ravel()
        self._weights = self.widths[:, None] * self._local.weights

    @cached_property
    def _sides(self) -> tuple[IntArray, IntArray]:
        """The coefficient that is the value just left of each edge, and just right of it."""
        return np.append(0, self._index[:, 1]), np.append(self._index[:, 0], self.size - 1)

    def from_features(self, rows: FloatArray, gap: int = 0) -> FloatArray:
        """Rows on what the jump integral reads of a function, as rows on its coefficients.

        There are `gap` other columns between the elements' features and the steps.
        """
        first_step = len(self.widths) * self.degree + gap
        return _assembly.from_features(rows, self._index, self.size, first_step)

    def mass(self, weight: FloatArray | None = None) -> FloatArray:
        """∫ v w u, for w at the nodes."""
        return self._assemble(self._local.shapes, self._local.shapes, self._weights, weight)

    def stiffness(self, weight: FloatArray | None = None) -> FloatArray:
        """∫ v′ w u′."""
        scale = self._weights / self.widths[:, None] ** 2
        return self._assemble(self._local.slopes, self._local.slopes, scale, weight)

    def transport(self, weight: FloatArray | None = None) -> FloatArray:
        """∫ v w u′ within the elements."""
        scale = self._weights / self.widths[:, None]
        return self._assemble(self._local.shapes, self._local.slopes, scale, weight)

    def add_steps(self, matrix: FloatArray, drift: float) -> None:
        """Add drift × each step of u, on the side from which the paths run into it."""
        left, right = self._sides
        rows = left if drift > 0 else right
        matrix[rows, right] += drift
        matrix[rows, left] -= drift

    def damp_top_modes(self, matrix: FloatArray, drift: float) -> None:
        """Add a viscosity that only each element's highest polynomial feels.

        Where a drift outweighs the spread, continuous elements ring, and this damps them as
        upwinding would. See Tadmor, "Convergence of spectral methods for nonlinear conservation
        laws".
        """
        top = self._index[:, -1]
        matrix[top, top] -= _VISCOSITY * abs(drift) / (self.degree * (2 * self.degree - 1))

    def load(self, values: FloatArray) -> FloatArray:
        """∫ v f, for f at the nodes."""
        local = (values.reshape(self._weights.shape) * self._weights) @ self._local.shapes
        return np.bincount(self._index.ravel(), local.ravel(), self.size).astype(float)

    def interpolate(self, f: ArrayFunction) -> FloatArray:
        """The coefficients of a continuous function that meets f at the Lobatto points."""
        points = self.edges[:-1, None] + self.widths[:, None] * self._local.lobatto
        out = np.zeros(self.size)
        out[self._index] = f(points.ravel()).reshape(points.shape) @ self._local.from_lobatto.T
        return out

    def shapes_at(self, x: FloatArray, slope: bool = False) -> tuple[IntArray, FloatArray]:
        """For each x on the mesh, the coefficients that matter there and their weights."""
        series = self._local.to_features if slope else self._local.to_legendre
        element, columns, weights = _assembly.shapes_at(
            np.ascontiguousarray(x, float), self.edges, self._index, series
        )
        return columns, weights / self.widths[element, None] if slope else weights

    def reader(self, x: FloatArray, slope: bool = False) -> FloatArray:
        """The matrix from coefficients to values at x."""
        out = np.zeros((len(x), self.size))
        columns, weights = self.shapes_at(x, slope)
        out[np.arange(len(x))[:, None], columns] = weights
        return out

    def _assemble(
        self, tests: FloatArray, trials: FloatArray, scale: FloatArray, weight: FloatArray | None
    ) -> FloatArray:
        scale = scale if weight is None else scale * weight.reshape(scale.shape)
        return _assembly.assemble(self._index, scale, tests, trials, self.size)


def resolve(
    f: ArrayFunction,
    edges: FloatArray,
    degree: int,
    tol: float,
    most: int = 60,
    inset: float = 0.0,
    marks: ArrayLike = (),
) -> FloatArray:
    """Halve elements until polynomials miss f by under `tol`, in area, on each.

    They are checked at and between any `marks` too, which show features that lie between nodes.
    """
    marks = np.unique(marks)
    marks = np.append(marks, (marks[1:] + marks[:-1]) / 2)
    marks = marks[(marks > edges[0]) & (marks < edges[-1])]
    marked = np.atleast_2d(f(marks)) if len(marks) else marks
    local, limit = _reference(degree), len(edges) + most
    # A step that lies on an edge is no miss.
    unit = np.concatenate([np.clip(local.lobatto, inset, 1 - inset), local.nodes])
    guess = (local.shapes @ local.from_lobatto).T
    start, end = edges[:-1], edges[1:]
    while len(start) and len(edges) < limit:
        points = start[:, None] + (end - start)[:, None] * unit
        values = f(points.ravel()).reshape(-1, *points.shape)
        miss = np.abs(values[..., : degree + 1] @ guess - values[..., degree + 1 :])
        miss = (miss.max(axis=2) / np.maximum(np.abs(values).min(axis=2), 1)).max(axis=0)
        if len(marks):
            miss = np.maximum(miss, _miss_at(marks, marked, start, end, values[..., : degree + 1]))
        rough = miss * np.minimum(end - start, 1) > tol
        middle = (start[rough] + end[rough]) / 2
        start, end = np.append(start[rough], middle), np.append(middle, end[rough])
        edges = np.union1d(edges, middle)
    return edges


def _miss_at(
    marks: FloatArray, marked: FloatArray, start: FloatArray, end: FloatArray, known: FloatArray
) -> FloatArray:
    """How far each element's polynomial, `known` at Lobatto's nodes, is from f at its marks."""
    degree, order = known.shape[-1] - 1, start.argsort()
    owner = order[start[order].searchsorted(marks) - 1]
    unit = (marks - start[owner]) / (end - start)[owner]
    inside = np.abs(unit - 0.5) < 0.5 - 1e-6
    owner, nodes = owner[inside], 2 * _reference(degree).lobatto - 1
    weights = legendre.legvander(2 * unit[inside] - 1, degree)
    weights = weights @ np.linalg.inv(legendre.legvander(nodes, degree))
    gaps = np.abs((known[:, owner] * weights).sum(axis=2) - marked[:, inside])
    miss = np.zeros(len(start))
    np.maximum.at(
        miss, owner, (gaps / np.maximum(np.abs(known[:, owner]).min(axis=2), 1)).max(axis=0)
    )
    return miss


def find_breaks(f: ArrayFunction, edges: FloatArray, marks: ArrayLike = ()) -> FloatArray:
    """Where f has a step or a kink: the elements that halving makes the smallest around."""
    fine = resolve(f, edges, 8, 1e-13, 600, marks=marks)
    widths = np.diff(fine)
    tiny = np.flatnonzero((widths < 1e-5) & (fine[:-1] > 1e-4))
    clusters = np.split(tiny, np.flatnonzero(np.diff(fine[tiny]) > 1e-4) + 1)
    smallest = np.array([c[widths[c].argmin()] for c in clusters if len(c)], dtype=np.intp)
    return fine[smallest] + widths[smallest] / 2
