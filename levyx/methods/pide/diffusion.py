"""Survival when the intensity is a function of a diffusing state.

With dR = α dt + β dW and the intensity h(R), the Feynman-Kac formula gives the survival ψ as

    ∂ψ/∂t + α ∂ψ/∂R + β²/2 ∂²ψ/∂R² = hψ,    ψ = 1 at the maturity.

This is equation (4.9) of Luo, "Credit Risk Models with Lévy Processes". It has the elements, the
time steps and the levels of the PIDE, and no jump integral.
"""

import math
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy

from levyx._core import FloatArray, Stream
from levyx.market.short_rate import RateGrid, rate_grid
from levyx.methods.diffusing_state import Diffusion, Discounting
from levyx.methods.law import merge_times
from levyx.methods.pide._curve import HistoryLaw, per_riskless_bond
from levyx.methods.pide._time import System, evolve_adjoint, find_time_breaks
from levyx.methods.pide.elements import Elements, resolve
from levyx.methods.pide.ladder import MAX_UNKNOWNS, Ladder, Level
from levyx.methods.pide.mesh import Focus, Meshing, degree_at, time_steps

# The matrices are dense, and each unknown has up to 9 rates.
_MAX_UNKNOWNS_WITH_RATE = 200
_NO_RATE = RateGrid(np.zeros((1, 1)), np.zeros((1, 1)), np.ones(1), np.zeros(1))


class _Mesher(Meshing):
    """The domain is well beyond where a sample of paths goes. Elements grow away from the start."""

    def __init__(self, diffusion: Diffusion, focus: Focus) -> None:
        self._diffusion = diffusion
        times = np.linspace(0, focus.longest, 200)
        walk = diffusion.walk(Stream((1, 2, 3), 0), 1000, times)
        paths = np.array([state for state, _ in walk])
        # How far the sample goes below the start and above it, and how far most of it goes.
        self._reach = np.abs([paths.min(), paths.max()] - np.array(diffusion.start)) + 1e-3
        self._spread = np.abs(np.quantile(paths, [0.1, 0.9]) - diffusion.start).max() + 1e-3
        typical = np.quantile(paths, [0.05, 0.5, 0.95])
        self.breaks = np.union1d(self._time_breaks(typical, focus.longest), diffusion.changes)

    def elements(self, level: int) -> Elements:
        start, bounds = self._diffusion.start, self._diffusion.bounds
        low, high = np.clip(start + np.array([-1, 1]) * self._reach * (1.6 + 0.3 * level), *bounds)
        first, last = np.arcsinh((np.array([low, high]) - start) / self._spread)
        count = round(8 * 1.3**level)
        edges = start + self._spread * np.sinh(np.linspace(first, last, count + 1))
        edges[[0, -1]] = low, high
        # The intensity may be singular at a bound, so elements shrink towards one.
        for end, inner in ((low, edges[1]), (high, edges[-2])):
            if end in bounds:
                edges = np.union1d(edges, end + (inner - end) * 0.25 ** np.arange(1, 7 + level))
        degree = degree_at(level)
        return Elements(resolve(self._bounded_hazards, edges, degree, 1e-6), degree, False)

    def _bounded_hazards(self, states: FloatArray) -> FloatArray:
        """1/(1 + h), a row for each intensity h. It is rough where h is, but has no pole."""
        diffusion = self._diffusion
        ends = (*diffusion.changes, math.inf)
        hazards = np.array([diffusion.hazard(states, diffusion.first_rate, t) for t in ends])
        return 1 / (1 + hazards)

    def _time_breaks(self, states: FloatArray, horizon: float) -> FloatArray:
        """When the drift or the volatility changes suddenly, at any of these states."""
        diffusion, rate = self._diffusion, self._diffusion.first_rate
        names = [name for name in ("drift", "volatility") if callable(getattr(diffusion, name))]
        if not names:
            return np.empty(0)

        def terms(t: float) -> FloatArray:
            return np.hstack([diffusion.coefficient(name, t, states, rate) for name in names])

        return find_time_breaks(terms, horizon)


