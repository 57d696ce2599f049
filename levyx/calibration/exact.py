"""The clock on which a default model reprices every quote."""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy

from levyx._core import FloatArray, gauss_rule, holding_warnings, warn_inaccurate
from levyx.calibration.targets.bonds import AnyQuotes, Quoted, QuotedBonds, instruments_of
from levyx.market.discount import Discount
from levyx.market.piecewise import PiecewiseRate
from levyx.market.quotes import tenor_label
from levyx.methods.law import DefaultLaw, Integrals, merge_times
from levyx.methods.survivors import bisect_falling
from levyx.models.base import DefaultModel, law_of, require_model
from levyx.models.structural import BarrierModel
from levyx.models.time_changed import TimeChanged
from levyx.processes.base import LevyProcess
from levyx.products.legs import Leg, Timeline
from levyx.products.quoted import (
    TradeDate,
    out_of_reach,
)

# A clock this slow stands for one that has stopped.
_SLOWEST = 1e-9
# In years of the model's own time. A curve that has not got there by then never will.
_LONGEST = 1e4
_PROMISED_BP = 0.01


def fit_exactly(
    model: DefaultModel, quotes: AnyQuotes, discount: Discount, *, trade_date: TradeDate = None
) -> TimeChanged:
    """`model` on the piecewise-linear clock at which it reprices every quote, to 0.01 bp.

    `Fit.exact()` calls it on a best fit.

    Parameters
    ----------
    quotes, trade_date
        As for `bootstrap`.

    Examples
    --------
    >>> import levyx as lx
    >>> best = lx.calibrate(lx.VarianceGamma, lx.sample_quotes()["Ford"], 0.045)
    >>> round(1e4 * lx.CDS(7, 0.4).par_spread(best.exact(), 0.045), 3)
    197.8
    """
    require_model(model)
    quoted = instruments_of(quotes, discount, trade_date)
    if isinstance(quoted, QuotedBonds):
        return TimeChanged(
            model, quoted.knots, quoted.piece_by_piece(partial(TimeChanged, model), _SLOWEST)
        )
    par, swaps, knots, curve = quoted.par, quoted.swaps, quoted.knots, quoted.curve
    table = _Table(law_of(model), 2 * knots[-1])
    speeds = np.ones_like(knots)
    for i, swap in enumerate(swaps):
        timeline = Timeline(np.append(swap._times(), knots[:i]), curve)
        period = _Period(table, timeline, swap._legs(timeline), knots[: i + 1], speeds[: i + 1])
        period.match(par.tenors[i], par.spreads[i])

    exact = TimeChanged(model, knots, speeds)
    _warn_of(_misses_bp(exact, quoted), quoted)
    return exact


def fit_always(
    model: DefaultModel, quotes: AnyQuotes, discount: Discount, *, trade_date: TradeDate = None
) -> TimeChanged:
    """`fit_exactly`, with the two remedies that make it work wherever a hazard curve does."""
    quoted, failure = instruments_of(quotes, discount, trade_date), None
    for candidate in _ever_weaker(model):
        for fit in (
            partial(fit_exactly, candidate, quotes, discount, trade_date=trade_date),
            partial(_follow_hazards, candidate, quoted),
        ):
            try:
                with holding_warnings() as misses:
                    found = fit()
                if not misses:
                    return found
            except ValueError as error:
                failure = failure or error
        if failure is not None:
            quoted.hazard_curve()  # Quotes that no model can reach are refused with their cause.
    return fit_exactly(model, quotes, discount, trade_date=trade_date)


def _ever_weaker(model: DefaultModel) -> Iterator[DefaultModel]:
    """The model, and then the same firm drifting to its barrier ever faster."""
    yield model
    process = getattr(model, "process", None)
    if isinstance(model, BarrierModel) and isinstance(process, LevyProcess):
        mean, variance = process.cumulant(1), process.cumulant(2)
        for pull in (0.5, 4.0, 32.0):
            yield model.sinking(max(mean, 0.0) + pull * variance)


