"""Simulating default at an intensity that a diffusing state sets."""

import math
from collections.abc import Iterator

import numpy as np

from levyx._core import FloatArray, Run, Stream, step_grid, warn_inaccurate
from levyx.methods.diffusing_state import Diffusion, Discounting, State
from levyx.methods.law import DefaultLaw, merge_times
from levyx.methods.monte_carlo.pathwise import PathwiseLaw

# Euler's bias is of the order of a step, which a trading day keeps under the usual standard error.
_STEPS_A_YEAR = 250

# A few paths are walked again on steps this many times as long, to see the bias. The two differ by
# three times the bias if that is of first order, and by the bias itself if it is of order ½.
_COARSER, _CHECKED_PATHS, _BIAS_SHARE = 4, 2000, 0.5
# At a sticky bound the order is far lower. Against the PIDE, the bias was about twice the change.
_STICKY_SHARE = 3.0
# Their random stream, which no block of paths has.
_OWN_BLOCK = 2**40
# A bias counts if it stands out from both noises by this many standard errors...
_SIGNIFICANT = 3.0
# ...and is this share of the probability.
_MATERIAL = 0.005


def simulated_intensity(diffusion: Diffusion, run: Run, discounting: Discounting) -> DefaultLaw:
    """Given the state's path, survival is exp(−∫h), so no default time need be drawn."""

    def walk(stream: Stream, count: int, times: FloatArray) -> Iterator[FloatArray]:
        rate = diffusion.rate if discounting is not Discounting.NONE else None
        bonds = rate.factor(times) if rate else np.ones_like(times)
        before = np.full(count, diffusion.start), np.full(count, diffusion.first_rate)
        survival, interest, paid = np.ones(count), np.zeros(count), np.zeros(count)
        hazards = _Hazards(diffusion)
        for i, after in enumerate(diffusion.walk(stream, count, times), 1):
            step = times[i] - times[i - 1]
            lost = -survival * np.expm1(-hazards.over(before, after, times[i - 1], step))
            if rate:
                interest += (before[1] + after[1]) * step / 2
            discount = np.exp(-interest) / bonds[i] if rate else 1.0
            survival, paid, before = survival - lost, paid + discount * lost, after
            yield paid if discounting is Discounting.IMMEDIATE else discount * (1 - survival)

    def check(horizon: float) -> None:
        _warn_of_bias(diffusion, run, horizon)

    return PathwiseLaw(walk, run, _STEPS_A_YEAR, np.array(diffusion.changes), check)


class _Hazards:
    """The trapezoid rule along some paths. One step's last intensity is the next one's first."""

    def __init__(self, diffusion: Diffusion) -> None:
        self._diffusion = diffusion
        self._last: FloatArray | None = None

    def over(self, before: State, after: State, start: float, step: float) -> FloatArray:
        first, middle = self._last, start + step / 2
        if first is None or self._diffusion.changes:
            first = self._diffusion.hazard(*before, middle)
        self._last = self._diffusion.hazard(*after, middle)
        return (first + self._last) * (step / 2)


def _warn_of_bias(diffusion: Diffusion, run: Run, horizon: float) -> None:
    # Longer steps have more bias, so a quick look at them clears most models.
    for steps_a_year in (_STEPS_A_YEAR / _COARSER, _STEPS_A_YEAR):
        try:
            with np.errstate(all="ignore"):
                bias = _bias(diffusion, run, horizon, steps_a_year)
        except (ValueError, ArithmeticError):
            # Long steps may overshoot to where the model's functions fail, and the real ones not.
            bias = math.inf
        if not bias:
            return
    size = f"by {bias:.0e}" if math.isfinite(bias) else "widely, as longer steps are unstable"
    warn_inaccurate(
        f"the simulation's {_STEPS_A_YEAR} steps a year leave a bias that its standard error does "
        f"not show: the default probability at time {horizon:g} may be off {size}. Use the PIDE"
    )


def _bias(diffusion: Diffusion, run: Run, horizon: float, steps_a_year: float) -> float:
    """The default probability's bias if it counts, or 0, from two steps on the same paths."""
    times = merge_times(step_grid(horizon, steps_a_year / _COARSER), np.array(diffusion.changes))

    def job(stream: Stream, count: int) -> FloatArray:
        fine = coarse = np.full(count, diffusion.start), np.full(count, diffusion.first_rate)
        hazards, rules = np.zeros((2, count)), (_Hazards(diffusion), _Hazards(diffusion))
        for start, step in zip(times, np.diff(times), strict=False):
            short = step / _COARSER
            shocks = stream.normal((_COARSER, count)) * math.sqrt(short)
            for i, shock in enumerate(shocks):
                after = diffusion.advance(stream, start + i * short, short, fine, shock)
                hazards[0] += rules[0].over(fine, after, start + i * short, short)
                fine = after
            # The rate has a noise of its own, so it is shared.
            after = diffusion.step(stream, start, step, *coarse, shocks.sum(axis=0)), fine[1]
            hazards[1] += rules[1].over(coarse, after, start, step)
            coarse = after
        return -np.expm1(-hazards)

    fine, coarse = job(Stream(run.key, _OWN_BLOCK), _CHECKED_PATHS)
    change = abs(np.mean(coarse - fine))
    is_seen = change > _SIGNIFICANT * np.std(coarse - fine) / math.sqrt(_CHECKED_PATHS)
    allowed = max(_SIGNIFICANT * fine.std() / math.sqrt(run.paths), _MATERIAL * fine.mean())
    bias = change * (_STICKY_SHARE if diffusion.has_sticky_bound else _BIAS_SHARE)
    return float(bias) if is_seen and bias > allowed else 0.0
