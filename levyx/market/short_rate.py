"""Short rates that diffuse: dr = drift(r) dt + volatility(r) dW."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from levyx._core import (
    FloatArray,
    Shaped,
    Stream,
    as_times,
    bend_gaps,
    evaluate,
    require_between,
    require_non_negative,
    shaped_like,
    unwrap_scalars,
    warn_inaccurate,
)


class RateGrid(NamedTuple):
    """On Chebyshev nodes: the generator less the rate, volatility × ∂/∂r, and today's value."""

    operator: FloatArray
    shock: FloatArray
    today: FloatArray
    rates: FloatArray


@dataclass(frozen=True)
class ShortRate:
    """A short rate that diffuses: the base of `Vasicek`, `CIR` and `DiffusionRate`.

    Pass one as the `discount` of a contract. The `under_short_rate` hooks receive it.

    Parameters
    ----------
    rate : float
        Today's rate, as a decimal.
    correlation : float
        With the Brownian part of the firm's value, in [−1, 1]. At 0 the rate serves any model.
    """

    rate: float
    correlation: float = field(default=0.0, kw_only=True)

    def __post_init__(self) -> None:
        unwrap_scalars(self)
        require_between(-1, 1, "(]", rate=self.rate)
        require_between(-1, 1, "[]", correlation=self.correlation)

    def factor(self, t: ArrayLike) -> Shaped:
        """E exp(−∫r), the value today of 1 paid at time t.

        Parameters
        ----------
        t : float or array_like
            In years from today, not negative.
        """
        times = as_times(t)
        return shaped_like(times, self._factor(times.reshape(-1)))

    __call__ = factor

    def _factor(self, times: FloatArray) -> FloatArray:
        horizon = max(times.max(initial=0), 1e-3)
        nodes = chebyshev.chebpts2(40)
        best, miss, previous = np.full_like(times, math.nan), math.inf, None
        # With many nodes rounding grows again, so the pair that agrees best is kept.
        for size in (6, 8, 10, 12, 16, 24):
            grid = self._grid(horizon, size)
            values = scipy.linalg.expm(np.multiply.outer(horizon * (nodes + 1) / 2, grid.operator))
            curve = values.sum(axis=2) @ grid.today
            if previous is not None and (change := np.abs(curve - previous).max()) < miss:
                series = chebyshev.chebfit(nodes, curve, len(nodes) - 1)
                best, miss = chebyshev.chebval(2 * times / horizon - 1, series), change
            if miss < 1e-9:
                break
            previous = curve
        if miss > 1e-6:
            warn_inaccurate(
                f"the discount factors of {self!r} may be off by {miss:.1e}, which misses 1e-6. "
                "Its drift and volatility should be smooth in the rate"
            )
        return best

    def _coefficients(self, r: FloatArray) -> tuple[FloatArray, FloatArray]:
        raise NotImplementedError

    @property
    def _lowest(self) -> float:
        return -math.inf

    def _grid(self, horizon: float, size: int) -> RateGrid:
        """Prices are close to polynomials in the rate, which need no boundary condition."""
        low, high = self._range(horizon)
        nodes = chebyshev.chebpts2(size)
        expand = np.linalg.inv(chebyshev.chebvander(nodes, size - 1))
        slope = chebyshev.chebvander(nodes, size - 2) @ chebyshev.chebder(expand) * 2 / (high - low)
        rates = low + (high - low) * (nodes + 1) / 2
        drift, volatility = (column[:, None] for column in self._coefficients(rates))
        operator = drift * slope + volatility**2 / 2 * slope @ slope
        if np.linalg.eigvals(operator).real.max() * horizon > 1:
            # Rough coefficients have made that unstable, so the ends reflect.
            reflected = slope * (np.abs(nodes) < 1)[:, None]
            operator = drift * reflected + volatility**2 / 2 * slope @ reflected
        today = chebyshev.chebvander(2 * (self.rate - low) / (high - low) - 1, size - 1) @ expand
        return RateGrid(operator - np.diag(rates), volatility * slope, today[0], rates)

    def _range(self, horizon: float) -> tuple[float, float]:
        """Where a fixed sample of rough paths goes."""
        rng, steps = np.random.default_rng(0), max(100, int(20 * horizon))
        r, low, high = np.full(500, self.rate), self.rate - 1e-3, self.rate + 1e-3
        for _ in range(steps):
            drift, volatility = self._coefficients(r)
            move = drift * horizon / steps
            pull = np.abs(self._coefficients(r + 1e-6)[0] - drift) * 1e6 * horizon / steps
            shock = volatility * math.sqrt(horizon / steps) * rng.standard_normal(len(r))
            r = np.maximum(r + (move + shock) / (1 + pull), self._lowest)
            low, high = min(low, r.min()), max(high, r.max())
        margin = 0.25 * (high - low)
        return max(low - margin, self._lowest), high + margin


@dataclass(frozen=True)
class _MeanReverting(ShortRate):
    speed: float
    mean: float
    volatility: float

    def __post_init__(self) -> None:
        super().__post_init__()
        require_non_negative(speed=self.speed, volatility=self.volatility)
        require_between(-1, 1, "(]", mean=self.mean)


