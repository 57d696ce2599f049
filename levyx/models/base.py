"""The interface that every default model shares."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    ArrayFunction,
    Estimate,
    FloatArray,
    Shaped,
    Uncached,
    as_floats,
    as_times,
    require_instance,
    shaped_like,
)
from levyx.methods.law import EPSILON, DefaultLaw, ScaledHazardLaw


class DefaultModel(Uncached):
    """The law of a default time τ. Times are in years, as a scalar or an array of any shape.

    For a rule of your own, subclass it and define `survival` or `default_probability` for an
    array of times. The other methods, and every contract, follow.

    Examples
    --------
    >>> import numpy as np
    >>> import levyx as lx
    >>> class Weibull(lx.DefaultModel):
    ...     def survival(self, t):
    ...         return np.exp(-0.01 * np.asarray(t) ** 2)
    >>> round(Weibull().hazard(3.0), 8)
    0.06
    """

    def survival(self, t: ArrayLike) -> Shaped:
        """P(τ > t)."""
        return at_times(t, self.default_law.survival).value

    def default_probability(self, t: ArrayLike) -> Shaped:
        """P(τ ≤ t)."""
        return at_times(t, self.default_law.probability).value

    def estimate(self, t: ArrayLike) -> Estimate:
        """P(τ ≤ t) as `value`, with its absolute `error`."""
        return at_times(t, self.default_law.probability)

    def density(self, t: ArrayLike) -> Shaped:
        """The derivative of P(τ ≤ t), per year. An atom of τ is not part of it."""
        return at_times(t, self.default_law.density).value

    def hazard(self, t: ArrayLike) -> Shaped:
        """The density over the survival probability, per year; infinite where none survive."""
        times = as_times(t)
        return shaped_like(
            times, self.default_law.hazard(times.reshape(-1)) if times.size else times
        )

    @cached_property
    def default_law(self) -> DefaultLaw:
        return self.build_law()

    def build_law(self) -> DefaultLaw:
        return _UsersLaw(self)

    # What bonds ask. Without a firm's value, the hazard is taken to be deterministic.

    def weighted_law(self, payoff: ArrayFunction) -> DefaultLaw:
        """The curve E[payoff(Y_τ); τ ≤ t]."""
        raise self._no_level()

    def market_loss_law(self, recovery: float | ArrayFunction) -> DefaultLaw:
        """1 less a zero-coupon bond over the riskless one, under recovery of market value."""
        if callable(recovery):
            raise self._no_level()
        return ScaledHazardLaw(self.default_law, 1 - recovery)

    def jump_payment(self, payoff: ArrayFunction | None) -> float:
        """The rate of sudden default today, weighted by any payoff of the level."""
        if payoff is not None:
            raise self._no_level()
        return float(self.hazard(0.0))

    def _no_level(self) -> ValueError:
        return ValueError(
            f"{type(self).__name__} has no level at default, so the recovery must be a number"
        )


def at_times(t: ArrayLike, compute: Callable[[FloatArray], Estimate]) -> Estimate:
    """Check the times, compute on them as a vector, and restore their shape."""
    times = as_times(t)
    if not times.size:
        return Estimate(times.copy(), times.copy())
    value, error = compute(times.reshape(-1))
    return Estimate(shaped_like(times, value), shaped_like(times, error))


def law_of(model: DefaultModel) -> DefaultLaw:
    require_instance(DefaultModel, "lx.FirstPassage(...) or fit.model", model=model)
    return model.default_law


class _UsersLaw(DefaultLaw):
    def __init__(self, model: DefaultModel) -> None:
        self._model = model
        self._gives_survival = type(model).survival is not DefaultModel.survival
        own = type(model).default_probability is not DefaultModel.default_probability
        if not (own or self._gives_survival):
            raise NotImplementedError(
                f"{type(model).__name__} must define survival(t) or default_probability(t)"
            )

    def probability(self, times: FloatArray) -> Estimate:
        name = "survival" if self._gives_survival else "default_probability"
        label = f"{type(self._model).__name__}.{name}"
        values = np.broadcast_to(as_floats(label, getattr(self._model, name)(times)), times.shape)
        if values.min() < -1e-12 or values.max() > 1 + 1e-12:
            worst = values[np.abs(values - 0.5).argmax()]
            raise ValueError(f"{label} must be in [0, 1], got {worst}")
        value = 1 - values if self._gives_survival else values.copy()
        return Estimate(value, np.full_like(times, EPSILON))
