"""Binary barrier options, which pay 1 at maturity."""

from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple, Self

import numpy as np

from levyx._core import Estimate, Valuation, require_non_negative, unwrap_scalars
from levyx.market.discount import Discount, DiscountCurve
from levyx.models.base import Model
from levyx.products.base import Contract, market_of
from levyx.products.legs import Leg, Timeline


class _BinaryFigures(NamedTuple):
    price: Estimate


class BinaryValuation(Valuation, _BinaryFigures):
    """The price of a binary option or a `DefaultPayment`.

    Attributes
    ----------
    price : Estimate
        The value today as `value`, with its absolute `error`.
    """

    __slots__ = ()


@dataclass(frozen=True)
class _Binary(Contract):
    maturity: float
    _pays_on_default: ClassVar[bool]

    def __post_init__(self) -> None:
        unwrap_scalars(self)
        require_non_negative(maturity=self.maturity)

    def price(self, model: Model, discount: Discount) -> float:
        """The value today, for a payment of 1.

        Parameters
        ----------
        model : DefaultModel or fit
            Of the firm whose default decides the payment.
        discount : float, curve or short rate
            The riskless rate, continuously compounded: flat, a curve, or random, as `Vasicek` is.
        """
        return self.evaluate(model, discount).price.value

    def value(self, model: Model, discount: Discount) -> float:
        """The price, as books and risk ask for it.

        Parameters
        ----------
        model : DefaultModel or fit
            Of the firm whose default decides the payment.
        discount : float, curve or short rate
            The riskless rate, continuously compounded: flat, a curve, or random, as `Vasicek` is.
        """
        return self.price(model, discount)

    def later(self, time: float) -> Self | None:
        return replace(self, maturity=self.maturity - time) if time < self.maturity - 1e-9 else None

    def as_leg(self, curve: DiscountCurve) -> tuple[Timeline, Leg] | None:
        time = np.array([float(self.maturity)])
        timeline = Timeline(time, curve)
        alive = timeline.on_survival(time, np.ones(1), time)
        if self._pays_on_default:
            return timeline, timeline.certain(self.maturity).plus(alive, -1)
        return timeline, alive

    def evaluate(self, model: Model, discount: Discount) -> BinaryValuation:
        """The price, with its error.

        Parameters
        ----------
        model : DefaultModel or fit
            Of the firm whose default decides the payment.
        discount : float, curve or short rate
            The riskless rate, continuously compounded: flat, a curve, or random, as `Vasicek` is.
        """
        model, curve = market_of(model, discount, self.maturity)
        law, time = model.default_law, np.array([float(self.maturity)])
        value, error = law.probability(time) if self._pays_on_default else law.survival(time)
        factor = curve.factor(self.maturity)
        return BinaryValuation(Estimate(factor * value.item(), factor * error.item()))


@dataclass(frozen=True)
class BinaryDownAndIn(_Binary):
    """Pays 1 at `maturity`, in years, if the firm has defaulted by then.

    Parameters
    ----------
    maturity : float
        In years.

    Examples
    --------
    >>> import math
    >>> import levyx as lx
    >>> firm = lx.VarianceGamma(0.20722, 0.50215, -0.22898).risk_neutral(0.0421)
    >>> round(lx.BinaryDownAndIn(1.0).price(lx.FirstPassage(firm, math.log(2)), 0.0421), 7)
    0.0252993
    """

    _pays_on_default = True


@dataclass(frozen=True)
class BinaryDownAndOut(_Binary):
    """Pays 1 at `maturity`, in years, if the firm has not defaulted by then.

    Parameters
    ----------
    maturity : float
        In years.

    Examples
    --------
    >>> import levyx as lx
    >>> round(lx.BinaryDownAndOut(2.0).price(lx.HazardCurve([1], [0.02]), 0.03), 7)
    0.9048374
    """

    _pays_on_default = False
