"""How rates, quotes and models move when a market is shifted."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any, TypeAlias

import numpy as np

from levyx._core import FloatArray, require_between, require_finite
from levyx.market.discount import Discount, DiscountCurve, as_curve, require_curve_covers
from levyx.market.piecewise import PiecewiseRate
from levyx.market.quotes import Quotes, tenor_label, with_spreads
from levyx.market.short_rate import ShortRate
from levyx.methods.law import merge_times
from levyx.models.base import DefaultModel
from levyx.models.density_field.rate import ExtendedVasicek
from levyx.models.hazard_curve import HazardCurve
from levyx.models.time_changed import TimeChanged
from levyx.products.clock import ClockSolver
from levyx.products.quoted import QuotedSwaps, SwapQuotes

Spreads: TypeAlias = float | Mapping[float, float]

# A function of time is read up to a week past where it is needed.
_WEEK_AND_A_DAY = 8 / 365


def require_shift(
    spreads: Spreads, rates: float, recovery: float, quotes: Iterable[SwapQuotes]
) -> None:
    by_tenor = spreads if isinstance(spreads, Mapping) else {}
    for amount in by_tenor.values() if isinstance(spreads, Mapping) else [spreads]:
        _require_decimal("spreads", amount)
    _require_decimal("rates", rates)
    _require_decimal("recovery", recovery)
    unquoted = set(by_tenor)
    for curve in quotes if unquoted else ():
        unquoted.difference_update(np.asarray(curve.tenors).tolist())
    if unquoted:
        raise ValueError(f"none of these names has a quote of {unquoted.pop()!r} years to shift")


def _require_decimal(name: str, amount: float) -> None:
    if type(amount) is not float or not -1 < amount < 1:
        require_finite(**{name: amount})
        if abs(amount) >= 1:
            raise ValueError(f"{name} must be a decimal (0.0001 for 1 bp), got {amount}")


def raised_rates(discount: Discount, change: float) -> Discount:
    """The discount with every zero rate higher by `change`."""
    if isinstance(discount, DiscountCurve):
        return _raised_curve(discount, change)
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
def _raised_curve(curve: DiscountCurve, change: float) -> DiscountCurve:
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
    curve = swaps.with_market(par, swaps.curve).hazard_curve()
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

    So it keeps its basis to the quotes, and a model that repriced them still does.
    """
    return model.with_curve(partial(_refit, before, after, after.par.spreads - before.par.spreads))


def exactly(model: DefaultModel, quoted: QuotedSwaps) -> DefaultModel:
    """The model whose par spreads are the quoted ones."""
    return model.with_curve(partial(_refit, quoted, quoted, None))


def _refit(
    before: QuotedSwaps, after: QuotedSwaps, move: FloatArray | None, model: DefaultModel
) -> DefaultModel:
    """With no `move`, it goes all the way to the quotes."""
    if type(model) is HazardCurve and np.array_equal(model.times, before.knots):
        # A curve with a piece for each quote is the one that its own spreads bootstrap.
        own = np.array([swap.par_spread(model, before.curve) for swap in before.swaps])
        wanted = after.par.spreads if move is None else own + move
        quotes = with_spreads(after.par, wanted, after.par.recovery)
        return after.with_market(quotes, after.curve).hazard_curve()
    speeds = np.ones_like(before.knots)
    if type(model) is TimeChanged and np.array_equal(model.times, before.knots):
        speeds, model = np.array(model.speeds), model.model
    solver = ClockSolver(model, before.knots)
    wanted = after.par.spreads if move is None else solver.spreads(before, speeds) + move
    exact = solver.solve(after, wanted)
    return _as_hazard_curve(model, exact) if type(model) is HazardCurve else exact


def _as_hazard_curve(own: HazardCurve, exact: TimeChanged) -> HazardCurve:
    """A hazard curve on a clock is a hazard curve, which prices faster and joins any copula."""
    clock = PiecewiseRate(np.array(exact.times), np.array(exact.speeds))
    ends = np.array([0.0, *exact.times, exact.times[-1] + own.times[-1] / exact.speeds[-1]])
    times = merge_times(ends, np.interp(own.times, clock.integral(ends), ends))
    middles = (times[1:] + times[:-1]) / 2
    hazards = PiecewiseRate(own.times, own.hazards).at(clock.integral(middles))
    return HazardCurve(times[1:], hazards * clock.at(middles))
