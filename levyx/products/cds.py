"""The textbook credit default swap."""

import math
from dataclasses import KW_ONLY, dataclass, replace
from functools import lru_cache
from typing import Literal, NamedTuple, Self

import numpy as np

from levyx._core import (
    Estimate,
    FloatArray,
    Valuation,
    require_between,
    require_instance,
    require_non_negative,
    unwrap_scalars,
)
from levyx.market.discount import Discount, DiscountCurve
from levyx.methods.law import Integrals
from levyx.models.base import Model
from levyx.products.base import market_of
from levyx.products.legs import Leg, Timeline, timeline_for
from levyx.products.schedule import Schedule
from levyx.products.swap import NO_ANNUITY, Swap

MAX_MATURITY = 1000.0
Frequency = int | Literal["continuous"]


class _CDSFigures(NamedTuple):
    par_spread: Estimate
    protection_leg: Estimate
    risky_annuity: Estimate


class CDSValuation(Valuation, _CDSFigures):
    """A swap's figures per unit of notional, each an `Estimate` with `value` and `error`.

    Attributes
    ----------
    par_spread : Estimate
        The premium per year at which the legs are equal, as a decimal.
    protection_leg : Estimate
        The value today of the payments at default.
    risky_annuity : Estimate
        The value today of a premium of 1 a year.
    """

    __slots__ = ()


@dataclass(frozen=True)
class CDS(Swap):
    """Protection of 1 − recovery, paid at default, against a premium paid until then.

    Premium dates count back from the maturity, so an odd period comes first.

    Parameters
    ----------
    maturity : float
        In years.
    recovery : float
        In [0, 1].
    frequency : int or "continuous"
        Premium payments a year, in arrears.
    accrual : bool
        Whether the premium since the last payment is due at default.
    coupon : float, optional
        The premium per year that `value` takes. By default it is the par spread.
    start : float
        When the protection and the premiums begin, in years. An earlier default cancels the swap.

    Examples
    --------
    >>> import math
    >>> import levyx as lx
    >>> firm = lx.VarianceGamma(0.20722, 0.50215, -0.22898).risk_neutral(0.0421)
    >>> model = lx.FirstPassage(firm, math.log(2))
    >>> round(lx.CDS(maturity=5, recovery=0.4).par_spread(model, discount=0.0421), 8)
    0.02515393
    """

    maturity: float
    recovery: float
    _: KW_ONLY
    frequency: Frequency = 4
    accrual: bool = True
    coupon: float | None = None
    start: float = 0.0

    def __post_init__(self) -> None:
        unwrap_scalars(self)
        require_between(1e-9, MAX_MATURITY, "[]", maturity=self.maturity)
        require_between(0, 1, "[]", recovery=self.recovery)
        require_frequency(self.frequency)
        require_instance(bool, "True", accrual=self.accrual)
        require_between(0, self.maturity, "[)", start=self.start)
        if self.coupon is not None:
            require_non_negative(coupon=self.coupon)

    def par_spread(self, model: Model, discount: Discount) -> float:
        """The yearly premium at which the legs are equal; infinite for a firm in default.

        Parameters
        ----------
        model : DefaultModel or fit
            Of the name that the swap protects against.
        discount : float, curve or short rate
            The riskless rate, continuously compounded: flat, a curve, or random, as `Vasicek` is.
        """
        return self.evaluate(model, discount).par_spread.value

    def protection_leg(self, model: Model, discount: Discount) -> float:
        """The value today of the payment at default, per unit of notional.

        Parameters
        ----------
        model : DefaultModel or fit
            Of the name that the swap protects against.
        discount : float, curve or short rate
            The riskless rate, continuously compounded: flat, a curve, or random, as `Vasicek` is.
        """
        return self.evaluate(model, discount).protection_leg.value

    def risky_annuity(self, model: Model, discount: Discount) -> float:
        """The value today of a premium of 1 a year.

        Parameters
        ----------
        model : DefaultModel or fit
            Of the name that the swap protects against.
        discount : float, curve or short rate
            The riskless rate, continuously compounded: flat, a curve, or random, as `Vasicek` is.
        """
        return self.evaluate(model, discount).risky_annuity.value

    def evaluate(self, model: Model, discount: Discount) -> CDSValuation:
        """The par spread and both legs, with their errors.

        Parameters
        ----------
        model : DefaultModel or fit
            Of the name that the swap protects against.
        discount : float, curve or short rate
            The riskless rate, continuously compounded: flat, a curve, or random, as `Vasicek` is.
        """
        times = self.leg_times()
        model, curve = market_of(model, discount, times[-1])
        timeline, integrals = timeline_for(model, curve, times)
        return value_swap(*self.legs(timeline), integrals)

    def value(self, model: Model, discount: Discount) -> float:
        """The protection less the premium at `coupon`, per unit of notional. At par it is 0.

        Parameters
        ----------
        model : DefaultModel or fit
            Of the name that the swap protects against.
        discount : float, curve or short rate
            The riskless rate, continuously compounded: flat, a curve, or random, as `Vasicek` is.
        """
        _, protection, annuity = self.evaluate(model, discount)
        return 0.0 if self.coupon is None else protection.value - self.coupon * annuity.value

    def with_coupon(self, model: Model, discount: Discount, coupon: float | None = None) -> Self:
        if self.coupon is not None:
            return super().with_coupon(model, discount, coupon)
        return replace(self, coupon=self.par_spread(model, discount) if coupon is None else coupon)

    def value_at_default(self, model: Model, discount: Discount) -> float:
        return 0.0 if self.start else 1 - self.recovery

    def later(self, time: float) -> Self | None:
        """The swap that is left at a later time, which is then time 0; None if it has matured.

        Its value is clean: the premium counts from that time.

        Parameters
        ----------
        time : float
            In years from today.
        """
        if time >= self.maturity - 1e-9:
            return None
        return replace(self, maturity=self.maturity - time, start=max(self.start - time, 0.0))

    def as_leg(self, curve: DiscountCurve) -> tuple[Timeline, Leg] | None:
        if self.coupon is None:
            return None
        timeline = Timeline(self.leg_times(), curve)
        protection, annuity = self.legs(timeline)
        return timeline, protection.plus(annuity, -self.coupon)

    def leg_times(self) -> FloatArray:
        return np.append(self.start, self._payment_times())

    def legs(self, timeline: Timeline) -> tuple[Leg, Leg]:
        protection = timeline.at_default(self.maturity)
        if self.start:
            protection = protection.plus(timeline.at_default(self.start), -1.0)
        protection = protection.times(1 - self.recovery)
        if self.frequency == "continuous":
            return protection, timeline.while_alive(self.maturity, self.start)
        edges = self.leg_times()
        annuity = timeline.on_survival(edges[1:], np.diff(edges), edges[1:])
        if self.accrual:
            annuity = annuity.plus(timeline.accrued_at_default(edges, edges[:-1]))
        return protection, annuity

    def _payment_times(self) -> FloatArray:
        dates = payment_times(self.maturity, self.frequency)
        return dates[(dates > self.start + 1e-9) | (dates == dates[-1])]

    def _schedule(self) -> Schedule:
        """For a periodic premium that starts today."""
        return _textbook_schedule(float(self.maturity), self.frequency, self.accrual)


