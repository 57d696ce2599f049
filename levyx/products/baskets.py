"""What swaps on several names share, and the swap on their n-th default."""

from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Self, cast

import numpy as np

from levyx._core import (
    moved_from,
    require_count,
    unwrap_scalars,
    warn_inaccurate,
)
from levyx.market.discount import Discount, as_curve
from levyx.models.joint.base import Joint, JointModel, as_joint
from levyx.models.joint.limits import require_few_payments
from levyx.products.base import Contract, MarketSet, largest
from levyx.products.cds import CDS, CDSValuation, Frequency
from levyx.products.legs import Timeline
from levyx.products.standard_cds import StandardCDS


class Basket(Contract):
    """A swap on the defaults of a portfolio. A subclass is a dataclass with a `coupon`."""

    needs_joint_model = True
    coupon: float | None

    def par_spread(self, model: Joint, discount: Discount) -> float:
        """The yearly premium at which the legs are equal.

        Parameters
        ----------
        model : JointModel or fit
            How the names default together, such as a `OneFactor` or a `TrancheFit`.
        discount : float or curve
            The riskless rate, continuously compounded, or a curve, from the valuation date if there
            is one. A short rate must have no correlation.
        """
        return self.evaluate(model, discount).par_spread.value

    def protection_leg(self, model: Joint, discount: Discount) -> float:
        """The value today of the payments at default, per unit of notional.

        Parameters
        ----------
        model : JointModel or fit
            How the names default together, such as a `OneFactor` or a `TrancheFit`.
        discount : float or curve
            The riskless rate, continuously compounded, or a curve, from the valuation date if there
            is one. A short rate must have no correlation.
        """
        return self.evaluate(model, discount).protection_leg.value

    def risky_annuity(self, model: Joint, discount: Discount) -> float:
        """The value today of a premium of 1 a year.

        Parameters
        ----------
        model : JointModel or fit
            How the names default together, such as a `OneFactor` or a `TrancheFit`.
        discount : float or curve
            The riskless rate, continuously compounded, or a curve, from the valuation date if there
            is one. A short rate must have no correlation.
        """
        return self.evaluate(model, discount).risky_annuity.value

    def evaluate(self, model: Joint, discount: Discount) -> CDSValuation:
        """The par spread and both legs, with standard errors where they are simulated.

        Parameters
        ----------
        model : JointModel or fit
            How the names default together, such as a `OneFactor` or a `TrancheFit`.
        discount : float or curve
            The riskless rate, continuously compounded, or a curve, from the valuation date if there
            is one. A short rate must have no correlation.
        """
        return self._value(self._joint(model), discount)

    def with_coupon(self, model: Joint, discount: Discount, coupon: float | None = None) -> Self:
        if self.coupon is not None:
            return super().with_coupon(model, discount, coupon)
        coupon = self.par_spread(model, discount) if coupon is None else coupon
        return replace(self, coupon=coupon)  # type: ignore[type-var]

    def values_in(self, markets: MarketSet) -> list[float]:
        values, model = super().values_in(markets), self._joint(markets.models[0])
        if len(values) > 1 and self._is_simulated(model):
            error = self._value(model, markets.curves[0]).protection_leg.error
            warn_inaccurate(
                f"this {type(self).__name__} is simulated, with a standard error of {error:.0e}, "
                "so its changes in value for small moves of the market may be mostly noise. Use a "
                "OneFactor model with no method"
            )
        return values

    def _is_simulated(self, model: JointModel) -> bool:
        return model.tranche_law(np.ones(len(model.models)), np.array([[0.0, 1.0]])) is None

    def _joint(self, model: Joint) -> JointModel:
        return as_joint(model, type(self).__name__, self.valuation_date)

    def _value(self, model: JointModel, discount: Discount) -> CDSValuation:
        raise NotImplementedError


@dataclass(frozen=True)
class NthToDefault(Basket):
    """A `CDS` on the n-th default. It pays once, even if several names default together.

    Parameters
    ----------
    n : int
        Which default it pays on, from 1.
    maturity : float
        In years.
    recovery : float
        Of every name, in [0, 1].
    frequency : int or "continuous"
        Premium payments a year, in arrears.
    accrual : bool
        Whether the premium since the last payment is due at the n-th default.
    coupon : float, optional
        The premium per year that `value` takes. By default it is the par spread.

    Examples
    --------
    >>> import levyx as lx
    >>> joint = lx.JointDefault([lx.HazardCurve([1], [0.01])] * 5, lx.copulas.Independence())
    >>> round(lx.NthToDefault(1, 5, 0.4, frequency="continuous").par_spread(joint, 0.04), 10)
    0.03
    """

    n: int
    maturity: float
    recovery: float
    _: KW_ONLY
    frequency: Frequency = 4
    accrual: bool = True
    coupon: float | None = None

    def __post_init__(self) -> None:
        unwrap_scalars(self)
        require_count(n=self.n)
        require_swap_in_limit(self._swap())

    def value(self, model: Joint, discount: Discount) -> float:
        """The protection less the premium at `coupon`, per unit of notional. At par it is 0.

        Parameters
        ----------
        model : JointModel or fit
            How the basket's names default together.
        discount : float or curve
            The riskless rate, continuously compounded, or a curve. A correlated rate is refused.
        """
        return self._swap().value(self._joint(model).nth_default(self.n), discount)

    def value_at_default(self, model: Joint, discount: Discount) -> float:
        return 1 - self.recovery

    def value_after_one_default(self, model: Joint, discount: Discount) -> float:
        joint = self._joint(model)
        if self.n == 1:
            return 1 - self.recovery
        swap = self._swap().with_coupon(joint.nth_default(self.n), discount)
        times = swap.leg_times()
        timeline = Timeline(times, as_curve(discount, times.max()))
        protection, annuity = swap.legs(timeline)
        # The n-th default wipes out the tranche from n − 1 to n of the count of defaults.
        counts = np.ones(len(joint.models)), np.array([[self.n - 1.0, self.n]])
        changes = joint.default_changes(*counts, timeline.grid, timeline.forwards)
        net = protection.plus(annuity, -cast(float, swap.coupon))
        return self.value(joint, discount) + largest(net.weights @ changes)

    def _swap(self) -> CDS:
        terms: Any = {"frequency": self.frequency, "accrual": self.accrual, "coupon": self.coupon}
        return CDS(self.maturity, self.recovery, **terms)

    def _value(self, model: JointModel, discount: Discount) -> CDSValuation:
        return self._swap().evaluate(model.nth_default(self.n), discount)


def require_swap_in_limit(swap: CDS | StandardCDS) -> None:
    if isinstance(swap, CDS) and swap.frequency != "continuous":
        require_few_payments(swap.maturity * swap.frequency)


__getattr__ = moved_from(__name__)
