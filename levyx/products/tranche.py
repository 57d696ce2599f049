"""Protection on a slice of a portfolio's losses."""

import datetime
import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    EachName,
    Estimate,
    FloatArray,
    Result,
    Shaped,
    Table,
    labelled,
    require_between,
    require_instance,
    require_non_negative,
    unwrap_scalars,
    warn_caller,
)
from levyx.market.dates import as_date, as_maturity
from levyx.market.discount import Discount, as_curve, require_curve_covers
from levyx.market.holidays import HolidaysLike, as_holidays
from levyx.market.quotes import QuoteWarning
from levyx.methods.simpson import simpson_rule, with_middles
from levyx.models.base import at_times
from levyx.models.joint.base import Joint, JointModel, loss_amounts
from levyx.products._members import raised_recoveries
from levyx.products.base import largest
from levyx.products.baskets import Basket, require_swap_in_limit
from levyx.products.cds import CDS, CDSValuation, Frequency
from levyx.products.legs import Leg, Timeline
from levyx.products.standard_cds import StandardCDS
from levyx.products.swap import NO_ANNUITY


class _NameFigures(NamedTuple):
    delta: FloatArray
    hedge: FloatArray
    jump_to_default: FloatArray


class NameRisk(Result, _NameFigures):
    """What each name does to a tranche's upfront, per unit of tranche, for the buyer of protection.

    Attributes
    ----------
    delta : ndarray
        The change when the name's spread rises by 1 bp: its hazard by 0.0001 / (1 − recovery).
    hedge : ndarray
        The notional of the name's own swap, of the same dates and coupon, that changes by as much.
    jump_to_default : ndarray
        The change if the name defaults now, with what the tranche then pays.
    names : tuple of str or None
        The model's, if it has any. The arrays are in its order.
    """

    names: tuple[str, ...] | None = None

    def _table(self) -> Table:
        return Table("NameRisk", {"name": self.names or range(len(self.delta)), **self._asdict()})


class TrancheLegs(NamedTuple):
    """Both legs, and what 1 paid at settlement is worth today."""

    protection: Estimate
    annuity: Estimate
    covariance: float | None
    settlement: float

    def net(self, coupon: float) -> Estimate:
        """The protection less the premium. Without a covariance, the errors add."""
        paid, received = self.protection.error, coupon * self.annuity.error
        error = paid + received
        if self.covariance is not None:
            error = math.sqrt(max(paid**2 + received**2 - 2 * coupon * self.covariance, 0.0))
        return Estimate(self.protection.value - coupon * self.annuity.value, error)

    def upfront(self, coupon: float) -> Estimate:
        return Estimate(*(part / self.settlement for part in self.net(coupon)))


