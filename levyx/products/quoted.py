"""Which swaps a curve of quotes stands for, and the hazard curve on which they are repriced.

Markets and calibrations read swaps through `QuotedSwaps`, whatever the kind of their quotes.
"""

import datetime
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any, TypeAlias, cast

import numpy as np

from levyx._core import FloatArray, brief, warn_caller
from levyx.market.dates import as_date, standard_maturity
from levyx.market.discount import Discount, DiscountCurve, as_curve, require_curve_covers
from levyx.market.holidays import Holidays, HolidaysLike, as_holidays
from levyx.market.quotes import Quotes, QuoteWarning, is_par, tenor_label
from levyx.market.short_rate import ShortRate
from levyx.market.upfronts import QuotedSpreads, UpfrontQuotes
from levyx.methods.wiener_hopf.pricer import FoldedLegs
from levyx.models.base import DefaultModel, dated
from levyx.models.hazard_curve import HazardCurve, solved_curve
from levyx.products.base import market_of
from levyx.products.cds import CDS
from levyx.products.schedule import Flat, flat_forwards, fold_legs, solve_in_turn
from levyx.products.standard_cds import PAYMENT_LAG, StandardCDS
from levyx.products.swap import SwapSet

SwapQuotes: TypeAlias = Quotes | UpfrontQuotes | QuotedSpreads
TradeDate: TypeAlias = datetime.date | str | None

_ONE_DAY = 1 / 365


def trade_date_of(quotes: SwapQuotes, trade_date: TradeDate) -> datetime.date | None:
    """None stands for textbook swaps."""
    if not isinstance(quotes, SwapQuotes):
        raise TypeError(f'quotes must be a Quotes, such as book["Ford"], got {brief(quotes)}')
    if trade_date == "quoted" or (trade_date is None and not is_par(quotes)):
        if quotes.date is None:
            raise ValueError("these quotes have no date; give a trade_date")
        return quotes.date
    return None if trade_date is None else as_date("trade_date", trade_date)


def warn_if_stale(what: str, quoted: datetime.date, today: datetime.date, lag: int = 1) -> None:
    """Last night's close serves a trade of today, so a `lag` in weekdays is let pass."""
    if quoted > today or np.busday_count(quoted, today) > lag:
        warn_caller(f"{what} of {quoted}, and used as of {today}", QuoteWarning)


def holidays_of(
    quotes: SwapQuotes, today: datetime.date | None, holidays: HolidaysLike
) -> Holidays | None:
    """Those that were given, or else the quotes' own."""
    own, given = getattr(quotes, "holidays", None), as_holidays(holidays)
    if given and today is None:
        raise ValueError("holidays move the dates of standard swaps, so they need a trade_date")
    if own and holidays is not None and given != own:
        raise ValueError("these quotes have other holidays of their own; leave out holidays")
    return given or own


@lru_cache(maxsize=256)
def swap_for(
    tenor: float, recovery: float, today: datetime.date | None, holidays: Holidays | None = None
) -> CDS | StandardCDS:
    """With a trade date, a tenor that is not standard ends that many years later."""
    if today is None:
        return CDS(max(tenor, _ONE_DAY), recovery)
    standard = abs(4 * tenor - round(4 * tenor)) < 1e-9 and tenor >= 0
    end = float(tenor) if standard else today + datetime.timedelta(round(365 * tenor))
    return StandardCDS(today, end, 0.0, recovery, holidays=holidays)


