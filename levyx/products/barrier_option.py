"""Calls and puts on the firm's value, which its default switches off or on."""

import math
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np

from levyx._core import (
    ArrayFunction,
    Estimate,
    FloatArray,
    Shaped,
    Valuation,
    require_between,
    require_instance,
    require_non_negative,
    unwrap_scalars,
)
from levyx.market.discount import Discount, DiscountCurve, as_curve
from levyx.market.short_rate import ShortRate
from levyx.methods.at_maturity import plain_puts
from levyx.methods.exact.watched_brownian import WatchedBrownian
from levyx.methods.many_claims import table_tol, value_claims
from levyx.methods.payoffs import KnownPayoff
from levyx.models.base import Model, law_of
from levyx.models.firm import Dynamics, FirmModel, require_firm
from levyx.models.first_passage import FirstPassage
from levyx.processes.families.brownian import BrownianMotion
from levyx.products._brownian_option import BrownianOption
from levyx.products._watched_option import calendar_dates, watched_option
from levyx.products.base import Contract, market_of, require_one_strike
from levyx.products.black import as_strikes, like_strikes, warn_of_strikes
from levyx.products.cds import MAX_MATURITY
from levyx.products.legs import Leg, Timeline, timeline_for


class _BarrierOptionFigures(NamedTuple):
    price: Estimate
    implied_volatility: Estimate


class BarrierOptionValuation(Valuation, _BarrierOptionFigures):
    """An option's figures, each an `Estimate` with a value for each strike.

    Attributes
    ----------
    price : Estimate
        The value today, as a share of the firm's value.
    implied_volatility : Estimate
        The lowest at which a Brownian firm gives that price, per square root of a year, or NaN.
    """

    __slots__ = ()


