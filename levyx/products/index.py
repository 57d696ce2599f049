"""A credit index: one standard swap on each of many names, at a common coupon."""

import datetime
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self, cast

import numpy as np
import scipy
from numpy.typing import ArrayLike

from levyx._core import (
    EachName,
    Estimate,
    FloatArray,
    are_places,
    brief,
    fitted,
    goes_by_name,
    in_order,
    require_between,
    rows_of,
    same_rows,
    warn_caller,
)
from levyx.market.dates import as_date, as_maturity
from levyx.market.discount import Discount, DiscountCurve, as_curve
from levyx.market.holidays import HolidaysLike
from levyx.market.quotes import Quotes, QuoteWarning, is_par
from levyx.models.base import DefaultModel, dated
from levyx.models.hazard_curve import with_scaled_hazard
from levyx.models.joint.base import as_names
from levyx.products._members import (
    Names,
    by_name,
    defaulted_names,
    matched,
    mean_recovery,
    raised_recoveries,
    unfitted,
    with_values,
)
from levyx.products.base import DEFAULTS_AT_ONCE, Contract, MarketSet, largest
from levyx.products.legs import Leg, Timeline
from levyx.products.quoted import warn_if_stale
from levyx.products.standard_cds import StandardCDS, StandardCDSValuation

# Published weights are rounded: 121 names at 0.826% add up to 99.946%.
_ROUNDING_OF_WEIGHTS = 1e-3


class Constituent(NamedTuple):
    """One name of an index.

    Attributes
    ----------
    model : DefaultModel
        Its default curve.
    weight : float
        Its share of the index's original notional.
    recovery : float
        Its own recovery rate, in [0, 1].
    """

    model: DefaultModel
    weight: float
    recovery: float


