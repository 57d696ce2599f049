"""An option to enter a credit default swap."""

import datetime
import math
import numbers
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, fields, replace
from functools import cache, partial
from typing import Any, NamedTuple, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    Estimate,
    FloatArray,
    Shaped,
    Valuation,
    as_floats,
    brief,
    holding_warnings,
    require_between,
    require_instance,
    require_non_negative,
    require_positive,
    shaped_like,
    unwrap_scalars,
)
from levyx.market.dates import as_date, as_expiry, as_maturity
from levyx.market.discount import Discount, DiscountCurve, require_curve_covers
from levyx.market.holidays import HolidaysLike, as_holidays
from levyx.models.base import DefaultModel, Model, as_model
from levyx.models.firm import FirmModel, require_firm
from levyx.models.hazard_curve import HazardCurve
from levyx.products._exercise import Exercise, Terms
from levyx.products._schedule import Flat
from levyx.products.base import (
    DEFAULTS_AT_ONCE,
    Contract,
    LaterParts,
    market_of,
    require_one_strike,
)
from levyx.products.black import as_strikes, as_volatility, black, implied_volatility, like_strikes
from levyx.products.cds import CDS, CDSValuation, Frequency, value_swap
from levyx.products.later import FreshLegs, LaterValue, fixed_curve
from levyx.products.legs import timeline_for
from levyx.products.outcomes import FirmOutcomes
from levyx.products.schedule import flat_forwards
from levyx.products.standard_cds import StandardCDS

# For the hedge, as a share of the distance. It balances the rule's error against the prices'.
_BUMP = 0.004
# The terms that only an option with dates has.
_DATED = ("trade_date", "valued_on", "holidays")


class _CDSOptionFigures(NamedTuple):
    price: Estimate
    forward_spread: Estimate
    risky_annuity: Estimate
    implied_volatility: Estimate
    hedge_ratio: Estimate


class CDSOptionValuation(Valuation, _CDSOptionFigures):
    """An option's figures per unit of notional, each an `Estimate`.

    Attributes
    ----------
    price, implied_volatility : Estimate
        With a value for each strike.
    forward_spread, risky_annuity : Estimate
        Of the forward swap, which a default before the expiry cancels.
    hedge_ratio : Estimate
        The notional of protection, bought by that swap at the strike, whose value moves as the
        option's does when the firm's value moves a little.
    """

    __slots__ = ()