@dataclass(frozen=True)
class BarrierOption(Contract):
    """A European option on a firm that is worth 1 today, with the model's barrier.

    The down-and-out call, with the debt as its strike, is the firm's equity. A fitted firm grows at
    the forward rate, and one that you build keeps the drift that you gave it.

    Parameters
    ----------
    strike : float or array_like
        As a share of the firm's value today. Results have its shape.
    maturity : float
        In years.
    call : bool
        Whether it is a call, or else a put.
    knock_in : bool
        Whether it pays only after a default. Otherwise a default cancels it.
    rebate : float
        Paid at the default that cancels it; or, if it was never knocked in, at the maturity.

    Examples
    --------
    >>> import levyx as lx
    >>> firm = lx.FirstPassage(lx.BrownianMotion(0.25).risk_neutral(0.04), 0.7)
    >>> round(lx.BarrierOption(1.0, 0.5, call=False).price(firm, 0.04), 8)
    0.06024515
    """

    strike: Any
    maturity: float
    _: KW_ONLY
    call: bool = True
    knock_in: bool = False
    rebate: float = 0.0

    def __post_init__(self) -> None:
        unwrap_scalars(self)
        require_between(0, MAX_MATURITY, "[]", maturity=self.maturity)
        require_non_negative(rebate=self.rebate)
        require_instance(bool, "True", call=self.call, knock_in=self.knock_in)
        vars(self).update(strike=as_strikes(self.strike))

    def price(self, model: Model, discount: Discount) -> Shaped:
        """The value today, as a share of the firm's value.

        Parameters
        ----------
        model : FirmModel or fit
            How the firm and its barrier move: a `FirstPassage` or an exact fit.
        discount : float or curve
            The riskless rate, continuously compounded, or a curve. A correlated rate is refused.

        Returns
        -------
        float or ndarray
            In the shape of `strike`.

        Raises
        ------
        ValueError
            If the model has only a default curve.
        """
        return self.estimate(model, discount).value

    def estimate(self, model: Model, discount: Discount) -> Estimate:
        """`price` as `value`, with its absolute `error`.

        Parameters
        ----------
        model : FirmModel or fit
            How the firm and its barrier move: a `FirstPassage` or an exact fit.
        discount : float or curve
            The riskless rate, continuously compounded, or a curve. A correlated rate is refused.
        """
        firm, curve, dynamics = self._market(model, discount)
        value, error = self._knocked_out(firm, dynamics)
        if self.knock_in:
            plain = self._without_barrier(dynamics)
            value, error = np.maximum(plain.value - value, 0), plain.error + error
        factor, rebate = curve.factor(self.maturity), self._rebate(firm, curve)
        total = Estimate(factor * value + rebate.value, factor * error + rebate.error)
        return like_strikes(self.strike, total)

    def implied_volatility(self, model: Model, discount: Discount) -> Shaped:
        """The lowest volatility at which a Brownian firm gives the same price.

        That firm has the same barrier, watched on the same dates, and the same mean growth. The
        result is NaN, with a warning, at any strike where none does.

        Parameters
        ----------
        model : FirmModel or fit
            How the firm and its barrier move: a `FirstPassage` or an exact fit.
        discount : float or curve
            The riskless rate, continuously compounded, or a curve. A correlated rate is refused.
        """
        return self.evaluate(model, discount).implied_volatility.value

    def evaluate(self, model: Model, discount: Discount) -> BarrierOptionValuation:
        """The price and the implied volatility, with their errors.

        Parameters
        ----------
        model : FirmModel or fit
            How the firm and its barrier move: a `FirstPassage` or an exact fit.
        discount : float or curve
            The riskless rate, continuously compounded, or a curve. A correlated rate is refused.
        """
        price = self.estimate(model, discount)
        volatility = self._volatility(*self._market(model, discount), price)
        return BarrierOptionValuation(price, like_strikes(self.strike, volatility))

    def value(self, model: Model, discount: Discount) -> float:
        """The price of an option with one strike.

        Parameters
        ----------
        model : FirmModel or fit
            How the firm and its barrier move: a `FirstPassage` or an exact fit.
        discount : float or curve
            The riskless rate, continuously compounded, or a curve. A correlated rate is refused.
        """
        require_one_strike(self.strike)
        return float(self.price(model, discount))

    def value_on_firm_worth(self, size: float, model: Model, discount: Discount) -> float:
        require_one_strike(self.strike)
        smaller = replace(self, strike=self.strike / size, rebate=self.rebate / size)
        return size * smaller.value(model, discount)

    def value_at_default(self, model: Model, discount: Discount) -> float:
        """The rebate, which a knock-out option pays if the firm defaults now.

        Parameters
        ----------
        model : FirmModel or fit
            It is not read: the rebate is fixed.
        discount : float or curve
            It is not read: the rebate is paid at once.

        Raises
        ------
        ValueError
            For a knock-in option, whose value then depends on how far the firm falls.
        """
        if self.knock_in:
            raise ValueError(
                "a knock-in option's value at default depends on how far the firm falls"
            )
        return self.rebate

    def later(self, time: float) -> Self | None:
        """Refuse, since the strike is a share of the firm's value today. Use `exposure`.

        Parameters
        ----------
        time : float
            In years from today. Any raises a `ValueError`.
        """
        raise ValueError(
            "a barrier option's strike is a share of the firm's value today, so no option of its "
            "kind stands for it later. For its later value on a firm, use exposure"
        )

    def split(self, dynamics: Dynamics) -> tuple[Contract, ArrayFunction]:
        require_one_strike(self.strike)
        if self.knock_in:
            raise ValueError(
                "only a knock-out option has an exposure or a hedge here. After a default a "
                "knock-in is a plain option, whose value depends on how far the firm has fallen"
            )
        return _Rebate(self.maturity, self.rebate), lambda levels: self.payoff(dynamics, levels)[0]

    def payoff(self, dynamics: Dynamics, levels: FloatArray) -> FloatArray:
        """What a plain option pays at the maturity, with a row for each strike.

        Parameters
        ----------
        dynamics : Dynamics
            From the model's `dynamics()`.
        levels : ndarray
            The firm's log-distances from the barrier then.
        """
        return self._paid(self._strikes, self._offset(dynamics), levels)

    def _paid(self, strikes: FloatArray, log_barrier: float, levels: FloatArray) -> FloatArray:
        gain = np.exp(levels + log_barrier) - strikes[:, None]
        return np.maximum(gain if self.call else -gain, 0)

    def _knocked_out(self, firm: FirmModel, dynamics: Dynamics) -> Estimate:
        """The mean payoff on survival."""
        offset = self._offset(dynamics)

        def value(strikes: FloatArray) -> Estimate:
            kinks = np.log(np.maximum(strikes, 1e-300)) - offset
            payoff = KnownPayoff(partial(self._paid, strikes, offset))
            return firm.expectation(payoff, self.maturity, breaks=kinks)

        return value_claims(value, self._strikes, lambda: table_tol(firm.survivors(self.maturity)))

    @property
    def _strikes(self) -> FloatArray:
        return np.ravel(self.strike)

    def _market(
        self, model: Model, discount: Discount
    ) -> tuple[FirmModel, DiscountCurve, Dynamics]:
        firm = require_firm(model, "a barrier option")
        if isinstance(discount, ShortRate) and discount.correlation:
            raise ValueError("a barrier option cannot take a short rate with a correlation")
        curve = market_of(firm, discount, self.maturity)[1]
        return firm, curve, firm.dynamics().on_curve(curve)

    def _offset(self, dynamics: Dynamics) -> float:
        """The log of the barrier at the maturity."""
        return dynamics.log_barrier(self.maturity)

    def _log_barrier_gain(self, dynamics: Dynamics) -> float:
        return self._offset(dynamics) + dynamics.distance

    def _log_forward(self, dynamics: Dynamics) -> float:
        time = dynamics.own_time(self.maturity)
        spans = dynamics.process.homogeneous_spans(time)
        if any(span.process.strip[1] <= 1 for span in spans):
            raise ValueError("the firm's value has no mean: its upward jumps are too large")
        return dynamics.log_moment(1.0, self.maturity) + self._log_barrier_gain(dynamics)

    def _without_barrier(self, dynamics: Dynamics) -> Estimate:
        """A call follows from the put by parity."""
        time, strikes = dynamics.own_time(self.maturity), self._strikes
        puts = np.array([np.maximum(strikes - 1, 0.0), np.zeros_like(strikes)])
        if time and (struck := strikes > 0).any():
            # The process is the value's change less the barrier's.
            growth = math.exp(self._log_barrier_gain(dynamics))
            found = plain_puts(dynamics.process, time, strikes[struck] / growth)
            puts[:, struck] = np.multiply(found, growth)
        if self.call:
            puts[0] += math.exp(self._log_forward(dynamics)) - self._strikes
        return Estimate(*puts)

    def _rebate(self, firm: FirmModel, curve: DiscountCurve) -> Estimate:
        if not self.rebate:
            return Estimate(0.0, 0.0)
        if not self.maturity:
            return Estimate(self.rebate * abs(firm.default_probability(0.0) - self.knock_in), 0.0)
        end = np.array([float(self.maturity)])
        timeline, integrals = timeline_for(firm, curve, end)
        if self.knock_in:
            leg = timeline.on_survival(end, np.ones(1), end)
        else:
            leg = timeline.at_default(end[0])
        return leg.times(self.rebate).estimate(integrals)

    def _volatility(
        self, firm: FirmModel, curve: DiscountCurve, dynamics: Dynamics, price: Estimate
    ) -> Estimate:
        factor, strikes, prices = curve.factor(self.maturity), self._strikes, np.ravel(price.value)
        forward, barrier = self._log_forward(dynamics), self._offset(dynamics)
        distance, years = dynamics.distance, self.maturity

        method = None if dynamics.continuous else WatchedBrownian(calendar_dates(firm, years))

        def brownian(sigma: float) -> FirstPassage:
            process = BrownianMotion(sigma).risk_neutral(forward / years)
            growth = (barrier + distance) / years
            return FirstPassage(process, distance, barrier_growth=growth, method=method)

        def rebates(sigmas: FloatArray) -> Estimate:
            paid = [self._rebate(brownian(sigma), curve) for sigma in sigmas]
            return Estimate(*np.transpose(paid) / factor)

        def payoffs(sigma: float) -> FloatArray:
            return np.ravel(self.price(brownian(sigma), curve)) / factor

        option = BrownianOption(years, distance, forward, barrier, self.call, self.knock_in)
        target = Estimate(prices / factor, np.ravel(price.error) / factor)
        if method is None:
            found = option.implied_volatility(strikes, target, rebates if self.rebate else None)
        else:
            found = watched_option(option, strikes, payoffs).implied_volatility(
                strikes, target, None
            )
        warn_of_strikes(
            np.isnan(found.value),
            lambda i: (
                f"the strike {strikes[i]:g} has no implied volatility: no Brownian firm gives its "
                f"price of {prices[i]:.4g}"
            ),
        )
        return found


@dataclass(frozen=True)
class _Rebate(Contract):
    """An amount that is paid at a default up to the maturity."""

    maturity: float
    amount: float

    def value(self, model: Model, discount: Discount) -> float:
        timeline, leg = self.as_leg(as_curve(discount, self.maturity))
        return float(leg.value(timeline.integrals(law_of(model))))

    def as_leg(self, curve: DiscountCurve) -> tuple[Timeline, Leg]:
        timeline = Timeline(np.array([self.maturity]), curve)
        return timeline, timeline.at_default(self.maturity).times(self.amount)

    def later(self, time: float) -> Self | None:
        return replace(self, maturity=self.maturity - time) if time < self.maturity - 1e-9 else None

    def value_at_default(self, model: Model, discount: Discount) -> float:
        return self.amount
