"""The real world and the market side by side: how much of a spread pays for bearing risk."""

import math
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import scipy

from levyx._core import (
    Result,
    Table,
    fitted,
    holding_warnings,
    require_between,
    require_instance,
    require_positive,
)
from levyx.market.discount import Discount, DiscountCurve, as_curve
from levyx.measures.choices import esscher, minimal_entropy, minimal_martingale, numeraire
from levyx.models.firm import as_fitted
from levyx.models.first_passage import FirstPassage
from levyx.processes.base import LevyProcess, Process
from levyx.products.cds import CDS
from levyx.products.quoted import QuotedSwaps, SwapQuotes, TradeDate, swap_for
from levyx.products.standard_cds import StandardCDS

_MEASURES = {
    "esscher": esscher,
    "minimal_entropy": minimal_entropy,
    "minimal_martingale": minimal_martingale,
    "numeraire": numeraire,
}
_DISTANCES = 0.01, 30.0


class MeasurePremium(NamedTuple):
    """What one martingale measure implies. Its figures are NaN if the `message` says why.

    Attributes
    ----------
    distance : float
        At which the firm, under this measure, has the quoted spread.
    real_world, risk_neutral : float
        The chance of default by the tenor from that distance, in each world.
    premium_share : float
        The share of the spread that real-world losses do not explain.
    model : FirstPassage or None
        The firm under this measure.
    """

    distance: float = math.nan
    real_world: float = math.nan
    risk_neutral: float = math.nan
    premium_share: float = math.nan
    model: FirstPassage | None = None
    message: str = ""


class RiskPremium(Result, dict[str, MeasurePremium]):
    """A `MeasurePremium` for each measure, by its name in `lx.measures`."""

    def _table(self) -> Table:
        figures = {
            name: [getattr(row, name) for row in self.values()]
            for name in ("distance", "real_world", "risk_neutral", "premium_share")
        }
        return Table(
            "",
            {"measure": list(self)} | figures,
            formats=dict.fromkeys(figures, ".4f"),
            notes=[f"{name}: {row.message}" for name, row in self.items() if row.message],
        )


def unlever(process: LevyProcess, debt_ratio: float, rate: float) -> LevyProcess:
    """The process of a firm's assets, from that of its shares, if its debt earns the riskless rate.

    Each move shrinks by 1 − debt_ratio, and so does the mean return above that rate.

    Parameters
    ----------
    process : LevyProcess
        Of the log of the share price.
    debt_ratio : float
        The debt over the debt and the equity together, in [0, 1).
    rate : float
        Continuously compounded.

    Examples
    --------
    >>> import levyx as lx
    >>> round(lx.unlever(lx.BrownianMotion(0.4), 0.5, 0.04).cumulant(2) ** 0.5, 6)
    0.2
    """
    process = fitted(process)
    require_instance(LevyProcess, "lx.fit_returns(...).process", process=process)
    require_between(0, 1, "[)", debt_ratio=debt_ratio)
    if not debt_ratio:
        return process
    if process.strip[1] <= 1:
        raise ValueError(
            f"{process!r} has no mean return to unlever: its upward jumps are too large"
        )
    return ((1 - debt_ratio) * process).risk_neutral(
        rate + (1 - debt_ratio) * (process.log_moment(1.0) - rate)
    )


def risk_premium(
    process: LevyProcess,
    quotes: SwapQuotes,
    discount: Discount,
    *,
    tenor: float = 5.0,
    debt_ratio: float = 0.0,
    trade_date: TradeDate = None,
    measures: Iterable[str] = tuple(_MEASURES),
) -> RiskPremium:
    """Compare real-world and risk-neutral default, under each martingale measure.

    A firm's value is not seen, so a process that was estimated from its shares only stands in for
    it. Shares are the more volatile, and `debt_ratio` allows for that. The result leans heavily on
    the mean return, which even decades of data give only roughly.

    Parameters
    ----------
    process : LevyProcess
        In the real world. What `fit_returns` returns will do.
    quotes : Quotes, UpfrontQuotes or QuotedSpreads
        The firm's CDS curve.
    discount : float or curve
        The riskless rate or curve. Each measure makes the firm grow at its zero rate to the tenor.
    tenor : float
        In years, of the swap whose spread sets the distance.
    debt_ratio : float
        The debt over the debt and the equity together; see `unlever`. At 0 the firm moves as the
        process does.
    trade_date : datetime.date or str, optional
        With one, the quotes are of standard swaps traded on that day; "quoted" takes their own.
    measures : iterable of str
        Names from `lx.measures`; by default all four.

    Examples
    --------
    >>> import levyx as lx
    >>> shares = lx.BrownianMotion(0.3).risk_neutral(0.09)
    >>> found = lx.risk_premium(shares, lx.sample_quotes()["Ford"], 0.045, measures=["esscher"])
    >>> found["esscher"].real_world < found["esscher"].risk_neutral
    True
    """
    require_positive(tenor=tenor)
    quoted = QuotedSwaps(quotes, discount, trade_date)
    swap = swap_for(tenor, quotes.recovery, quoted.today, quoted.holidays)
    curve = as_curve(discount, tenor + 1)
    spread, end = swap.par_spread(quoted.hazard_curve(), curve), swap.years_to_end()
    rate, found = curve.zero_rate(end), RiskPremium()
    firm = unlever(process, debt_ratio, rate)
    for name in measures:
        if name not in _MEASURES:
            raise ValueError(f"each measure must be one of {', '.join(_MEASURES)}, got {name!r}")
        try:
            with holding_warnings() as notes:
                priced = _MEASURES[name](firm, rate).process
                distance = _distance_for(priced, swap, curve, spread)
                model = as_fitted(FirstPassage(priced, distance), curve)
                # The search held back its warnings, of which those at its root count.
                swap.par_spread(model, curve)
                real = FirstPassage(firm, model.distance)
                chances = real.default_probability(end), model.default_probability(end)
                share = 1 - swap.par_spread(real, curve) / spread
            found[name] = MeasurePremium(model.distance, *chances, share, model, " ".join(notes))
        except ValueError as error:
            found[name] = MeasurePremium(message=str(error))
    return found


def _distance_for(
    process: Process, swap: CDS | StandardCDS, curve: DiscountCurve, spread: float
) -> float:
    @cache
    def gap(log_distance: float) -> float:
        with holding_warnings():
            own = swap.par_spread(FirstPassage(process, math.exp(log_distance)), curve)
        return math.log(max(own, 1e-12) / spread)

    near, step = 0.0, math.copysign(0.5, gap(0.0))
    while gap(near + step) * step > 0:
        near += step
        if not _DISTANCES[0] < math.exp(near) < _DISTANCES[1]:
            raise ValueError(f"no distance gives a spread of {1e4 * spread:.4g} bp")
    return math.exp(scipy.optimize.brentq(gap, near, near + step, xtol=1e-7))