@dataclass(frozen=True)
class CDSOption(Contract):
    """The right to buy or sell protection at a given spread, for a tenor from the expiry.

    Without a `trade_date`, its times are in years and its swap is a textbook `CDS`. With one, it is
    exercised into the `StandardCDS` that is traded on the expiry, and time is ACT/365F from the
    valuation date, which is the trade date unless `as_of` has set another.

    Parameters
    ----------
    expiry : float, datetime.date or str
        In years. With a `trade_date`, a date, or years from the trade date.
    tenor : float, datetime.date or str
        In years from the expiry. With a `trade_date`, the swap's maturity date, or a tenor such as
        "5Y", which gives the standard maturity of a swap that is traded on the expiry.
    strike : float or array_like
        Spreads, as decimals. Results have its shape.
    recovery : float
        In [0, 1].
    payer : bool
        A payer may buy protection, and a receiver may sell it.
    knock_out : bool
        Whether a default before the expiry cancels the option. If not, a payer collects the loss
        at the expiry.
    frequency : int or "continuous"
        Premium payments a year. A standard swap has 4.
    coupon : float, optional
        The swap pays this fixed coupon, and the payer adds the upfront that the strike stands for
        as a quoted spread. By default the swap pays the strike.
    trade_date : datetime.date or str, optional
        The day on which the option was traded.
    valued_on : datetime.date or str, optional
        The day that is time 0, if it is after the trade date. `as_of` sets it too.
    holidays : sequence of dates or QuantLib calendar, optional
        Those of the standard swap. They do not move the expiry.

    Examples
    --------
    >>> import levyx as lx
    >>> firm = lx.FirstPassage(lx.BrownianMotion(0.25, drift=0.00875), 0.7)
    >>> option = lx.CDSOption(0.5, 5, [0.0194, 0.02771], 0.4)
    >>> option.price(firm, 0.04).round(6), option.implied_volatility(firm, 0.04).round(3)
    (array([0.043978, 0.02786 ]), array([0.914, 0.904]))
    >>> dated = lx.CDSOption("2024-10-16", "5Y", 0.02, 0.4, trade_date="2024-04-25")
    >>> dated.swap.maturity
    datetime.date(2029, 12, 20)
    """

    expiry: Any
    tenor: Any
    strike: Any
    recovery: float
    _: KW_ONLY
    payer: bool = True
    knock_out: bool = True
    frequency: Frequency = 4
    coupon: float | None = None
    trade_date: Any = None
    valued_on: Any = None
    holidays: HolidaysLike = None

    def __post_init__(self) -> None:
        unwrap_scalars(self)
        if self.trade_date is None:
            self._check_years()
        else:
            self._read_dates()
        require_instance(bool, "True", payer=self.payer, knock_out=self.knock_out)
        vars(self).update(strike=as_strikes(self.strike, spread=True))
        self.swap  # noqa: B018 - building it checks the terms now

    def _check_years(self) -> None:
        for name in ("expiry", "tenor", *_DATED):
            value = getattr(self, name)
            if value is not None and (name in _DATED or isinstance(value, str | datetime.date)):
                raise TypeError(
                    f"{name}={brief(value)} needs an option with dates; give it a trade_date. "
                    "Without one, the expiry and the tenor are numbers of years"
                )
        require_non_negative(expiry=self.expiry)
        require_positive(tenor=self.tenor)

    def _read_dates(self) -> None:
        traded, tenor = as_date("trade_date", self.trade_date), self.tenor
        today = traded if self.valued_on is None else as_date("the valuation date", self.valued_on)
        expiry = as_expiry(traded, self.expiry)
        if today < traded:
            raise ValueError(f"the option is traded on {traded}, after the valuation date {today}")
        if expiry < today:
            raise ValueError(f"the option expired on {expiry}, before the valuation date {today}")
        if (maturity := as_maturity(expiry, tenor)) <= expiry:
            raise ValueError(f"the swap must mature after the expiry {expiry}, got {maturity}")
        if self.frequency != 4:
            raise ValueError(
                f"a standard swap pays quarterly, so frequency must be 4, got {self.frequency!r}"
            )
        if isinstance(tenor, numbers.Real):
            tenor = float(tenor)
        elif not isinstance(tenor, str) or tenor == maturity.isoformat():
            tenor = maturity
        vars(self).update(
            expiry=expiry,
            tenor=tenor,
            trade_date=traded,
            valued_on=None if today == traded else today,
            holidays=as_holidays(self.holidays),
        )

    def __repr__(self) -> str:
        terms = ((item.name, getattr(self, item.name)) for item in fields(self))
        shown = (f"{name}={value!r}" for name, value in terms if value or name not in _DATED)
        return f"{type(self).__name__}({', '.join(shown)})"

    @property
    def swap(self) -> CDS | StandardCDS:
        """The swap that it is an option on: a forward `CDS`, or with dates a `StandardCDS`.

        The latter's time 0 is the expiry. Its coupon is the option's, or else the first strike.
        """
        if self.trade_date is not None:
            coupon = float(self._strikes[0]) if self.coupon is None else self.coupon
            return StandardCDS(
                self.expiry, self.tenor, coupon, self.recovery, holidays=self.holidays
            )
        return CDS(
            self.horizon,
            self.recovery,
            frequency=self.frequency,
            start=self.expiry,
            coupon=self.coupon,
        )

    @property
    def horizon(self) -> float:
        return self._years + (self.tenor if self.trade_date is None else self.swap.horizon)

    @property
    def valuation_date(self) -> datetime.date | None:
        return self.valued_on or self.trade_date

    def as_of(self, date: datetime.date | str) -> Self:
        """The same option, valued on a later day, which is then time 0.

        Parameters
        ----------
        date : datetime.date or str
            From the trade date to the expiry. An option that has no dates does not change.
        """
        if self.trade_date is None:
            return self
        return replace(self, valued_on=as_date("the valuation date", date))

    def held_on(self, date: datetime.date) -> Self | None:
        return None if self.trade_date is not None and date > self.expiry else self.as_of(date)

    def price(self, model: Model, discount: Discount) -> Shaped:
        """The value today, per unit of notional, on a model of how the firm moves.

        Parameters
        ----------
        model : FirmModel, DensityField or fit
            How the firm or its curve moves: a `FirstPassage`, an exact fit, or a `DensityField`.
        discount : float or curve
            The riskless rate, continuously compounded, or a curve. A short rate is refused.

        Returns
        -------
        float or ndarray
            In the shape of `strike`.

        Raises
        ------
        ValueError
            If the model has only a default curve. Use `black_price` for that.
        """
        return self.estimate(model, discount).value

    def estimate(self, model: Model, discount: Discount) -> Estimate:
        """`price` as `value`, with its absolute `error`.

        Parameters
        ----------
        model : FirmModel, DensityField or fit
            How the firm or its curve moves: a `FirstPassage`, an exact fit, or a `DensityField`.
        discount : float or curve
            The riskless rate, continuously compounded, or a curve. A short rate is refused.
        """
        exercise = self._exercise(model, discount)
        found = exercise.worth(self._side)
        front = self._front_end(model, exercise.factor, exercise.terms.upfronts)
        total = Estimate(found.value + front.value, found.error + front.error)
        return like_strikes(self.strike, total)

    def black_price(self, model: Model, discount: Discount, volatility: ArrayLike) -> Shaped:
        """The price if the forward spread is lognormal, on any default model.

        Parameters
        ----------
        model : DefaultModel or fit
            Of the name. Only today's default curve is read, so a `HazardCurve` will do.
        discount : float, curve or short rate
            The riskless rate, continuously compounded: flat, a curve, or random, as `Vasicek` is.
        volatility : float or array_like
            Of the spread, per square root of a year. It broadcasts with the strikes.
        """
        forward, annuity, strikes, front = self._black_terms(model, discount)
        shape, deviation = np.shape(self.strike), as_volatility(volatility) * math.sqrt(self._years)
        value = 0 * deviation
        if annuity:
            value = black(forward, strikes.reshape(shape), deviation, self._side) * annuity
        value = np.asarray(value + front.reshape(shape))
        return shaped_like(value, value)

    def implied_volatility(
        self, model: Model, discount: Discount, price: ArrayLike | None = None
    ) -> Shaped:
        """The volatility at which `black_price` gives the price.

        It is NaN, with a warning, at any strike whose price is outside Black's range.

        Parameters
        ----------
        model : DefaultModel or fit
            With `price`, any default curve. Without, it must say how the firm or its curve moves: a
            `FirstPassage`, an exact fit, or a `DensityField`.
        discount : float or curve
            The riskless rate, continuously compounded, or a curve. A short rate is taken only with
            `price`.
        price : float or array_like, optional
            Market prices per unit of notional: one, or one for each strike. By default, the model's
            own.
        """
        if price is None:
            return self._volatility(model, discount, self._exercise(model, discount)).value
        forward, annuity, strikes, front = self._black_terms(model, discount)
        given = np.broadcast_to(as_floats("price", price), np.shape(self.strike)).ravel()
        unit = Estimate((given - front) / max(annuity, 1e-300), 0.0)
        found = implied_volatility(unit, forward, strikes, self._years, self._side, self._strikes)
        return like_strikes(self.strike, found).value

    def forward_spread(self, model: Model, discount: Discount) -> float:
        """The par spread of the forward swap.

        Parameters
        ----------
        model : DefaultModel or fit
            Of the name. Only today's default curve is read, so a `HazardCurve` will do.
        discount : float, curve or short rate
            The riskless rate, continuously compounded: flat, a curve, or random, as `Vasicek` is.
        """
        return self._forward(model, discount).par_spread.value

    def risky_annuity(self, model: Model, discount: Discount) -> float:
        """The value today of the forward swap's premium of 1 a year.

        Parameters
        ----------
        model : DefaultModel or fit
            Of the name. Only today's default curve is read, so a `HazardCurve` will do.
        discount : float, curve or short rate
            The riskless rate, continuously compounded: flat, a curve, or random, as `Vasicek` is.
        """
        return self._forward(model, discount).risky_annuity.value

    def hedge_ratio(self, model: Model, discount: Discount) -> Shaped:
        """The notional of forward protection at the strike that moves as the option does.

        Parameters
        ----------
        model : FirmModel or fit
            How the firm moves: a `FirstPassage` or an exact fit. For a `DensityField`, see
            `evaluate`.
        discount : float or curve
            The riskless rate, continuously compounded, or a curve. A short rate is refused.
        """
        firm = require_firm(as_model(model, self.valuation_date), "a hedge")
        return self._hedge(firm, discount, self._exercise(firm, discount)).value

    def evaluate(self, model: Model, discount: Discount) -> CDSOptionValuation:
        """The price, the forward swap, the volatility and the hedge, with their errors.

        On a `DensityField`, the hedge is the holding of the swap that leaves the least variance at
        the expiry.

        Parameters
        ----------
        model : FirmModel, DensityField or fit
            How the firm or its curve moves: a `FirstPassage`, an exact fit, or a `DensityField`.
        discount : float or curve
            The riskless rate, continuously compounded, or a curve. A short rate is refused.
        """
        model = as_model(model, self.valuation_date)
        exercise = self._exercise(model, discount)
        forward, _, annuity = self._forward(model, discount)
        found = exercise.worth(self._side)
        front = self._front_end(model, exercise.factor, exercise.terms.upfronts)
        price = like_strikes(self.strike, Estimate(*np.add(found, front)))
        volatility = self._volatility(model, discount, exercise)
        hedge = self._hedge(model, discount, exercise)
        return CDSOptionValuation(price, forward, annuity, volatility, hedge)

    def value(self, model: Model, discount: Discount) -> float:
        """The price of an option with one strike.

        Parameters
        ----------
        model : FirmModel, DensityField or fit
            How the firm or its curve moves: a `FirstPassage`, an exact fit, or a `DensityField`.
        discount : float or curve
            The riskless rate, continuously compounded, or a curve. A short rate is refused.
        """
        require_one_strike(self.strike)
        return float(self.price(model, discount))

    def value_at_default(self, model: Model, discount: Discount) -> float:
        curve = market_of(model, discount, self.horizon)[1]
        upfronts, factor = self._terms(curve)(self._strikes).upfronts, curve.factor(self._years)
        return float(self._front_end(DEFAULTS_AT_ONCE, factor, upfronts).value[0])

    def years_to_end(self) -> float:
        return self._years

    def later(self, time: float) -> Self | None:
        if (today := self.valuation_date) is not None:
            return self.held_on(today + datetime.timedelta(round(365 * time)))
        return replace(self, expiry=self.expiry - time) if time <= self.expiry else None

    def later_parts(self, firm: FirmModel, curve: DiscountCurve) -> LaterParts:
        """The option as a payoff of the firm's distance at the expiry, for its later value.

        Parameters
        ----------
        firm : FirmModel
            The firm today. It values the swap at each distance.
        curve : DiscountCurve
            It discounts from today.

        Raises
        ------
        ValueError
            If the option has several strikes.
        """
        require_one_strike(self.strike)
        exercise = self._exercise(firm, curve)
        terms = exercise.terms
        if_defaulted = self._if_defaulted(terms.upfronts).item()

        def payoff(distances: FloatArray) -> FloatArray:
            legs = cast(FirmOutcomes, exercise.legs).at(distances)
            return np.maximum(self._side * terms.swaps(legs)[0], 0)

        return LaterParts(None, payoff, if_defaulted, exercise.error_of_swaps().item())

    @property
    def _strikes(self) -> FloatArray:
        return np.ravel(self.strike)

    @property
    def _years(self) -> float:
        """To the expiry."""
        today = self.valuation_date
        return self.expiry if today is None else (self.expiry - today).days / 365

    @property
    def _side(self) -> int:
        return 1 if self.payer else -1

    @property
    def _spot_swap(self) -> CDS | StandardCDS:
        """The swap as it is seen on the expiry."""
        if self.trade_date is not None:
            return self.swap
        return CDS(self.tenor, self.recovery, frequency=self.frequency)

    def _forward(self, model: Model, discount: Discount) -> CDSValuation:
        """The swap as it is seen today. A default before the expiry cancels it."""
        swap, start = self.swap, self._years
        if isinstance(swap, CDS):
            return swap.evaluate(model, discount)
        require_curve_covers(discount, self.horizon, self.valuation_date)
        model, curve = market_of(as_model(model, self.valuation_date), discount, self.horizon)
        timeline, integrals = timeline_for(model, curve, np.append(start, start + swap.leg_times()))
        return value_swap(*swap._legs_from(start, timeline), integrals)

    def _terms(self, curve: DiscountCurve) -> Callable[[FloatArray], Terms]:
        """What a payer pays on exercise at any strikes."""
        if (coupon := self.coupon) is None:
            return lambda strikes: Terms(strikes, np.zeros_like(strikes))
        annuity = cache(partial(flat_annuity, self._spot_swap, curve.since(self._years)))

        def terms(strikes: FloatArray) -> Terms:
            annuities = [annuity(strike) for strike in strikes.tolist()]
            return Terms(np.full_like(strikes, coupon), (strikes - coupon) * annuities)

        return terms

    def _if_defaulted(self, upfronts: FloatArray) -> FloatArray:
        """What the holder collects at the expiry, after a default."""
        gain = np.maximum(self._side * (1 - self.recovery - upfronts), 0)
        return np.zeros_like(gain) if self.knock_out else gain

    def _front_end(self, model: Model, factor: float, upfronts: FloatArray) -> Estimate:
        """What a default before the expiry leaves to the holder."""
        if self.knock_out:
            return Estimate(np.zeros_like(upfronts), np.zeros_like(upfronts))
        gain = self._if_defaulted(upfronts) * factor
        chance, error = as_model(model).estimate(self._years)
        return Estimate(gain * chance, gain * error)

    def _black_terms(
        self, model: Model, discount: Discount
    ) -> tuple[float, float, FloatArray, FloatArray]:
        """The forward spread, the annuity, the strikes with any upfront, and the front end."""
        forward, _, annuity = (figure.value for figure in self._forward(model, discount))
        model, curve = market_of(model, discount, self.horizon)
        (strikes, upfronts), factor = self._terms(curve)(self._strikes), curve.factor(self._years)
        if upfronts.any() and annuity:
            alive = factor * model.survival(self._years)
            strikes = strikes + upfronts * alive / annuity
        return forward, annuity, strikes, self._front_end(model, factor, upfronts).value

    def _exercise(self, model: Model, discount: Discount) -> Exercise:
        curve = fixed_curve(discount, self.horizon, "a CDS option's price")
        require_curve_covers(discount, self.horizon, self.valuation_date)
        later = LaterValue(FreshLegs(self._spot_swap), as_model(model, self.valuation_date), curve)
        factor = curve.factor(self._years)
        return Exercise(later.outcomes(self._years), factor, self._strikes, self._terms(curve))

    def _volatility(self, model: Model, discount: Discount, exercise: Exercise) -> Estimate:
        """From the option that is out of the money, whose whole price is time value."""
        forward, annuity, strikes, _ = self._black_terms(model, discount)
        sides = np.where(strikes >= forward, 1, -1)
        unit = Estimate(*np.divide(exercise.worth(sides), max(annuity, 1e-300)))
        found = implied_volatility(unit, forward, strikes, self._years, sides, self._strikes)
        return like_strikes(self.strike, found)

    def _hedge(self, model: DefaultModel, discount: Discount, exercise: Exercise) -> Estimate:
        """By central differences of two widths, in the firm's distance."""
        if not isinstance(model, FirmModel):
            return like_strikes(self.strike, exercise.regression(self._side))
        distance = model.dynamics().distance
        noise = float(np.max(exercise.worth(self._side).error))
        step = max(distance, 0.0) * min(max(_BUMP, 3 * noise ** (1 / 3)), 0.2)
        values, errors = np.zeros((2, 4, 2, len(self._strikes)))
        for i, steps in enumerate((-2, -1, 1, 2)):
            firm = model.restarted(0.0, distance + steps * step)
            if isinstance(exercise.legs, FirmOutcomes):
                moved = exercise._replace(legs=exercise.legs.starting_from(firm))
            else:
                moved = self._exercise(firm, discount)
            with holding_warnings():
                option = moved.worth(self._side, own_error=True)
                swap = moved.worth(0, own_error=True)
            front = self._front_end(firm, exercise.factor, exercise.terms.upfronts)
            values[i] = option.value + front.value, swap.value
            errors[i] = option.error, swap.error
        near, far = values[2] - values[1], values[3] - values[0]
        option_change, swap_change = near - (far / 2 - near) / 3
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = option_change / swap_change
            doubt = (errors[1] + errors[2]) / np.abs(swap_change)
            error = np.abs(ratio - near[0] / near[1]) + doubt[0] + np.abs(ratio) * doubt[1]
        return like_strikes(self.strike, Estimate(ratio, error))


def flat_annuity(swap: CDS | StandardCDS, curve: DiscountCurve, spread: float) -> float:
    """The annuity per unit of notional on the flat hazard at which the par spread is `spread`."""
    require_between(0, 1, "[)", recovery=swap.recovery)
    if isinstance(swap, CDS) and swap.frequency == "continuous":
        return swap.risky_annuity(HazardCurve([1.0], [spread / (1 - swap.recovery)]), curve)
    schedule, forward, hazard = swap._schedule(), flat_forwards(curve, swap.horizon), np.zeros(1)
    schedule.solve(hazard, hazard, forward, 1 - swap.recovery, spread, 0.0)
    return schedule.legs(Flat(hazard[0]), forward)[1]
