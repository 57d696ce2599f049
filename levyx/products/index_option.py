"""Options on a credit index, by the market's version of Black's formula.

See Pedersen, "Valuation of portfolio credit default swaptions", for the losses before expiry and
the exercise into a fixed coupon.
"""

import datetime
import math
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Literal, NamedTuple, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    Estimate,
    FloatArray,
    Labels,
    Shaped,
    as_floats,
    in_order,
    labels_of,
    require_between,
    require_instance,
    shaped_like,
    unwrap_scalars,
    warn_caller,
)
from levyx.market.dates import as_expiry
from levyx.market.discount import Discount, DiscountCurve, as_curve, require_curve_covers
from levyx.market.quotes import QuoteWarning
from levyx.products._members import Names
from levyx.products.base import DEFAULTS_AT_ONCE, Contract, largest, require_one_strike
from levyx.products.black import as_strikes, as_volatility, black, implied_volatility
from levyx.products.index import CDSIndex, Constituent
from levyx.products.legs import Leg, Timeline


class IndexForward(NamedTuple):
    """An index as it is seen from today for an option's expiry, per unit of its present notional.

    Attributes
    ----------
    spread : float
        The forward protection and the losses before expiry, over the annuity.
    price : float
        100 less the forward upfront with those losses, in percent.
    annuity : float
        The value today of a clean premium of 1 a year from expiry.
    front_end : float
        The value today of the losses before expiry, which are settled on exercise.
    """

    spread: float
    price: float
    annuity: float
    front_end: float


class _Strikes(tuple[Any, ...]):
    """They keep any labels that they were given under, through every copy of an option."""

    labels: Labels | None