@dataclass(frozen=True, eq=False)
class Tranche(Basket):
    """Protection on the portfolio's losses between two shares of its notional.

    The premium is on what is left of the tranche, with accrual. Figures are per unit of tranche.

    Parameters
    ----------
    attachment, detachment : float
        The shares at which the tranche starts to lose, and is wiped out. In [0, 1].
    maturity : float, str or datetime.date
        In years. With a trade date it is a date, or a standard tenor such as 5 or "5Y", which
        rolls as a `CDSIndex` does.
    recovery, notionals : float, array_like or mapping
        One for all the names, or one each. A mapping or a pandas Series goes by the model's
        `names`, and by position if it has none.
    frequency : int or "continuous"
        Premium payments a year.
    coupon : float, optional
        The running premium per year, against which `upfront` is paid.
    trade_date : datetime.date or str, optional
        With one, the dates, the day count and the accrued are those of a `StandardCDS`.
    write_down : bool
        Whether what is recovered pays off the portfolio from its top, as in a traded index. The
        senior tranche then shrinks with each default, and so does its premium.
    valued_on : datetime.date or str, optional
        The day that is time 0, if it is after the trade date. `as_of` sets it too.
    holidays : sequence of dates or QuantLib calendar, optional
        The days, besides weekends, on which nothing is paid, as for a `StandardCDS`.

    Examples
    --------
    >>> import levyx as lx
    >>> joint = lx.JointDefault([lx.HazardCurve([1], [0.01])] * 5, lx.copulas.Independence())
    >>> round(lx.Tranche(0, 0.12, 5, 0.4, frequency="continuous").par_spread(joint, 0.04), 10)
    0.05
    """

    attachment: float
    detachment: float
    maturity: Any
    recovery: EachName = 0.4
    _: KW_ONLY
    notionals: EachName = 1.0
    frequency: Frequency = 4
    coupon: float | None = None
    trade_date: datetime.date | str | None = None
    write_down: bool = False
    valued_on: datetime.date | str | None = field(default=None, repr=False)
    holidays: HolidaysLike = field(default=None, repr=False)

    def __post_init__(self) -> None:
        unwrap_scalars(self)
        require_between(0, 1, "[)", attachment=self.attachment)
        require_between(self.attachment, 1, "(]", detachment=self.detachment)
        require_instance(bool, "True", write_down=self.write_down)
        if self.coupon is not None:
            require_between(0, 10, "[)", coupon=self.coupon)
        if self.trade_date is not None and self.frequency != 4:
            raise ValueError("a tranche with a trade date pays quarterly; leave out frequency")
        if self.trade_date is None and isinstance(self.maturity, str | datetime.date):
            raise ValueError(f"the maturity {self.maturity!r} needs a trade_date, or give years")
        if self.trade_date is None and not (self.valued_on is None and self.holidays is None):
            raise ValueError("valued_on and holidays need a tranche with a trade_date")
        vars(self).update(holidays=as_holidays(self.holidays))
        require_swap_in_limit(self._swap())

    @property
    def label(self) -> str:
        """Such as "3-7%"."""
        return f"{100 * self.attachment:.6g}-{100 * self.detachment:.6g}%"

    @property
    def horizon(self) -> float:
        """When the protection ends, in years."""
        return max(self._swap().years_to_end(), 0.0)

    @property
    def valuation_date(self) -> datetime.date | None:
        return self._swap().valuation_date

    def years_to_end(self) -> float:
        return self.horizon

    def as_of(self, date: datetime.date | str) -> Self:
        """The same tranche, valued on a later day, if none of its names has defaulted by then.

        Parameters
        ----------
        date : datetime.date or str
            Not before the trade date. From the maturity on, the tranche is worth 0, and warns. One
            with no dates does not change.
        """
        if self.trade_date is None:
            return self
        return replace(self, valued_on=as_date("the valuation date", date))

    @property
    def matured(self) -> bool:
        """Whether the protection has ended by the valuation date."""
        swap = self._swap()
        return isinstance(swap, StandardCDS) and swap.matured

    def held_on(self, date: datetime.date) -> Self | None:
        held = self.as_of(date)
        return None if held.matured else held

    def value(self, model: Joint, discount: Discount) -> float:
        """The clean upfront at `coupon`, per unit of tranche. With no coupon it is at par, and 0.

        Parameters
        ----------
        model : JointModel or fit
            How the names default together, such as a `OneFactor` or a `TrancheFit`, or base
            correlations.
        discount : float or curve
            The riskless rate, continuously compounded, or a curve, from the valuation date if there
            is one. A short rate must have no correlation.
        """
        legs = tranche_legs([self], self._joint(model), discount)[0]
        return 0.0 if self.coupon is None else legs.upfront(self.coupon).value

    def clean_and_accrued(self, value: float) -> tuple[float, float]:
        return replace(self._swap(), coupon=self.coupon or 0.0).clean_and_accrued(value)

    def value_at_default(self, model: Joint, discount: Discount) -> float:
        lost = self._amounts(self._joint(model))[0].sum(keepdims=True)
        return 0.0 if self.matured else _taken(lost, self.attachment, self.detachment).item()

    def value_after_one_default(self, model: Joint, discount: Discount) -> float:
        value, joint = self.value(model, discount), self._joint(model)
        if self.matured:
            return value
        coupon = self.par_spread(joint, discount) if self.coupon is None else self.coupon
        return value + largest(self._changes(joint.default_changes, joint, discount, coupon))

    def with_higher_recovery(self, extra: float) -> Self:
        """A copy in which every name recovers more.

        Parameters
        ----------
        extra : float
            Added to each recovery rate, which stops at 1.
        """
        given: Any = self.recovery
        if rates := labelled(given):
            return replace(self, recovery=raised_recoveries(rates, extra))
        return replace(self, recovery=np.minimum(np.add(np.asarray(given), extra), 1.0))

    def expected_loss(self, model: Joint, t: ArrayLike) -> Shaped:
        """The share of the tranche that is lost by time t, on average and not discounted.

        Parameters
        ----------
        model : JointModel or fit
            How the names default together, such as a `OneFactor` or a `TrancheFit`, or base
            correlations.
        t : float or array_like
            In years from today, or from the valuation date if it has dates.
        """
        return self.estimate_expected_loss(model, t).value

    def estimate_expected_loss(self, model: Joint, t: ArrayLike) -> Estimate:
        """`expected_loss`, with its error.

        Parameters
        ----------
        model : JointModel or fit
            How the names default together, such as a `OneFactor` or a `TrancheFit`, or base
            correlations.
        t : float or array_like
            In years from today, or from the valuation date if it has dates.
        """
        model = self._joint(model)
        amounts, bounds = self._amounts(model)[0], np.array([[self.attachment, self.detachment]])
        if law := model.tranche_law(amounts, bounds):
            return at_times(t, lambda times: Estimate(*np.array(law.probability(times))[..., 0]))

        def lost(times: FloatArray) -> Estimate:
            def read(defaults: FloatArray) -> FloatArray:
                losses = np.array([(defaults <= time) @ amounts for time in times])
                return _taken(losses, self.attachment, self.detachment)

            shares = np.hstack(list(model.read_scenarios(times, read)))
            paths = shares.shape[1]
            error = np.maximum(shares.std(axis=1) / paths**0.5, 1 / paths)
            return Estimate(shares.mean(axis=1), error)

        return at_times(t, lost)

    def upfront(self, model: Joint, discount: Discount, coupon: float | None = None) -> float:
        """The clean amount that the buyer of protection pays, per unit of tranche, at a coupon.

        Parameters
        ----------
        model : JointModel or fit
            How the names default together, such as a `OneFactor` or a `TrancheFit`, or base
            correlations.
        discount : float or curve
            The riskless rate, continuously compounded, or a curve, from the valuation date if there
            is one. A short rate must have no correlation.
        coupon : float, optional
            The running premium per year, as a decimal. By default it is the tranche's own.

        Raises
        ------
        ValueError
            If there is no coupon, here or on the tranche.
        """
        return self.estimate_upfront(model, discount, coupon).value

    def estimate_upfront(
        self, model: Joint, discount: Discount, coupon: float | None = None
    ) -> Estimate:
        """`upfront`, with its error.

        Parameters
        ----------
        model : JointModel or fit
            How the names default together, such as a `OneFactor` or a `TrancheFit`, or base
            correlations.
        discount : float or curve
            The riskless rate, continuously compounded, or a curve, from the valuation date if there
            is one. A short rate must have no correlation.
        coupon : float, optional
            The running premium per year, as a decimal. By default it is the tranche's own.

        Raises
        ------
        ValueError
            If there is no coupon, here or on the tranche.
        """
        running = self._coupon(coupon)
        return tranche_legs([self], self._joint(model), discount)[0].upfront(running)

    def name_risk(self, model: Joint, discount: Discount, coupon: float | None = None) -> NameRisk:
        """Each name's delta and jump to default, under `OneFactor`, from one pass over the names.

        Parameters
        ----------
        model : OneFactor or fit
            The names under their common factor, with no `method`. A `TrancheFit` has one. Base
            correlations will do too, and are held.
        discount : float or curve
            The riskless rate, continuously compounded, or a curve, from the valuation date if there
            is one. A short rate must have no correlation.
        coupon : float, optional
            The running premium per year, as a decimal. By default it is the tranche's own, or else
            its par spread.
        """
        model = self._joint(model)
        lost, recovered = self._amounts(model)
        if self.matured:
            raise ValueError(f"the tranche matured on {self._swap().maturity}, so it has no risk")
        if coupon is None and self.coupon is None:
            coupon = self.par_spread(model, discount)
        coupon = self._coupon(coupon)
        kept = lost / (lost + recovered)
        timeline, protection, annuity, settlement = self._timeline(discount)
        hazards = np.divide(1e-4, kept, out=np.zeros_like(kept), where=kept > 0)
        grid, forwards = timeline.grid, timeline.forwards

        def of_losses(amounts: FloatArray, bounds: FloatArray, *_: Any, **top: bool) -> Any:
            return model.tranche_changes(amounts, bounds, hazards, grid, forwards, **top)

        delta, jump = self._changes(of_losses, model, discount, coupon)
        # The names' own swaps change smoothly, so Simpson's rule on the periods is enough.
        times = with_middles(grid)
        alive = np.array([name.default_law.survival(times).value for name in model.models]).T
        own = simpson_rule(times, grid, forwards) @ (-alive * np.expm1(-np.outer(times, hazards)))
        swaps = kept * (protection.weights @ own) - coupon * (annuity.weights @ own)
        hedge = np.divide(delta * settlement, swaps, out=np.zeros_like(swaps), where=swaps != 0)
        risk = NameRisk(delta, hedge, jump)
        risk.names = model.names
        return risk

    def _changes(
        self,
        of_losses: Callable[..., FloatArray],
        model: JointModel,
        discount: Discount,
        coupon: float,
    ) -> FloatArray:
        """Of the upfront, from a model's changes in the integrals of the tranche's losses."""
        (lost, recovered), bounds = (
            self._amounts(model),
            np.array([[self.attachment, self.detachment]]),
        )
        timeline, protection, annuity, settlement = self._timeline(discount)
        terms = bounds, timeline.grid, timeline.forwards
        changes = protection.plus(annuity, -coupon).weights @ of_losses(lost, *terms)
        if self._is_written_down(recovered):
            changes -= coupon * annuity.weights @ of_losses(recovered, *terms, from_top=True)
        return changes / settlement

    def _value(self, model: JointModel, discount: Discount) -> CDSValuation:
        legs = tranche_legs([self], model, discount)[0]
        if self.matured:
            return CDSValuation(*3 * [Estimate(0.0, 0.0)])
        if legs.annuity.value <= NO_ANNUITY:
            return CDSValuation(Estimate(math.inf, 0.0), legs.protection, Estimate(0.0, 0.0))
        spread = legs.protection.value / legs.annuity.value
        error = legs.net(spread).error / legs.annuity.value
        return CDSValuation(Estimate(spread, error), legs.protection, legs.annuity)

    def _swap(self) -> CDS | StandardCDS:
        """The swap whose default curve is the tranche's expected loss."""
        if self.trade_date is None:
            return CDS(self.maturity, 0.0, frequency=self.frequency)
        today = as_date("trade_date", self.trade_date)
        end = as_maturity(today, self.maturity, index=True)
        return StandardCDS(today, end, 0.0, 0.0, valued_on=self.valued_on, holidays=self.holidays)

    def _timeline(self, discount: Discount) -> tuple[Timeline, Leg, Leg, float]:
        swap = self._swap()
        times = swap.leg_times()
        require_curve_covers(discount, times.max(), swap.valuation_date)
        curve = as_curve(discount, times.max())
        timeline = Timeline(times, curve)
        settlement = curve.factor(swap._schedule().settlement) if self.trade_date else 1.0
        return timeline, *swap.legs(timeline), settlement

    def _amounts(self, model: JointModel) -> tuple[FloatArray, FloatArray]:
        return loss_amounts(model, self.recovery, self.notionals)

    def _is_simulated(self, model: JointModel) -> bool:
        bounds = np.array([[self.attachment, self.detachment]])
        return model.tranche_law(self._amounts(model)[0], bounds) is None

    def _is_written_down(self, recovered: FloatArray) -> bool:
        return self.write_down and bool(recovered.sum() > 1 - self.detachment)

    def _coupon(self, coupon: float | None) -> float:
        coupon = self.coupon if coupon is None else coupon
        if coupon is None:
            raise ValueError("an upfront needs a running coupon, such as coupon=0.01")
        if coupon >= 10:
            raise ValueError(
                f"a coupon is a decimal, got {coupon:g}. Did you mean {coupon / 1e4:g}?"
            )
        require_non_negative(coupon=coupon)
        return coupon