class DiffusionLaw(HistoryLaw):
    """The adjoint runs forwards from the start, so one solve gives every maturity."""

    def __init__(
        self, diffusion: Diffusion, tol: float, discounting: Discounting = Discounting.NONE
    ) -> None:
        self._diffusion, self._discounting = diffusion, discounting
        self._rises = discounting is not Discounting.DEFERRED
        cap = MAX_UNKNOWNS if diffusion.rate is None else _MAX_UNKNOWNS_WITH_RATE
        super().__init__(Ladder(partial(_Mesher, diffusion), tol, self._solve, cap), 1.0)

    def _solve(self, focus: Focus, mesher: _Mesher, level: int) -> Level:
        diffusion, elements = self._diffusion, mesher.elements(level)
        rate = diffusion.rate
        grid = rate_grid(rate, focus.longest, min(5 + level, 9)) if rate else _NO_RATE
        discounted = self._discounting is not Discounting.NONE
        model = _Discretisation(diffusion, elements, grid, discounted)
        edges = merge_times(np.array([0.0, focus.longest]), mesher.breaks).tolist()
        systems = [model.system(start, end) for start, end in pairwise(edges)]
        today = np.kron(grid.today, elements.reader(np.array([diffusion.start]))[0])
        history = evolve_adjoint(systems, today, focus.shortest, time_steps(level))
        if rate and self._discounting is Discounting.IMMEDIATE:
            paid = history._replace(states=history.states[:, -1])
            return Level(elements, per_riskless_bond(paid, rate), mesher)
        ones = np.tile(elements.load(np.ones_like(elements.nodes)), len(grid.rates))
        alive = history.states[:, :-1] @ ones
        if rate and self._discounting is Discounting.DEFERRED:
            alive /= rate.factor(history.times)
        return Level(elements, history._replace(states=1 - alive), mesher)


class _Discretisation(NamedTuple):
    """The backward equation on elements in the state, with a block for each node of the rate."""

    diffusion: Diffusion
    elements: Elements
    grid: RateGrid
    discounted: bool

    def system(self, start: float, end: float) -> System:
        """For a stretch of time on which the coefficients have no break. It pays 1 at default."""
        elements, middle = self.elements, (start + end) / 2
        hazards = [self.diffusion.hazard(elements.nodes, rate, middle) for rate in self.grid.rates]
        first = self._coefficients(middle)
        inner = np.linspace(start, end, 30)[1:-1]
        steady = all((self._coefficients(t) == first).all() for t in inner)
        return System(
            end - start,
            np.kron(np.eye(len(hazards)), elements.mass()),
            self._operator(hazards, middle) if steady else partial(self._operator, hazards),
            np.concatenate([elements.load(hazard) for hazard in hazards]),
        )

    @property
    def _widths(self) -> FloatArray:
        """Of the element that each node lies in."""
        widths = self.elements.widths
        return np.repeat(widths, len(self.elements.nodes) // len(widths))

    def _coefficients(self, t: float) -> FloatArray:
        """By rate: the drift, the volatility, and the slope of half the variance."""
        nodes, nudge = self.elements.nodes, 1e-4 * self._widths
        rows = []
        for rate in self.grid.rates:
            at = partial(self.diffusion.coefficient, "volatility", t, rate=rate)
            slope = (at(nodes + nudge) ** 2 - at(nodes - nudge) ** 2) / (4 * nudge)
            rows.append([self.diffusion.coefficient("drift", t, nodes, rate), at(nodes), slope])
        return np.array(rows)

    def _operator(self, hazards: list[FloatArray], t: float) -> FloatArray:
        elements, grid = self.elements, self.grid
        blocks, shocks = [], []
        for hazard, (drift, volatility, slope) in zip(hazards, self._coefficients(t), strict=True):
            spread = volatility**2 / 2
            # A bound reflects through the diffusion, so a drift into it needs a trace of that.
            for end, outwards in ((0, -1), (-1, 1)):
                if elements.edges[end] in self.diffusion.bounds and outwards * drift[end] > 0:
                    trace = abs(drift[end]) * elements.widths[end] / elements.degree
                    spread = spread + max(trace - spread[end], 0)
            generator = elements.transport(drift - slope) - elements.stiffness(spread)
            blocks.append(generator - elements.mass(hazard))
            shocks.append(elements.transport(volatility))
        matrix = scipy.linalg.block_diag(*blocks)
        if self.diffusion.rate:
            in_rate = grid.operator if self.discounted else grid.operator + np.diag(grid.rates)
            crossed = [np.kron(row, shock) for row, shock in zip(grid.shock, shocks, strict=True)]
            covariance = self.diffusion.rate.correlation * np.vstack(crossed)
            matrix += np.kron(in_rate, elements.mass()) + covariance
        return matrix