class QuotedSwaps:
    """The swaps that are still alive, each with the coupon and the clean upfront that it trades at.

    Attributes
    ----------
    today
        The trade date of standard swaps, or None for textbook ones.
    holidays
        Those of standard swaps, if they have any besides weekends.
    live
        Which of the given quotes they are.
    knots
        The last time at which each depends on the default curve.
    """

    def __init__(
        self,
        quotes: SwapQuotes,
        discount: Discount,
        trade_date: TradeDate,
        holidays: HolidaysLike = None,
    ) -> None:
        self.given, self._discount = quotes, discount
        self.today = trade_date_of(quotes, trade_date)
        if self.today and quotes.date and quotes.date != self.today:
            warn_if_stale("the quotes are", quotes.date, self.today)
        if holidays is not None or type(quotes) is not Quotes:
            holidays = holidays_of(quotes, self.today, holidays)
        self.holidays: Holidays | None = holidays
        self.live = slice(_first_live(quotes, self.today), None)
        self.tenors = [float(tenor) for tenor in quotes.tenors[self.live]]
        self.swaps = [
            swap_for(tenor, quotes.recovery, self.today, holidays) for tenor in self.tenors
        ]
        self._schedules = [swap._schedule() for swap in self.swaps]
        self.knots = np.array([schedule.horizon for schedule in self._schedules])
        require_curve_covers(discount, self.knots[-1], self.today)

    @cached_property
    def curve(self) -> DiscountCurve:
        return as_curve(self._discount, self._horizon)

    @property
    def maturity(self) -> float:
        """Of the longest swap, in years."""
        return self._schedules[-1].end

    def hazard_curve(self) -> HazardCurve:
        """Each swap in turn sets the hazard from the knot before it to its own."""
        prices, hazards = self._coupons_and_upfronts(), np.zeros(len(self.swaps))
        forward = flat_forwards(self._discount, self._horizon)
        self._solve(hazards, 0, prices, forward, self.given.recovery, is_par(self.given))
        return dated(solved_curve(self.knots, hazards), self.today or self.given.date)

    def hazards_at(
        self, spreads: list[float], forward: Flat, recovery: float, near: FloatArray, first: int
    ) -> FloatArray:
        """The hazards up to each of `knots`, for these swaps at other par spreads and rates.

        `near` are those of a market close by, which are right before the place `first`.
        """
        hazards = near.copy()
        self._solve(hazards, first, [(spread, 0.0) for spread in spreads], forward, recovery, True)
        return hazards

    @cached_property
    def legs(self) -> SwapSet:
        return SwapSet(self.swaps, self.curve)

    def folded_legs(self) -> FoldedLegs:
        """The same legs, as the compiled pricer reads them."""
        forward = Flat(self.curve.forwards.rates, self.curve.forwards.knots)
        return fold_legs(self._schedules, 1 - self.given.recovery, forward)

    def moves_with_rate(self, model: DefaultModel) -> bool:
        """Whether the model's default depends on the short rate, which `legs` cannot allow for."""
        is_random = isinstance(self._discount, ShortRate)
        return is_random and market_of(model, self._discount, 1.0)[0] is not model

    def model_spreads(self, model: DefaultModel) -> FloatArray:
        if self.moves_with_rate(model):
            return np.array([swap.par_spread(model, self._discount) for swap in self.swaps])
        return self.legs.par_spreads(model.default_law)

    @cached_property
    def par(self) -> Quotes:
        """Their par spreads. Upfronts and quoted spreads become those of their hazard curve."""
        quotes = self.given
        if is_par(quotes) and not self.live.start:
            return quotes
        if is_par(quotes):
            return replace(quotes, tenors=quotes.tenors[1:], spreads=quotes.spreads[1:])
        hazards = self.hazard_curve()
        spreads = [swap.par_spread(hazards, self.curve) for swap in self.swaps]
        labels: Any = {"date": quotes.date, "tier": quotes.tier, "currency": quotes.currency}
        return Quotes(self.tenors, spreads, quotes.recovery, quotes.name, **labels)

    def traded_terms(self) -> tuple[FloatArray, FloatArray]:
        """Each swap's running coupon, and the value today of its upfront."""
        coupons, upfronts = np.transpose(self._coupons_and_upfronts())
        if upfronts.any():
            upfronts *= self.curve.factor([schedule.settlement for schedule in self._schedules])
        return coupons, upfronts

    def _coupons_and_upfronts(self) -> list[tuple[float, float]]:
        quotes = self.given
        if is_par(quotes):
            return [(spread, 0.0) for spread in quotes.spreads.tolist()[self.live]]
        if isinstance(quotes, UpfrontQuotes):
            return [(quotes.coupon, upfront) for upfront in quotes.upfronts[self.live]]
        assert isinstance(quotes, QuotedSpreads)
        swaps = (replace(cast(StandardCDS, swap), coupon=quotes.coupon) for swap in self.swaps)
        return [
            (quotes.coupon, swap.upfront_from_spread(spread, self.curve))
            for swap, spread in zip(swaps, quotes.spreads[self.live].tolist(), strict=True)
        ]

    def _solve(
        self,
        hazards: FloatArray,
        first: int,
        prices: list[tuple[float, float]],
        forward: Flat,
        recovery: float,
        by_spread: bool,
    ) -> None:
        """Set the hazards from the place `first` on. Any that is not 0 is a guess."""
        loss = 1 - recovery
        failure = solve_in_turn(self._schedules, self.knots, hazards, forward, loss, prices, first)
        if not failure:
            return
        (place, side), (coupon, upfront) = failure, prices[failure[0]]
        hazard = Flat(hazards[: place + 1], self.knots)
        paid, annuity, factor = self._schedules[place].legs(hazard, forward)
        quote, limit = coupon, loss * paid / annuity
        if not by_spread:
            quote, limit = upfront, (loss * paid - coupon * annuity) / factor
        raise ValueError(out_of_reach(self.tenors[place], quote, limit, by_spread, side < 0))

    @property
    def _horizon(self) -> float:
        return self.knots[-1] + PAYMENT_LAG


def _first_live(quotes: SwapQuotes, today: datetime.date | None) -> int:
    """For half of the year the 0M contract has already matured."""
    if today is None or quotes.tenors[0] or standard_maturity(today, 0) > today:
        return 0
    if len(quotes.tenors) == 1:
        raise ValueError(f"the only quote is 0M, which has matured by {today}")
    warn_caller(f"the 0M contract has matured by {today}, so its quote is left out", QuoteWarning)
    return 1


def out_of_reach(tenor: float, quote: float, limit: float, by_spread: bool, too_low: bool) -> str:
    kind = "spread" if by_spread else "upfront"
    # The limit is rounded inwards, so that the figure shown does work.
    limit = (np.ceil(limit * 1e8) if too_low else np.floor(limit * 1e8)) / 1e8
    shown = [f"{1e4 * x:.10g} bp" if by_spread else f"{x:.10g}" for x in (quote, limit)]
    need = "a negative hazard" if too_low else "more than certain default"
    return (
        f"the {tenor_label(tenor)} {kind} of {shown[0]} needs {need} after the earlier quotes; "
        f"the {'lowest' if too_low else 'highest'} {kind} that would work is {shown[1]}"
    )
