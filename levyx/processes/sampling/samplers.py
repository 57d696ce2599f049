"""Choosing how a process is drawn, and keeping the samplers that were last built."""

import pickle
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache, partial

import numpy as np

from levyx._core import FloatArray, as_floats, defer_error, defines
from levyx.processes.hooks import ProcessHooks
from levyx.processes.measure import LevyMeasure
from levyx.processes.parts import Clock, Part, Request
from levyx.processes.sampling._sampler import Sampler
from levyx.processes.sampling.inversion import (
    MAX_INTENSITY,
    parts_from_exponent,
    parts_from_measure,
)


def increment_parts(process: ProcessHooks, request: Request) -> list[Part]:
    """What the sampler adds up to draw the process less its `drift`."""
    exact = process.exact_parts(request)
    if exact is not None:
        return exact
    if not process.has_analytic_exponent or len(process.jump_atoms.sizes):
        return parts_from_measure(process, request)
    # Jump by jump, a path's default is exact in time and in level.
    listed = defines(type(process), ProcessHooks, "levy_density")
    if listed and LevyMeasure(process).total_mass <= MAX_INTENSITY:
        return parts_from_measure(process, request)
    return parts_from_exponent(process, request)


def sampler_of(process: ProcessHooks, request: Request) -> Sampler:
    """Tables are slow to build, so a process that can be told from any other is remembered."""
    try:
        # A user's class may keep parameters that its equality does not see, but a pickle does.
        state = pickle.dumps(process)
    except (pickle.PicklingError, TypeError, AttributeError):
        return _build(process, request)
    return _remembered(_Key(type(process), state, process), request)


@dataclass(frozen=True)
class _Key:
    kind: type
    state: bytes
    process: ProcessHooks = field(compare=False)


@lru_cache(maxsize=16)
def _remembered(key: _Key, request: Request) -> Sampler:
    return _build(key.process, request)


def _build(process: ProcessHooks, request: Request) -> Sampler:
    parts, drift = [], process.drift
    for part in increment_parts(process, request):
        if part.clock is Clock.TIME:
            drift, part = drift + part.rate * part.mean, part._replace(mean=0.0)
        if part.draw is not None:
            part = part._replace(draw=partial(_call_back, part.draw))
        if part.rate and (part.mean or part.std):
            parts.append(part)
    return Sampler(parts, drift)


def _call_back(
    draw: Callable[[FloatArray, np.random.Generator], FloatArray], steps: FloatArray, seed: int
) -> FloatArray:
    """A kernel cannot raise, so an error waits until its block of paths is done."""
    values, positive = np.zeros_like(steps), steps > 0
    try:
        if positive.any():
            rng = np.random.default_rng(seed)
            drawn = as_floats("sample_increments", draw(steps[positive], rng))
            if drawn.shape != (positive.sum(),):
                raise ValueError(
                    f"sample_increments must give a value for each of {positive.sum()} steps, "
                    f"got shape {drawn.shape}"
                )
            values[positive] = drawn
    except BaseException as error:
        defer_error(error)
    return values
