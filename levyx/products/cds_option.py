"""An option to enter a credit default swap."""

import math
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, NamedTuple, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    Estimate,
    FloatArray,
    Shaped,
    Valuation,
    as_floats,
    holding_warnings,
    require_between,
    require_instance,
    require_non_negative,
    require_positive,
    shaped_like,
    warn_inaccurate,
)
from levyx.market.discount import Discount, DiscountCurve
from levyx.models.base import DefaultModel, Model, as_model
from levyx.models.firm import FirmModel, require_firm
from levyx.models.hazard_curve import HazardCurve
from levyx.products._schedule import Flat
from levyx.products.base import (
    DEFAULTS_AT_ONCE,
    Contract,
    LaterParts,
    market_of,
    require_one_strike,
)
from levyx.products.black import as_strikes, as_volatility, black, implied_volatility, like_strikes
from levyx.products.cds import CDS, Frequency
from levyx.products.later import FreshLegs, LaterValue, fixed_curve
from levyx.products.outcomes import FirmOutcomes, Outcomes
from levyx.products.schedule import flat_forwards
from levyx.products.standard_cds import StandardCDS

# An option's price is right to this many times its method's tolerance for a probability.
_SLACK = 30
# For the hedge, as a share of the distance. It balances the rule's error against the prices'.
_BUMP = 0.004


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
    """The right to buy or sell protection from `expiry` to `expiry + tenor` at a given spread.

    Parameters
    ----------
    expiry, tenor : float
        In years.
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
        Premium payments a year.
    coupon : float, optional
        The swap pays this fixed coupon, and the payer adds the upfront that the strike stands for
        as a quoted spread. By default the swap pays the strike.

    Examples
    --------
    >>> import levyx as lx
    >>> firm = lx.FirstPassage(lx.BrownianMotion(0.25, drift=0.00875), 0.7)
    >>> option = lx.CDSOption(0.5, 5, [0.0194, 0.02771], 0.4)
    >>> option.price(firm, 0.04).round(6), option.implied_volatility(firm, 0.04).round(3)
    (array([0.043978, 0.02786 ]), array([0.914, 0.904]))
    """

    expiry: float
    tenor: float
    strike: Any
    recovery: float
    _: KW_ONLY
    payer: bool = True
    knock_out: bool = True
    frequency: Frequency = 4
    coupon: float | None = None

    def __post_init__(self) -> None:
        require_non_negative(expiry=self.expiry)
        require_positive(tenor=self.tenor)
        require_instance(bool, "True", payer=self.payer, knock_out=self.knock_out)
        vars(self).update(strike=as_strikes(self.strike, spread=True))
        self.swap  # noqa: B018 - building it checks the terms now

    @property
    def swap(self) -> CDS:
        """The forward swap that it is an option on."""
        return CDS(
            self.horizon,
            self.recovery,
            frequency=self.frequency,
            start=self.expiry,
            coupon=self.coupon,
        )

    @property
    def horizon(self) -> float:
        return self.expiry + self.tenor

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
        front = self._front_end(model, exercise.curve, exercise.upfronts)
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
        shape, deviation = np.shape(self.strike), as_volatility(volatility) * math.sqrt(self.expiry)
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
        found = implied_volatility(unit, forward, strikes, self.expiry, self._side, self._strikes)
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
        return self.swap.par_spread(model, discount)

    def risky_annuity(self, model: Model, discount: Discount) -> float:
        """The value today of the forward swap's premium of 1 a year.

        Parameters
        ----------
        model : DefaultModel or fit
            Of the name. Only today's default curve is read, so a `HazardCurve` will do.
        discount : float, curve or short rate
            The riskless rate, continuously compounded: flat, a curve, or random, as `Vasicek` is.
        """
        return self.swap.risky_annuity(model, discount)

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
        firm = require_firm(model, "a hedge")
        return self._hedge(firm, self._exercise(firm, discount)).value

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
        model = as_model(model)
        exercise = self._exercise(model, discount)
        forward, _, annuity = self.swap.evaluate(model, discount)
        found = exercise.worth(self._side)
        front = self._front_end(model, exercise.curve, exercise.upfronts)
        price = like_strikes(self.strike, Estimate(*np.add(found, front)))
        volatility = self._volatility(model, discount, exercise)
        return CDSOptionValuation(price, forward, annuity, volatility, self._hedge(model, exercise))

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
        upfronts = self._terms(curve)[1]
        return float(self._front_end(DEFAULTS_AT_ONCE, curve, upfronts).value[0])

    def years_to_end(self) -> float:
        return self.expiry

    def later(self, time: float) -> Self | None:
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
        if_defaulted = self._if_defaulted(exercise.upfronts).item()

        def payoff(distances: FloatArray) -> FloatArray:
            legs = cast(FirmOutcomes, exercise.legs).at(distances)
            return np.maximum(self._side * exercise.swaps(legs)[0], 0)

        return LaterParts(None, payoff, if_defaulted, exercise.error_of_swaps().item())

    @property
    def _strikes(self) -> FloatArray:
        return np.ravel(self.strike)

    @property
    def _side(self) -> int:
        return 1 if self.payer else -1

    @property
    def _spot_swap(self) -> CDS:
        return CDS(self.tenor, self.recovery, frequency=self.frequency)

    def _terms(self, curve: DiscountCurve) -> tuple[FloatArray, FloatArray]:
        """The coupon and the upfront that a payer pays on exercise, for each strike."""
        strikes = self._strikes
        if self.coupon is None:
            return strikes, np.zeros_like(strikes)
        annuities = [
            flat_annuity(self._spot_swap, curve.since(self.expiry), k) for k in strikes.tolist()
        ]
        return np.full_like(strikes, self.coupon), (strikes - self.coupon) * annuities

    def _if_defaulted(self, upfronts: FloatArray) -> FloatArray:
        """What the holder collects at the expiry, after a default."""
        gain = np.maximum(self._side * (1 - self.recovery - upfronts), 0)
        return np.zeros_like(gain) if self.knock_out else gain

    def _front_end(self, model: Model, curve: DiscountCurve, upfronts: FloatArray) -> Estimate:
        """What a default before the expiry leaves to the holder."""
        if self.knock_out:
            return Estimate(np.zeros_like(upfronts), np.zeros_like(upfronts))
        gain = self._if_defaulted(upfronts) * curve.factor(self.expiry)
        chance, error = as_model(model).estimate(self.expiry)
        return Estimate(gain * chance, gain * error)

    def _black_terms(
        self, model: Model, discount: Discount
    ) -> tuple[float, float, FloatArray, FloatArray]:
        """The forward spread, the annuity, the strikes with any upfront, and the front end."""
        forward, _, annuity = (figure.value for figure in self.swap.evaluate(model, discount))
        model, curve = market_of(model, discount, self.horizon)
        strikes, upfronts = self._terms(curve)
        if upfronts.any() and annuity:
            alive = curve.factor(self.expiry) * model.survival(self.expiry)
            strikes = strikes + upfronts * alive / annuity
        return forward, annuity, strikes, self._front_end(model, curve, upfronts).value

    def _exercise(self, model: Model, discount: Discount) -> "_Exercise":
        curve = fixed_curve(discount, self.horizon, "a CDS option's price")
        legs = LaterValue(FreshLegs(self._spot_swap), as_model(model), curve).outcomes(self.expiry)
        return _Exercise(legs, curve, self.expiry, *self._terms(curve))

    def _volatility(self, model: Model, discount: Discount, exercise: "_Exercise") -> Estimate:
        """From the option that is out of the money, whose whole price is time value."""
        forward, annuity, strikes, _ = self._black_terms(model, discount)
        sides = np.where(strikes >= forward, 1, -1)
        unit = Estimate(*np.divide(exercise.worth(sides), max(annuity, 1e-300)))
        found = implied_volatility(unit, forward, strikes, self.expiry, sides, self._strikes)
        return like_strikes(self.strike, found)

    def _hedge(self, model: DefaultModel, exercise: "_Exercise") -> Estimate:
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
                moved = self._exercise(firm, exercise.curve)
            with holding_warnings():
                option = moved.worth(self._side, own_error=True)
                swap = moved.worth(0, own_error=True)
            front = self._front_end(firm, exercise.curve, exercise.upfronts)
            values[i] = option.value + front.value, swap.value
            errors[i] = option.error, swap.error
        near, far = values[2] - values[1], values[3] - values[0]
        option_change, swap_change = near - (far / 2 - near) / 3
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = option_change / swap_change
            doubt = (errors[1] + errors[2]) / np.abs(swap_change)
            error = np.abs(ratio - near[0] / near[1]) + doubt[0] + np.abs(ratio) * doubt[1]
        return like_strikes(self.strike, Estimate(ratio, error))


