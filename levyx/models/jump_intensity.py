"""Only a jump causes default, and the distance that it must cover diffuses."""

import math
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from levyx._core import (
    ArrayFunction,
    FloatArray,
    Term,
    require_between,
    require_finite,
    require_instance,
    require_positive,
    unwrap_scalars,
)
from levyx.market.short_rate import ShortRate
from levyx.methods.diffusing_state import Diffusion, Discounting
from levyx.methods.intensity import default_rate
from levyx.methods.law import DefaultLaw, RateLaws
from levyx.methods.monte_carlo import MonteCarlo
from levyx.methods.monte_carlo.intensity import simulated_intensity
from levyx.methods.monte_carlo.method import run_of
from levyx.methods.pide import PIDE
from levyx.methods.pide.diffusion import DiffusionLaw
from levyx.models.base import DefaultModel, UnderShortRate, no_level
from levyx.processes.base import LevyProcess, Process


@dataclass(frozen=True)
class JumpIntensity(DefaultModel):
    """Default at the rate h(R), where dR = drift(t, R) dt + volatility(t, R) dW.

    Parameters
    ----------
    jumps : LevyProcess, AdditiveProcess or function
        For a process, R is a distance, and h(R) = ν((−∞, −R]). Or h itself, per year.
    start : float
        R today.
    drift : float or function of (t, R)
        Of R, per year.
    volatility : float or function of (t, R)
        Of R, per square root of a year.
    bounds : (float, float), optional
        Where R is reflected. By default R is positive for a process, and free for a function.
    rate : ShortRate, optional
        A second factor, correlated with W. Each function then takes r as a last argument. Discount
        by this same rate to price a contract with the dependence between the two.
    method : PIDE or MonteCarlo, optional
        Simulation takes 250 Euler steps a year, and has a bias of the order of a step. It warns
        where that outweighs its standard error.

    Examples
    --------
    >>> import levyx as lx
    >>> jumps = lx.Kou(0.0, 1.0, 0.0, 15.0, 5.0)
    >>> model = lx.JumpIntensity(jumps, 0.7, drift=0.0, volatility=lambda t, R: 0.3 * R)
    >>> round(model.intensity(), 4), model.hazard(2.0) > model.intensity()
    (0.0302, True)
    """

    jumps: Process | Term
    start: float
    drift: Term = 0.0
    volatility: Term = 0.0
    _: KW_ONLY
    bounds: tuple[float, float] | None = None
    rate: ShortRate | None = None
    method: PIDE | MonteCarlo | None = None

    tied_to_the_law = ("intensity",)

    def __post_init__(self) -> None:
        unwrap_scalars(self)
        require_between(*diffusion_of(self).bounds, start=self.start)
        if self.rate is not None:
            require_instance(ShortRate, "lx.Vasicek(...)", rate=self.rate)
        if not isinstance(self.method, PIDE | MonteCarlo | None):
            raise TypeError(f"method must be a PIDE or a MonteCarlo, got {self.method!r}")
        if isinstance(self.method, MonteCarlo):
            run_of(self.method, "JumpIntensity")
        rate = self.rate.rate if self.rate else 0.0
        diffusion_of(self).hazard(np.array([float(self.start)]), rate)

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
        """Madan and Unal's first model: h = c / (ln s − ln level)², for a martingale equity s.

        Parameters
        ----------
        equity, level : float
            s today, and the value of s at which default is certain.
        c : float
            The scale of the intensity, per year.
        volatility : float
            Of the equity, per square root of a year.
        method : PIDE or MonteCarlo, optional
            By default the PIDE.
        """
        require_positive(equity=equity, level=level, c=c, volatility=volatility)
        if equity == level:
            raise ValueError(
                f"equity must differ from the level, where default is certain: {level}"
            )
        gap = math.log(equity / level)
        drift = -math.copysign(volatility**2 / 2, gap)
        intensity = partial(_inverse_square, c)
        return cls(intensity, abs(gap), drift, volatility, bounds=(0, math.inf), method=method)

    @classmethod
    def madan_unal_cash_flow(
        cls,
        assets: float,
        volatility: float,
        arrival: float,
        mean_loss: float,
        rate: ShortRate | float,
        *,
        financial: float = 0.0,
        duration: float = 0.0,
        method: PIDE | MonteCarlo | None = None,
    ) -> Self:
        """Their second: exponential losses arrive, and one that exceeds the equity is default.

        h = arrival × exp(−equity / mean_loss), with equity = S + financial − duration × (r − r₀).
        The assets S grow at the rate r.

        Parameters
        ----------
        assets : float
            S today.
        volatility : float
            Of the assets, per square root of a year.
        arrival : float
            Losses a year.
        mean_loss : float
            In the units of the assets.
        rate : float or ShortRate
            The short rate r.
        financial : float
            The other assets less the liabilities, at today's rate.
        duration : float
            What those lose for each unit that the rate rises.
        method : PIDE or MonteCarlo, optional
            By default the PIDE.
        """
        require_positive(assets=assets, volatility=volatility, arrival=arrival, mean_loss=mean_loss)
        require_finite(financial=financial, duration=duration)
        if not isinstance(rate, ShortRate):
            require_between(-1, 1, "(]", rate=rate)
            fixed = partial(_loss_rate, arrival, mean_loss, financial, 0.0, rate, r=np.zeros(1))
            return cls(fixed, math.log(assets), rate - volatility**2 / 2, volatility, method=method)
        intensity = partial(_loss_rate, arrival, mean_loss, financial, duration, rate.rate)
        drift = partial(_asset_drift, volatility)
        return cls(intensity, math.log(assets), drift, volatility, rate=rate, method=method)

    def intensity(self) -> float:
        """h today, per year."""
        rate = self.rate.rate if self.rate else 0.0
        return diffusion_of(self).hazard(np.array([float(self.start)]), rate).item()

    def build_law(self) -> DefaultLaw:
        return self._solve(diffusion_of(self))

    def market_loss_law(self, recovery: float | ArrayFunction) -> DefaultLaw:
        if callable(recovery):
            raise no_level(self)
        return self._solve(replace(diffusion_of(self), scale=1 - recovery))

    def jump_payment(self, payoff: ArrayFunction | None) -> float:
        return self.intensity() if payoff is None else super().jump_payment(payoff)

    def under_short_rate(self, rate: ShortRate) -> DefaultModel:
        """A model that gives the right prices on the rate's discount curve.

        Parameters
        ----------
        rate : ShortRate
            The random rate that discounts. If it is the model's own `rate`, default depends on it.
            Any other is taken to be independent of default.

        Raises
        ------
        ValueError
            If it is not the model's own, and has a correlation.
        """
        if rate != self.rate:
            return super().under_short_rate(rate)

        def law(discounting: Discounting, payoff: ArrayFunction | None) -> DefaultLaw:
            if payoff is not None:
                raise no_level(self)
            return self._solve(diffusion_of(self), discounting)

        def market_loss(recovery: float | ArrayFunction) -> DefaultLaw:
            if callable(recovery):
                raise no_level(self)
            diffusion = replace(diffusion_of(self), scale=1 - recovery)
            return self._solve(diffusion, Discounting.DEFERRED)

        deferred = partial(law, Discounting.DEFERRED)
        immediate = partial(law, Discounting.IMMEDIATE)
        return UnderShortRate(self, RateLaws(deferred, immediate, market_loss))

    def _solve(
        self, diffusion: Diffusion, discounting: Discounting = Discounting.NONE
    ) -> DefaultLaw:
        if isinstance(self.method, MonteCarlo):
            return simulated_intensity(diffusion, run_of(self.method, "JumpIntensity"), discounting)
        return DiffusionLaw(diffusion, (self.method or PIDE()).tol, discounting)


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


def diffusion_of(model: JumpIntensity) -> Diffusion:
    motion = model.start, model.drift, model.volatility
    if not isinstance(model.jumps, Process):
        return Diffusion((model.jumps,), *motion, model.bounds or (-math.inf, math.inf), model.rate)
    spans = model.jumps.homogeneous_spans(math.inf)
    tails = tuple(_tail_of(span.process) for span in spans)
    changes = tuple(span.end for span in spans[:-1])
    return Diffusion(tails, *motion, model.bounds or (0.0, math.inf), model.rate, changes)