@dataclass(frozen=True, init=False, repr=False)
class CDSIndex(StandardCDS):
    """Protection on a basket of names, each of which leaves it on default.

    Every method of `StandardCDS` works. It takes as its model one default model, which stands for
    every name; a sequence or a mapping with one for each; or a joint model. On the names' own
    curves the par spread and the upfront are called intrinsic.

    Models, weights and recoveries that come as mappings or as pandas Series are matched by name.
    Any that has no labels goes by position.

    Parameters
    ----------
    trade_date : datetime.date or str
        The day on which it was traded.
    maturity : datetime.date, str or float
        A date, or a standard tenor such as "5Y" or 5. It rolls on 20 March and 20 September, as
        indices did before 2016 too.
    coupon : float
        Per year, ACT/360, on the names that are left, as a decimal: 0.01 for 100 bp.
    recovery : float, array_like or mapping
        The index's conventional recovery, at which its spread is quoted. An array is taken for
        `recoveries`, and their mean is then the convention.
    weights : array_like or mapping, optional
        Each name's share of the original notional. They sum to 1, and are equal by default.
    notional : float
        The original one, before any default.
    recoveries : array_like or mapping, optional
        Each name's own recovery. By default each has `recovery`.
    defaulted : sequence, optional
        The names, or the places from 0, of those that have defaulted. They need no model, but the
        index then needs its `weights`.
    valued_on : datetime.date or str, optional
        The day that is time 0, if it is after the trade date. `as_of` sets it too.
    holidays : sequence of dates or QuantLib calendar, optional
        The days, besides weekends, on which nothing is paid, as for a `StandardCDS`.

    Examples
    --------
    >>> import levyx as lx
    >>> index = lx.CDSIndex("2024-04-25", "5Y", coupon=0.01)
    >>> names = [lx.HazardCurve([1], [hazard]) for hazard in (0.005, 0.01, 0.03)]
    >>> round(1e4 * index.par_spread(names, 0.045), 1)
    87.6
    >>> adjusted = index.adjusted(names, 0.045, 0.0095)
    >>> abs(index.basis(adjusted, 0.045, 0.0095)) < 1e-12
    True
    """

    weights: Any = field(default=None, hash=False)
    recoveries: Any = field(default=None, hash=False)
    defaulted: tuple[int | str, ...] = ()

    def __init__(
        self,
        trade_date: datetime.date | str,
        maturity: datetime.date | str | float,
        coupon: float,
        recovery: EachName = 0.4,
        *,
        weights: ArrayLike | Mapping[str, float] | None = None,
        notional: float = 1.0,
        recoveries: ArrayLike | Mapping[str, float] | None = None,
        defaulted: Iterable[int | str] = (),
        valued_on: datetime.date | str | None = None,
        holidays: HolidaysLike = None,
    ) -> None:
        if isinstance(recovery, Mapping) or np.ndim(recovery):
            if recoveries is not None:
                raise ValueError("give the names' recoveries once, as recovery or as recoveries")
            recoveries, recovery = recovery, mean_recovery(recovery)
        end = as_maturity(as_date("trade_date", trade_date), maturity, index=True)
        dates: Any = {"valued_on": valued_on, "holidays": holidays}
        super().__init__(trade_date, end, coupon, cast(float, recovery), notional, **dates)
        shares, rates = by_name("weights", weights), by_name("recoveries", recoveries)
        gone = defaulted_names(defaulted, shares)
        if shares is not None:
            total = sum(shares.values())
            if abs(total - 1) > _ROUNDING_OF_WEIGHTS:
                hint = ". Are they in percent?" if abs(total - 100) < 1 else ""
                raise ValueError(f"the weights must sum to 1, and they sum to {total:.6g}{hint}")
        for name, rate in (rates or {}).items():
            require_between(0, 1, "[]", **{f"the recovery of {name!r}": rate})
        vars(self).update(weights=shares, recoveries=rates, defaulted=gone)
        if not self.factor:
            raise ValueError("every name of the index has defaulted")

    def __repr__(self) -> str:
        names = ""
        if self.weights:
            names = f", {len(self.weights)} names, {len(self.defaulted)} defaulted"
        later = f".as_of('{self.valued_on}')" if self.valued_on else ""
        return (
            f"CDSIndex({self.trade_date} to {self.maturity}, coupon={self.coupon:g}, "
            f"recovery={self.recovery:g}, notional={self.notional:g}{names}){later}"
        )

    @property
    def factor(self) -> float:
        """The share of the original notional that has not defaulted."""
        if not self.defaulted:
            return 1.0
        gone = set(self.defaulted)
        alive = sum(w for name, w in self.weights.items() if name not in gone)
        return float(alive / sum(self.weights.values()))

    @property
    def accrued(self) -> float:
        """The coupon from its last date to the step-in date, on the names that are left."""
        return self.factor * super().accrued

    def constituents(self, model: Names) -> dict[int | str, Constituent]:
        """The model, the weight and the recovery of each name that has not defaulted.

        Parameters
        ----------
        model : DefaultModel, sequence, mapping, JointModel or fit
            One curve for all the names, or a model or a fit for each, from the valuation date. Of a
            joint model, only the names' own curves are read.

        Returns
        -------
        dict
            From each name, or its place from 0, to its `model`, `weight` and `recovery`.

        Raises
        ------
        ValueError
            If a name that is left has no model, or the models are too many to match in order.
        """
        rows, model = rows_of(model), unfitted(model, self.valuation_date)
        if rows:
            model = with_values(rows, model)
        if isinstance(model, DefaultModel):
            given: Any = dict.fromkeys(self.weights or self.recoveries or [0], model)
        elif isinstance(model, Iterable):
            given = model if isinstance(model, Mapping) else dict(enumerate(model))
        else:
            raise TypeError(
                f"model must be a default model, or one for each name, got {brief(model)}"
            )
        names, gone = list(self.weights or given), set(self.defaulted)
        names = sorted(names) if are_places(self.weights or given) else names
        alive = [name for name in names if name not in gone]
        order = self.weights or given
        models = matched("models", given, names, alive, same_rows(order, given))
        models = dict(zip(alive, as_names(models), strict=True))
        rates = self.recoveries or dict.fromkeys(names, self.recovery)
        if self.recoveries and are_places(self.weights or given) and not are_places(given):
            # The weights have no labels, so the models say which name is in each place.
            labels = matched("models", dict(enumerate(given)), names, alive)
            if not are_places(rates) and goes_by_name("recoveries", rates, list(labels.values())):
                ordered = in_order("recoveries", rates, list(labels.values()), spare=True)
                rates = dict(zip(alive, ordered, strict=True))
        rates = matched("recoveries", rates, names, alive, same_rows(order, rates))
        weights = self.weights or dict.fromkeys(names, 1.0)
        total = sum(weights.values())
        return {
            name: Constituent(models[name], weights[name] / total, rates[name]) for name in alive
        }

    def evaluate(self, model: Names, discount: Discount) -> StandardCDSValuation:
        """The intrinsic spread, both legs and both upfronts, with their errors.

        Parameters
        ----------
        model : DefaultModel, sequence, mapping, JointModel or fit
            One curve for all the names, or a model or a fit for each, from the valuation date. Of a
            joint model, only the names' own curves are read.
        discount : float or curve
            The riskless rate, continuously compounded, or a curve that starts on the valuation
            date. A short rate must have no correlation.
        """
        if self.matured:
            return self._on_one_name(0.0).evaluate(DEFAULTS_AT_ONCE, discount)
        totals = self._legs_by_name(self.constituents(model).values(), discount).sum(axis=0)
        (paid, paid_error), (annuity, annuity_error) = totals.tolist()
        spread = Estimate(math.inf, 0.0)
        if annuity > 0:
            par = paid / annuity
            spread = Estimate(par, (paid_error + par * annuity_error) / annuity)
        factor = as_curve(discount, self.horizon).factor(self._schedule().settlement)
        clean = Estimate(
            (paid - self.coupon * annuity) / factor,
            (paid_error + self.coupon * annuity_error) / factor,
        )
        return StandardCDSValuation(
            spread,
            Estimate(paid, paid_error),
            Estimate(annuity, annuity_error),
            clean,
            Estimate(clean.value - self.accrued, clean.error),
        )

    def par_spread(self, model: Names, discount: Discount) -> float:
        """The coupon at which the clean upfront is 0: on the names' curves, the intrinsic one.

        Parameters
        ----------
        model : DefaultModel, sequence, mapping, JointModel or fit
            One curve for all the names, or a model or a fit for each, from the valuation date. Of a
            joint model, only the names' own curves are read.
        discount : float or curve
            The riskless rate, continuously compounded, or a curve that starts on the valuation
            date. A short rate must have no correlation.
        """
        return self.evaluate(model, discount).par_spread.value

    def protection_leg(self, model: Names, discount: Discount) -> float:
        """The value today of the payments at the defaults of the names that are left.

        Parameters
        ----------
        model : DefaultModel, sequence, mapping, JointModel or fit
            One curve for all the names, or a model or a fit for each, from the valuation date. Of a
            joint model, only the names' own curves are read.
        discount : float or curve
            The riskless rate, continuously compounded, or a curve that starts on the valuation
            date. A short rate must have no correlation.
        """
        return self.evaluate(model, discount).protection_leg.value

    def risky_annuity(self, model: Names, discount: Discount) -> float:
        """The value today of a coupon of 1 a year on the names alive, less its accrued part.

        Parameters
        ----------
        model : DefaultModel, sequence, mapping, JointModel or fit
            One curve for all the names, or a model or a fit for each, from the valuation date. Of a
            joint model, only the names' own curves are read.
        discount : float or curve
            The riskless rate, continuously compounded, or a curve that starts on the valuation
            date. A short rate must have no correlation.
        """
        return self.evaluate(model, discount).risky_annuity.value

    def upfront(self, model: Names, discount: Discount) -> float:
        """The clean amount that the buyer pays at cash settlement.

        Parameters
        ----------
        model : DefaultModel, sequence, mapping, JointModel or fit
            One curve for all the names, or a model or a fit for each, from the valuation date. Of a
            joint model, only the names' own curves are read.
        discount : float or curve
            The riskless rate, continuously compounded, or a curve that starts on the valuation
            date. A short rate must have no correlation.
        """
        return self.evaluate(model, discount).upfront.value

    def dirty_upfront(self, model: Names, discount: Discount) -> float:
        """The cash that changes hands: the clean upfront less the accrued.

        Parameters
        ----------
        model : DefaultModel, sequence, mapping, JointModel or fit
            One curve for all the names, or a model or a fit for each, from the valuation date. Of a
            joint model, only the names' own curves are read.
        discount : float or curve
            The riskless rate, continuously compounded, or a curve that starts on the valuation
            date. A short rate must have no correlation.
        """
        return self.upfront(model, discount) - self.accrued

    def value(self, model: Names, discount: Discount) -> float:
        """The clean upfront, which is its value to the buyer of protection.

        Parameters
        ----------
        model : DefaultModel, sequence, mapping, JointModel or fit
            One curve for all the names, or a model or a fit for each, from the valuation date. Of a
            joint model, only the names' own curves are read.
        discount : float or curve
            The riskless rate, continuously compounded, or a curve that starts on the valuation
            date. A short rate must have no correlation.
        """
        return self.upfront(model, discount)

    def upfront_from_spread(self, quoted_spread: float, discount: Discount) -> float:
        """The clean upfront on the names that are left, at a quoted spread.

        It is that of one flat hazard for them all, at the index's conventional recovery.

        Parameters
        ----------
        quoted_spread : float
            Per year, as a decimal: 0.01 for 100 bp.
        discount : float or curve
            The riskless rate, continuously compounded, or a curve that starts on the valuation
            date. A short rate must have no correlation.
        """
        return self.factor * super().upfront_from_spread(quoted_spread, discount)

    def quoted_spread(self, upfront: float, discount: Discount) -> float:
        """The par spread on the one flat hazard that gives this clean upfront.

        Parameters
        ----------
        upfront : float
            What the buyer of protection pays, for the notional of the names that are left.
        discount : float or curve
            The riskless rate, continuously compounded, or a curve that starts on the valuation
            date. A short rate must have no correlation.
        """
        return super().quoted_spread(upfront / self.factor, discount)

    def basis(self, model: Names, discount: Discount, quoted_spread: float) -> float:
        """The index's quoted spread, less the one that its names' upfront converts to.

        Parameters
        ----------
        model : DefaultModel, sequence, mapping, JointModel or fit
            One curve for all the names, or a model or a fit for each, from the valuation date. Of a
            joint model, only the names' own curves are read.
        discount : float or curve
            The riskless rate, continuously compounded, or a curve that starts on the valuation
            date. A short rate must have no correlation.
        quoted_spread : float
            The market's quote for the index, per year, as a decimal.
        """
        require_between(0, 10, "[)", quoted_spread=quoted_spread)
        return quoted_spread - self.quoted_spread(self.upfront(model, discount), discount)

    def adjusted(self, model: Names, discount: Discount, quotes: float | Quotes) -> Any:
        """The names' curves, with every hazard scaled by one factor so that the basis is 0.

        Parameters
        ----------
        model : DefaultModel, sequence, mapping, JointModel or fit
            One curve for all the names, or a model or a fit for each, from the valuation date. Of a
            joint model, only the names' own curves are read.
        discount : float or curve
            The riskless rate, continuously compounded, or a curve that starts on the valuation
            date. A short rate must have no correlation.
        quotes : float, Quotes or QuotedSpreads
            The quoted spread of this index, or its curve. A curve gives a factor from each tenor to
            the next. `Quotes` are par spreads.

        Returns
        -------
        list, dict or DefaultModel
            In the form of `model`. A joint model gives a list, or a dict if it has `names`.

        Raises
        ------
        ValueError
            If no multiple of the hazards gives a quote.
        """
        if not isinstance(quotes, Quotes):
            require_between(0, 10, "[)", quotes=quotes)
            upfront = self.upfront_from_spread(quotes, discount)
            return scaled_to_upfronts([(self, upfront)], model, discount)
        swaps = []
        if quotes.date:
            warn_if_stale("the index's quotes are", quotes.date, self.valuation_date)
        for tenor, spread in zip(quotes.tenors.tolist(), quotes.spreads.tolist(), strict=True):
            index = replace(self, maturity=as_maturity(self.valuation_date, tenor, index=True))
            if is_par(quotes):
                swaps.append((replace(index, coupon=spread), 0.0))
            else:
                swaps.append((index, index.upfront_from_spread(spread, discount)))
        return scaled_to_upfronts(swaps, model, discount)

    def member_names(self) -> tuple[str, ...]:
        names = [name for name in self.weights or self.recoveries or () if isinstance(name, str)]
        return tuple(name for name in names if name not in self.defaulted)

    def value_at_default(self, model: Names, discount: Discount) -> float:
        """What the protection pays if every name that is left defaults now.

        Parameters
        ----------
        model : DefaultModel, sequence, mapping, JointModel or fit
            One curve for all the names, or one for each. It says only which names there are.
        discount : float or curve
            It is not read: the losses are paid at once.
        """
        names = self.constituents(model).values()
        if self.matured:
            return 0.0
        return self.notional * sum(name.weight * (1 - name.recovery) for name in names)

    def value_after_one_default(self, model: Names, discount: Discount) -> float:
        if self.matured or not self._has_known_names(model):
            return self.value_at_default(model, discount)
        names = self.constituents(model).values()
        settled = as_curve(discount, self.horizon).factor(self._schedule().settlement)
        marks = self._legs_by_name(names, discount)[..., 0] @ [1, -self.coupon] / settled
        losses = self.notional * np.array([name.weight * (1 - name.recovery) for name in names])
        return float(marks.sum()) + largest(losses - marks)

    def with_higher_recovery(self, extra: float) -> Self:
        """A copy in which the conventional recovery, and each name's own, are higher.

        Parameters
        ----------
        extra : float
            Added to each recovery rate, which stops at 1.
        """
        rates = self.recoveries and raised_recoveries(self.recoveries, extra)
        return replace(self, recovery=min(self.recovery + extra, 1.0), recoveries=rates)

    def as_leg(self, curve: DiscountCurve) -> tuple[Timeline, Leg] | None:
        """Its value as a linear map of one default curve that stands for every name.

        Parameters
        ----------
        curve : DiscountCurve
            It discounts from the valuation date.
        """
        lost = self.value_at_default(DEFAULTS_AT_ONCE, curve) / (self.notional * self.factor)
        alike = self._on_one_name(min(max(1 - lost, 0.0), 1.0))
        return replace(alike, notional=self.notional * self.factor).as_leg(curve)

    def values_in(self, markets: MarketSet) -> list[float]:
        return Contract.values_in(self, markets)

    def _legs_by_name(self, names: Iterable[Constituent], discount: Discount) -> FloatArray:
        """Each name's share of the protection and of the annuity, each as a value and an error."""
        swap, known, legs = self._on_one_name(0.0), dict[int, FloatArray](), []
        for own, weight, recovery in names:
            if id(own) not in known:
                known[id(own)] = np.array(swap.evaluate(own, discount)[1:3])
            legs.append(weight * known[id(own)] * [[1 - recovery], [1]])
        return np.array(legs)

    def _has_known_names(self, model: Names) -> bool:
        """Whether one name's share is known. It warns if not."""
        if self.weights or self.recoveries or not isinstance(fitted(model), DefaultModel):
            return True
        warn_caller(
            "an index on one curve and with no weights does not say how many names it has, so its "
            "jump to default is that of all its names at once. For one name's, give the index its "
            "weights, such as weights=[1 / 125] * 125",
            QuoteWarning,
        )
        return False

    def _on_one_name(self, recovery: float) -> StandardCDS:
        return StandardCDS(
            self.trade_date,
            self.maturity,
            self.coupon,
            recovery,
            self.notional,
            valued_on=self.valued_on,
            holidays=self.holidays,
        )


