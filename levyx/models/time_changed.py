"""A default model on a deterministic clock."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    ArrayFunction,
    FloatArray,
    Shaped,
    as_grid,
    as_times,
    as_vector,
    require_positive,
    require_same_length,
    shaped_like,
    side_by_side,
)
from levyx.market.piecewise import PiecewiseRate
from levyx.market.short_rate import ShortRate
from levyx.methods.law import DefaultLaw
from levyx.methods.survivors import Survivors
from levyx.models._clocked import ClockedLaw, ClockedLaws
from levyx.models.base import DefaultModel, Model, as_model, law_of, steady_law
from levyx.models.firm import Dynamics, FirmModel, require_firm, with_growth
from levyx.models.growth import Growth
from levyx.processes.base import Process


@dataclass(frozen=True, init=False)
class TimeChanged(FirmModel):
    """`model`, on a clock that runs at `speeds[i]` up to `times[i]`, and at the last one beyond.

    Parameters
    ----------
    model : DefaultModel or fit
        The firm in its own time, in which any `monitoring` dates count too. Options and exposures
        need it to be a `FirmModel`.
    times : array_like
        In years, positive and increasing.
    speeds : array_like
        The model's years in each calendar year. Positive.

    Examples
    --------
    >>> import levyx as lx
    >>> lx.TimeChanged(lx.HazardCurve([1], [0.01]), [1, 5], [1.0, 3.0]).clock([0.5, 2])
    array([0.5, 4. ])
    """

    model: DefaultModel
    times: tuple[float, ...]
    speeds: tuple[float, ...]
    # A fit sets it, in place of any that `model` has. As a field, `dataclasses.replace` keeps it.
    _growth: Growth | None = field(default=None, repr=False, compare=False)
    # Whether a simulated curve is read from its table.
    _is_steady: bool = field(default=False, repr=False, compare=False)

    def __init__(
        self,
        model: Model,
        times: ArrayLike,
        speeds: ArrayLike,
        *,
        _growth: Growth | None = None,
        _is_steady: bool = False,
    ) -> None:
        model = as_model(model)
        law_of(model)
        times, speeds = side_by_side(times, speeds)
        vars(self).update(_is_steady=_is_steady)
        knots, rates = as_grid("times", times), as_vector("speeds", speeds)
        require_same_length(times=knots, speeds=rates)
        require_positive(speeds=rates.min())
        vars(self).update(model=model, times=tuple(knots.tolist()), speeds=tuple(rates.tolist()))
        with_growth(self, _growth)

    def clock(self, t: ArrayLike) -> Shaped:
        """The years that the model's own clock shows at a calendar time.

        Parameters
        ----------
        t : float or array_like
            In calendar years from today.
        """
        times = as_times(t)
        return shaped_like(times, self._clock.integral(times.reshape(-1)))

    @property
    def _clock(self) -> PiecewiseRate:
        return PiecewiseRate(np.array(self.times), np.array(self.speeds))

    def build_law(self) -> DefaultLaw:
        law = steady_law(self.model) if self._is_steady else self.model.default_law
        return ClockedLaw(law, self._clock)

    def weighted_law(self, payoff: ArrayFunction) -> DefaultLaw:
        return ClockedLaw(self.model.weighted_law(payoff), self._clock)

    def market_loss_law(self, recovery: float | ArrayFunction) -> DefaultLaw:
        return ClockedLaw(self.model.market_loss_law(recovery), self._clock)

    def jump_payment(self, payoff: ArrayFunction | None) -> float:
        return self.speeds[0] * self.model.jump_payment(payoff)

    def under_short_rate(self, rate: ShortRate) -> DefaultModel:
        """This model itself, since it takes only a rate that is independent of default.

        Parameters
        ----------
        rate : ShortRate
            The random rate that discounts.

        Raises
        ------
        ValueError
            If the rate has a correlation, or is one that the inner model depends on.
        """
        if not rate.correlation and self.model.under_short_rate(rate) is not self.model:
            raise ValueError(
                "the model's own short rate would run on its clock too, so it cannot discount"
            )
        return super().under_short_rate(rate)

    def dynamics(self) -> Dynamics:
        own = self._firm.dynamics()
        clock = self._clock if own.clock is None else own.clock.after(self._clock)
        return with_growth(own._replace(clock=clock), self._growth or own._growth)

    def survivors(self, time: float, tilt: float = 0.0) -> Survivors:
        return self._firm.survivors(self.clock(time), tilt)

    def restarted(self, start: float, distance: float) -> FirmModel:
        clock = self._clock.since(start)
        times = np.append(clock.knots, clock.knots.max(initial=0.0) + 1)
        firm, today = self._firm.restarted(self.clock(start), distance), self.dynamics()
        growth = today._growth and today._growth.since(start, today.own_time(start))
        return TimeChanged(firm, times, clock.rates, _growth=growth)

    def laws_from(self, start: float, distances: FloatArray) -> DefaultLaw:
        laws = self._firm.laws_from(self.clock(start), distances)
        return ClockedLaws(laws, self._clock.since(start))

    @property
    def innermost(self) -> DefaultModel:
        return self.model.innermost if isinstance(self.model, FirmModel) else self.model

    def with_process(self, process: Process) -> FirmModel:
        return self._on_same_clock(self._firm.with_process(process))

    @property
    def _firm(self) -> FirmModel:
        return require_firm(self.model, "a claim on the firm")

    def risk_factors(self) -> dict[str, float]:
        return self.model.risk_factors()

    def moved(self, name: str, value: float) -> DefaultModel:
        return self._on_same_clock(self.model.moved(name, value))

    def _on_same_clock(self, model: DefaultModel) -> "TimeChanged":
        return TimeChanged(model, self.times, self.speeds, _growth=self._growth)


def steadily_clocked(model: DefaultModel, times: ArrayLike, speeds: ArrayLike) -> TimeChanged:
    """For a clock that was solved for: it reads a simulated curve from the search's table."""
    return TimeChanged(model, times, speeds, _is_steady=True)