def tranche_legs(
    tranches: Sequence[Tranche], model: JointModel, discount: Discount
) -> list[TrancheLegs]:
    """Tranches that differ only in their attachments share one run of the model."""
    groups: dict[object, list[int]] = {}
    for place, tranche in enumerate(tranches):
        terms = tranche._swap(), tranche.write_down, np.array(tranche._amounts(model)).tobytes()
        groups.setdefault(terms, []).append(place)
    found: dict[int, TrancheLegs] = {}
    for places in groups.values():
        legs = _shared_legs([tranches[i] for i in places], model, discount)
        found.update(zip(places, legs, strict=True))
    return [found[place] for place in range(len(tranches))]


def _shared_legs(
    tranches: list[Tranche], model: JointModel, discount: Discount
) -> list[TrancheLegs]:
    if tranches[0].matured:
        end = tranches[0]._swap().maturity
        warn_caller(f"the tranche matured on {end}, so it is worth 0", QuoteWarning)
        return [TrancheLegs(Estimate(0.0, 0.0), Estimate(0.0, 0.0), None, 1.0)] * len(tranches)
    lost, recovered = tranches[0]._amounts(model)
    bounds = np.array([[tranche.attachment, tranche.detachment] for tranche in tranches])
    shrinks = np.array([tranche._is_written_down(recovered) for tranche in tranches])
    losses = model.tranche_law(lost, bounds)
    written = None
    if shrinks.any():
        written = model.tranche_law(recovered, bounds[shrinks], from_top=True)
    if losses is None or (shrinks.any() and written is None):
        return [_simulated_legs(tranche, model, discount) for tranche in tranches]
    timeline, protection, annuity, settlement = tranches[0]._timeline(discount)
    integrals = timeline.integrals(losses)
    protected = np.maximum(protection.value(integrals), 0)
    paid = np.array([protected, integrals.error(protection.weights)])
    received = np.array([annuity.value(integrals), integrals.error(annuity.weights)])
    if written is not None:
        integrals = timeline.integrals(written)
        change = annuity.weights @ integrals.values
        received[:, shrinks] += [change, integrals.error(annuity.weights)]
    return [
        TrancheLegs(Estimate(*first), Estimate(*second), None, settlement)
        for first, second in zip(paid.T.tolist(), received.T.tolist(), strict=True)
    ]


