"""The locally risk-minimising strategy, from the PIDE under the minimal martingale measure."""

import math
from dataclasses import KW_ONLY, dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    FloatArray,
    IntArray,
    Seed,
    Shaped,
    Term,
    Uncached,
    allocate,
    evaluate,
    require_between,
    require_instance,
    require_positive,
    shaped_like,
    unwrap_scalars,
)
from levyx.hedging.backtest import Backtest, TradingPlan, table_levels, trading_dates
from levyx.measures.reweighted import Reweighted
from levyx.measures.weighting import Kind, Weighting
from levyx.methods import MonteCarlo
from levyx.methods.jump_integrals import beyond
from levyx.methods.monte_carlo.method import simulator_of
from levyx.methods.pide.elements import Elements
from levyx.methods.pide.equation import Equation
from levyx.methods.pide.ladder import Level
from levyx.methods.pide.mesh import Focus
from levyx.methods.pide.surface import (
    SLOPE_SLACK,
    Surface,
    broadcast_points,
    level_covering,
    read_surface,
)
from levyx.methods.pide.tails import Tails
from levyx.processes.base import LevyProcess
from levyx.processes.reach import excursion

# Multiples of today's asset at which a payoff is tried, so that a bad one fails at once.
_TRIAL_ASSETS = np.geomspace(1e-3, 3, 50)
# The mesh and a backtest's tables reach as far as a path rises with this chance.
_ESCAPE_CHANCE = 1e-7
# Paths fall towards the barrier, so the mesh is made for assets down to this share of today's.
_NEAREST_SHARE = 0.25
# A mesh for wherever the paths go is costlier than one for today's asset, so the price on it is
# allowed this many times the tolerance.
_WIDE_MESH_SLACK = 5.0
# The solution is rough at the maturity. For a risk, it is resolved until the time that is left is
# the maturity over this.
_TIME_RESOLUTION = 100
# The residual risk's equation has the computed hedge as its source, so it cannot be more accurate
# than the hedge's `SLOPE_SLACK` × tol. It is solved to this many times tol.
_RISK_SLACK = 50
# That source varies fastest near the maturity, so the time steps start from the maturity over this.
_SOURCE_RESOLUTION = 32
# A mean under this many standard deviations is rounding, and the process is a martingale already.
_NEGLIGIBLE_MEAN = 1e-13
# For a jump under this share of the asset, the change in value would be lost in rounding, and is
# taken as the slope times the jump.
_SMALL_JUMP = 1e-7
# The absolute error allowed in the variance per year from the larger jumps.
_JUMP_RISK_TOL = 1e-11

# `is_perfect` samples the risk at these shares of the maturity, at these shares of today's asset,
# and at these standard deviations above it. Uneven figures are unlikely to lie on a payoff's kink
# or on a multiple of a fixed jump.
_SAMPLE_TIMES = (0, 0.41, 0.83)
_SAMPLES_BELOW = np.array([0.31, 0.73])
_SAMPLES_ABOVE = np.array([0, 0.53, 1.37])
# A perfect hedge leaves under this share of the variance, a thousandth of the standard deviation.
_PERFECT_SHARE = 1e-6