def scaled_to_upfronts(
    swaps: list[tuple[CDSIndex, float]], model: Names, discount: Discount
) -> Any:
    """The names' curves, scaled between the maturities so that each index has its upfront."""
    ends, scales = np.array([index.years_to_end() for index, _ in swaps]), np.ones(len(swaps))
    today = swaps[0][0].valuation_date
    names = unfitted(model, today)

    def one(own: DefaultModel | None) -> DefaultModel | None:
        return own and dated(with_scaled_hazard(own, ends, scales), today)

    def scaled() -> Any:
        if isinstance(names, Mapping):
            return with_values(names, map(one, names.values()))
        return one(names) if isinstance(names, DefaultModel) else [*map(one, names)]

    def miss(scale: float, place: int) -> float:
        scales[place:] = scale
        return swaps[place][0].upfront(scaled(), discount) - swaps[place][1]

    swaps[0][0].constituents(names)
    for place, (index, _) in enumerate(swaps):
        most = next((most for most in (2.0, 20.0, 1e4) if miss(most, place) > 0), None)
        if most is None or miss(0.0, place) > 0:
            raise ValueError(
                f"no multiple of the names' hazards gives the index's quote to {index.maturity}: "
                f"it is too {'high' if most is None else 'low'}"
            )
        scales[place:] = scipy.optimize.brentq(miss, 0.0, most, (place,), xtol=1e-13)
    return scaled()


def warn_of_single_name_roll(contract: Contract) -> None:
    """For an index, or an option on one, whose own quotes are bootstrapped as one name's are."""
    index = getattr(contract, "index", contract)
    if isinstance(index, CDSIndex):
        today = index.valuation_date
        if as_maturity(today, 1) != as_maturity(today, 1, index=True):
            warn_caller(
                f"on {today} a quoted tenor ends three months later for one name than for an "
                "index, and these quotes are read as one name's. If they are the index's own, give "
                "index.adjusted(curve, discount, quotes) as its model",
                QuoteWarning,
            )
