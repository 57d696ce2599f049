"""A state that diffuses between reflecting bounds, and the default intensity that it sets."""

import bisect
import enum
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from levyx._core import FloatArray, Stream, Term, bend_gaps, evaluate
from levyx.market.short_rate import ShortRate, step_rate

# An intensity this high is default at once.
_CERTAIN = 1e18
# In deviations of a step. A path that starts further from a bound touches it under once in 10⁵.
_REACH = 4.5
# A square root falls to a hundredth where its argument falls to 1e-4. The rest allows for rounding.
_ROOT_LIKE = 0.011
# A volatility that keeps this share does not vanish.
_STEADY = 0.9

# The state and the short rate on each path.
State = tuple[FloatArray, FloatArray]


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

    def walk(self, stream: Stream, count: int, times: FloatArray) -> Iterator[State]:
        """The state and the rate at each time after the first, by Euler's scheme."""
        now = np.full(count, self.start), np.full(count, self.first_rate)
        for t, step in zip(times, np.diff(times), strict=False):
            now = self.advance(stream, t, step, now, stream.normal(count) * math.sqrt(step))
            yield now

    def advance(
        self, stream: Stream, t: float, step: float, now: State, shock: FloatArray
    ) -> State:
        """The state and the rate after a step with this Brownian increment."""
        state = self.step(stream, t, step, *now, shock)
        return state, step_rate(self.rate, stream, now[1], step, shock) if self.rate else now[1]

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

        Where the volatility vanishes at a bound, the drift alone keeps the state inside. A push
        would only add bias there, so the step is bent instead, and keeps its mean and variance.
        """
        drift = self.coefficient("drift", t, state, rate)
        volatility = self.coefficient("volatility", t, state, rate)
        move = drift * step + volatility * shock
        moved, root = state + move, math.sqrt(step)
        absorbing = self.absorbs(t + step / 2)
        # No path that ends further than this from a bound has touched it.
        reach = _largest(move) + _REACH * root * _largest(volatility)
        for side, bound, absorbs in zip((-1, 1), self.bounds, absorbing, strict=True):
            if not math.isfinite(bound):
                continue
            is_still = self._fading(bound, side, t) <= _ROOT_LIKE
            # Every path draws, so that none's numbers depend on where the others are.
            uniform = None if is_still else stream.uniform(len(state))
            if not len(state) or (bound - moved.max() if side > 0 else moved.min() - bound) > reach:
                continue
            if uniform is None:
                gaps = bound - moved if side > 0 else moved - bound
                bend_gaps(gaps, -side * root * volatility, shock / root)
                moved = bound - gaps if side > 0 else bound + gaps
            else:
                spread = -2 * step * volatility**2 * np.log(uniform)
                excess = side * (state - bound) + (side * move + np.sqrt(move**2 + spread)) / 2
                moved = np.where(excess > 0, bound if absorbs else moved - side * excess, moved)
        return np.clip(moved, *self.bounds, out=moved)

    @property
    def has_sticky_bound(self) -> bool:
        """Whether the volatility vanishes at a bound, but more slowly than the root of the gap.

        The state then needs a push there, which no step of a simulation gets quite right.
        """
        sides = zip(self.bounds, (-1, 1), strict=True)
        shares = (self._fading(bound, side, 0.0) for bound, side in sides if math.isfinite(bound))
        return any(_ROOT_LIKE < share < _STEADY for share in shares)

    def _fading(self, bound: float, side: int, t: float) -> float:
        """The share of the volatility left as the gap to a bound falls to 1e-4 of itself."""
        if not callable(self.volatility):
            return 1.0
        known = self._known_fadings
        if (side, t) not in known:
            states = bound - side * np.array([1e-11, 1e-7]) * max(abs(bound), 1)
            near, far = np.abs(self.coefficient("volatility", t, states, self.first_rate))
            known[side, t] = float(near / far) if far else 1.0
        return known[side, t]

    @cached_property
    def _known_fadings(self) -> dict[tuple[int, float], float]:
        return {}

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


def _largest(values: FloatArray) -> float:
    return max(values.max(initial=0.0), -values.min(initial=0.0))


class Discounting(enum.Enum):
    """Which curve is wanted. The last two are those of `RateLaws`, under the state's own rate."""

    NONE = enum.auto()
    DEFERRED = enum.auto()
    IMMEDIATE = enum.auto()
