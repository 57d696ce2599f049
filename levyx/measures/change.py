"""The result of a measure change."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import ArrayLike

from levyx._core import FloatArray, Shaped, as_floats, as_path_times, require_non_negative
from levyx.measures.reweighted import reweight
from levyx.measures.weighting import Kind, Weighting
from levyx.processes.additive import AdditiveProcess
from levyx.processes.base import LevyProcess, Process
from levyx.processes.sampling.events import EventPaths


class SignedMeasureWarning(UserWarning):
    """A minimal martingale measure gives some jumps a negative rate."""


@dataclass(frozen=True, repr=False)
class MeasureChange:
    """A martingale measure Q for a process under the real-world P. See `esscher`.

    For an additive process, each parameter is an array with an entry for each piece.

    Attributes
    ----------
    physical : LevyProcess or AdditiveProcess
        The process in the real world.
    """

    physical: Process
    _weightings: tuple[Weighting, ...]

    @cached_property
    def process(self) -> Process:
        """The process under Q."""
        if isinstance(self.physical, AdditiveProcess):
            return AdditiveProcess(self.physical.times, self._changed)
        return self._changed[0]

    @property
    def parameter(self) -> Shaped:
        """h, the constant in the weight that the measure gives to a jump."""
        return self._each(lambda _, weighting: weighting.h)

    @property
    def diffusion_risk_price(self) -> Shaped:
        """The drift that a standard Brownian motion of the firm loses under Q."""
        return self._each(lambda p, weighting: -weighting.slope * math.sqrt(p.brownian_variance))

    @property
    def negative_mass(self) -> float:
        """The size of the negative part of Q's Lévy measure, per year; the largest of any piece."""
        return max(getattr(piece, "negative_mass", 0.0) for piece in self._changed)

    @property
    def signed(self) -> bool:
        """Whether Q is not a probability. It then works with the deterministic methods only."""
        return self.negative_mass > 0

    def relative_entropy(self, t: float = 1.0) -> float:
        """E^Q ln(dQ/dP), on the paths up to time t.

        Parameters
        ----------
        t : float
            In years.
        """
        require_non_negative(t=t)
        if self.signed:
            raise ValueError("a signed measure has no relative entropy")
        spans = zip(self.physical.homogeneous_spans(t), self._weightings, strict=False)
        return sum(
            (end - start) * _entropy_rate(p, weighting) for (start, end, p), weighting in spans
        )

    def intensity_ratio(self, distance: ArrayLike, t: float = 0.0) -> Shaped:
        """The rate of jumps to default under Q over that under P, at time t.

        Parameters
        ----------
        distance : float or array_like
            From the barrier. Positive.
        t : float
            In years.
        """
        require_non_negative(t=t)
        levels = -as_floats("distance", distance)
        rates = [
            p.homogeneous_spans(t)[-1].process.levy_measure.lower_tail(levels)
            for p in (self.process, self.physical)
        ]
        if not np.all((levels < 0) & (rates[1] > 0)):
            raise ValueError(
                f"distance must be positive, and within a jump's reach, got {distance!r}"
            )
        return rates[0] / rates[1]

    def density(self, times: ArrayLike, paths: ArrayLike) -> FloatArray:
        """dQ/dP at each time, along paths that were sampled under P.

        It is exact for Esscher. Otherwise each step counts as one jump, with an error of the order
        of the step; `density_of_events` is exact.

        Parameters
        ----------
        times : array_like
            In years, sorted. They must include each time at which the process changes.
        paths : array_like
            Values of X, with a column for each time.
        """
        grid, values = as_path_times(times), as_floats("paths", paths)
        if values.shape[-1:] != grid.shape:
            raise ValueError(f"paths must have {len(grid)} columns, got shape {values.shape}")
        steps, factors = np.diff(grid, prepend=0.0), np.diff(values, prepend=0.0)
        first = 0
        spans = self.physical.homogeneous_spans(grid[-1])
        for (_, end, p), weighting in zip(spans, self._weightings, strict=False):
            last = int(grid.searchsorted(end + 1e-12))
            if not last or abs(grid[last - 1] - end) > 1e-12:
                raise ValueError(f"times must include {end:g}, where the process changes")
            own, growth = slice(first, last), _mean_weight_rate(p, weighting)
            factors[..., own] = weighting.weight(factors[..., own]) * np.exp(-growth * steps[own])
            first = last
        return factors.cumprod(axis=-1)

    def density_of_events(self, events: EventPaths) -> FloatArray:
        """dQ/dP just after each event of `sample_events`; the last column is at the horizon.

        Parameters
        ----------
        events : EventPaths
            From the real-world process's `sample_events`.
        """
        if not isinstance(p := self.physical, LevyProcess):
            raise ValueError("for an additive process, use density(times, paths)")
        (weighting,) = self._weightings
        slope = weighting.slope
        growth = slope * (p.path_drift + slope * p.brownian_variance / 2)
        growth += p.levy_measure.integrate(weighting.excess)
        continuous = events.values - events.sizes.cumsum(axis=1)
        jumps = weighting.weight(events.sizes).cumprod(axis=1)
        return jumps * np.exp(slope * continuous - growth * events.times)

    def __repr__(self) -> str:
        signed = f", signed with negative mass {self.negative_mass:.3g}" if self.signed else ""
        kind = self._weightings[0].kind.value
        return f"<{kind} of {self.physical!r}: parameter {np.round(self.parameter, 8)}{signed}>"

    @property
    def _pieces(self) -> tuple[LevyProcess, ...]:
        return getattr(self.physical, "processes", (self.physical,))  # type: ignore[arg-type]

    @cached_property
    def _changed(self) -> list[LevyProcess]:
        return list(map(reweight, self._pieces, self._weightings))

    def _each(self, figure: Callable[[LevyProcess, Weighting], float]) -> Shaped:
        values = np.array(list(map(figure, self._pieces, self._weightings)))
        return values if isinstance(self.physical, AdditiveProcess) else values.item()


def _entropy_rate(process: LevyProcess, weighting: Weighting) -> float:
    if weighting.kind is Kind.ESSCHER:
        h = weighting.h
        return h * process.tilted(h).cumulant(1) - process.log_moment(h)

    def divergence(x: FloatArray) -> FloatArray:
        w, e = weighting.weight(x), weighting.excess(x)
        series = e * e * (1 / 2 - e / 6 + e * e / 12)
        return np.where(np.abs(e) < 1e-3, series, scipy.special.xlogy(w, w) - e)

    brownian = process.brownian_variance * weighting.slope**2 / 2
    return brownian + process.levy_measure.integrate(divergence)


def _mean_weight_rate(process: LevyProcess, weighting: Weighting) -> float:
    """The generator applied to w, at 0."""
    if weighting.kind is Kind.ESSCHER:
        return process.log_moment(weighting.h)
    slope, half = weighting.slope, weighting.curvature / 2
    jumps = process.levy_measure.integrate(
        lambda x: np.where(np.abs(x) < 1e-6, half * x * x, weighting.excess(x) - slope * x)
    )
    return slope * process.cumulant(1) + half * process.brownian_variance + jumps
