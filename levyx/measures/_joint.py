"""Martingale measures for several assets at once."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import FloatArray, one_each, require_between
from levyx.dependence.multivariate import FactorModel, MultivariateProcess, TimeChangedBrownian
from levyx.measures.reweighted import jump_range, reweight
from levyx.measures.weighting import Kind, Weighting
from levyx.processes.base import LevyProcess
from levyx.processes.by_measure import exp_remainder, jump_nodes


@dataclass(frozen=True, eq=False)
class JointMeasureChange:
    """A measure under which every asset's discounted value is a martingale.

    Attributes
    ----------
    process : MultivariateProcess
        Under that measure, of the same construction.
    parameter : ndarray
        h, with an entry for each asset. A jump is weighted as for one asset, with h·g for hg.
    negative_mass : float
        Of a signed minimal martingale measure, per year.
    """

    process: MultivariateProcess
    parameter: FloatArray
    negative_mass: float = 0.0

    @property
    def signed(self) -> bool:
        """Whether the measure is not a probability."""
        return self.negative_mass > 0


def change_jointly(
    kind: Kind, process: MultivariateProcess, rate: float, payout: ArrayLike, returns: bool
) -> JointMeasureChange:
    require_between(-1, 1, "(]", rate=rate)
    growth = rate - one_each("payout", payout, process.dimension)
    for i, marginal in enumerate(process.marginals):
        if returns and marginal.levy_measure.lower_tail(-1.0) > 1e-14:
            raise ValueError(
                f"as a return, asset {i} has jumps of -1 or less, which leave no value"
            )
        if not returns and marginal.strip[1] <= 1 + (kind is Kind.MINIMAL):
            raise ValueError(f"there is no {kind.value}: the value of asset {i} lacks a moment")
    if isinstance(process, FactorModel):
        columns = np.hstack([process.loadings, np.eye(process.dimension)]).T
        sources = list(map(_Source, (*process.factors, *process.own), columns))
        h = _newton(
            lambda h: sum((s.growth(kind, h, returns) for s in sources), -growth), len(growth), kind
        )
        changed = [reweight(s.process, s.weighting(kind, h, returns)) for s in sources]
        count, negative = (
            len(process.factors),
            sum(getattr(p, "negative_mass", 0.0) for p in changed),
        )
        return JointMeasureChange(
            FactorModel(changed[:count], process.loadings, changed[count:]), h, negative
        )
    if isinstance(process, TimeChangedBrownian) and kind is Kind.ESSCHER and not returns:
        h = _newton(lambda h: _esscher_growth(process, h) - growth, len(growth), kind)
        return JointMeasureChange(_tilt_clocks(process, h), h)
    raise ValueError(
        f"a {type(process).__name__} does not stay one under the {kind.value}. Every measure takes "
        "a FactorModel, and Esscher's takes a TimeChangedBrownian of log-values too"
    )


class _Source:
    """One of a factor model's independent processes, and each asset's loading on it."""

    def __init__(self, process: LevyProcess, loadings: FloatArray) -> None:
        self.process, self._loadings = process, loadings
        self._sizes, self._rates, missed = jump_nodes(process)
        self._variance = process.brownian_variance + missed
        self._ends = np.clip(
            jump_range(process), -250 / (1 + abs(loadings).max()), 250 / (1 + abs(loadings).max())
        )

    def weighting(self, kind: Kind, h: FloatArray, returns: bool) -> Weighting:
        pairs = zip(h.tolist(), self._loadings.tolist(), strict=True)
        legs = () if returns or kind is Kind.ESSCHER else tuple(pair for pair in pairs if pair[1])
        return Weighting(kind, float(h @ self._loadings), returns, legs)

    def growth(self, kind: Kind, h: FloatArray, returns: bool) -> FloatArray:
        """What it adds to each asset's rate of growth; NaN where the measure does not exist."""
        weighting, c, (low, high) = (
            self.weighting(kind, h, returns),
            self._loadings,
            self.process.strip,
        )
        moves = weighting.move(self._ends)
        if kind is Kind.ESSCHER or (kind is Kind.ENTROPY and returns):
            reach = weighting.h + np.append(0.0, c * (not returns))
            exists = low < reach.min() and reach.max() < high
        else:
            exists = kind is Kind.MINIMAL or (
                moves.max() < 50 if kind is Kind.ENTROPY else moves.min() > -1
            )
        if not exists:
            return np.full_like(c, math.nan)
        x, moved = self._sizes, np.flatnonzero(c)
        total = c * (
            self.process.cumulant(1)
            + self._variance * weighting.slope
            + self._rates @ (x * weighting.excess(x))
        )
        if not returns:
            convexity = exp_remainder(np.minimum(np.outer(c[moved], x), 300)) @ (
                self._rates * weighting.weight(x)
            )
            total[moved] += convexity + c[moved] ** 2 * self._variance / 2
        return total


def _clock_tilts(process: TimeChangedBrownian, h: FloatArray) -> FloatArray:
    own = h * process.theta + (h * process.sigma) ** 2 / 2
    return np.append(
        h @ process.theta + h @ process._diffusion @ h / 2, own[: len(process.own_clocks)]
    )


def _esscher_growth(process: TimeChangedBrownian, h: FloatArray) -> FloatArray:
    points = h + np.vstack([np.zeros_like(h), np.eye(len(h))])
    edges = [clock.strip[1] for clock in (process.clock, *process.own_clocks)]
    if any((_clock_tilts(process, point) >= edges).any() for point in points):
        return np.full_like(h, math.nan)
    values = process.full_exponent(-1j * points).real
    return values[1:] - values[0]


def _tilt_clocks(process: TimeChangedBrownian, h: FloatArray) -> TimeChangedBrownian:
    clocks = zip(
        (process.clock, *process.own_clocks), _clock_tilts(process, h).tolist(), strict=True
    )
    common, *own = (clock.tilted(s) for clock, s in clocks)
    theta = process.theta + process._diffusion @ h
    if own and not np.allclose(theta, process.theta + process.sigma**2 * h, rtol=0, atol=1e-13):
        raise ValueError(
            "with both own clocks and a correlation, the Esscher measure is not of this "
            "construction"
        )
    return TimeChangedBrownian(
        common, process.sigma, theta, process.correlation, own_clocks=own, drift=process.drift
    )


def _newton(gap: Callable[[FloatArray], FloatArray], size: int, kind: Kind) -> FloatArray:
    """Damped, from inside the set where the gap is finite."""
    h = np.full(size, 1e-3 / size if kind is Kind.NUMERAIRE else -1e-3 / size)
    for _ in range(80):
        now = gap(h)
        if np.abs(now).max() < 1e-13:
            return h
        slopes = np.array([gap(h + step) - now for step in 1e-7 * np.eye(size)]).T / 1e-7
        if not np.isfinite(slopes).all():
            break
        step = np.linalg.lstsq(slopes, -now, rcond=1e-7)[0]
        for share in 0.5 ** np.arange(30):
            if np.linalg.norm(gap(h + share * step)) < np.linalg.norm(now):
                h = h + share * step
                break
        else:
            break
    if np.abs(gap(h)).max() < 1e-11:
        return h
    raise ValueError(
        f"there is no {kind.value}: either the assets allow an arbitrage, or h would leave the "
        "range in which every moment is finite and no jump brings ruin"
    )
