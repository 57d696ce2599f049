"""The clock on which a default model reprices a name's swaps."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from levyx._core import FloatArray, gauss_rule, noting_simulations, warn_inaccurate
from levyx.market.discount import DiscountCurve
from levyx.market.piecewise import PiecewiseRate
from levyx.market.quotes import tenor_label
from levyx.methods.law import DefaultLaw, Integrals, merge_times
from levyx.models.base import DefaultModel, dated, steady_law
from levyx.models.firm import watched_dates
from levyx.models.time_changed import TimeChanged, steadily_clocked
from levyx.products.legs import Leg, Timeline
from levyx.products.quoted import QuotedSwaps, out_of_reach
from levyx.products.swap import Swap

# A clock this slow stands for one that has stopped.
SLOWEST = 1e-9
# In years of the model's own time. A curve that has not got there by then never will.
LONGEST = 1e4
PROMISED_BP = 0.01


class ClockSolver:
    """Each swap in turn sets the speed of a model's clock since the swap before."""

    def __init__(self, model: DefaultModel, knots: FloatArray) -> None:
        self._model, self._table = model, _Table(steady_law(model), 2 * knots[-1])

    def spreads(self, quoted: QuotedSwaps, speeds: FloatArray) -> FloatArray:
        """The par spreads on a given clock, with the same small error that `solve` has."""
        return np.array([period.spread() for period in self._periods(quoted, speeds)])

    def solve(self, quoted: QuotedSwaps, spreads: FloatArray | None = None) -> TimeChanged:
        """The model on the clock at which the swaps have these par spreads, or their own quotes.

        An upfront is matched as it stands, since the par spread that gives it depends on the curve.
        """
        coupons, upfronts = quoted.traded_terms() if spreads is None else (spreads, 0 * spreads)
        speeds = np.ones_like(quoted.knots)
        for period, *quote in zip(
            self._periods(quoted, speeds), quoted.tenors, coupons, upfronts, strict=True
        ):
            period.match(*quote)
        exact = steadily_clocked(self._model, quoted.knots, speeds)
        warn_of_moved_dates(self._model)
        found = quoted.model_spreads(exact)
        if upfronts.any():
            found -= upfronts / [swap.risky_annuity(exact, quoted.curve) for swap in quoted.swaps]
        warn_of_misses(1e4 * np.abs(found - coupons), quoted.tenors)
        return dated(exact, quoted.today or quoted.given.date)

    def _periods(self, quoted: QuotedSwaps, speeds: FloatArray) -> list["_Period"]:
        knots = quoted.knots
        legs = _legs_in_turn(tuple(quoted.swaps), tuple(knots.tolist()), quoted.curve)
        return [
            _Period(self._table, *own, knots[: i + 1], speeds[: i + 1])
            for i, own in enumerate(legs)
        ]


@lru_cache(maxsize=4)
def _legs_in_turn(
    swaps: tuple[Swap, ...], knots: tuple[float, ...], curve: DiscountCurve
) -> list[tuple[Timeline, tuple[Leg, Leg]]]:
    """Each on a timeline that holds the knots before it. Bumps and searches ask again and again."""
    timelines = [Timeline(np.append(s.leg_times(), knots[:i]), curve) for i, s in enumerate(swaps)]
    return [
        (timeline, swap.legs(timeline)) for timeline, swap in zip(timelines, swaps, strict=True)
    ]


def warn_of_moved_dates(model: DefaultModel) -> None:
    if watched_dates(model) is not None:
        warn_inaccurate(
            "the clock that reprices the quotes moves the monitoring dates too, as they count in "
            "the model's own time. To keep them, fit the model's parameters with calibrate_model"
        )


def warn_of_misses(misses_bp: FloatArray, tenors: list[float]) -> None:
    if not misses_bp.max() <= PROMISED_BP:
        warn_inaccurate(
            f"the exact fit misses the {tenor_label(tenors[misses_bp.argmax()])} quote by "
            f"{misses_bp.max():.2g} bp, as the model's curve is too rough there. Try another family"
        )


