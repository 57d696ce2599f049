"""The clock on which a default model reprices every quote."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from levyx._core import holding_warnings, require_between
from levyx.calibration.targets.bonds import AnyQuotes, curve_target
from levyx.calibration.targets.curve import CurveTarget
from levyx.market.discount import Discount
from levyx.market.holidays import HolidaysLike
from levyx.methods.survivors import bisect_falling
from levyx.models.base import DefaultModel, Model, as_model, dated, steady_law
from levyx.models.firm import at_forward_rate, for_exact_fit, with_growth
from levyx.models.structural import BarrierModel
from levyx.models.time_changed import TimeChanged, steadily_clocked
from levyx.processes.base import LevyProcess
from levyx.products.clock import LONGEST, PROMISED_BP, SLOWEST, warn_of_misses, warn_of_moved_dates
from levyx.products.quoted import TradeDate


def fit_exactly(
    model: Model,
    quotes: AnyQuotes,
    discount: Discount,
    *,
    trade_date: TradeDate = None,
    holidays: HolidaysLike = None,
    payout: float | None = None,
) -> TimeChanged:
    """`model` on the piecewise-linear clock at which it reprices every quote, to 0.01 bp.

    `Fit.exact()` calls it on a best fit. The clock does not change how fast the firm's value
    grows, since its barrier takes up the difference. A fitted firm grows at the forward rate, and
    so does one of yours that grows at any of a sloped curve's zero rates up to the last quote.

    Parameters
    ----------
    model : DefaultModel or fit
        Its curve gives the shape between the quotes, and its dynamics are kept.
    quotes : Quotes, UpfrontQuotes, QuotedSpreads or BondQuotes
        One name's swaps or bonds. Each sets the clock's speed since the one before.
    discount : float or curve
        The riskless rate, continuously compounded, or a discount curve.
    trade_date : datetime.date or str, optional
        With one, the quotes are of `StandardCDS` contracts; "quoted" takes their own date.
    holidays : sequence of dates or QuantLib calendar, optional
        Those of the standard contracts, besides weekends. They need a trade date.
    payout : float, optional
        With it, any firm grows at the forward rate less this share of its value a year. The default
        curve stays the same.

    Examples
    --------
    >>> import levyx as lx
    >>> best = lx.calibrate(lx.VarianceGamma, lx.sample_quotes()["Ford"], 0.045)
    >>> round(1e4 * lx.CDS(7, 0.4).par_spread(best.exact(), 0.045), 3)
    197.8
    """
    target, model = curve_target(quotes, discount, trade_date, holidays), as_model(model)
    if payout is None:
        growth = for_exact_fit(model, target.curve, target.maturity)
    else:
        require_between(-1, 1, payout=payout)
        if (growth := at_forward_rate(model, target.curve, payout)) is None:
            raise ValueError(
                f"payout needs a firm whose value has a mean, got a {type(model).__name__}"
            )
    return with_growth(target.on_clock(model), growth)


def fit_always(model: DefaultModel, target: CurveTarget) -> TimeChanged:
    """`fit_exactly`, with the two remedies that make it work wherever a hazard curve does."""
    growth = for_exact_fit(model, target.curve, target.maturity)
    for candidate in _ever_weaker(model):
        for fit in (target.on_clock, partial(_follow_hazards, target)):
            with suppress(ValueError), holding_warnings() as misses:
                found = fit(candidate)
                if not misses:
                    return with_growth(found, growth)
        target.hazard_curve()  # Quotes that no model can reach are refused with their cause.
    return with_growth(target.on_clock(model), growth)


def _ever_weaker(model: DefaultModel) -> Iterator[DefaultModel]:
    """The model, and then the same firm drifting to its barrier ever faster."""
    yield model
    process = getattr(model, "process", None)
    if isinstance(model, BarrierModel) and isinstance(process, LevyProcess):
        mean, variance = process.cumulant(1), process.cumulant(2)
        for pull in (0.5, 4.0, 32.0):
            # The released name calls `with_barrier_growth`, so a subclass may define either.
            yield model.sinking(max(mean, 0.0) + pull * variance)


def _follow_hazards(quoted: CurveTarget, model: DefaultModel) -> TimeChanged:
    """A clock of many pieces, on which the model has the bootstrapped curve itself.

    One speed for each quote is not enough where the next quote leaves almost no room.
    """
    # The miss falls as the square of the pieces' length.
    for fineness in (1, 4, 16):
        exact = _on_pieces(model, quoted, fineness)
        misses = 1e4 * np.abs(quoted.values(exact) - quoted.par.spreads)
        if misses.max() <= PROMISED_BP / 10:
            break
    warn_of_moved_dates(model)
    warn_of_misses(misses, quoted.par.tenors)
    return dated(exact, quoted.today or quoted.given.date)


def _on_pieces(model: DefaultModel, quoted: CurveTarget, fineness: int) -> TimeChanged:
    """With `fineness` pieces a week, and ever shorter ones towards 0, where a curve bends most."""
    end, per_year = quoted.knots[-1], 52 * fineness
    early = quoted.knots[0] * 0.7 ** (np.arange(20 * fineness) / fineness)
    knots = np.union1d(np.arange(1, per_year * end) / per_year, early)
    knots = np.union1d(
        knots[np.abs(knots[:, None] - quoted.knots).min(axis=1) > 1e-4], quoted.knots
    )
    wanted, horizon = quoted.hazard_curve().default_probability(knots), 2 * end
    law = steady_law(model)
    while law.probability(np.array([horizon])).value[0] < wanted[-1]:
        if (horizon := 4 * horizon) > LONGEST:
            raise ValueError("the model never defaults as often as the quotes need")
    own = bisect_falling(lambda times: -law.probability(times).value, -wanted, horizon)
    speeds = np.maximum(np.diff(own, prepend=0.0) / np.diff(knots, prepend=0.0), SLOWEST)
    return steadily_clocked(model, knots, speeds)
