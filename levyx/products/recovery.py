"""What a bond's holder gets at default."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from levyx._core import FloatArray, evaluate, require_between
from levyx.methods.law import DefaultLaw, ScaledLaw
from levyx.models.base import DefaultModel, law_of


@dataclass(frozen=True)
class Recovery:
    """A recovery rate `w` in [0, 1]: a number, or a function of the level Y ≤ 0 at default."""

    w: float | Callable[[Any], Any]

    def __post_init__(self) -> None:
        if callable(self.w):
            self._rate(np.array([0.0, -0.1, -1.0, -5.0]))
        else:
            require_between(0, 1, "[]", recovery=self.w)

    def after_jump(self, model: DefaultModel) -> float:
        """The mean recovery rate if a jump causes default now.

        Examples
        --------
        >>> import numpy as np
        >>> import levyx as lx
        >>> model = lx.FirstPassage(lx.Kou(0.15, 1.0, 0.3, 15.0, 4.0), 0.7)
        >>> round(lx.RecoveryOfTreasury(np.exp).after_jump(model), 8)
        0.8
        """
        law_of(model)
        if not callable(self.w):
            return float(self.w)
        rate = model.jump_payment(np.ones_like)
        return model.jump_payment(self._rate) / rate if rate else float(self._rate(np.zeros(1))[0])

    def _rate(self, level: FloatArray) -> FloatArray:
        values = evaluate("the recovery", self.w, level)
        bad = (values < -1e-12) | (values > 1 + 1e-12)
        if bad.any():
            raise ValueError(
                f"the recovery must be in [0, 1], got {values[bad][0]:g} at level {level[bad][0]:g}"
            )
        return values

    def _recovered(self, model: DefaultModel) -> DefaultLaw:
        """The law of default, weighted by the recovery rate."""
        if callable(self.w):
            return model.weighted_law(self._rate)
        return ScaledLaw(law_of(model), self.w)


@dataclass(frozen=True)
class RecoveryOfFace(Recovery):
    """At default, w × the face value is paid. Later coupons are lost. See `ZeroCouponBond`."""


@dataclass(frozen=True)
class RecoveryOfTreasury(Recovery):
    """At default, the holder gets w × a riskless copy of the bond. See `ZeroCouponBond`."""

    def _loss(self, model: DefaultModel) -> DefaultLaw:
        """The share of a payment's riskless value that default takes, by the payment's date."""
        if callable(self.w):
            return model.weighted_law(lambda level: 1 - self._rate(level))
        return ScaledLaw(law_of(model), 1 - self.w)


@dataclass(frozen=True)
class RecoveryOfMarket(Recovery):
    """At default, w × the bond's price just before is paid. See `ZeroCouponBond`."""

    def _loss(self, model: DefaultModel) -> DefaultLaw:
        if self.w == 0 or self.w == 1:
            return ScaledLaw(law_of(model), float(self.w == 0))
        return model.market_loss_law(self._rate if callable(self.w) else self.w)
