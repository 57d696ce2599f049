"""A firm whose last report is old."""

from dataclasses import dataclass

import numpy as np

from levyx._core import ArrayFunction, Estimate, FloatArray, require_non_negative, unwrap_scalars
from levyx.methods.law import DefaultLaw
from levyx.models.base import DefaultModel, as_model


@dataclass(frozen=True)
class Delayed(DefaultModel):
    """What investors see who know a firm's state as it was a while ago, and that it has survived.

    Survival to t is S(delay + t) / S(delay); see Guo, Jarrow and Zeng, "Credit risk models with
    incomplete information". Even a Brownian firm then has a hazard above 0 today.

    Parameters
    ----------
    model : DefaultModel or fit
        The firm at its last report, which is that model's time 0.
    delay : float
        The years since then.

    Examples
    --------
    >>> import levyx as lx
    >>> firm = lx.FirstPassage(lx.BrownianMotion(0.3), 0.5)
    >>> round(firm.hazard(0.0), 4), round(lx.Delayed(firm, 0.25).hazard(0.0), 4)
    (0.0, 0.0206)
    """

    model: DefaultModel
    delay: float

    def __post_init__(self) -> None:
        unwrap_scalars(self)
        vars(self).update(model=as_model(self.model))
        require_non_negative(delay=self.delay)
        if not self.model.survival(self.delay) > 0:
            raise ValueError(f"the firm cannot have survived for {self.delay:g} years")

    def build_law(self) -> DefaultLaw:
        return _AfterSurvival(self.model.default_law, self.model.default_law, self.delay)

    def weighted_law(self, payoff: ArrayFunction) -> DefaultLaw:
        return _AfterSurvival(self.model.weighted_law(payoff), self.model.default_law, self.delay)

    def jump_payment(self, payoff: ArrayFunction | None) -> float:
        law = self.default_law if payoff is None else self.weighted_law(payoff)
        return float(law.density(np.zeros(1)).value[0])

    def market_loss_law(self, recovery: float | ArrayFunction) -> DefaultLaw:
        """Refuse recovery of market value, which depends on what investors learn later.

        Parameters
        ----------
        recovery : float or function
            The recovery rate. Any raises a `ValueError`.
        """
        raise ValueError(
            "recovery of market value depends on what investors learn later, which a delay does "
            "not say. Use recovery of face or of treasury"
        )


class _AfterSurvival(DefaultLaw):
    def __init__(self, law: DefaultLaw, plain: DefaultLaw, delay: float) -> None:
        self._law, self._delay = law, delay
        alive, doubt = plain.survival(np.array([float(delay)]))
        self._alive, self._doubt = alive.item(), doubt.item()

    def probability(self, times: FloatArray) -> Estimate:
        value, error = self._law.probability(self._delay + np.append(0.0, times))
        chances = np.clip((value[1:] - value[0]) / self._alive, 0, 1)
        return Estimate(chances, (error[1:] + error[0] + chances * self._doubt) / self._alive)

    def density(self, times: FloatArray) -> Estimate:
        return Estimate(*np.divide(self._law.density(self._delay + times), self._alive))

    def breakpoints(self, horizon: float) -> FloatArray:
        return self._law.breakpoints(self._delay + horizon) - self._delay