@dataclass(frozen=True)
class Vasicek(_MeanReverting):
    """dr = speed × (mean − r) dt + volatility dW, from `rate` today.

    Parameters
    ----------
    rate, mean : float
        Today's rate and the one that it returns to, as decimals.
    speed : float
        Of the return, per year.
    volatility : float
        Of the rate, per square root of a year.
    correlation : float
        With the Brownian part of the firm's value, in [−1, 1].

    Examples
    --------
    >>> import levyx as lx
    >>> round(lx.Vasicek(rate=0.03, speed=0.5, mean=0.05, volatility=0.02).factor(5), 4)
    0.8094
    """

    def _coefficients(self, r: FloatArray) -> tuple[FloatArray, FloatArray]:
        return self.speed * (self.mean - r), np.full_like(r, self.volatility)

    def _factor(self, times: FloatArray) -> FloatArray:
        x = self.speed * times
        safe = np.maximum(x, 1e-3)
        series = 1 - x / 2 + x**2 / 6 - x**3 / 24
        duration = times * np.where(x > 1e-3, -np.expm1(-safe) / safe, series)
        direct = (safe + 2 * np.expm1(-safe) - np.expm1(-2 * safe) / 2) / safe**3
        variance = times**3 * np.where(x > 1e-3, direct, 1 / 3 - x / 4 + 7 * x**2 / 60)
        mean = self.mean * times + (self.rate - self.mean) * duration
        return np.exp(self.volatility**2 * variance / 2 - mean)


@dataclass(frozen=True)
class CIR(_MeanReverting):
    """Cox, Ingersoll and Ross: dr = speed × (mean − r) dt + volatility × √r dW.

    Parameters
    ----------
    rate, mean : float
        Today's rate and the one that it returns to, as decimals. Neither is negative.
    speed : float
        Of the return, per year.
    volatility : float
        The factor of √r dW.
    correlation : float
        With the Brownian part of the firm's value, in [−1, 1].

    Examples
    --------
    >>> import levyx as lx
    >>> round(lx.CIR(rate=0.03, speed=0.5, mean=0.05, volatility=0.1).factor(5), 4)
    0.8094
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        require_non_negative(rate=self.rate, mean=self.mean)

    def _coefficients(self, r: FloatArray) -> tuple[FloatArray, FloatArray]:
        return self.speed * (self.mean - r), self.volatility * np.sqrt(np.maximum(r, 0))

    @property
    def _lowest(self) -> float:
        return 0.0

    def _factor(self, times: FloatArray) -> FloatArray:
        if self.volatility < 1e-8:
            return Vasicek(self.rate, self.speed, self.mean, 0.0)._factor(times)
        root = math.sqrt(self.speed**2 + 2 * self.volatility**2)
        excess = 2 * self.volatility**2 / (root + self.speed)
        shrink = excess * np.expm1(-root * times) / (2 * root)
        duration = -np.expm1(-root * times) / (root * (1 + shrink))
        power = 2 * self.speed * self.mean / self.volatility**2
        return np.exp(-power * (excess * times / 2 + np.log1p(shrink)) - duration * self.rate)


@dataclass(frozen=True)
class DiffusionRate(ShortRate):
    """dr = drift(r) dt + volatility(r) dW, for your own smooth functions of an array of rates.

    Give `lowest` if the rate has a floor that it cannot pass.

    Parameters
    ----------
    rate : float
        Today's, as a decimal.
    drift, volatility : function
        Each takes an array of rates.
    lowest : float
        The floor.
    correlation : float
        With the Brownian part of the firm's value, in [−1, 1].

    Examples
    --------
    >>> import levyx as lx
    >>> own = lx.DiffusionRate(0.03, lambda r: 0.5 * (0.05 - r), lambda r: 0.02 + 0 * r)
    >>> round(own.factor(5), 4)
    0.8094
    """

    drift: Callable[[Any], Any]
    volatility: Callable[[Any], Any]
    lowest: float = -math.inf

    def __post_init__(self) -> None:
        super().__post_init__()
        require_between(-math.inf, self.rate, "[]", lowest=self.lowest)

    def _coefficients(self, r: FloatArray) -> tuple[FloatArray, FloatArray]:
        return evaluate("drift", self.drift, r), evaluate("volatility", self.volatility, r)

    @property
    def _lowest(self) -> float:
        return self.lowest


def rate_grid(rate: ShortRate, horizon: float, size: int) -> RateGrid:
    """The rate's generator on `size` nodes that cover where it goes by the horizon."""
    return rate._grid(horizon, size)


def step_rate(
    rate: ShortRate, stream: Stream, now: FloatArray, step: FloatArray | float, shock: FloatArray
) -> FloatArray:
    """One Euler step, given the increment of the Brownian motion that it is correlated with."""
    rho = rate.correlation
    drift, volatility = rate._coefficients(now)
    own = rho * shock + np.sqrt((1 - rho**2) * step) * stream.normal(len(now))
    if rate._lowest == -math.inf:
        return now + drift * step + volatility * own
    if rate._coefficients(np.array([rate._lowest]))[1].any():
        return np.maximum(now + drift * step + volatility * own, rate._lowest)
    root = np.sqrt(step)
    gaps = now + drift * step + volatility * own - rate._lowest
    bend_gaps(gaps, volatility * root, own / root)
    return rate._lowest + gaps
