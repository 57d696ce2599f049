"""Survival when the intensity is a function of a diffusing state."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from levyx._core import FloatArray, Stream, Term, evaluate
from levyx.market.short_rate import ShortRate
from levyx.methods.pide._curve import HistoryLaw
from levyx.methods.pide._time import System, evolve, find_breaks, solve, split_at
from levyx.methods.pide.elements import Elements, resolve
from levyx.methods.pide.ladder import Ladder, Level
from levyx.methods.pide.mesh import Focus, Meshing, degree_at, time_steps

# An intensity this high is default at once.
_CERTAIN = 1e18


@dataclass(frozen=True)
class Diffusion:
    """dR = drift dt + volatility dW, reflected at its bounds. See `JumpIntensity`."""

    intensity: Term
    start: float
    drift: Term
    volatility: Term
    bounds: tuple[float, float]
    rate: ShortRate | None
    scale: float = 1.0

    def hazard(self, state: FloatArray, rate: FloatArray | float) -> FloatArray:
        def capped(*arguments: FloatArray) -> FloatArray:
            with np.errstate(divide="ignore", over="ignore"):
                value = self.intensity(*arguments) if callable(self.intensity) else self.intensity
            return np.minimum(value, _CERTAIN)

        values = evaluate("the intensity", capped, *self._arguments(state, rate))
        if values.min() < 0:
            raise ValueError(f"the intensity must not be negative, got {values.min():g}")
        return self.scale * values

    def coefficient(
        self, name: str, t: float, state: FloatArray, rate: FloatArray | float
    ) -> FloatArray:
        return evaluate(name, getattr(self, name), t, *self._arguments(state, rate))

    def walk(
        self, stream: Stream, count: int, times: FloatArray
    ) -> Iterator[tuple[FloatArray, FloatArray]]:
        """The state and the rate at each time after the first, by Euler's scheme."""
        state, rate = (
            np.full(count, self.start),
            np.full(count, self.rate.rate if self.rate else 0.0),
        )
        for t, step in zip(times, np.diff(times), strict=False):
            shock = stream.normal(count) * math.sqrt(step)
            drift, volatility = (
                self.coefficient(name, t, state, rate) for name in ("drift", "volatility")
            )
            state = np.clip(state + drift * step + volatility * shock, *self.bounds)
            if self.rate:
                rho, (pull, spread) = self.rate.correlation, self.rate._coefficients(rate)
                shock = rho * shock + math.sqrt((1 - rho**2) * step) * stream.normal(count)
                rate = np.maximum(rate + pull * step + spread * shock, self.rate._lowest)
            yield state, rate

    def _arguments(self, state: FloatArray, rate: FloatArray | float) -> tuple[FloatArray, ...]:
        return (state,) if self.rate is None else (state, np.broadcast_to(rate, state.shape))


class _Mesher(Meshing):
    """The domain is well beyond where a sample of paths goes. Elements grow away from the start."""

    def __init__(self, diffusion: Diffusion, focus: Focus) -> None:
        self._diffusion = diffusion
        times = np.linspace(0, focus.longest, 200)
        paths = np.array([state for state, _ in diffusion.walk(Stream((1, 2, 3), 0), 1000, times)])
        self._reach = np.abs([paths.min(), paths.max()] - np.array(diffusion.start)) + 1e-3
        self._centre = np.abs(np.quantile(paths, [0.1, 0.9]) - diffusion.start).max() + 1e-3
        states, rate = (
            np.quantile(paths, [0.05, 0.5, 0.95]),
            diffusion.rate.rate if diffusion.rate else 0.0,
        )
        names = [name for name in ("drift", "volatility") if callable(getattr(diffusion, name))]

        def terms(t: float) -> FloatArray:
            return np.hstack([diffusion.coefficient(name, t, states, rate) for name in names])

        self.breaks = find_breaks(terms, focus.longest) if names else np.empty(0)

    def elements(self, level: int) -> Elements:
        start, bounds = self._diffusion.start, self._diffusion.bounds
        low, high = np.clip(start + np.array([-1, 1]) * self._reach * (1.6 + 0.3 * level), *bounds)
        ends = np.arcsinh((np.array([low, high]) - start) / self._centre)
        edges = start + self._centre * np.sinh(
            np.linspace(ends[0], ends[1], round(8 * 1.3**level) + 1)
        )
        edges[[0, -1]] = low, high
        for end, inner in ((low, edges[1]), (high, edges[-2])):
            if end in bounds:
                edges = np.union1d(edges, end + (inner - end) * 0.25 ** np.arange(1, 7 + level))
        rate = self._diffusion.rate.rate if self._diffusion.rate else 0.0
        edges = resolve(
            lambda state: 1 / (1 + self._diffusion.hazard(state, rate)),
            edges,
            degree_at(level),
            1e-6,
        )
        return Elements(edges, degree_at(level), False)


class DiffusionLaw(HistoryLaw):
    """The adjoint runs forwards from the start, so one solve gives every maturity."""

    def __init__(self, diffusion: Diffusion, tol: float) -> None:
        self._diffusion = diffusion
        cap = 700 if diffusion.rate is None else 200
        super().__init__(
            Ladder(lambda focus: _Mesher(diffusion, focus), tol, self._solve, cap), 1.0
        )

    def _solve(self, focus: Focus, mesher: _Mesher, level: int) -> Level:
        diffusion, elements = self._diffusion, mesher.elements(level)
        grid = diffusion.rate and diffusion.rate._grid(focus.longest, min(5 + level, 9))
        rates, today = (grid.rates, grid.today) if grid else (np.zeros(1), np.ones(1))
        mass, nodes = elements.mass(), elements.nodes
        nudge = 1e-4 * np.repeat(elements.widths, len(nodes) // len(elements.widths))

        def coefficients(t: float) -> FloatArray:
            asked = [("drift", nodes), *(("volatility", nodes + k * nudge) for k in (0, -1, 1))]
            return np.array([[diffusion.coefficient(n, t, x, r) for n, x in asked] for r in rates])

        def adjoint(t: float) -> FloatArray:
            blocks, shocks = [], []
            for rate, (drift, volatility, left, right) in zip(rates, coefficients(t), strict=True):
                carried = drift - (right**2 - left**2) / (4 * nudge)
                blocks.append(elements.transport(carried) - elements.stiffness(volatility**2 / 2))
                blocks[-1] -= elements.mass(diffusion.hazard(nodes, rate))
                shocks.append(elements.transport(volatility))
            matrix = linalg.block_diag(*blocks)
            if grid and diffusion.rate:
                matrix += np.kron(grid.operator + np.diag(rates), mass)
                crossed = [
                    np.kron(row, shock) for row, shock in zip(grid.shock, shocks, strict=True)
                ]
                matrix += diffusion.rate.correlation * np.vstack(crossed)
            return matrix.T

        first = coefficients(0.0)
        steady = not len(mesher.breaks) and all(
            (coefficients(t) == first).all() for t in np.linspace(0, focus.longest, 30)
        )
        joint = np.kron(np.eye(len(rates)), mass)
        state = solve(joint, np.kron(today, elements.reader(np.array([diffusion.start]))[0]))
        system = System(focus.longest, joint, adjoint(0.0) if steady else adjoint, 0 * state)
        history = evolve(
            split_at([system], mesher.breaks), state, focus.shortest, time_steps(level)
        )
        alive = history.states @ np.tile(elements.load(np.ones_like(nodes)), len(rates))
        return Level(elements, history._replace(states=1 - alive), mesher)
