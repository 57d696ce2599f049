"""A simulated curve, held in a table so that it is one smooth function of time.

A simulation draws other paths for each set of times that it is asked about. A root search on it
would chase that noise, and a bump of a basis point would be lost in it.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import scipy

from levyx._core import (
    Estimate,
    FloatArray,
    current_replication,
    note_simulation,
    noting_simulations,
)
from levyx.methods.law import DefaultLaw, merge_times

# Each stretch ends this many times later than the last. It has a simulation of its own, whose
# importance sampling then suits its times. The first stretch is a year.
_GROWTH = 4.0
# Knots then lie 26% apart. A cubic errs by less than a simulation there, and nearer knots would
# only make the slope noisier.
_KNOTS = 7
# As a share of its time: how long a step of the curve takes in the table.
_STEP_WIDTH = 1e-9


class _Stretch(NamedTuple):
    times: FloatArray
    values: FloatArray
    errors: FloatArray
    curve: Any


class SteadyLaw(DefaultLaw):
    """No value depends on what was asked before."""

    def __init__(self, law: DefaultLaw, paths: int) -> None:
        self._law, self._paths = law, paths
        self._known: dict[tuple[int, int], _Stretch] = {}

    def probability(self, times: FloatArray) -> Estimate:
        note_simulation(self._paths, fresh=False)
        places, (values, errors) = _places(times), np.empty((2, len(times)))
        for place in np.unique(places).tolist():
            stretch, inside = self._stretch(place), places == place
            values[inside] = stretch.curve(times[inside])
            errors[inside] = np.interp(times[inside], stretch.times, stretch.errors)
        return Estimate(values.clip(0, 1), errors)

    def density(self, times: FloatArray) -> Estimate:
        return self._law.density(times)

    def breakpoints(self, horizon: float) -> FloatArray:
        last = int(_places(np.array([horizon]))[0])
        return np.concatenate([self._knots(place) for place in range(last + 1)])

    def _knots(self, place: int) -> FloatArray:
        end = _GROWTH**place
        if place:
            knots = np.geomspace(end / _GROWTH, end, _KNOTS)
        else:
            # A curve may start as √t.
            knots = np.linspace(0, 1, 2 * _KNOTS) ** 3
        steps = self._law.breakpoints(end)
        return merge_times(knots, np.append(steps, steps * (1 - _STEP_WIDTH)))

    def _stretch(self, place: int) -> _Stretch:
        key = current_replication(), place
        if key not in self._known:
            times = self._knots(place)
            # To a reader it is all one table, however much of it had been filled.
            with noting_simulations(alone=True):
                values, errors = self._law.probability(times)
            if place:
                # Its own chances of default given survival so far, after the last stretch's end.
                before, alive = self._stretch(place - 1).values[-1], max(1 - values[0], 1e-300)
                values = before + (1 - before) * (values - values[0]) / alive
            curve = scipy.interpolate.PchipInterpolator(times, values)
            self._known[key] = _Stretch(times, values, errors, curve)
        return self._known[key]


def _places(times: FloatArray) -> Any:
    """The stretch that each time lies in."""
    return np.ceil(np.log(np.maximum(times, 1.0)) / math.log(_GROWTH)).astype(int)
