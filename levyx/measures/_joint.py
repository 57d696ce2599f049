"""Martingale measures for several assets at once."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import FloatArray, one_each, require_between
from levyx.dependence.copulas import ClaytonLevy, Independence
from levyx.dependence.multivariate import FactorModel, MultivariateProcess, TimeChangedBrownian
from levyx.dependence.multivariate.base import under_names
from levyx.dependence.multivariate.copula import LevyCopulaProcess
from levyx.dependence.multivariate.transform import TransformedJumps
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
    growth = rate - one_each("payout", payout, process.dimension, process.names)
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

        def gap(h: FloatArray) -> FloatArray:
            return sum((source.growth(kind, h, returns) for source in sources), -growth)

        h = _newton(gap, len(growth), kind)
        changed = [reweight(s.process, s.weighting(kind, h, returns)) for s in sources]
        count = len(process.factors)
        model = FactorModel(changed[:count], process.loadings, changed[count:])
        model = under_names(model, process.names)
        negative = sum(getattr(p, "negative_mass", 0.0) for p in changed)
        return JointMeasureChange(model, h, negative)
    if isinstance(process, TimeChangedBrownian) and kind is Kind.ESSCHER and not returns:
        h = _newton(lambda h: _esscher_growth(process, h) - growth, len(growth), kind)
        return JointMeasureChange(cast(MultivariateProcess, process.tilted(h)), h)
    if isinstance(process, TransformedJumps):
        return _change_driver(kind, process, growth, returns)
    raise ValueError(
        f"a {type(process).__name__} does not stay one under the {kind.value}. Every measure takes "
        "a FactorModel or TransformedJumps, and Esscher's takes a TimeChangedBrownian of "
        "log-values. For a LevyCopulaProcess, use name_by_name"
    )


class _Source:
    """One of a factor model's independent processes, and each asset's loading on it."""

    def __init__(self, process: LevyProcess, loadings: FloatArray) -> None:
        self.process, self._loadings = process, loadings
        self._sizes, self._rates, missed = jump_nodes(process)
        self._variance = process.brownian_variance + missed
        largest = 250 / (1 + abs(loadings).max())
        self._ends = np.clip(jump_range(process), -largest, largest)

    def weighting(self, kind: Kind, h: FloatArray, returns: bool) -> Weighting:
        pairs = zip(h.tolist(), self._loadings.tolist(), strict=True)
        linear = returns or kind is Kind.ESSCHER
        assets = tuple((own, partial(np.multiply, c)) for own, c in pairs if c and not linear)
        return Weighting(kind, float(h @ self._loadings), returns, assets)

    def growth(self, kind: Kind, h: FloatArray, returns: bool) -> FloatArray:
        """What it adds to each asset's rate of growth; NaN where the measure does not exist."""
        weighting, c = self.weighting(kind, h, returns), self._loadings
        if not self._allows(weighting):
            return np.full_like(c, math.nan)
        x, moved = self._sizes, np.flatnonzero(c)
        mean = self.process.cumulant(1) + self._variance * weighting.slope
        mean += self._rates @ (x * weighting.excess(x))
        total = c * mean
        if not returns:
            remainders = exp_remainder(np.minimum(np.outer(c[moved], x), 300))
            convexity = remainders @ (self._rates * weighting.weight(x))
            total[moved] += convexity + c[moved] ** 2 * self._variance / 2
        return total

    def _allows(self, weighting: Weighting) -> bool:
        """Whether the weights keep every moment finite, and no jump brings ruin."""
        kind, returns = weighting.kind, weighting.returns
        if kind is Kind.MINIMAL:
            return True
        if kind is Kind.ESSCHER or (kind is Kind.ENTROPY and returns):
            low, high = self.process.strip
            tilts = weighting.h + np.append(0.0, [] if returns else self._loadings)
            return low < tilts.min() and tilts.max() < high
        moves = weighting.move(self._ends)
        return moves.max() < 50 if kind is Kind.ENTROPY else moves.min() > -1


def _esscher_growth(process: TimeChangedBrownian, h: FloatArray) -> FloatArray:
    points = h + np.vstack([np.zeros_like(h), np.eye(len(h))])
    if any(process.tilted(point) is None for point in points):
        return np.full_like(h, math.nan)
    values = process.full_exponent(-1j * points).real
    return values[1:] - values[0]


def _change_driver(
    kind: Kind, process: TransformedJumps, growth: FloatArray, returns: bool
) -> JointMeasureChange:
    """Every asset's jump is a function of one jump, so only that one's measure changes."""
    driver, maps = process.process, tuple(name.map for name in process.marginals)
    sizes, rates, _ = jump_nodes(driver)
    ends = np.clip(jump_range(driver), -250, 250)
    moves = np.array([own(sizes) for own in maps])
    convexity = 0 * moves if returns else exp_remainder(np.minimum(moves, 300))
    means = np.array([name.cumulant(1) for name in process.marginals])

    def weighting(h: FloatArray) -> Weighting:
        return Weighting(kind, 0.0, returns, tuple(zip(h.tolist(), maps, strict=True)))

    def gap(h: FloatArray) -> FloatArray:
        own = weighting(h)
        if kind is Kind.NUMERAIRE and own.move(ends).min() <= -1:
            return np.full_like(h, math.nan)
        if kind is Kind.ENTROPY and not returns and own.move(ends).max() > 50:
            return np.full_like(h, math.nan)
        terms = (moves * own.excess(sizes) + convexity * own.weight(sizes)) * rates
        # The largest jumps must not matter, or the integral has no limit.
        if driver.has_jump_density and np.abs(terms[:, rates < 1e-25]).max(initial=0.0) > 1e-10:
            return np.full_like(h, math.nan)
        return means + terms.sum(axis=1) - growth

    h = _newton(gap, len(growth), kind)
    changed = reweight(driver, weighting(h))
    # Where the jumps are compensated, the drift is the mean, which the weights move.
    drift = process.drift
    if not driver.has_summable_jumps:
        drift = drift + (moves * weighting(h).excess(sizes)) @ rates
    negative = getattr(changed, "negative_mass", 0.0)
    model = under_names(TransformedJumps(changed, process.transforms, drift), process.names)
    return JointMeasureChange(model, h, negative)


def change_each_name(
    process: LevyCopulaProcess, change: Callable[[LevyProcess, float], Any], payout: ArrayLike
) -> JointMeasureChange:
    """The names' measures change one by one, and the copula stays."""
    if not isinstance(process.copula, ClaytonLevy | Independence):
        raise ValueError(
            f"under a {type(process.copula).__name__} the names' jumps keep to curves or to fixed "
            "rates, which new marginals would move, so the measure would not be equivalent"
        )
    diffusing = [name.brownian_variance > 0 for name in process.marginals]
    correlation = process.correlation[np.ix_(diffusing, diffusing)]
    if np.linalg.eigvalsh(correlation).min(initial=1.0) < 1e-12:
        raise ValueError(
            "the Brownian parts are perfectly correlated, so their drifts cannot change apart"
        )
    payouts = one_each("payout", payout, process.dimension, process.names).tolist()
    changes = list(map(change, process.marginals, payouts))
    changed = LevyCopulaProcess(
        [own.process for own in changes],
        process.copula,
        process.correlation,
        jumps_a_year=process.jumps_a_year,
    )
    changed = under_names(changed, process.names)
    return JointMeasureChange(
        changed,
        np.array([own.parameter for own in changes]),
        sum(own.negative_mass for own in changes),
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
