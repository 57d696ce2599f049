"""One issuer's bond prices to fit, each as a Z-spread."""

from collections.abc import Callable
from functools import cached_property, partial
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
import scipy

from levyx._core import Estimate, FloatArray
from levyx.calibration.targets.curve import CurveTarget
from levyx.calibration.targets.swaps import SwapTarget
from levyx.market.dates import as_date
from levyx.market.discount import Discount, as_curve
from levyx.market.holidays import HolidaysLike, as_holidays
from levyx.models.base import DefaultModel
from levyx.models.hazard_curve import HazardCurve
from levyx.models.time_changed import TimeChanged, steadily_clocked
from levyx.products.bond import implied_rate
from levyx.products.bond_quotes import BondQuotes as BondQuotes
from levyx.products.bond_quotes import BondSpreads as BondSpreads
from levyx.products.bond_quotes import bond_label
from levyx.products.clock import SLOWEST, warn_of_moved_dates
from levyx.products.dated_bond import FixedRateBond
from levyx.products.legs import Leg, Timeline
from levyx.products.quoted import SwapQuotes, TradeDate
from levyx.products.recovery import as_scheme

_TRIAL_RATES = (4.0 ** np.arange(-3, 7)).tolist()


class BondTarget(CurveTarget):
    """Bond prices to fit, each as a Z-spread."""

    live = slice(None)

    def __init__(self, quotes: BondQuotes, discount: Discount, trade_date: TradeDate) -> None:
        if trade_date not in (None, "quoted") and as_date("trade_date", trade_date) != quotes.date:
            raise ValueError(
                f"these bonds settle on {quotes.date}, which is time 0; leave out trade_date"
            )
        self.given, self.today, self.knots = quotes, quotes.date, quotes.tenors
        self.maturity = float(self.knots[-1])
        self.curve = as_curve(discount, self.maturity)
        recovery = as_scheme(quotes.bonds[0].recovery).rate_at(np.zeros(1)).item()
        self.par = BondSpreads(
            self.knots, quotes.z_spreads(discount), recovery, quotes.name, quotes.date
        )

    def values(self, model: DefaultModel) -> FloatArray:
        bonds, (timeline, legs) = self.given.bonds, self._legs
        if legs is None:
            prices = [bond.price(model, self.curve) / 100 for bond in bonds]
        else:
            prices = legs.value(timeline.integrals(model.default_law)).tolist()
        pairs = zip(self._riskless, prices, strict=True)
        return np.array(
            [implied_rate(*flows, Estimate(price, 0.0)).value for flows, price in pairs]
        )

    def label(self, place: int) -> str:
        return f"{self.knots[place]:.3g}Y"

    def on_clock(self, model: DefaultModel) -> TimeChanged:
        speeds = self._piece_by_piece(partial(steadily_clocked, model), SLOWEST)
        warn_of_moved_dates(model)
        return steadily_clocked(model, self.knots, speeds)

    def hazard_curve(self) -> HazardCurve:
        return HazardCurve(self.knots, self._piece_by_piece(HazardCurve, 0.0))

    def _piece_by_piece(
        self, build: Callable[[FloatArray, FloatArray], DefaultModel], least: float
    ) -> FloatArray:
        """Each bond in turn sets a rate since the one before, which `build` makes a model of."""
        bonds, prices = self.given.bonds, self.given.prices
        for one, other in pairwise(bonds):
            if one.maturity == other.maturity:
                raise ValueError(
                    f"{bond_label(one)} and {bond_label(other)} mature on one day, so no curve "
                    "reprices both; keep one, or use calibrate"
                )
        rates = np.zeros(len(bonds))

        def excess(rate: float, i: int) -> float:
            rates[i] = rate
            model = build(self.knots[: i + 1], rates[: i + 1])
            return bonds[i].clean_price(model, self.curve) - prices[i]

        for i, bond in enumerate(bonds):
            tried, gaps = [least, *_TRIAL_RATES], []
            # A price can rise with the hazard, where the recovery is above the rest of the bond.
            for rate in tried:
                gaps.append(excess(rate, i))
                if abs(gaps[0]) < 1e-11 or gaps[-1] * gaps[0] <= 0:
                    break
            else:
                raise ValueError(
                    f"no hazard gives {bond_label(bond)} its price of {prices[i]:g}: after the "
                    f"shorter bonds, its price can only be from {prices[i] + min(gaps):.6g} to "
                    f"{prices[i] + max(gaps):.6g}. Leave it out, or use calibrate"
                )
            if len(gaps) > 1:
                bracket = tried[len(gaps) - 2 : len(gaps)]
                rates[i] = scipy.optimize.brentq(excess, *bracket, (i,), xtol=1e-14, rtol=1e-13)
        return rates

    @cached_property
    def _legs(self) -> tuple[Timeline, Leg | None]:
        """One timeline for all the bonds, so that a model is run once."""
        bonds = self.given.bonds
        timeline = Timeline(np.concatenate([bond.cash_flows.times for bond in bonds]), self.curve)
        legs = [as_scheme(bond.recovery).bond_leg(bond.cash_flows, timeline) for bond in bonds]
        linear = [leg for leg in legs if leg is not None]
        return timeline, Leg.stack(linear) if len(linear) == len(legs) else None

    @cached_property
    def _riskless(self) -> list[tuple[FloatArray, FloatArray]]:
        flows = (bond.cash_flows for bond in self.given.bonds)
        return [(times, amounts * self.curve.factor(times)) for times, amounts in flows]


AnyQuotes: TypeAlias = SwapQuotes | BondQuotes


def curve_target(
    quotes: Any, discount: Discount, trade_date: TradeDate, holidays: HolidaysLike = None
) -> CurveTarget:
    """The one way from any quotes to their target. Pairs of a bond and its price are quotes too."""
    pairs = list(quotes.items()) if isinstance(quotes, dict) else quotes
    if isinstance(pairs, list | tuple) and pairs and all(map(_is_priced_bond, pairs)):
        quotes = BondQuotes([bond for bond, _ in pairs], [price for _, price in pairs])
    if isinstance(quotes, BondQuotes):
        require_no_holidays(holidays)
        return BondTarget(quotes, discount, trade_date)
    return SwapTarget(quotes, discount, trade_date, holidays)


def require_no_holidays(holidays: HolidaysLike) -> None:
    if as_holidays(holidays):
        raise ValueError("a bond's coupons are not moved for holidays; leave out holidays")


def _is_priced_bond(pair: Any) -> bool:
    return isinstance(pair, list | tuple) and len(pair) == 2 and isinstance(pair[0], FixedRateBond)
