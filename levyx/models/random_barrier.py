"""Dong and Zheng's model, in which the market cannot see the barrier."""

import math
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    ArrayFunction,
    FloatArray,
    Shaped,
    as_floats,
    as_times,
    require_instance,
    require_non_negative,
    shaped_like,
    unwrap_scalars,
)
from levyx.methods.base import Method
from levyx.methods.intensity import Tabulated
from levyx.methods.jump_integrals import payment_rate
from levyx.methods.law import DefaultLaw
from levyx.methods.monte_carlo.method import monitoring_dates
from levyx.models.base import no_level
from levyx.models.structural import BarrierModel, along_spans
from levyx.processes.additive import require_process, scaled
from levyx.processes.base import LevyProcess, Process


@dataclass(frozen=True)
class RandomBarrier(BarrierModel):
    """First passage to an unseen barrier, uniform between 0 and the firm's lowest value so far.

    P(τ > t) = E exp(min(0, distance + the minimum of X up to t)).

    Parameters
    ----------
    process : LevyProcess or AdditiveProcess
        X, the change in the log of the firm's value.
    distance : float
        ln(value / lowest value so far), not negative.
    method : Method, optional
        How the curve is computed, such as `WienerHopf(tol=1e-10)`. None picks one for the process.

    Examples
    --------
    >>> import levyx as lx
    >>> firm = lx.VarianceGamma(sigma=0.15, nu=0.1, theta=0.01, drift=-0.02)
    >>> round(lx.RandomBarrier(firm, distance=0.0585).default_probability(1), 7)
    0.0567541
    """

    process: Process
    distance: float = 0.0
    _: KW_ONLY
    method: Method | None = None

    tied_to_the_law = ("jump_intensity",)

    def __post_init__(self) -> None:
        unwrap_scalars(self)
        require_process(self.process)
        require_non_negative(distance=self.distance)
        if self.method is not None:
            require_instance(Method, "lx.WienerHopf()", method=self.method)

    def jump_intensity(self, distance: ArrayLike | None = None, t: float = 0.0) -> Shaped:
        """Π(d) = ∫ (1 − exp(d + z)) ν(dz) over z < −d, per year; by default at today's distance.

        Parameters
        ----------
        distance : float or array_like, optional
            The log of the value over its lowest so far.
        t : float
            In years. It matters only if the process changes in time.
        """
        process, distances = self._finite_variation(t), self._distances(distance)
        rates, above = np.empty(distances.shape), distances > 0
        table = Tabulated(lambda d: payment_rate(process, lambda y: -np.expm1(y), d))
        rates[above] = table(distances[above])
        if not above.all():
            rates[~above] = process.levy_measure.integrate(lambda z: -np.expm1(np.minimum(z, 0)))
        return shaped_like(distances, rates)

    def intensity(self, distance: ArrayLike | None = None, t: float = 0.0) -> Shaped:
        """The default intensity per year: Π(d), plus any downward drift while d = 0.

        Parameters
        ----------
        distance : float or array_like, optional
            The log of the value over its lowest so far. By default today's.
        t : float
            In years. It matters only if the process changes in time.
        """
        creeping = max(-self._finite_variation(t).path_drift, 0.0)
        distances = self._distances(distance)
        by_drift = shaped_like(distances, creeping * (distances == 0))
        return self.jump_intensity(distances, t) + by_drift

    def intensity_along(
        self, paths: ArrayLike, minimum: ArrayLike | None = None, *, times: ArrayLike | None = None
    ) -> FloatArray:
        """The intensity along paths of X, while the firm survives.

        Pass both results of `sample_minimum`. Without `minimum`, it is taken at the paths' times.
        An additive process needs those `times` too.

        Parameters
        ----------
        paths : array_like
            Values of X, with a last axis for the time.
        minimum : array_like, optional
            Its running minimum, as `sample_minimum` gives it. By default that of `paths`.
        times : array_like, optional
            In years. Needed only if the process changes in time.
        """
        values = np.atleast_1d(as_floats("paths", paths))
        if minimum is None:
            lows = np.minimum.accumulate(values, axis=-1)
        else:
            lows = as_floats("minimum", minimum)
        drawdown = values - np.minimum(lows, -self.distance)
        # A path at its minimum differs from it by rounding.
        drawdown[np.abs(drawdown) < 1e-12] = 0.0
        if times is not None:
            return along_spans(self.process, times, drawdown, self.intensity)
        if len(self.process.homogeneous_spans(math.inf)) > 1:
            raise ValueError("an additive process changes with time, so pass the paths' times")
        return self.intensity(drawdown)

    def conditional_survival(self, horizon: ArrayLike, distance: float) -> Shaped:
        """The chance to survive `horizon` more years, for a firm that is alive at this distance.

        Parameters
        ----------
        horizon : float or array_like
            In years from then.
        distance : float
            The log of the value over its lowest so far.
        """
        if not isinstance(self.process, LevyProcess):
            raise ValueError("for an additive process, make a model of the pieces that are left")
        if monitoring_dates(self.method) is not None:
            raise ValueError("with monitoring dates, make a model of the dates that are left")
        return replace(self, distance=distance).survival(horizon)

    def spread_curve(self, horizon: ArrayLike) -> Shaped:
        """−ln P(τ > h) / h, which starts at the intensity.

        Parameters
        ----------
        horizon : float or array_like
            h, in years.
        """
        times = as_times(horizon)
        with np.errstate(divide="ignore", invalid="ignore"):
            spreads = np.array(-np.log1p(-np.asarray(self.default_probability(times))) / times)
        if (times == 0).any():
            spreads[times == 0] = self.hazard(0.0)
        return shaped_like(times, spreads)

    def build_law(self) -> DefaultLaw:
        return self._solver.shortfall(self.process, float(self.distance))

    def market_loss_law(self, recovery: float | ArrayFunction) -> DefaultLaw:
        """1 less a zero-coupon bond over the riskless one, under recovery of market value.

        The hazard adds up to −m, for m = min(0, distance + min X), so that ratio is E exp((1 −
        recovery) m).

        Parameters
        ----------
        recovery : float
            In [0, 1]. A function is refused, since this model has no level at default.
        """
        if callable(recovery):
            raise no_level(self)
        loss = 1 - recovery
        return self._solver.shortfall(scaled(self.process, loss), loss * float(self.distance))

    def _distances(self, distance: ArrayLike | None) -> FloatArray:
        return as_times(self.distance if distance is None else distance, "distance")

    def _finite_variation(self, t: float) -> LevyProcess:
        require_non_negative(t=t)
        if monitoring_dates(self.method) is not None:
            raise ValueError("a barrier with monitoring dates has no intensity")
        process = self.process.homogeneous_spans(t)[-1].process
        if not process.finite_variation:
            raise ValueError(
                f"the intensity needs a process of finite variation, and {process!r} has "
                "infinite variation. Its survival curve still works"
            )
        return process
