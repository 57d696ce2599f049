"""A solution in time and distance.

A value is Σ uⱼ(s)·vⱼ(y), on the finest level that the points which have been read so far need.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import Estimate, FloatArray, Shaped, as_floats, as_times, shaped_like
from levyx.methods.pide.equation import Equation
from levyx.methods.pide.ladder import Ladder, Level, solve_back
from levyx.methods.pide.mesh import SIDES, Focus, Mesher

# Takes a level, the times left to run and the distances.
Reader = Callable[[Level, FloatArray, FloatArray], FloatArray]

_CHUNK = 16384
# A slope converges more slowly than a value, and is allowed this many times the tolerance.
SLOPE_SLACK = 30.0


class Surface:
    """The solution u(t, y) that `PIDE.solve` returns. Its arguments broadcast.

    It solves when it is first read, and refines until the tolerance holds at the points that are
    asked for. The levels are kept, so later reads nearby only interpolate.

    Parameters
    ----------
    equation, maturity, tol
        What `PIDE.solve` was asked. Call that, and not this class.
    """

    def __init__(self, equation: Equation, maturity: float, tol: float) -> None:
        self.maturity = maturity
        self._equation = equation
        self._ladder = Ladder(partial(Mesher, equation), tol, partial(solve_back, equation))
        for name in ("terminal", "below", "killing", "source"):
            equation.term(name, maturity, np.array([0.0, -0.5] if name == "below" else [0.5, 1.0]))

    def __repr__(self) -> str:
        return f"Surface({self._equation.process!r}, maturity={self.maturity:g})"

    def value(self, t: ArrayLike, y: ArrayLike) -> Shaped:
        """u at time t and distance y.

        Parameters
        ----------
        t : float or array_like
            In years from today, up to the maturity.
        y : float or array_like
            Distances from the barrier. They broadcast with `t`.
        """
        return self.estimate(t, y).value

    __call__ = value

    def estimate(self, t: ArrayLike, y: ArrayLike) -> Estimate:
        """u at time t and distance y, with its error.

        Parameters
        ----------
        t : float or array_like
            In years from today, up to the maturity.
        y : float or array_like
            Distances from the barrier. They broadcast with `t`.

        Returns
        -------
        Estimate
            The `value`, and its absolute `error`.
        """
        times, distances = broadcast_points(self, t, y)
        value, error = read_surface(self, times, distances, read_values, "the solution", 1.0)
        equation, final = self._equation, (times == self.maturity) & (distances > 0)
        if final.any():
            value[final] = equation.term("terminal", self.maturity, distances[final])
        for time in np.unique(times[distances <= 0]):
            under = (times == time) & (distances <= 0)
            value[under] = equation.term("below", time, distances[under])
        return Estimate(shaped_like(times, value), shaped_like(times, error))

    def slope(self, t: ArrayLike, y: ArrayLike) -> Shaped:
        """∂u/∂y above the barrier and before the maturity, to 30 × tol; 0 elsewhere.

        Parameters
        ----------
        t : float or array_like
            In years from today, up to the maturity.
        y : float or array_like
            Distances from the barrier. They broadcast with `t`.
        """
        times, distances = broadcast_points(self, t, y)
        read = partial(read_values, slope=True)
        found = read_surface(self, times, distances, read, "the slope", SLOPE_SLACK)
        return shaped_like(times, found.value)


def broadcast_points(surface: Surface, t: ArrayLike, y: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """A user's times and distances, checked, as two arrays of one shape."""
    times, distances = np.broadcast_arrays(as_times(t), as_floats("the distance", y))
    if times.max(initial=0) > surface.maturity * (1 + 1e-12):
        raise ValueError(f"time must be in [0, {surface.maturity:g}], got {times.max()}")
    return np.minimum(times, surface.maturity), distances


def read_surface(
    surface: Surface,
    times: FloatArray,
    distances: FloatArray,
    read: Reader,
    what: str,
    slack: float,
) -> Estimate:
    """Any figure of the solution, refined to `slack` × tol. A miss is a warning that names `what`.

    It is 0 at the maturity and under the barrier.
    """
    value, error = np.zeros(times.shape), np.zeros(times.shape)
    inside = (times < surface.maturity) & (distances > 0)
    if inside.any():
        run, y = surface.maturity - times[inside], distances[inside]
        focus = Focus(y.min(), y.max(), run.min(), surface.maturity)
        reader = partial(read_around, read, run, y)
        value[inside], error[inside] = surface._ladder.climb(focus, reader, what, slack)
    return Estimate(value, error)


def level_covering(
    surface: Surface, focus: Focus, distance: float, what: str, slack: float
) -> Level:
    """A solution on a mesh for all of `focus`, right to `slack` × tol today at one distance."""
    run, y = np.array([float(surface.maturity)]), np.array([float(distance)])
    surface._ladder.climb(focus, lambda level: (read_values(level, run, y), 0.0), what, slack)
    return surface._ladder.finest()


def coarsened(surface: Surface, tol: float) -> Surface:
    """The same equation, to be solved no more accurately than `tol`."""
    return Surface(surface._equation, surface.maturity, max(surface._ladder.tol, tol))


def read_values(level: Level, run: FloatArray, y: FloatArray, slope: bool = False) -> FloatArray:
    out = np.empty_like(y)
    for first in range(0, len(y), _CHUNK):
        part = slice(first, first + _CHUNK)
        distinct, which = np.unique(run[part], return_inverse=True)
        steps, in_time = level.history.stencil(distinct)
        columns, in_space = level.elements.shapes_at(y[part], slope)
        around = level.history.states[steps[which, :, None], columns[:, None]]
        out[part] = np.einsum("nts,nt,ns->n", around, in_time[which], in_space)
    return out


def read_around(
    read: Reader, run: FloatArray, y: FloatArray, level: Level
) -> tuple[FloatArray, FloatArray]:
    """What `Ladder.climb` asks: values at the points and near them, and their hidden error."""
    rows = [read(level, time, y) for time in (run, level.mesher.nearby(run, y))]
    rows.append(read(level, run, y * SIDES[level.mesher.side(run, y)]))
    return np.array(rows), level.mesher.blur(level.elements, run, y)
