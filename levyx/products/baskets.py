"""Swaps on several names."""

import math
from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import Estimate, FloatArray, require_between, require_count, require_instance
from levyx.market.discount import Discount, DiscountCurve, as_curve
from levyx.market.piecewise import decay_moments
from levyx.methods.law import merge_times
from levyx.models.joint.base import JointModel, Mixture
from levyx.products.cds import CDS, CDSValuation, Frequency


class _Basket:
    def par_spread(self, model: JointModel, discount: Discount) -> float:
        """The yearly premium at which the legs are equal."""
        return self.evaluate(model, discount).par_spread.value

    def protection_leg(self, model: JointModel, discount: Discount) -> float:
        """The value today of the payments at default, per unit of notional."""
        return self.evaluate(model, discount).protection_leg.value

    def risky_annuity(self, model: JointModel, discount: Discount) -> float:
        """The value today of a premium of 1 a year."""
        return self.evaluate(model, discount).risky_annuity.value

    def evaluate(self, model: JointModel, discount: Discount) -> CDSValuation:
        """The par spread and both legs, with standard errors where they are simulated."""
        require_instance(JointModel, "lx.JointDefault(...)", model=model)
        return self._value(model, discount)

    def _value(self, model: JointModel, discount: Discount) -> CDSValuation:
        raise NotImplementedError


@dataclass(frozen=True)
class NthToDefault(_Basket):
    """A `CDS` on the n-th default. It pays once, even if several names default together.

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

    def __post_init__(self) -> None:
        require_count(n=self.n)
        self._swap()

    def _swap(self) -> CDS:
        return CDS(self.maturity, self.recovery, frequency=self.frequency, accrual=self.accrual)

    def _value(self, model: JointModel, discount: Discount) -> CDSValuation:
        return self._swap().evaluate(model.nth_default(self.n), discount)


@dataclass(frozen=True, eq=False)
class Tranche(_Basket):
    """Protection on the portfolio's losses between two shares of its notional.

    The premium is on what is left of the tranche, with accrual. Recoveries do not write it down.

    Parameters
    ----------
    attachment, detachment : float
        In [0, 1].
    maturity : float
    recovery, notionals : float or array_like
        One for all the names, or one each.
    frequency : int or "continuous"

    Examples
    --------
    >>> import levyx as lx
    >>> joint = lx.JointDefault([lx.HazardCurve([1], [0.01])] * 5, lx.copulas.Independence())
    >>> round(lx.Tranche(0, 0.12, 5, 0.4, frequency="continuous").par_spread(joint, 0.04), 10)
    0.05
    """

    attachment: float
    detachment: float
    maturity: float
    recovery: ArrayLike = 0.4
    _: KW_ONLY
    notionals: ArrayLike = 1.0
    frequency: Frequency = 4

    def __post_init__(self) -> None:
        require_between(0, 1, "[)", attachment=self.attachment)
        require_between(self.attachment, 1, "(]", detachment=self.detachment)
        self._swap()

    def _swap(self) -> CDS:
        return CDS(self.maturity, 0.0, frequency=self.frequency)

    def _shares(self, losses: FloatArray) -> FloatArray:
        """What each loss in turn takes of the tranche."""
        total = np.clip(losses.cumsum(axis=-1), self.attachment, self.detachment)
        return np.diff(total, prepend=self.attachment) / (self.detachment - self.attachment)

    def _value(self, model: JointModel, discount: Discount) -> CDSValuation:
        amounts = model._losses(self.recovery, self.notionals)
        if np.ptp(amounts) == 0 and model._count_law():
            return self._swap().evaluate(Mixture(model, self._shares(amounts)), discount)
        curve = as_curve(discount, self.maturity)
        whole = self._premium(curve, np.array([float(self.maturity)]))[0]

        def legs(times: FloatArray) -> FloatArray:
            order = times.argsort(axis=1)
            times = np.take_along_axis(times, order, axis=1)
            shares = self._shares(amounts[order] * (times <= self.maturity))
            row, column = np.nonzero(shares)
            hits, when = shares[row, column], times[row, column]
            paid = np.bincount(row, hits * curve._factor(when), len(times))
            lost = np.bincount(row, hits * (whole - self._premium(curve, when)), len(times))
            return np.column_stack([paid, whole - lost])

        paid, received = np.concatenate(list(model._each(self._swap()._times(), legs))).T
        spread, root = paid.mean() / received.mean(), math.sqrt(len(paid))
        errors = [
            max(x.std() / root, 1 / len(paid)) for x in (paid - spread * received, paid, received)
        ]
        values = spread, paid.mean(), received.mean()
        errors[0] /= values[2]
        return CDSValuation(
            *(Estimate(float(v), float(e)) for v, e in zip(values, errors, strict=True))
        )

    def _premium(self, curve: DiscountCurve, ends: FloatArray) -> FloatArray:
        """The value of a premium of 1 a year that stops at each of these times."""
        edges, continuous = np.append(0.0, self._swap()._times()), self.frequency == "continuous"
        edges = merge_times(edges, curve.forwards.knots) if continuous else edges
        period = np.maximum(edges.searchsorted(ends) - 1, 0)

        def earned(start: FloatArray, end: FloatArray) -> FloatArray:
            if continuous:
                return curve._factor(start) * decay_moments(curve.forwards.at(end), end - start)[0]
            return curve._factor(end) * (end - start)

        return np.append(0.0, earned(edges[:-1], edges[1:]).cumsum())[period] + earned(
            edges[period], ends
        )