@lru_cache(maxsize=256)
def _textbook_schedule(maturity: float, frequency: Frequency, accrual: bool) -> Schedule:
    """The names of a book share a few tenors."""
    dates = CDS(maturity, 0.0, frequency=frequency)._payment_times()
    periods = np.empty((len(dates), 5))
    starts = np.append(0.0, dates[:-1])
    periods[:, 0] = periods[:, 2] = starts
    periods[:, 1] = periods[:, 3] = dates
    periods[:, 4] = dates - starts
    return Schedule(periods, maturity, accrual)


def value_swap(protection: Leg, annuity: Leg, integrals: Integrals) -> CDSValuation:
    paid, received = protection.estimate(integrals), annuity.estimate(integrals)
    paid = paid._replace(value=max(paid.value, 0.0))
    if received.value <= NO_ANNUITY:
        return CDSValuation(Estimate(math.inf, 0.0), paid, received._replace(value=0.0))
    spread = paid.value / received.value
    error = protection.plus(annuity, -spread).estimate(integrals).error / received.value
    return CDSValuation(Estimate(spread, error), paid, received)


def payment_times(maturity: float, frequency: Frequency) -> FloatArray:
    if frequency == "continuous":
        return np.array([float(maturity)])
    count = max(1, math.ceil(maturity * frequency - 1e-9))
    return maturity - np.arange(count - 1, -1, -1) / frequency


def require_frequency(frequency: Frequency) -> None:
    if frequency != "continuous" and (frequency not in range(1, 366) or frequency is True):
        raise ValueError(
            f'frequency must be a whole number from 1 to 365, or "continuous", got {frequency!r}'
        )
