"""Choosing the domain and the mesh from the process, at each level of refinement.

At the barrier the solution has a step or behaves as a fractional power of y. Elements that shrink
geometrically towards it, with a rising degree, then converge exponentially; see Schwab, "p- and hp-
Finite Element Methods". The far end is where Chernoff's bound says that the paths do not go.

The factors in `Mesher` set only how quickly the levels converge, and were chosen to make that quick
on the cases of scripts/survey_pide_error.py. The error is always measured between levels.
"""

import math
from abc import ABC, abstractmethod
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from levyx._core import FloatArray, IntArray
from levyx.methods.features import features_between, features_under_barrier
from levyx.methods.pide.elements import Elements, find_breaks, resolve
from levyx.methods.pide.equation import Equation
from levyx.processes.reach import excursion

# Where Re ψ is read, to tell how fine a feature of the solution can last.
_FREQUENCIES = np.geomspace(1e-2, 1e7, 64)
# The ratio of neighbouring elements at the barrier. The optimum for a power law is about 5.8.
_GRADING = 5.0
# A smaller element would be lost in the rounding of its neighbours.
_SMALLEST = 1e-14
# The chances with which a path may rise past the fine elements, and fall from past the last one.
_RISE_CHANCE, _FALL_CHANCE = 1e-9, 1e-6
# An element grows by this share of its distance at level 0, and that shrinks by a factor a level.
_GROWTH, _GROWTH_FACTOR = 0.95, 0.82
# Likewise the steps in which the time doubles. An error of order 4 then falls six-fold a level.
_STEPS, _STEPS_FACTOR = 5, 1.55
# The error ripples within an element, so levels are also compared at one of these × the distance.
SIDES = np.array([0.92, 1.08])


class Focus(NamedTuple):
    """Where the answer is wanted: the distances, and the times that the paths have to run."""

    nearest: float
    farthest: float
    shortest: float
    longest: float

    def join(self, other: "Focus") -> "Focus":
        pick = (min, max, min, max)
        return Focus(*(f(a, b) for f, a, b in zip(pick, self, other, strict=True)))


def degree_at(level: int) -> int:
    return min(4 + level, 8)


def _growth_at(level: int) -> float:
    return _GROWTH * _GROWTH_FACTOR**level


def time_steps(level: int) -> int:
    return round(_STEPS * _STEPS_FACTOR**level)


class Meshing(ABC):
    """The mesh at each level. By default the solution is smooth in time."""

    @abstractmethod
    def elements(self, level: int) -> Elements: ...

    def blur(self, elements: Elements, run: FloatArray, y: FloatArray) -> FloatArray:
        """Any error at distances y that comparing levels would not show."""
        return np.zeros_like(y)

    def nearby(self, run: FloatArray, y: FloatArray | float) -> FloatArray:
        """Other times at which to compare levels."""
        return 0.85 * run

    def side(self, run: FloatArray, y: FloatArray | float) -> IntArray:
        """Which of `SIDES` to take at each time."""
        return np.ones(len(run), dtype=np.intp)


