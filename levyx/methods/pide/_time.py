"""Marching a system M u′ = A u + f through time, and reading it between the steps.

The steps double in length as the time grows, since the solution is rough only at its start. Where
A and f are constant, a step is a matrix, and squaring it gives the next length, as in Higham, "The
scaling and squaring method for the matrix exponential revisited". Between the steps a state is read
from the polynomial through its neighbours.
"""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import scipy

from levyx._core import FloatArray, IntArray, find_panels
from levyx.methods.pide._stepping import (
    COUPLING,
    DIAGONAL,
    STAGE_TIMES,
    march,
    march_by_squaring,
    stencil_weights,
)

# A polynomial through this many steps reads between them more accurately than they were taken.
_STENCIL = 6
# A steady system's steps cost little, and more of them make reading between them accurate.
_STEADY_STEPS = 2
# The Runge-Kutta error falls 16-fold with each halving of the step.
_HALVINGS = 3
# Of a term, in the search for its breaks in time. One that needs more is rough everywhere.
_MAX_CALLS = 100_000


class System(NamedTuple):
    """What holds for a length of time. Each function takes the time since the very start."""

    length: float
    mass: FloatArray
    operator: FloatArray | Callable[[float], FloatArray]
    forcing: FloatArray | Callable[[float], FloatArray]


class History(NamedTuple):
    """The state after each step, and the steps at which each system starts and the last ends."""

    times: FloatArray
    states: FloatArray
    bounds: IntArray

    def stencil(self, times: FloatArray, slope: bool = False) -> tuple[IntArray, FloatArray]:
        """The steps around each time, within one system, and their weights."""
        after = self.times[1:-1].searchsorted(times) + 1
        system = self.bounds.searchsorted(after)
        first = np.maximum(after - 3, self.bounds[system - 1])
        first = np.minimum(first, self.bounds[system] + 1 - _STENCIL)
        weights = stencil_weights(
            self.times, first, np.ascontiguousarray(times, float), _STENCIL, slope
        )
        return first[:, None] + np.arange(_STENCIL), weights

    def at(self, times: FloatArray, slope: bool = False) -> FloatArray:
        steps, weights = self.stencil(times, slope)
        return np.einsum("ts,ts...->t...", weights, self.states[steps])


def solve(matrix: FloatArray, right: FloatArray) -> FloatArray:
    """Rows of a graded mesh differ hugely in size, so they are scaled before pivoting."""
    scale = 1 / np.abs(matrix).max(axis=1, keepdims=True)
    columns = right.reshape(len(right), -1)
    _, _, solution, failed = scipy.linalg.lapack.dgesv(matrix * scale, columns * scale)
    return (solution * math.nan if failed else solution).reshape(right.shape, order="A")


def find_time_breaks(terms: Callable[[float], FloatArray], length: float) -> FloatArray:
    """The times just before a step or a kink in any of the terms.

    A step between two stages looks the same on every level, so no comparison would show its error.
    """
    # Edges at irrational times do not land on a step, where it would pass unseen.
    edges = length * np.clip((np.arange(13) - 0.5**0.5) / 11.1, 0, 1)
    typical = np.array([terms(t) for t in edges[1:-1]])
    calls, count, size = 0, typical.shape[1], np.abs(typical).max()

    def sample(times: FloatArray, _: IntArray) -> FloatArray:
        nonlocal calls
        calls += times.size
        if calls > _MAX_CALLS:
            # So many breaks make the levels disagree, and that warns.
            return np.zeros((count, *times.shape))
        return np.array([terms(t) for t in times.ravel()]).T.reshape(-1, *times.shape)

    panels = find_panels(sample, edges[:-1], edges[1:], absolute=1e-11 * length * (size + 1e-3))
    order = np.argsort(panels.start)
    starts, widths = panels.start[order], (panels.end - panels.start)[order]
    around = np.pad(widths, 1)
    # Halving leaves the two narrowest panels side by side, with the break in one of them.
    narrowest = (widths < 0.75 * around[:-2]) & (widths < 1.5 * around[2:])
    narrowest &= widths < 1e-4 * length
    return starts[narrowest]


def split_at(systems: list[System], breaks: FloatArray) -> list[System]:
    if not len(breaks):
        return systems
    pieces, start = [], 0.0
    for system in systems:
        inside = breaks - start
        inside = inside[np.abs(inside / system.length - 0.5) < 0.5 - 1e-6]
        lengths = np.diff(inside, prepend=0.0, append=system.length)
        pieces += [system._replace(length=length) for length in lengths.tolist()]
        start += system.length
    return pieces


