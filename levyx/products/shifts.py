"""How rates, quotes and models move when a market is shifted."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np

from levyx._core import FloatArray, as_mapping, require_between, require_finite, warn_inaccurate
from levyx.market.discount import Discount, DiscountCurve, as_curve, require_curve_covers
from levyx.market.piecewise import PiecewiseRate
from levyx.market.quotes import Quotes, tenor_label, with_spreads
from levyx.market.short_rate import ShortRate
from levyx.models.base import DefaultModel, simulations_behind
from levyx.models.density_field.rate import ExtendedVasicek
from levyx.models.firm import (
    for_exact_fit,
    on_any_clock,
    with_growth,
)
from levyx.models.hazard_curve import HazardCurve
from levyx.models.time_changed import TimeChanged
from levyx.products.clock import ClockSolver
from levyx.products.quoted import QuotedSwaps, SwapQuotes

Spreads: TypeAlias = float | Mapping[Any, float]

# A function of time is read up to a week past where it is needed.
_WEEK_AND_A_DAY = 8 / 365
# Two curves with the same spreads respond almost alike, so each round gains two digits or more.
_HAZARD_ROUNDS = 4
# A hazard that is this near 0 is 0 but for rounding.
_NO_HAZARD = 1e-12


def checked_shift(
    spreads: Spreads, rates: float, recovery: float, quotes: Iterable[SwapQuotes]
) -> Spreads:
    """The shift of the spreads, with any tenors in years."""
    _require_decimal("rates", rates)
    _require_decimal("recovery", recovery)
    spreads = as_mapping(spreads)
    if not isinstance(spreads, Mapping):
        _require_decimal("spreads", spreads)
        return spreads
    years = {float(tenor) for curve in quotes for tenor in curve.tenors}
    known: dict[Any, float] = {key: t for t in years for key in (t, tenor_label(t))}
    by_years: dict[float, float] = defaultdict(float)
    for tenor, amount in spreads.items():
        _require_decimal("spreads", amount)
        if tenor not in known:
            listing = ", ".join(map(tenor_label, sorted(years)))
            raise ValueError(f"none of these names is quoted at {tenor!r}; they have {listing}")
        by_years[known[tenor]] += amount
    return dict(by_years)


def _require_decimal(name: str, amount: float) -> None:
    require_finite(**{name: amount})
    if abs(amount) >= 1:
        raise ValueError(f"{name} must be a decimal (0.0001 for 1 bp), got {amount}")


def raised_rates(discount: Discount, change: float) -> Discount:
    """The discount with every zero rate higher by `change`."""
    if isinstance(discount, DiscountCurve):
        return raised_curve(discount, change)
    if isinstance(discount, ShortRate | ExtendedVasicek):
        raise ValueError(
            "a short rate has no zero rates of its own to shift. To take them as known, give the "
            "market its curve, such as discount.factor"
        )
    if callable(discount) or hasattr(discount, "referenceDate"):
        return _RaisedFunction(discount, change)
    require_finite(discount=discount)
    return discount + change


@lru_cache(maxsize=1)
def raised_curve(curve: DiscountCurve, change: float) -> DiscountCurve:
    """Every name of a book has the same curve."""
    return DiscountCurve(curve.times, curve.factors * np.exp(-change * np.array(curve.times)))


@dataclass(frozen=True)
class _RaisedFunction:
    discount: Any
    change: float

    def __call__(self, t: FloatArray) -> FloatArray:
        horizon = float(np.max(t))
        require_curve_covers(self.discount, horizon - _WEEK_AND_A_DAY)
        return as_curve(self.discount, horizon).factor(t) * np.exp(-self.change * np.asarray(t))


def shifted_quotes(
    quotes: SwapQuotes, spreads: Spreads, recovery: float, quoted: Callable[[], QuotedSwaps]
) -> SwapQuotes:
    """Quotes of the same kind. `quoted` gives their swaps, which only upfronts need."""
    if recovery:
        require_between(0, 1, "[)", recovery=quotes.recovery + recovery)
    if isinstance(quotes, Quotes):
        return with_spreads(quotes, _added(quotes, spreads), quotes.recovery + recovery)
    swaps = quoted()
    par = with_spreads(swaps.par, _added(swaps.par, spreads), quotes.recovery)
    curve = QuotedSwaps(par, swaps.curve, swaps.today, swaps.holidays).hazard_curve()
    terms: dict[str, Any] = {"tenors": par.tenors, "recovery": quotes.recovery + recovery}
    traded = (replace(swap, coupon=quotes.coupon) for swap in swaps.swaps)
    upfronts = tuple(swap.value(curve, swaps.curve) for swap in traded)
    return replace(quotes, upfronts=upfronts, **terms)


def _added(quotes: Quotes, changes: Spreads) -> FloatArray:
    spreads = quotes.spreads.tolist()
    if isinstance(changes, Mapping):
        pairs = zip(quotes.tenors.tolist(), spreads, strict=True)
        spreads = [spread + changes.get(tenor, 0.0) for tenor, spread in pairs]
    else:
        spreads = [spread + changes for spread in spreads]
    if (lowest := min(spreads)) <= 0:
        tenor = tenor_label(quotes.tenors[spreads.index(lowest)])
        raise ValueError(f"its {tenor} spread would be {1e4 * lowest:.4g} bp")
    return np.array(spreads)


def following(model: DefaultModel, before: QuotedSwaps, after: QuotedSwaps) -> DefaultModel:
    """The model whose par spreads have moved by as much as the quotes have.

    So it keeps its basis to the quotes, and a model that repriced them still does. The new clock
    does not change how fast a firm's value grows.
    """
    move = after.par.spreads - before.par.spreads

    def refit(own: DefaultModel) -> DefaultModel:
        if type(own) is HazardCurve:
            return _with_added_hazards(own, after, _par_spreads(own, before) + move)
        if simulations_behind(own).fresh:
            warn_inaccurate(
                "the shifted model and the simulated one that it follows differ by sampling error, "
                "which may swamp the shift. Give the market an exact fit, from fit_exactly"
            )
        shape, speeds = _off_clock(own, before)
        solver = ClockSolver(shape, before.knots)
        moved = solver.solve(after, solver.spreads(before, speeds) + move)
        return with_growth(moved, on_any_clock(own))

    return model.with_curve(refit)


def exactly(model: DefaultModel, quoted: QuotedSwaps) -> DefaultModel:
    """The model that reprices the quotes."""

    def refit(own: DefaultModel) -> DefaultModel:
        solver = ClockSolver(_off_clock(own, quoted)[0], quoted.knots)
        exact = solver.solve(quoted)
        return with_growth(exact, for_exact_fit(own, quoted.curve, quoted.maturity))

    return model.with_curve(refit)


def _off_clock(model: DefaultModel, quoted: QuotedSwaps) -> tuple[DefaultModel, FloatArray]:
    """An exact fit to these swaps gets a new clock in place of its own, and not on top of it."""
    if type(model) is TimeChanged and np.array_equal(model.times, quoted.knots):
        return model.model, np.array(model.speeds)
    return model, np.ones_like(quoted.knots)


def _with_added_hazards(model: HazardCurve, quoted: QuotedSwaps, wanted: FloatArray) -> HazardCurve:
    """A hazard curve stays one, with its own steps, which a clock would move in time."""

    def bootstrapped(spreads: FloatArray) -> FloatArray:
        quotes = with_spreads(quoted.par, spreads, quoted.par.recovery)
        return (
            QuotedSwaps(quotes, quoted.curve, quoted.today, quoted.holidays).hazard_curve().hazards
        )

    if np.array_equal(model.times, quoted.knots):
        return HazardCurve(quoted.knots, bootstrapped(wanted))
    goal, times = bootstrapped(wanted), np.union1d(model.times, quoted.knots)
    for _ in range(_HAZARD_ROUNDS):
        gain = PiecewiseRate(quoted.knots, goal - bootstrapped(_par_spreads(model, quoted)))
        hazards = PiecewiseRate(model.times, model.hazards).at(times) + gain.at(times)
        model = HazardCurve(times, np.where(np.abs(hazards) < _NO_HAZARD, 0.0, hazards))
    return model


def _par_spreads(model: HazardCurve, quoted: QuotedSwaps) -> FloatArray:
    return np.array([swap.par_spread(model, quoted.curve) for swap in quoted.swaps])