class Mesher(Meshing):
    """Elements shrink geometrically towards the barrier, where the solution is not smooth.

    A drift towards the barrier carries that roughness outwards, as a front, and the elements on
    its way are sized to the front's width.
    """

    def __init__(self, equation: Equation, focus: Focus) -> None:
        self._equation, self._focus = equation, focus
        self.spans = spans = equation.process.homogeneous_spans(focus.longest)
        self._tails = [equation.tails(span.process) for span in spans]
        self._times = np.linspace(0, focus.longest, 2 if equation.steady else 9)
        drifts = [equation.drift_at(t) for t in self._times]
        self._push = max(drifts), min(drifts)
        self._slopes = [
            tails.drift if tails.stepped else span.process.drift
            for tails, span in zip(self._tails, spans, strict=True)
        ]
        self._ends = np.array([0.0, *(span.end for span in spans)])
        self._travelled = np.append(0.0, np.cumsum(np.diff(self._ends) * self._slopes))
        sizes = np.concatenate([span.process.jump_atoms.sizes for span in spans])
        self._drops = -np.unique(sizes[sizes < 0])[:4]
        self._elements: dict[int, Elements] = {}
        means = [span.process.cumulant(1) for span in spans]
        self._fall = max(-min(*self._slopes, *means) - min(drifts), 0.0)
        self._up = excursion(spans, 1, _RISE_CHANCE) + max(*drifts, 0) * focus.longest
        # The value beyond the mesh is right only where default is out of reach.
        self._down = excursion(spans, -1, _FALL_CHANCE) - min(*drifts, 0) * focus.longest
        self._breaks = self._marks = np.empty(0)
        if callable(equation.terminal):
            edges = np.linspace(0, 1.1 * focus.farthest + self._up, 65)
            terminal, marks = partial(equation.term, "terminal", 0.0), equation.marks
            self._marks = features_between(terminal, edges) if marks is None else marks
            self._breaks = find_breaks(terminal, edges, self._marks)[:8]
        decays = [-span.process.full_exponent(_FREQUENCIES + 0j).real for span in spans]
        self._decay = np.maximum.accumulate(np.min(decays, axis=0))

    def elements(self, level: int) -> Elements:
        if level not in self._elements:
            self._elements[level] = self._build(level)
        return self._elements[level]

    def _build(self, level: int) -> Elements:
        degree = degree_at(level)
        nearest, farthest = self._focus[:2]
        growth = _growth_at(level)
        end = 1.1 * farthest + self._up * (0.7 + 0.1 * level)
        edges = [nearest / 3.3]
        while edges[-1] < end:
            y = edges[-1]
            width = growth * y if y < 4 * farthest else 1.5 * growth * y
            if y < min(1.3 * self._fall * self._focus.longest, 3 * farthest):
                width = min(width, self._front_width(max(y, nearest), level))
            edges.append(y + width)
        # A payoff may grow too fast for long elements.
        margin = min(self._down, 3 + level) if callable(self._equation.terminal) else self._down
        while edges[-1] < farthest + margin:
            edges.append(edges[-1] * (1 + 2 * growth))
        mesh = self._with_atoms(np.append(self._layers(edges[0], level), edges), level)
        if callable(self._equation.terminal):
            mesh = self._resolve("terminal", self._with_breaks(mesh, level), degree, level)
        return Elements(mesh, degree, all(tails.stepped for tails in self._tails))

    def exterior(self, level: int) -> Elements:
        """The elements under the barrier, for a payment that depends on the level."""
        edges = np.append(-(2.0 ** np.arange(math.ceil(math.log2(self._depth)), -3, -1)), 0.0)
        degree = degree_at(level)
        return Elements(self._resolve("below", edges, degree, level), degree, False)

    def blur(self, elements: Elements, run: FloatArray, y: FloatArray) -> FloatArray:
        """The size of any part of the front that is near y and too sharp for the mesh.

        Two levels can agree on the middle of a step that both have smeared. They cannot on a mere
        kink, whose error falls with the width, so only the height of a step counts.
        """
        origins, heights = self._steps
        if not len(origins):
            return np.zeros_like(y)
        width = elements.widths[elements.edges.searchsorted(y).clip(1, len(elements.widths)) - 1]
        decay = np.interp(elements.degree / width, _FREQUENCIES, self._decay)
        ahead = y + self._travel(run) - origins[:, None]
        gaps = np.maximum(ahead + self._push[1] * run, -ahead - self._push[0] * run)
        return np.exp(-run * decay) * (heights @ (gaps < width))

    @cached_property
    def _steps(self) -> tuple[FloatArray, FloatArray]:
        """Where the drift picks up a step, and how high each is."""
        origins, heights = self._breaks, np.empty(0)
        if len(origins):
            left = self._equation.term("terminal", 0.0, origins * (1 - 1e-6))
            right = self._equation.term("terminal", 0.0, origins * (1 + 1e-6))
            heights = np.abs(left - right)
        if not self._fall:
            return origins, heights
        equation, barrier, end = self._equation, np.zeros(1), self._focus.longest
        above = equation.term("terminal", end, barrier + 1e-12)
        step = np.abs(above - equation.term("below", end, barrier))
        plain = equation.killing == 0 and equation.source == 0
        return np.append(origins, 0.0), np.append(heights, step if plain else np.maximum(step, 1.0))

    def nearby(self, run: FloatArray, y: FloatArray | float) -> FloatArray:
        """Slightly shorter times, unless those are closer to the front."""
        travel = self._travel(run)
        return np.where((travel < -y) & (travel > -1.6 * y), run, 0.85 * run)

    def side(self, run: FloatArray, y: FloatArray | float) -> IntArray:
        """The one that is farther from the front."""
        return (self._travel(run) >= -y).astype(np.intp)

    def _travel(self, run: FloatArray) -> FloatArray:
        return np.interp(run, self._ends, self._travelled)

    def _front_width(self, y: float, level: int) -> float:
        """The element that the front needs when it has reached y."""
        front = _FREQUENCIES[self._decay.searchsorted(4 * self._fall / y).clip(max=63)]
        return float(max(7 * _growth_at(level) / front, 0.35 * 0.7**level * y))

    def _layers(self, top: float, level: int) -> list[float]:
        """The edges under `top`. An element that no level refined would hide its error."""
        grading = _GRADING ** (0.85 ** (4 + level - degree_at(level)))
        nearest, finest, widest = self._focus.nearest, self._finest(level), math.inf
        if 1.3 * self._fall * self._focus.longest > top:
            widest = self._front_width(nearest, level)
        edges = [top]
        while edges[-1] > finest:
            edges.append(max(edges[-1] / grading, edges[-1] - widest))
        return [0.0, *edges[:0:-1]]

    def _finest(self, level: int) -> float:
        sizes = []
        for tails in self._tails:
            scale, decades = self._focus.nearest, 1.6 + 0.55 * level
            if tails.variance:
                layer = tails.variance / (abs(tails.drift) + 1e-300)
                scale = min(scale, 3 * layer, 3 * math.sqrt(tails.variance * self._focus.shortest))
                decades *= 0.5 + 0.5 * tails.activity
            elif all(other.stepped for other in self._tails):
                decades *= 1 + 1.5 * tails.activity
            else:
                decades = 4.2 + 0.8 * level
            # A killing rate or a source may be singular at the barrier.
            singular = callable(self._equation.killing) or callable(self._equation.source)
            sizes.append(scale * 10 ** -(decades + singular * (1 + level / 2)))
        return max(min(sizes), min(_SMALLEST, self._focus.nearest / 10))

    def _with_atoms(self, mesh: FloatArray, level: int) -> FloatArray:
        """A jump of fixed size repeats the barrier's roughness at each multiple of that size."""
        if not len(self._drops):
            return mesh
        multiples = np.unique(np.outer(self._drops, np.arange(1, 4 + level)).round(13))
        multiples = multiples[multiples < mesh[-2]]
        if not len(multiples):
            return mesh
        clear = np.abs(mesh[:, None] - multiples).min(axis=1) >= 0.02 * mesh
        return np.union1d(mesh[clear], multiples)

    def _with_breaks(self, mesh: FloatArray, level: int) -> FloatArray:
        """An edge on each break of the payoff, and small elements where the drift carries it."""
        sweep = -self._travel(np.array([self._focus.longest]))[0]
        spread = 1 / _FREQUENCIES[self._decay.searchsorted(1 / self._focus.shortest).clip(max=63)]
        for point in self._breaks:
            next_edge = mesh[min(int(mesh.searchsorted(point)), len(mesh) - 1)]
            width = next_edge * 0.4 * _GROWTH_FACTOR**level
            # The break must stay some elements away from where the answer is read.
            clearance = abs(self._focus.nearest - sweep - point) / 4
            floor = min(width / 3 ** (3 + level // 2), max(clearance * 0.7**level, 1e-9 * width))
            finest = max(min(spread * 0.7**level, width / 2), floor)
            layers = finest * 3.0 ** np.arange(math.ceil(math.log(width / finest, 3)))
            count = math.ceil(min(abs(sweep) / spread, 5) * 1.4**level)
            swept = np.linspace(0, 1.1 * sweep, count + 1)[1:]
            added = point + np.concatenate([-layers, layers, swept])
            for edge in added[(added > 0) & (added < mesh[-1])]:
                if np.abs(mesh - edge).min() > min(finest, abs(sweep) / max(count, 1) or 1) / 3:
                    mesh = np.union1d(mesh, edge)
        return np.union1d(mesh, self._breaks[self._breaks < mesh[-1]])

    @cached_property
    def _depth(self) -> float:
        return max(excursion(self.spans, -1, 1e-12), 1.0)

    @cached_property
    def _marks_below(self) -> FloatArray:
        if not callable(self._equation.below):
            return np.empty(0)
        return features_under_barrier(partial(self._at_times, "below"), self._depth)

    def _at_times(self, name: str, y: FloatArray) -> FloatArray:
        times = self._times[:1] if name == "terminal" else self._times
        return np.array([self._equation.term(name, t, y) for t in times])

    def _resolve(self, name: str, edges: FloatArray, degree: int, level: int) -> FloatArray:
        inset, marks = (1e-8, self._marks) if name == "terminal" else (0.0, self._marks_below)
        values, tol = partial(self._at_times, name), 1e-5 * 0.2**level
        return resolve(values, edges, degree, tol, inset=inset, marks=marks)
