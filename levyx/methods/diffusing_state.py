"""A state that diffuses between reflecting bounds, and the default intensity that it sets."""

import bisect
import enum
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from levyx._core import FloatArray, Stream, Term, evaluate
from levyx.market.short_rate import ShortRate, step_rate

# An intensity this high is default at once.
_CERTAIN = 1e18


@dataclass(frozen=True)
class Diffusion:
    """dR = drift dt + volatility dW, reflected at its bounds. See `JumpIntensity`."""

    intensities: tuple[Term, ...]
    start: float
    drift: Term
    volatility: Term
    bounds: tuple[float, float]
    rate: ShortRate | None
    # Each intensity holds up to one of these times, and the last one beyond.
    changes: tuple[float, ...] = ()
    scale: float = 1.0

    def hazard(self, state: FloatArray, rate: FloatArray | float, t: float = 0.0) -> FloatArray:
        intensity = self.intensities[bisect.bisect_left(self.changes, t)]

        def capped(*arguments: FloatArray) -> FloatArray:
            with np.errstate(divide="ignore", over="ignore"):
                value = intensity(*arguments) if callable(intensity) else intensity
            return np.minimum(value, _CERTAIN)

        values = evaluate("the intensity", capped, *self._arguments(state, rate))
        if values.min() < 0:
            raise ValueError(f"the intensity must not be negative, got {values.min():g}")
        return self.scale * values

    def coefficient(
        self, name: str, t: float, state: FloatArray, rate: FloatArray | float
    ) -> FloatArray:
        return evaluate(name, getattr(self, name), t, *self._arguments(state, rate))

    def walk(
        self, stream: Stream, count: int, times: FloatArray
    ) -> Iterator[tuple[FloatArray, FloatArray]]:
        """The state and the rate at each time after the first, by Euler's scheme."""
        state, rate = np.full(count, self.start), np.full(count, self.first_rate)
        for t, step in zip(times, np.diff(times), strict=False):
            shock = stream.normal(count) * math.sqrt(step)
            state = self.step(stream, t, step, state, rate, shock)
            if self.rate:
                rate = step_rate(self.rate, stream, rate, step, shock)
            yield state, rate

    def step(
        self,
        stream: Stream,
        t: float,
        step: float,
        state: FloatArray,
        rate: FloatArray | float,
        shock: FloatArray,
    ) -> FloatArray:
        """The next state, given the Brownian increment. A state that a bound absorbs ends on it.

        The path is pushed back by as far as it went past a bound within the step, which is drawn
        from the Brownian bridge (Lépingle, "Euler scheme for reflected stochastic differential
        equations"). Clipping the end alone would leave an error of the order of √step.
        """
        drift = self.coefficient("drift", t, state, rate)
        volatility = self.coefficient("volatility", t, state, rate)
        move = drift * step + volatility * shock
        moved = state + move
        absorbing = self.absorbs(t + step / 2)
        for side, bound, absorbs in zip((-1, 1), self.bounds, absorbing, strict=True):
            if math.isfinite(bound):
                spread = -2 * volatility**2 * step * np.log(stream.uniform(len(state)))
                excess = side * (state - bound) + (side * move + np.sqrt(move**2 + spread)) / 2
                moved = np.where(excess > 0, bound if absorbs else moved - side * excess, moved)
        return np.clip(moved, *self.bounds)

    def absorbs(self, t: float) -> tuple[bool, bool]:
        """For each bound, whether a touch is default, as the intensity is not integrable there."""
        return self._absorbing[bisect.bisect_left(self.changes, t)]

    @cached_property
    def _absorbing(self) -> list[tuple[bool, bool]]:
        def fatal(bound: float, inwards: int, t: float) -> bool:
            if not math.isfinite(bound):
                return False
            gaps = np.array([1e-11, 1e-8]) * max(abs(bound), 1)
            near, far = self.hazard(bound + inwards * gaps, self.first_rate, t)
            return bool(near > 900 * far > 0 or near >= _CERTAIN * self.scale > 0)

        low, high = self.bounds
        return [(fatal(low, 1, t), fatal(high, -1, t)) for t in (*self.changes, math.inf)]

    @property
    def first_rate(self) -> float:
        """Today's short rate, or 0 if the state has none."""
        return self.rate.rate if self.rate else 0.0

    def _arguments(self, state: FloatArray, rate: FloatArray | float) -> tuple[FloatArray, ...]:
        return (state,) if self.rate is None else (state, np.broadcast_to(rate, state.shape))


class Discounting(enum.Enum):
    """Which curve is wanted. The last two are those of `RateLaws`, under the state's own rate."""

    NONE = enum.auto()
    DEFERRED = enum.auto()
    IMMEDIATE = enum.auto()