class _Exercise(NamedTuple):
    """The swap that a payer would enter at each strike, over the states at the expiry."""

    legs: Outcomes
    curve: DiscountCurve
    expiry: float
    coupons: FloatArray
    upfronts: FloatArray

    def worth(self, side: Shaped, own_error: bool = False) -> Estimate:
        """Today's value of (side × the swap)⁺ on survival, or of the swap itself for a side of 0.

        With `own_error`, it leaves out the error of the legs, which a difference cancels.
        """
        sides = np.reshape(side, (-1, 1))

        def payoff(legs: FloatArray) -> FloatArray:
            swap = self.swaps(legs)
            return np.maximum(sides * swap, 0) if sides.any() else swap

        value, error = self.legs.mean(payoff)
        if not own_error:
            error = error + self.error_of_swaps()
        if error.max() > _SLACK * self.legs.tol:
            warn_inaccurate(
                f"the option's price may be off by {error.max():.1e}, which misses "
                f"{_SLACK * self.legs.tol:g}. The swap's value is rough in the firm's distance; "
                "try another method"
            )
        factor = self.curve.factor(self.expiry)
        return Estimate(factor * value, factor * error)

    def regression(self, side: int) -> Estimate:
        """The holding of the swap, kept until the expiry, that leaves the least variance."""

        def moments(legs: FloatArray) -> FloatArray:
            swap = self.swaps(legs)
            option = np.maximum(side * swap, 0)
            return np.concatenate([swap, option, swap * option, swap * swap])

        (swap, option, both, square), errors = np.reshape(self.legs.mean(moments), (2, 4, -1))
        with np.errstate(divide="ignore", invalid="ignore"):
            variance = square - swap * swap
            return Estimate((both - swap * option) / variance, (errors[2] + errors[3]) / variance)

    def error_of_swaps(self) -> FloatArray:
        return self.legs.errors[0] + self.coupons * self.legs.errors[1]

    def swaps(self, legs: FloatArray) -> FloatArray:
        return legs[0] - np.outer(self.coupons, legs[1]) - self.upfronts[:, None]


def flat_annuity(swap: CDS | StandardCDS, curve: DiscountCurve, spread: float) -> float:
    """The annuity per unit of notional on the flat hazard at which the par spread is `spread`."""
    require_between(0, 1, "[)", recovery=swap.recovery)
    if isinstance(swap, CDS) and swap.frequency == "continuous":
        return swap.risky_annuity(HazardCurve([1.0], [spread / (1 - swap.recovery)]), curve)
    schedule, forward, hazard = swap._schedule(), flat_forwards(curve, swap.horizon), np.zeros(1)
    schedule.solve(hazard, hazard, forward, 1 - swap.recovery, spread, 0.0)
    return schedule.legs(Flat(hazard[0]), forward)[1]
