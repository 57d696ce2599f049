"""Dong and Zheng's model, in which the market cannot see the barrier."""

from dataclasses import KW_ONLY, dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    FloatArray,
    Shaped,
    as_floats,
    as_times,
    require_instance,
    require_non_negative,
    shaped_like,
)
from levyx.methods.automatic import choose_shortfall_law
from levyx.methods.base import Method
from levyx.methods.law import DefaultLaw
from levyx.methods.pide.generator import payment_rate
from levyx.models._intensity import Tabulated
from levyx.models.base import DefaultModel
from levyx.processes.additive import require_process
from levyx.processes.base import LevyProcess
from levyx.processes.sampling.paths import Process


@dataclass(frozen=True)
class RandomBarrier(DefaultModel):
    """First passage to an unseen barrier, uniform between 0 and the firm's lowest value so far.

    P(τ > t) = E exp(min(0, distance + the minimum of X up to t)).

    Parameters
    ----------
    process : LevyProcess or AdditiveProcess
    distance : float
        ln(value / lowest value so far), not negative.
    method : optional
        As for `FirstPassage`.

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

    def __post_init__(self) -> None:
        require_process(self.process)
        require_non_negative(distance=self.distance)
        if self.method is not None:
            require_instance(Method, "lx.WienerHopf()", method=self.method)

    def jump_intensity(self, distance: ArrayLike | None = None) -> Shaped:
        """Π(d) = ∫ (1 − exp(d + z)) ν(dz) over z < −d, per year; by default at today's distance."""
        process, distances = self._finite_variation(), self._distances(distance)
        rates, above = np.empty(distances.shape), distances > 0
        rates[above] = Tabulated(lambda d: payment_rate(process, lambda y: -np.expm1(y), d))(
            distances[above]
        )
        if not above.all():
            rates[~above] = process.levy_measure.integrate(lambda z: -np.expm1(np.minimum(z, 0)))
        return shaped_like(distances, rates)

    def intensity(self, distance: ArrayLike | None = None) -> Shaped:
        """The default intensity per year: Π(d), plus any downward drift while d = 0."""
        creeping = max(-self._finite_variation().path_drift, 0.0)
        distances = self._distances(distance)
        return self.jump_intensity(distances) + shaped_like(distances, creeping * (distances == 0))

    def intensity_along(self, paths: ArrayLike, minimum: ArrayLike | None = None) -> FloatArray:
        """The intensity along paths of X, while the firm survives.

        Pass both results of `sample_minimum`. Without `minimum`, it is taken at the paths' times.
        """
        values = np.atleast_1d(as_floats("paths", paths))
        lows = (
            np.minimum.accumulate(values, axis=-1)
            if minimum is None
            else as_floats("minimum", minimum)
        )
        drawdown = values - np.minimum(lows, -self.distance)
        # A path at its minimum differs from it by rounding.
        return self.intensity(np.where(np.abs(drawdown) < 1e-12, 0.0, drawdown))

    def conditional_survival(self, horizon: ArrayLike, distance: float) -> Shaped:
        """The chance to survive `horizon` more years, for a firm that is alive at this distance."""
        if not isinstance(self.process, LevyProcess):
            raise ValueError("for an additive process, make a model of the pieces that are left")
        return replace(self, distance=distance).survival(horizon)

    def spread_curve(self, horizon: ArrayLike) -> Shaped:
        """−ln P(τ > h) / h, which starts at the intensity."""
        times = as_times(horizon)
        with np.errstate(divide="ignore", invalid="ignore"):
            spreads = np.array(-np.log1p(-np.asarray(self.default_probability(times))) / times)
        if (times == 0).any():
            spreads[times == 0] = self.hazard(0.0)
        return shaped_like(times, spreads)

    def build_law(self) -> DefaultLaw:
        choose = choose_shortfall_law if self.method is None else self.method._shortfall
        return choose(self.process, float(self.distance))

    def _distances(self, distance: ArrayLike | None) -> FloatArray:
        return as_times(self.distance if distance is None else distance, "distance")

    def _finite_variation(self) -> LevyProcess:
        process = self.process.homogeneous_spans(0.0)[0].process
        if not process.finite_variation:
            raise ValueError(
                f"the intensity needs a process of finite variation, and {process!r} has "
                "infinite variation. Its survival curve still works"
            )
        return process
