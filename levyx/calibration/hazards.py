"""The piecewise-flat hazard curve that reprices every quote."""

import datetime

import numpy as np

from levyx.calibration.instruments import AnyQuotes, TradeDate, contract, first_live, trade_date_of
from levyx.market.discount import Discount
from levyx.market.quotes import Quotes, tenor_label
from levyx.models import HazardCurve
from levyx.products.schedule import Flat, flat_forwards


def bootstrap(
    quotes: AnyQuotes, discount: Discount, *, trade_date: TradeDate = None
) -> HazardCurve:
    """The hazard curve with a piece for each quote, on which each is repriced exactly.

    Parameters
    ----------
    quotes : Quotes or UpfrontQuotes
    discount : float or curve
    trade_date : datetime.date or str, optional
        With one, the quotes are of `StandardCDS` contracts; "quoted" takes their own date.
        Without, they are of `CDS(tenor, recovery)`.

    Examples
    --------
    >>> import levyx as lx
    >>> curve = lx.bootstrap(lx.sample_quotes()["Ford"], discount=0.045)
    >>> round(lx.CDS(5, 0.4).par_spread(curve, 0.045), 12)
    0.0157
    """
    today = trade_date_of(quotes, trade_date)
    first, loss = first_live(quotes, today), 1 - quotes.recovery
    tenors = list(map(float, quotes.tenors[first:]))
    by_spread = isinstance(quotes, Quotes)
    if isinstance(quotes, Quotes):
        prices = [(spread, 0.0) for spread in quotes.spreads[first:].tolist()]
    else:
        prices = [(quotes.coupon, upfront) for upfront in quotes.upfronts[first:]]
    schedules = [contract(tenor, quotes.recovery, today)._schedule() for tenor in tenors]
    knots, hazards = np.array([schedule.horizon for schedule in schedules]), np.zeros(len(tenors))
    forward = flat_forwards(discount, knots[-1] + 0.02)
    for i, (schedule, (coupon, upfront)) in enumerate(zip(schedules, prices, strict=True)):
        if side := schedule.solve(knots, hazards[: i + 1], forward, loss, coupon, upfront):
            paid, annuity, factor = schedule.legs(Flat(hazards[: i + 1], knots), forward)
            limit = (
                loss * paid / annuity if by_spread else (loss * paid - coupon * annuity) / factor
            )
            raise ValueError(
                out_of_reach(
                    tenors[i], coupon if by_spread else upfront, limit, by_spread, side < 0
                )
            )
    return HazardCurve(knots, hazards)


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


def as_par_spreads(quotes: AnyQuotes, discount: Discount, today: datetime.date | None) -> Quotes:
    """The live quotes. Upfronts become the par spreads of their bootstrapped curve."""
    if isinstance(quotes, Quotes):
        if not first_live(quotes, today):
            return quotes
        labels = {name: getattr(quotes, name) for name in ("date", "tier", "currency")}
        return Quotes(quotes.tenors[1:], quotes.spreads[1:], quotes.recovery, quotes.name, **labels)
    curve = bootstrap(quotes, discount, trade_date=today)
    tenors = quotes.tenors[-len(curve.times) :]
    spreads = [contract(t, quotes.recovery, today).par_spread(curve, discount) for t in tenors]
    return Quotes(tenors, spreads, quotes.recovery, quotes.name, date=quotes.date)