class _Period(NamedTuple):
    """The last period of the clock so far, and the swap that ends with it."""

    table: "_Table"
    timeline: Timeline
    legs: tuple[Leg, Leg]
    knots: FloatArray
    speeds: FloatArray

    def match(self, tenor: float, spread: float, upfront: float) -> None:
        """Set the period's speed, for a running spread and an upfront in today's money."""

        def gap(log_speed: float) -> float:
            self.speeds[-1] = math.exp(log_speed)
            return self.spread(upfront) - spread

        low, high = math.log(SLOWEST), 0.0
        beside = f" beside an upfront worth {upfront:.6g}" if upfront else ""
        if (miss := gap(low)) > 0:
            raise ValueError(out_of_reach(tenor, spread, spread + miss, True, True) + beside)
        while (miss := gap(high)) < 0:
            if math.exp(high) * np.diff(self.knots, prepend=0.0)[-1] > LONGEST:
                raise ValueError(
                    f"the {tenor_label(tenor)} spread of {1e4 * spread:.6g} bp{beside} cannot be "
                    f"matched: after {LONGEST:,.0f} years of its own time the model reaches only "
                    f"{1e4 * (spread + miss):.6g} bp. Try another family"
                )
            low, high = high, high + 1
        if high == 0 and gap(-1.0) < 0:
            low = -1.0
        self.speeds[-1] = math.exp(scipy.optimize.brentq(gap, low, high, xtol=1e-10))

    def spread(self, upfront: float = 0.0) -> float:
        found = self.table.integrals(self.timeline, PiecewiseRate(self.knots, self.speeds))
        protection, annuity = (float(leg.value(found)) for leg in self.legs)
        return (protection - upfront) / max(annuity, 1e-300)


class _Table:
    """A default curve as a spline, which the search reads thousands of times."""

    def __init__(self, law: DefaultLaw, horizon: float) -> None:
        self._law = law
        self._times, self._values = np.zeros(1), law.probability(np.zeros(1)).value
        self._extend(horizon)

    def integrals(self, timeline: Timeline, clock: PiecewiseRate) -> Integrals:
        grid = timeline.grid
        own = clock.integral(grid)
        if own[-1] > self._times[-1]:
            self._extend(2 * own[-1])
        cuts = merge_times(grid, np.interp(self._times, own, grid))
        nodes, weights = gauss_rule(3)
        period = grid.searchsorted(cuts[:-1], side="right") - 1
        s = cuts[:-1, None] + np.outer(np.diff(cuts), nodes)
        elapsed = s - grid[period, None]
        terms = self._spline(np.interp(s, grid, own)) * np.diff(cuts)[:, None]
        terms *= np.exp(-timeline.forwards[period, None] * elapsed)
        sums = np.add.reduceat(
            [terms @ weights, terms * elapsed @ weights], cuts.searchsorted(grid[:-1]), axis=1
        )
        return Integrals(np.append(self._spline(own), sums), np.empty(0))

    def _extend(self, horizon: float) -> None:
        start = self._times[-1]
        self._add(
            np.geomspace(start or min(1e-3, horizon / 8), horizon, 80 if start == 0 else 20)[1:]
        )
        rough = np.flatnonzero(self._times[:-1] >= start)
        for _ in range(16):
            spline, middles = self._spline, (self._times[rough] + self._times[rough + 1]) / 2
            values, errors = self._add(middles)
            missed = self._times.searchsorted(
                middles[np.abs(spline(middles) - values) > 2e-8 + 2 * errors]
            )
            if not len(missed):
                return
            rough = np.union1d(missed - 1, missed)

    def _add(self, times: FloatArray) -> tuple[FloatArray, FloatArray]:
        with noting_simulations() as simulations:
            values, errors = self._law.probability(times)
        self._times, order = np.unique(np.append(self._times, times), return_index=True)
        self._values = np.append(self._values, values)[order]
        self._spline = scipy.interpolate.CubicSpline(self._times, self._values)
        # A simulation's table is smooth, so its sampling error is no reason to follow it loosely.
        return values, 0 * errors if simulations.paths else errors