def _follow_hazards(model: DefaultModel, quoted: Quoted) -> TimeChanged:
    """A clock of many pieces, on which the model has the bootstrapped curve itself.

    One speed for each quote is not enough where the next quote leaves almost no room.
    """
    # The miss falls as the square of the pieces' length.
    for fineness in (1, 4, 16):
        exact = _on_pieces(model, quoted, fineness)
        misses = _misses_bp(exact, quoted)
        if misses.max() <= _PROMISED_BP / 10:
            break
    _warn_of(misses, quoted)
    return exact


def _on_pieces(model: DefaultModel, quoted: Quoted, fineness: int) -> TimeChanged:
    """With `fineness` pieces a week, and ever shorter ones towards 0, where a curve bends most."""
    end, per_year = quoted.knots[-1], 52 * fineness
    early = quoted.knots[0] * 0.7 ** (np.arange(20 * fineness) / fineness)
    knots = np.union1d(np.arange(1, per_year * end) / per_year, early)
    knots = np.union1d(
        knots[np.abs(knots[:, None] - quoted.knots).min(axis=1) > 1e-4], quoted.knots
    )
    wanted, horizon = quoted.hazard_curve().default_probability(knots), 2 * end
    while model.default_probability(horizon) < wanted[-1]:
        if (horizon := 4 * horizon) > _LONGEST:
            raise ValueError("the model never defaults as often as the quotes need")
    own = bisect_falling(lambda times: -model.default_probability(times), -wanted, horizon)
    speeds = np.maximum(np.diff(own, prepend=0.0) / np.diff(knots, prepend=0.0), _SLOWEST)
    return TimeChanged(model, knots, speeds)


def _misses_bp(exact: TimeChanged, quoted: Quoted) -> FloatArray:
    return 1e4 * np.abs(quoted.model_spreads(exact) - quoted.par.spreads)


def _warn_of(misses: FloatArray, quoted: Quoted) -> None:
    if not misses.max() <= _PROMISED_BP:
        warn_inaccurate(
            f"the exact fit misses the {tenor_label(quoted.par.tenors[misses.argmax()])} quote by "
            f"{misses.max():.2g} bp, as the model's curve is too rough there. Try another family"
        )


class _Period(NamedTuple):
    """The last period of the clock so far, and the swap that ends with it."""

    table: "_Table"
    timeline: Timeline
    legs: tuple[Leg, Leg]
    knots: FloatArray
    speeds: FloatArray

    def match(self, tenor: float, spread: float) -> None:
        """Set the period's speed."""

        def gap(log_speed: float) -> float:
            return self._spread_at(log_speed) - spread

        low, high = math.log(_SLOWEST), 0.0
        if gap(low) > 0:
            raise ValueError(out_of_reach(tenor, spread, self._spread_at(low), True, True))
        while gap(high) < 0:
            if math.exp(high) * np.diff(self.knots, prepend=0.0)[-1] > _LONGEST:
                raise ValueError(
                    f"the {tenor_label(tenor)} spread of {1e4 * spread:.6g} bp cannot be matched: "
                    f"after {_LONGEST:,.0f} years of its own time the model reaches only "
                    f"{1e4 * self._spread_at(high):.6g} bp. Try another family"
                )
            low, high = high, high + 1
        if high == 0 and gap(-1.0) < 0:
            low = -1.0
        self.speeds[-1] = math.exp(scipy.optimize.brentq(gap, low, high, xtol=1e-10))

    def _spread_at(self, log_speed: float) -> float:
        self.speeds[-1] = math.exp(log_speed)
        found = self.table.integrals(self.timeline, PiecewiseRate(self.knots, self.speeds))
        protection, annuity = (float(leg.value(found)) for leg in self.legs)
        return protection / max(annuity, 1e-300)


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
        values, errors = self._law.probability(times)
        self._times, order = np.unique(np.append(self._times, times), return_index=True)
        self._values = np.append(self._values, values)[order]
        self._spline = scipy.interpolate.CubicSpline(self._times, self._values)
        return values, errors