@dataclass(frozen=True)
class IndexOption(Contract):
    """The right to buy or sell protection on an index at expiry. Defaults do not cancel it.

    With A the forward annuity, F the forward spread, c the coupon, and A_K today's value of the
    annuity at expiry on a flat curve at the strike K, a payer is worth

        A × Black(F, c + (K − c) A_K / A).

    With a strike in price, the forward price is lognormal instead, and a payer is a put on it.

    Parameters
    ----------
    index : CDSIndex
        Prices are for its notional, less any names that have defaulted. Its valuation date and its
        holidays are the option's too.
    expiry : datetime.date, str or float
        A date, or years from the index's valuation date.
    strike : float or array_like
        A spread as a decimal, or a price per 100.
    payer : bool
        Whether it is the right to buy protection.
    quoted_in : {"spread", "price"}
        What the strike is, and what the volatility is of.
    volatility : float, optional
        The quoted one, as a decimal, at which `value` marks it in a book and in risk.

    Examples
    --------
    >>> import levyx as lx
    >>> index = lx.CDSIndex("2021-04-22", "2026-06-20", coupon=0.01)
    >>> option = lx.IndexOption(index, "2021-07-21", strike=0.0060)
    >>> curve = lx.HazardCurve([1], [0.0086])
    >>> price = option.black_price(curve, 0.01, volatility=0.5)
    >>> round(1e4 * price, 1), round(option.implied_volatility(curve, 0.01, price), 6)
    (14.1, 0.5)
    """

    index: CDSIndex
    expiry: Any
    strike: Any
    _: KW_ONLY
    payer: bool = True
    quoted_in: Literal["spread", "price"] = "spread"
    volatility: float | None = None

    def __post_init__(self) -> None:
        unwrap_scalars(self)
        require_instance(CDSIndex, 'lx.CDSIndex("2024-04-25", "5Y", 0.01)', index=self.index)
        require_instance(bool, "True", payer=self.payer)
        if self.quoted_in not in ("spread", "price"):
            raise ValueError(f'quoted_in must be "spread" or "price", got {self.quoted_in!r}')
        today = self.index.valuation_date
        day = as_expiry(today, self.expiry)
        first, last = self.index.trade_date, self.index.maturity
        if not first <= day < last:
            raise ValueError(f"the expiry must be from {first} to before {last}, got {day}")
        advice = '. For a price, pass quoted_in="price"'
        strikes = as_strikes(
            in_order("strikes", self.strike, None), self.quoted_in == "spread", advice
        )
        if self.volatility is not None:
            require_between(0, 10, "[]", volatility=self.volatility)
        if self.quoted_in == "price" and np.min(strikes) < 2:
            raise ValueError(
                f"a strike in price is per 100, such as 104.5, got {np.min(strikes):g}"
            )
        if isinstance(strikes, tuple):
            strikes = _Strikes(strikes)
            strikes.labels = getattr(self.strike, "labels", None) or labels_of(self.strike)
        vars(self).update(expiry=day, strike=strikes)

    @property
    def expired(self) -> bool:
        """Whether the valuation date is past the expiry."""
        return bool(self.valuation_date > self.expiry)

    def forward(self, model: Names, discount: Discount) -> IndexForward:
        """The forward spread and price, with the losses before expiry counted.

        Parameters
        ----------
        model : DefaultModel, sequence, mapping, JointModel or fit
            The index's curve, or a model or a fit for each of its names, from its valuation date.
            Of a joint model, only the names' own curves are read.
        discount : float or curve
            The riskless rate, continuously compounded, or a curve that starts on the index's
            valuation date. A short rate must have no correlation.

        Raises
        ------
        ValueError
            If it has expired, or every name is sure to default before the expiry.
        """
        if self.expired:
            raise ValueError(f"the option expired on {self.expiry}, so it has no forward")
        curve = self._curve(discount)
        legs = self._legs_by_name(self.index.constituents(model).values(), curve)
        return self._forward_of(legs.sum(axis=0).tolist(), curve)

    def black_price(self, model: Names, discount: Discount, volatility: ArrayLike) -> Shaped:
        """The premium today, for the notional of the index's names that are left.

        Parameters
        ----------
        model : DefaultModel, sequence, mapping, JointModel or fit
            The index's curve, or a model or a fit for each of its names, from its valuation date.
            Of a joint model, only the names' own curves are read.
        discount : float or curve
            The riskless rate, continuously compounded, or a curve that starts on the index's
            valuation date. A short rate must have no correlation.
        volatility : float or array_like
            Of the spread or of the price, per square root of a year, as a decimal. One, or one for
            each strike.
        """
        volatilities = as_volatility(self._by_strike("volatilities", volatility))
        if self.expired:
            warn_caller(f"the option expired on {self.expiry}, so it is worth 0", QuoteWarning)
            prices = 0 * volatilities * np.asarray(self.strike)
        else:
            prices = self._black(self.forward(model, discount), discount, volatilities)
        return prices if prices.ndim else float(prices)

    def implied_volatility(self, model: Names, discount: Discount, price: ArrayLike) -> Shaped:
        """The volatility at which `black_price` is this price; NaN, with a warning, if none is.

        Parameters
        ----------
        model : DefaultModel, sequence, mapping, JointModel or fit
            The index's curve, or a model or a fit for each of its names, from its valuation date.
            Of a joint model, only the names' own curves are read.
        discount : float or curve
            The riskless rate, continuously compounded, or a curve that starts on the index's
            valuation date. A short rate must have no correlation.
        price : float or array_like
            For the index's notional. One, or one for each strike.
        """
        size, forward, strikes, side = self._terms(self.forward(model, discount), discount)
        prices, strikes, labels = np.broadcast_arrays(
            as_floats("price", self._by_strike("prices", price)) / size, strikes, self.strike
        )
        found = implied_volatility(
            Estimate(prices.ravel(), 0.0),
            forward,
            np.maximum(strikes.ravel(), 0),
            self._years,
            side,
            labels.ravel(),
        )
        return shaped_like(prices, found.value)

    def value(self, model: Names, discount: Discount) -> float:
        """Black's price at the option's own `volatility`, for one strike.

        Parameters
        ----------
        model : DefaultModel, sequence, mapping, JointModel or fit
            The index's curve, or a model or a fit for each of its names, from its valuation date.
            Of a joint model, only the names' own curves are read.
        discount : float or curve
            The riskless rate, continuously compounded, or a curve that starts on the index's
            valuation date. A short rate must have no correlation.

        Raises
        ------
        ValueError
            If the option has no `volatility`, or several strikes.
        """
        require_one_strike(self.strike)
        if self.volatility is None:
            raise ValueError(
                "default curves do not say how an index moves, so its option needs a volatility to "
                "have a value, as in lx.IndexOption(..., volatility=0.5)"
            )
        return float(self.black_price(model, discount, self.volatility))

    def value_at_default(self, model: Names, discount: Discount) -> float:
        if self.expired:
            return 0.0
        index, curve = self.index, self._curve(discount)
        losses = index.value_at_default(model, discount) * curve.factor(self._years)
        gain = losses - index.notional * index.factor * self._exercise_cost(curve).item()
        return max(gain if self.payer else -gain, 0.0)

    def value_after_one_default(self, model: Names, discount: Discount) -> float:
        value = self.value(model, discount)
        if self.expired or not self.index._has_known_names(model):
            return self.value_at_default(model, discount)
        names, curve = list(self.index.constituents(model).values()), self._curve(discount)
        if len(names) == 1:
            return self.value_at_default(model, discount)
        # The name's loss is then sure to be settled on exercise, and it adds to neither leg.
        before = self._legs_by_name(names, curve)
        gone = self._legs_by_name([name._replace(model=DEFAULTS_AT_ONCE) for name in names], curve)
        forwards = self._forward_of((before.sum(axis=0) - before + gone).T, curve)
        after = self._black(forwards, curve, as_volatility(cast(float, self.volatility)))
        return value + largest(after - value)

    @property
    def horizon(self) -> float:
        return self.index.horizon

    @property
    def valuation_date(self) -> datetime.date:
        return self.index.valuation_date

    def years_to_end(self) -> float:
        return self._years

    def as_of(self, date: datetime.date | str) -> Self:
        """The same option, valued on a later day, which is then time 0. Its expiry stays.

        Parameters
        ----------
        date : datetime.date or str
            Not before the index's trade date. After the expiry the option is worth 0, and warns.
        """
        return replace(self, index=self.index.as_of(date))

    def held_on(self, date: datetime.date) -> Self | None:
        return self.as_of(date) if date <= self.expiry else None

    def member_names(self) -> tuple[str, ...]:
        return self.index.member_names()

    def with_recovery(self, rate: float) -> Self:
        """A copy whose index has another conventional recovery.

        Parameters
        ----------
        rate : float
            In [0, 1].
        """
        return replace(self, index=self.index.with_recovery(rate))

    def with_higher_recovery(self, extra: float) -> Self:
        """A copy whose index recovers more, on every name.

        Parameters
        ----------
        extra : float
            Added to each recovery rate, which stops at 1.
        """
        return replace(self, index=self.index.with_higher_recovery(extra))

    def later(self, time: float) -> Self | None:
        """Refuse, since a quoted volatility does not say how the option moves with one firm.

        Parameters
        ----------
        time : float
            In years from today. Any raises a `ValueError`.
        """
        raise ValueError(
            "an index option is priced from a quoted volatility, which does not say how it moves "
            "with one firm, so it has no later value. For one name, see CDSOption"
        )

    @property
    def _years(self) -> float:
        return float((self.expiry - self.index.valuation_date).days / 365)

    def _curve(self, discount: Discount) -> DiscountCurve:
        require_curve_covers(discount, self.index.horizon, self.index.valuation_date)
        return as_curve(discount, self.index.horizon)

    def _cash(self, curve: DiscountCurve) -> float:
        """The value today of 1 paid when an exercise is settled."""
        lag = self.index.as_of(self.expiry)._schedule().settlement
        return float(curve.factor(self._years + lag))

    def _by_strike(self, what: str, figures: Any) -> Any:
        """Labelled figures go by the strikes' own labels, or else by the strikes themselves."""
        labels, strikes = labels_of(figures), np.ravel(self.strike).tolist()
        if labels and (set(labels) >= set(strikes) or isinstance(labels[0], float)):
            return in_order(what, figures, strikes)
        return in_order(what, figures, getattr(self.strike, "labels", None))

    def _legs_by_name(self, names: Iterable[Constituent], curve: DiscountCurve) -> FloatArray:
        """Each name's share of the forward protection, the annuity and the losses before expiry."""
        start, swap = self._years, self.index._on_one_name(0.0).as_of(self.expiry)
        timeline = Timeline(np.append(start, start + swap.leg_times()), curve)
        lost_before = timeline.on_survival(*np.array([[start], [-1.0], [start]]))
        lost_before = lost_before.plus(timeline.certain(start))
        legs = Leg.stack([*swap._legs_from(start, timeline), lost_before])
        known, shares = dict[int, FloatArray](), []
        for own, weight, recovery in names:
            if id(own) not in known:
                known[id(own)] = legs.value(timeline.integrals(own.default_law))
            shares.append(weight * known[id(own)] * [1 - recovery, 1, 1 - recovery])
        return np.array(shares) / self.index.factor

    def _forward_of(self, legs: Any, curve: DiscountCurve) -> IndexForward:
        protection, annuity, front_end = legs
        if np.min(annuity) <= 0:
            raise ValueError("every name defaults before the expiry, so there is no forward spread")
        upfront = (protection + front_end - self.index.coupon * annuity) / self._cash(curve)
        spread = (protection + front_end) / annuity
        return IndexForward(spread, 100 * (1 - upfront), annuity, front_end)

    def _black(
        self, forward: IndexForward, discount: Discount, volatility: FloatArray
    ) -> FloatArray:
        size, level, strikes, side = self._terms(forward, discount)
        deviation = volatility * math.sqrt(self._years)
        # An adjusted strike may be negative, and the option is then sure to be exercised or not.
        certain = max(side, 0) * np.maximum(-strikes, 0)
        return size * (black(level, np.maximum(strikes, 0), deviation, side) + certain)

    def _terms(
        self, forward: IndexForward, discount: Discount
    ) -> tuple[float, float, FloatArray, float]:
        """The numeraire, the forward, the strikes and the side that Black's formula takes."""
        curve = self._curve(discount)
        strikes, side = np.asarray(self.strike, dtype=float), 1.0 if self.payer else -1.0
        size = self.index.notional * self.index.factor
        if self.quoted_in == "price":
            return size * self._cash(curve) / 100, forward.price, strikes, -side
        adjusted = self.index.coupon + self._exercise_cost(curve) / forward.annuity
        return size * forward.annuity, forward.spread, adjusted, side

    def _exercise_cost(self, curve: DiscountCurve) -> FloatArray:
        """The value today of the upfront that a payer pays at each strike, per unit of notional."""
        strikes = np.asarray(self.strike, dtype=float)
        if self.quoted_in == "price":
            return self._cash(curve) * (1 - strikes / 100)
        swap = self.index._on_one_name(self.index.recovery).as_of(self.expiry)
        later = curve.since(self._years)
        upfronts = [swap.upfront_from_spread(strike, later) for strike in strikes.flat]
        return self._cash(curve) / swap.notional * np.reshape(upfronts, strikes.shape)
