"""Only a jump causes default, and the distance that it must cover diffuses."""

import math
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from levyx._core import (
    ArrayFunction,
    FloatArray,
    Stream,
    Term,
    require_between,
    require_finite,
    require_instance,
    require_positive,
)
from levyx.market.short_rate import ShortRate
from levyx.methods.law import DefaultLaw
from levyx.methods.monte_carlo import MonteCarlo
from levyx.methods.monte_carlo.simulated import Detail, Draws, SimulatedLaw, Simulation
from levyx.methods.pide import PIDE
from levyx.methods.pide.diffusion import Diffusion, DiffusionLaw
from levyx.models._intensity import default_rate
from levyx.models.base import DefaultModel
from levyx.processes.base import LevyProcess

_STEPS_A_YEAR = 250


@dataclass(frozen=True)
class JumpIntensity(DefaultModel):
    """Default at the rate h(R), where dR = drift(t, R) dt + volatility(t, R) dW.

    Parameters
    ----------
    jumps : LevyProcess or function
        For a process, R is a distance, and h(R) = ν((−∞, −R]). Or h itself, per year.
    start : float
        R today.
    drift, volatility : float or function of (t, R)
    bounds : (float, float), optional
        Where R is reflected. By default R is positive for a process, and free for a function.
    rate : ShortRate, optional
        A second factor, correlated with W. Each function then takes r as a last argument.
    method : PIDE or MonteCarlo, optional
        Simulation takes 250 Euler steps a year, and has a bias of the order of a step.

    Examples
    --------
    >>> import levyx as lx
    >>> jumps = lx.Kou(0.0, 1.0, 0.0, 15.0, 5.0)
    >>> model = lx.JumpIntensity(jumps, 0.7, drift=0.0, volatility=lambda t, R: 0.3 * R)
    >>> round(model.intensity(), 4), model.hazard(2.0) > model.intensity()
    (0.0302, True)
    """

    jumps: LevyProcess | Term
    start: float
    drift: Term = 0.0
    volatility: Term = 0.0
    _: KW_ONLY
    bounds: tuple[float, float] | None = None
    rate: ShortRate | None = None
    method: PIDE | MonteCarlo | None = None

    def __post_init__(self) -> None:
        require_between(*self._diffusion.bounds, start=self.start)
        if self.rate is not None:
            require_instance(ShortRate, "lx.Vasicek(...)", rate=self.rate)
        if not isinstance(self.method, PIDE | MonteCarlo | None):
            raise TypeError(f"method must be a PIDE or a MonteCarlo, got {self.method!r}")
        self.intensity()

    @classmethod
    def madan_unal_equity(
        cls,
        equity: float,
        level: float,
        c: float,
        volatility: float,
        *,
        method: PIDE | MonteCarlo | None = None,
    ) -> Self:
        """Madan and Unal's first model: h = c / (ln s − ln level)², for a martingale equity s."""
        require_positive(equity=equity, level=level, c=c, volatility=volatility)
        if equity == level:
            raise ValueError(
                f"equity must differ from the level, where default is certain: {level}"
            )
        gap = math.log(equity / level)
        drift = -math.copysign(volatility**2 / 2, gap)
        return cls(
            partial(_inverse_square, c),
            abs(gap),
            drift,
            volatility,
            bounds=(0, math.inf),
            method=method,
        )

    @classmethod
    def madan_unal_cash_flow(
        cls,
        assets: float,
        volatility: float,
        arrival: float,
        mean_loss: float,
        rate: ShortRate,
        *,
        financial: float = 0.0,
        duration: float = 0.0,
        method: PIDE | MonteCarlo | None = None,
    ) -> Self:
        """Their second: exponential losses arrive, and one that exceeds the equity is default.

        h = arrival × exp(−equity / mean_loss), with equity = S + financial − duration × (r − r₀).
        The assets S grow at the rate r.
        """
        require_positive(assets=assets, volatility=volatility, arrival=arrival, mean_loss=mean_loss)
        require_finite(financial=financial, duration=duration)
        require_instance(ShortRate, "lx.Vasicek(...)", rate=rate)
        intensity = partial(_loss_rate, arrival, mean_loss, financial, duration, rate.rate)
        drift = partial(_asset_drift, volatility)
        return cls(intensity, math.log(assets), drift, volatility, rate=rate, method=method)

    def intensity(self) -> float:
        """h today, per year."""
        rate = self.rate.rate if self.rate else 0.0
        return self._diffusion.hazard(np.array([float(self.start)]), rate).item()

    @property
    def _diffusion(self) -> Diffusion:
        jumps, bounds = self.jumps, self.bounds or (-math.inf, math.inf)
        if isinstance(process := jumps, LevyProcess):
            jumps, bounds = _tail_of(process), self.bounds or (0.0, math.inf)
        assert not isinstance(jumps, LevyProcess)
        return Diffusion(jumps, self.start, self.drift, self.volatility, bounds, self.rate)

    def build_law(self) -> DefaultLaw:
        return self._solve(self._diffusion)

    def market_loss_law(self, recovery: float | ArrayFunction) -> DefaultLaw:
        if callable(recovery):
            raise self._no_level()
        return self._solve(replace(self._diffusion, scale=1 - recovery))

    def jump_payment(self, payoff: ArrayFunction | None) -> float:
        return self.intensity() if payoff is None else super().jump_payment(payoff)

    def _solve(self, diffusion: Diffusion) -> DefaultLaw:
        if not isinstance(self.method, MonteCarlo):
            return DiffusionLaw(diffusion, (self.method or PIDE()).tol)

        def simulator(dates: FloatArray, _: Detail) -> Simulation:
            times = np.linspace(0, dates[-1], math.ceil(_STEPS_A_YEAR * dates[-1]) + 1)

            def draw(stream: Stream, count: int) -> Draws:
                left, found = -np.log(stream.uniform(count)), np.full(count, math.inf)
                before: FloatArray = np.full(count, self.intensity() * diffusion.scale)
                for t, point in zip(times[1:], diffusion.walk(stream, count, times), strict=True):
                    after = diffusion.hazard(*point)
                    mean = (before + after) / 2
                    left -= mean * times[1]
                    hit = np.flatnonzero(left <= 0)
                    found[hit], left[hit], before = t + left[hit] / mean[hit], math.inf, after
                return Draws(np.maximum(found, 1e-300))

            return Simulation(draw)

        return SimulatedLaw(simulator, self.method._run)


def _tail_of(process: LevyProcess) -> Term:
    rate = default_rate(process)
    return lambda distance, *_: rate(np.maximum(distance, 1e-30))


# Unlike closures, these pickle.


def _inverse_square(c: float, gap: FloatArray) -> FloatArray:
    return c / gap**2


def _loss_rate(
    arrival: float,
    mean_loss: float,
    financial: float,
    duration: float,
    today: float,
    log_assets: FloatArray,
    r: FloatArray,
) -> FloatArray:
    equity = np.exp(log_assets) + financial - duration * (r - today)
    return arrival * np.exp(-equity / mean_loss)


def _asset_drift(volatility: float, t: float, log_assets: FloatArray, r: FloatArray) -> FloatArray:
    return r - volatility**2 / 2
