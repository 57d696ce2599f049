"""The equation as a system of ordinary ones, by Galerkin's method.

With u = Σ uⱼ(s)·vⱼ(y) in the time s that is left to run, each vᵢ tests the equation:

    M u′ = (J + drift·T − σ²/2·S − K) u + f,

where M = ∫vᵢvⱼ, T = ∫vᵢvⱼ′, S = ∫vᵢ′vⱼ′, K = ∫vᵢ·killing·vⱼ, and J is the jump integral. The
source and the payment under the barrier make f. See Matache, von Petersdorff and Schwab, "Fast
deterministic pricing of options on Lévy driven assets".
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from levyx._core import FloatArray
from levyx.methods.pide._time import System, solve
from levyx.methods.pide.equation import Equation
from levyx.methods.pide.mesh import Mesher
from levyx.processes.base import Span


class Galerkin:
    """The systems of one equation on one mesh.

    The first unknown is the value at the barrier, which is given. The last is the value beyond the
    mesh, which only killing and the source change.
    """

    def __init__(self, equation: Equation, mesher: Mesher, level: int) -> None:
        self._equation, self.elements = equation, mesher.elements(level)
        self._exterior = mesher.exterior(level) if callable(equation.below) else None
        self._points = np.append(self.elements.nodes, self.elements.edges[-1])
        self.mass = self.elements.mass()
        self.mass[[0, -1]] = 0
        self.mass[0, 0] = self.mass[-1, -1] = 1

    def final_state(self, maturity: float) -> FloatArray:
        right = np.zeros(self.elements.size)
        if self._equation.terminal != 0:
            right = self._load(self._equation.term("terminal", maturity, self._points))
        right[0] = self._equation.term("below", maturity, np.zeros(1))[0]
        if self.elements.stepped and not right[1:].any():
            # Nothing ties the barrier's value to the elements, so they stay at 0.
            return right
        return solve(self.mass, right)

    def system(self, span: Span, maturity: float) -> System:
        """Its time runs back from the maturity."""
        equation, elements = self._equation, self.elements
        tails = equation.tails(span.process)
        jumps, from_below = self._jumps(span)
        transport = elements.transport()
        stiffness = None if elements.stepped else elements.stiffness()

        def operator(run: float) -> FloatArray:
            drift = tails.drift + equation.drift_at(maturity - run)
            matrix = jumps + drift * transport
            if stiffness is None:
                elements.add_steps(matrix, drift)
            else:
                # A trace of diffusion gives an outflow layer the width of the first element.
                trace = abs(drift) * elements.widths[0] / elements.degree**2 * tails.stepped
                matrix -= (tails.variance / 2 + trace) * stiffness
                elements.damp_top_modes(matrix, drift)
            matrix[[0, -1]] = 0
            if equation.killing != 0:
                rate = equation.term("killing", maturity - run, self._points)
                matrix[1:-1] -= elements.mass(rate[:-1])[1:-1]
                matrix[-1, -1] = -rate[-1]
            matrix[0, 0] = -moving
            return matrix

        def forcing(run: float) -> FloatArray:
            t = maturity - run
            push = from_below(t)
            if equation.source != 0:
                push += self._load(equation.term("source", t, self._points))
            push[0] = equation.term("below", t, np.zeros(1))[0] if moving else 0.0
            return push

        varies = not equation.steady
        moving = float(varies and callable(equation.below))
        mass = self.mass.copy()
        mass[0, 0] -= moving
        middle = maturity - (span.start + span.end) / 2
        return System(
            span.end - span.start,
            mass,
            operator if varies and self._operator_varies(span) else operator(middle),
            forcing if varies else forcing(middle),
        )

    def _operator_varies(self, span: Span) -> bool:
        equation = self._equation
        if callable(equation.drift) or not callable(equation.killing):
            return callable(equation.drift)
        first, *rest = np.linspace(span.start, span.end, 200)
        rate = equation.term("killing", first, self._points)
        return any((equation.term("killing", t, self._points) != rate).any() for t in rest)

    def _jumps(self, span: Span) -> tuple[FloatArray, Callable[[float], FloatArray]]:
        """The jump integral, and what a payment's change with the level adds to it at a time."""
        elements, exterior = self.elements, self._exterior
        tails = self._equation.tails(span.process)
        if not tails.any_jumps:
            return np.zeros_like(self.mass), lambda _: np.zeros(elements.size)
        under = 0 if exterior is None else len(exterior.widths)
        mesh = elements.edges if exterior is None else np.append(exterior.edges, elements.edges[1:])
        pairs = tails.kernel(elements.degree).pairs(mesh, under, elements.stepped)
        outside = under * elements.degree
        tested = -elements.from_features(pairs[outside:].T, under).T
        tested[[0, -1]] = 0

        @cache
        def coupling() -> FloatArray:
            assert exterior is not None
            # The steps under the barrier are 0, and the one at the barrier is the elements' own.
            return exterior.from_features(np.pad(tested[:, :outside], ((0, 0), (0, under + 1))))

        def from_below(t: float) -> FloatArray:
            if exterior is None:
                return np.zeros(elements.size)
            return coupling() @ exterior.interpolate(lambda y: self._equation.term("below", t, y))

        return elements.from_features(tested[:, outside:], under), from_below

    def _load(self, values: FloatArray) -> FloatArray:
        load = self.elements.load(values[:-1])
        load[-1] = values[-1]
        return load