@dataclass(frozen=True)
class LocalRiskMinimization(Uncached):
    """The hedge of a claim that pays payoff(X_T) at maturity if the asset X stays above 0.

    Parameters
    ----------
    process : LevyProcess
        The change in the discounted asset itself, not in its log. It needs a second moment.
    start : float
        The asset today, positive.
    maturity : float
        In years.
    payoff : float or function
        F: a number, or a function of the asset at the maturity.
    tol : float
        The error allowed in a value. A hedge ratio is good to 30 times that.

    Examples
    --------
    >>> import levyx as lx
    >>> asset = (-lx.CompoundPoisson(10, lx.jumps.Exponential(100))).with_drift(0.1)
    >>> hedge = lx.hedging.LocalRiskMinimization(asset, start=0.01, maturity=2)
    >>> round(hedge.price, 5), round(hedge.hedge_ratio(0, 0.01), 3)
    (0.24501, 9.962)
    """

    process: LevyProcess
    start: float
    maturity: float
    payoff: Term = 1.0
    _: KW_ONLY
    tol: float = 2e-6

    def __post_init__(self) -> None:
        unwrap_scalars(self)
        require_instance(LevyProcess, "lx.VarianceGamma(...)", process=self.process)
        require_positive(start=self.start, maturity=self.maturity)
        require_between(0, 1, tol=self.tol)
        low, high = self.process.strip
        if not (low < 0 < high and 0 < self.process.cumulant(2) < math.inf):
            raise ValueError(
                f"{self.process!r} needs a finite, positive second moment, and a strip around 0 "
                f"to show it; its strip is ({low:g}, {high:g})"
            )
        self._payoff(self.start * _TRIAL_ASSETS)

    @property
    def price(self) -> float:
        """The claim's value today."""
        return self.value(0.0, self.start)

    @property
    def negative_mass(self) -> float:
        """How much of the minimal martingale measure's Lévy measure is negative, per year."""
        return getattr(self._pricing, "negative_mass", 0.0)

    @property
    def signed(self) -> bool:
        """Whether that measure is signed. The hedge is still right, but a price may be negative."""
        return self.negative_mass > 0

    def value(self, t: ArrayLike, x: ArrayLike) -> Shaped:
        """f(t, x), the portfolio's value with the asset at x; 0 in default.

        Parameters
        ----------
        t : float or array_like
            In years from today, up to the maturity.
        x : float or array_like
            The asset's discounted value. It broadcasts with `t`.
        """
        return self._surface.value(t, x)

    def hedge_ratio(self, t: ArrayLike, x: ArrayLike) -> Shaped:
        """The units of the asset to hold: (σ²f′ + ∫ y (f(x + y) − f(x)) ν(dy)) / Var X₁.

        Parameters
        ----------
        t : float or array_like
            In years from today, up to the maturity.
        x : float or array_like
            The asset's discounted value. It broadcasts with `t`.
        """

        def read(level: Level, run: FloatArray, y: FloatArray) -> FloatArray:
            assets, column = np.unique(y, return_inverse=True)
            runs, row = np.unique(run, return_inverse=True)
            matrix, states = self._hedge_matrix(level.elements, assets), level.history.at(runs)
            return np.einsum("ni,ni->n", matrix[column], states[row])

        times, assets = broadcast_points(self._surface, t, x)
        hedges = read_surface(self._surface, times, assets, read, "the hedge", SLOPE_SLACK)
        return shaped_like(times, hedges.value)

    def cash(self, t: ArrayLike, x: ArrayLike) -> Shaped:
        """The rest of the portfolio: its value less the asset that it holds.

        Parameters
        ----------
        t : float or array_like
            In years from today, up to the maturity.
        x : float or array_like
            The asset's discounted value. It broadcasts with `t`.
        """
        times, assets = broadcast_points(self._surface, t, x)
        return shaped_like(times, np.asarray(self.value(t, x) - self.hedge_ratio(t, x) * assets))

    def risk_rate(self, t: ArrayLike, x: ArrayLike) -> Shaped:
        """The variance per year that is left: σ²(f′ − θ)² + ∫ (f(x + y) − f(x) − θy)² ν(dy).

        Parameters
        ----------
        t : float or array_like
            In years from today, up to the maturity.
        x : float or array_like
            The asset's discounted value. It broadcasts with `t`.
        """
        times, assets = broadcast_points(self._surface, t, x)
        level = self._level(assets.max(initial=0.0), self.maturity / _TIME_RESOLUTION)
        points = zip(times.ravel().tolist(), assets.ravel().tolist(), strict=True)
        return shaped_like(times, np.array([self._rates(level, *point)[0] for point in points]))

    @cached_property
    def residual_risk(self) -> float:
        """The variance of the cost at maturity, under continuous trading, to 50 × tol."""
        elements, history, _ = self._level(0.0, self.maturity / _TIME_RESOLUTION)
        mean, variance = self.process.cumulant(1), self.process.cumulant(2)

        @lru_cache(maxsize=2)
        def matrices(points: bytes) -> FloatArray:
            y = np.minimum(np.frombuffer(points), elements.edges[-2])
            return np.stack([elements.reader(y), self._hedge_matrix(elements, y)])

        # By Itô's formula for f², the risk is E f²(T) − f²(0) − E ∫ (2βfθ + θ² Var X₁) dt.
        def source(t: float, y: FloatArray) -> FloatArray:
            value, hedge = matrices(y.tobytes()) @ history.at(np.array([self.maturity - t]))[0]
            return -hedge * (2 * mean * value + variance * hedge)

        terminal = (lambda y: self._payoff(y) ** 2) if callable(self.payoff) else self.payoff**2
        onset = self.maturity / _SOURCE_RESOLUTION
        equation = Equation(self.process, terminal, source=source, steady=False, onset=onset)
        square = Surface(equation, self.maturity, _RISK_SLACK * self.tol).value(0.0, self.start)
        return max(square - self.price**2, 0.0)

    def is_perfect(self) -> bool:
        """Whether the hedge leaves no risk: on a grid, under 1e-6 of the unhedged rate."""
        level = self._level(0.0, self.maturity / _TIME_RESOLUTION)
        spread = math.sqrt(self.process.cumulant(2) * self.maturity)
        assets = np.append(self.start * _SAMPLES_BELOW, self.start + spread * _SAMPLES_ABOVE)
        times = [share * self.maturity for share in _SAMPLE_TIMES]
        rates = [self._rates(level, t, x) for t in times for x in assets]
        left, whole = np.sum(rates, axis=0)
        return bool(left <= _PERFECT_SHARE * whole + self.tol**2)

    def backtest(
        self,
        times: ArrayLike,
        paths: int | ArrayLike,
        *,
        keep: int = 100,
        rng: Seed = None,
        workers: int | None = None,
    ) -> Backtest:
        """Trade on given dates, along simulated paths or your own.

        Parameters
        ----------
        times : array_like
            The trading dates, in years. For simulated paths, 0 and the maturity are added.
        paths : int or array_like
            How many to simulate, with default watched continuously. Or the asset's own values, a
            row a path and a column a date; a path then defaults when it is seen at or below 0.
        keep : int
            For how many paths every date is recorded.
        rng : int or numpy.random.Generator, optional
            The seed of simulated paths. By default each call differs.
        workers : int, optional
            Threads; by default one a core. No number depends on it.

        Returns
        -------
        Backtest
            The holdings and the costs, beside those of a delta hedge and of no hedge.

        Raises
        ------
        ValueError
            If your own paths do not fit the dates, or the records would not fit in memory.

        Examples
        --------
        >>> import numpy as np
        >>> import levyx as lx
        >>> hedge = lx.hedging.LocalRiskMinimization(lx.Kou(0.2, 1, 0.3, 15, 8), 0.4, maturity=1)
        >>> costs = hedge.backtest(np.linspace(0, 1, 51), 2000, rng=1).summary()
        >>> costs["hedged"]["std"] < costs["unhedged"]["std"]
        True
        """
        dates, own = trading_dates(times, self.maturity, paths)
        if own is not None:
            return self._plan(dates, own.max()).replay(own, keep)
        method = MonteCarlo(paths, rng=rng, workers=workers)  # type: ignore[arg-type]
        step = simulator_of(method, self.process, self.start).stepper(dates)
        return self._plan(dates, self._reach).simulate(self.start, step, method, keep)

    def _plan(self, dates: FloatArray, reach: float) -> TradingPlan:
        elements, history, _ = self._level(reach, self.maturity - dates[-2])
        y = table_levels(reach)
        values, deltas = elements.reader(y), elements.reader(y, slope=True)
        readers = [values, self._hedge_matrix(elements, y), deltas]
        tables = allocate(len(dates) - 1, len(y), len(readers), advice="Trade on fewer dates")
        matrix = np.stack(readers, axis=1).reshape(-1, elements.size)
        states = history.at(self.maturity - dates[:-1])
        np.matmul(states, matrix.T, out=tables.reshape(len(tables), -1))
        return TradingPlan(dates, tables, reach, self._payoff)

    def _payoff(self, assets: FloatArray) -> FloatArray:
        return evaluate("payoff", self.payoff, assets)

    @cached_property
    def _pricing(self) -> LevyProcess:
        """The process under the minimal martingale measure."""
        process = self.process
        h = -process.cumulant(1) / process.cumulant(2)
        if abs(h) * math.sqrt(process.cumulant(2)) < _NEGLIGIBLE_MEAN:
            return process
        weighting = Weighting(Kind.MINIMAL, h, returns=True)
        return Reweighted(process.with_drift(0.0), weighting, drift=process.drift)

    @cached_property
    def _surface(self) -> Surface:
        terminal = self._payoff if callable(self.payoff) else self.payoff
        return Surface(Equation(self._pricing, terminal), float(self.maturity), self.tol)

    @cached_property
    def _tails(self) -> Tails:
        return Tails(self.process)

    @property
    def _reach(self) -> float:
        """The highest that the asset goes by the maturity, but for a negligible chance."""
        spans = self.process.homogeneous_spans(self.maturity)
        return self.start + excursion(spans, 1, _ESCAPE_CHANCE)

    def _level(self, reach: float, shortest: float) -> Level:
        """A solution for wherever the paths go, at the level that holds the tolerance today."""
        nearest, farthest = _NEAREST_SHARE * self.start, max(reach, self._reach)
        focus = Focus(nearest, farthest, shortest, self.maturity)
        return level_covering(self._surface, focus, self.start, "the price", _WIDE_MESH_SLACK)

    def _hedge_matrix(self, elements: Elements, y: FloatArray) -> FloatArray:
        matrix = self._tails.variance * elements.reader(y, slope=True)
        if self._tails.any_jumps:
            kernel = self._tails.covariance_kernel(elements.degree)
            matrix += elements.from_features(kernel.points(np.ascontiguousarray(y), elements.edges))
        return matrix / self.process.cumulant(2)

    def _rates(self, level: Level, t: float, x: float) -> tuple[float, float]:
        """The variance per year with the hedge, and without."""
        if x <= 0:
            return 0.0, 0.0
        elements, at = level.elements, np.array([x])
        state = level.history.at(np.array([self.maturity - t]))[0]
        value = float(elements.reader(at)[0] @ state)
        slope = float(elements.reader(at, slope=True)[0] @ state)
        hedge = float(self._hedge_matrix(elements, at)[0] @ state)

        def change(y: FloatArray) -> FloatArray:
            columns, weights = elements.shapes_at(np.clip(x + y, 0, elements.edges[-1]))
            return (state[columns] * weights).sum(axis=1) * (x + y > 0) - value

        def rate(units: float) -> float:
            def unhedged(y: FloatArray, _: IntArray) -> FloatArray:
                return (change(y) - units * y) ** 2

            least = np.array([_SMALL_JUMP * x])
            small = self.process.levy_measure.integrate(lambda y: y * y * (np.abs(y) < least))
            large = sum(beyond(self.process, unhedged, least, s, _JUMP_RISK_TOL) for s in (-1, 1))
            return (slope - units) ** 2 * (self._tails.variance + small) + float(np.sum(large))

        return rate(hedge), rate(0.0)