def _simulated_legs(tranche: Tranche, model: JointModel, discount: Discount) -> TrancheLegs:
    lost, recovered = tranche._amounts(model)
    timeline, protection, annuity, settlement = tranche._timeline(discount)
    low, high = tranche.attachment, tranche.detachment

    def legs(times: FloatArray) -> FloatArray:
        order = times.argsort(axis=1)
        times = np.take_along_axis(times, order, axis=1)
        counted = times <= timeline.grid[-1]
        hits = np.diff(_taken((lost[order] * counted).cumsum(axis=1), low, high), prepend=0.0)
        gone = hits
        if tranche.write_down:
            paid_off = _taken((recovered[order] * counted).cumsum(axis=1), 1 - high, 1 - low)
            gone = hits + np.diff(paid_off, prepend=0.0)
        row, column = np.nonzero(gone)

        def on_each_path(leg: Leg, shares: FloatArray) -> FloatArray:
            changes = shares[row, column] * timeline.given_default(leg, times[row, column])
            return leg.constant + np.bincount(row, changes, len(times))

        return np.array([on_each_path(protection, hits), on_each_path(annuity, gone)])

    values = np.hstack(list(model.read_scenarios(tranche._swap().leg_times(), legs)))
    paths = values.shape[1]
    moments = np.cov(values, bias=True) / paths
    errors = np.maximum(np.sqrt(moments.diagonal()), 1 / paths)
    paid, received = map(Estimate, values.mean(axis=1).tolist(), errors.tolist())
    return TrancheLegs(paid, received, float(moments[0, 1]), settlement)


def _taken(losses: FloatArray, low: float, high: float) -> FloatArray:
    return (np.clip(losses, low, high) - low) / (high - low)