def evolve(systems: list[System], state: FloatArray, earliest: float, steps: int) -> History:
    """A system takes 2 × `steps` steps to reach `earliest`, then `steps` to double its time."""
    times, states, bounds = [np.zeros(1)], [state[None]], [0]
    for system in systems:
        first = earliest if len(bounds) == 1 else max(earliest, system.length / 8)
        doublings = max(math.ceil(math.log2(system.length / first) - 1e-9), 0)
        steady = not (callable(system.operator) or callable(system.forcing))
        count = _STEADY_STEPS * steps if steady else steps
        step = system.length * 0.5**doublings / (2 * count)
        ticks = np.outer(2.0 ** np.arange(doublings + 1), np.arange(count + 1, 2 * count + 1))
        grid = times[-1][-1] + step * np.append(np.arange(count + 1), ticks)
        grid[-1] = times[-1][-1] + system.length
        times.append(grid[1:])
        if steady:
            states.append(_by_squaring(system, step, count, doublings, states[-1][-1]))
        else:
            ends = [0, *range(2 * count, len(grid), count)]
            for begin, end in pairwise(ends):
                states.append(_block(system, grid[begin : end + 1], states[-1][-1])[1:])
        bounds.append(bounds[-1] + len(grid) - 1)
    return History(np.concatenate(times), np.concatenate(states), np.array(bounds))


def _by_squaring(
    system: System, step: float, count: int, doublings: int, state: FloatArray
) -> FloatArray:
    """The states of a steady system. One very short step is doubled again and again.

    That leaves almost no error in time, which matters where a drift carries a step along.
    """
    _, mass, operator, forcing = system
    assert not callable(operator)
    assert not callable(forcing)
    size, short = len(state), DIAGONAL * step / 2**_HALVINGS
    stage = np.zeros((size + 1, size + 1))
    stage[:, :-1] = solve(mass - short * operator, short * np.column_stack([operator, forcing])).T
    states = np.empty(((doublings + 2) * count + 1, size + 1))
    states[0, :-1], states[0, -1] = state, 1.0
    march_by_squaring(stage, states, count, _HALVINGS)
    return states[1:, :-1]


def evolve_adjoint(
    systems: list[System], reader: FloatArray, earliest: float, steps: int
) -> History:
    """March the transposed systems forwards from a reader, so that one solve serves every maturity.

    For a state z with the last entry a, a claim that ends as u is worth z · Mu + a. The entry a
    collects what the forcing has paid so far.
    """
    mass = np.pad(systems[0].mass.T, (0, 1))
    mass[-1, -1] = 1

    def transposed(operator: FloatArray, forcing: FloatArray) -> FloatArray:
        matrix = np.pad(operator.T, (0, 1))
        matrix[-1, :-1] = forcing
        return matrix

    adjoints = []
    for length, _, operator, forcing in systems:
        assert not callable(forcing)
        if callable(operator):
            matrix: Any = lambda t, at=operator, push=forcing: transposed(at(t), push)  # noqa: E731
        else:
            matrix = transposed(operator, forcing)
        adjoints.append(System(length, mass, matrix, np.zeros(len(mass))))
    return evolve(adjoints, solve(mass, np.append(reader, 0.0)), earliest, steps)


def _block(system: System, grid: FloatArray, state: FloatArray) -> FloatArray:
    _, mass, operator, forcing = system
    step = (grid[-1] - grid[0]) / (len(grid) - 1)
    moments = (grid[:-1, None] + step * STAGE_TIMES).ravel()
    forces = np.array([forcing(t) for t in moments]) if callable(forcing) else forcing[None]
    forces = DIAGONAL * step * forces
    states = np.empty((len(grid), len(state)))
    states[0] = state
    if not callable(operator):
        both = solve(mass - DIAGONAL * step * operator, np.concatenate([mass, forces.T], 1))
        resolvent, pushes = np.asfortranarray(both[:, : len(state)]), both[:, len(state) :].T
        march(resolvent, np.ascontiguousarray(pushes), states)
        return states
    # Each stage has its own matrix, and LAPACK's time dwarfs the loop's.
    changes = np.zeros((len(STAGE_TIMES), len(state)))
    for i, moment in enumerate(moments):
        done, stage = divmod(i, len(STAGE_TIMES))
        start = states[done] + COUPLING[stage] @ changes
        matrix = mass - DIAGONAL * step * operator(moment)
        states[done + 1] = solve(matrix, mass @ start + forces[i % len(forces)])
        changes[stage] = states[done + 1] - start
    return states
