"""Cash flows that depend on a default time, as linear maps of its curve.

Integrating by parts leaves integrals of the default probability P, never of its density, so
kinks and atoms need no special care. A `Leg` holds the weights; a model supplies the integrals.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from levyx._core import ArrayFunction, Estimate, FloatArray, Shaped
from levyx.market.discount import DiscountCurve, discount_factors
from levyx.market.piecewise import decay_moments
from levyx.methods.law import DefaultLaw, Integrals, merge_times
from levyx.models.base import DefaultModel

# Dates of different contracts that differ by rounding alone share a grid point.
_DIGITS = 12
# In years. A time that is farther than this from every grid point is a mistake, and not rounding.
_OFF_GRID = 1e-9


class Leg(NamedTuple):
    """The value today of some payments, as a linear map of a firm's default curve.

    It is `constant + weights @ integrals.values`, for the integrals that its `Timeline` takes of a
    model's curve. So a leg is built once, and is then valued on any number of models. Get legs from
    a timeline's methods, and combine those of one timeline with `plus` and `times`. `Timeline` has
    an example.

    Attributes
    ----------
    constant : float or ndarray
        The value if the firm never defaults. Stacked legs have one each.
    weights : ndarray
        What default adds to that, for each of the timeline's integrals. Stacked legs have a row
        each.
    """

    constant: FloatArray | float
    weights: FloatArray

    def plus(self, other: "Leg", scale: float = 1.0) -> "Leg":
        """These payments, and a multiple of another leg's.

        Parameters
        ----------
        other : Leg
            From the same timeline.
        scale : float
            How many of it are added. With −1 it is subtracted.
        """
        return Leg(self.constant + scale * other.constant, self.weights + scale * other.weights)

    def times(self, scale: float) -> "Leg":
        """The same payments, each multiplied by a number.

        Parameters
        ----------
        scale : float
            Such as a notional, or the loss 1 − recovery.
        """
        return Leg(scale * self.constant, scale * self.weights)

    def value(self, integrals: Integrals) -> FloatArray:
        """The value today on one default curve. Stacked legs give one each.

        Parameters
        ----------
        integrals : Integrals
            Of that curve, from `Timeline.integrals` on the leg's own timeline.
        """
        return self.constant + self.weights @ integrals.values

    def estimate(self, integrals: Integrals) -> Estimate:
        """The `value` of a single leg on one default curve, with its absolute `error`.

        Parameters
        ----------
        integrals : Integrals
            Of that curve, from `Timeline.integrals` on the leg's own timeline.
        """
        return Estimate(float(self.value(integrals)), float(integrals.error(self.weights)))

    @staticmethod
    def stack(legs: Sequence["Leg"]) -> "Leg":
        """Several legs as the rows of one, so that `value` values them all at once.

        Parameters
        ----------
        legs : sequence of Leg
            From the same timeline.
        """
        return Leg(*map(np.array, zip(*legs, strict=True)))


class Timeline:
    """A contract's times and a discount curve, from which its payments are built as legs.

    `on_survival`, `while_alive`, `at_default`, `accrued_at_default` and `certain` each give the
    `Leg` of one kind of payment, discounted to today. To write `Contract.as_leg`, make a timeline
    of the contract's times, add up its legs, and return the timeline and the sum.
    `Recovery.bond_leg` is given its timeline, and returns only the leg.

    Every time at which survival or default is judged must be 0 or one of `times`.

    Parameters
    ----------
    times : ndarray
        In years from today, in any order. They may repeat.
    curve : DiscountCurve
        The riskless curve from today.
    split : bool
        Whether payments at default have weights of their own, to be valued on a second law, as
        under a correlated short rate. A hook leaves it False.

    Attributes
    ----------
    grid : ndarray
        0, the times, and the curve's knots between them, in increasing order.
    forwards : ndarray
        The forward rate on each period of the grid, on which it is flat.

    Examples
    --------
    A note that pays 1 in two years if the firm is alive, and 0.4 at an earlier default:

    >>> import numpy as np
    >>> import levyx as lx
    >>> from levyx.products import Timeline
    >>> end = np.array([2.0])
    >>> timeline = Timeline(end, lx.DiscountCurve([2.0], [0.94]))
    >>> note = timeline.on_survival(end, np.ones(1), end).plus(timeline.at_default(2.0), 0.4)
    >>> model = lx.HazardCurve([1], [0.02])
    >>> round(note.estimate(timeline.integrals(model.default_law)).value, 6)
    0.918354
    """

    def __init__(self, times: FloatArray, curve: DiscountCurve, split: bool = False) -> None:
        self._curve, self._split = curve, split
        dates = np.sort(np.append(times, 0.0))
        dates = dates[np.append(np.diff(dates) > 10.0**-_DIGITS, True)]
        dates[0] = 0.0
        self.grid = merge_times(dates, curve.forwards.knots)
        self.forwards = curve.forwards.at(self.grid[1:])
        self._factors = discount_factors(curve, self.grid)

    def integrals(self, law: DefaultLaw) -> Integrals:
        """What `Leg.value` needs of one default curve. It serves every leg of this timeline.

        Parameters
        ----------
        law : DefaultLaw
            The curve, such as a model's `default_law`.
        """
        return law.integrals(self.grid, self.forwards)

    def on_survival(self, times: FloatArray, amounts: FloatArray, paid: FloatArray) -> Leg:
        """Amounts that are each due only if the firm is alive at a given time.

        Parameters
        ----------
        times : ndarray
            When the firm must be alive for each, in years. They are among the timeline's times.
        amounts : ndarray
            One for each time.
        paid : ndarray
            When each is paid, in years. These need not be among the timeline's times.
        """
        values = amounts * discount_factors(self._curve, paid)
        weights, at_points, _, _ = self._blank()
        np.subtract.at(at_points, self._index(np.asarray(times)), values)
        return Leg(float(values.sum()), weights)

    def certain(self, time: float) -> Leg:
        """1, paid at a time whatever happens.

        Parameters
        ----------
        time : float
            In years. It need not be among the timeline's times.
        """
        return Leg(self._curve.factor(time), self._blank()[0])

    def while_alive(self, end: float, start: float = 0.0) -> Leg:
        """1 a year, paid continuously from `start` until default or `end`.

        Parameters
        ----------
        end : float
            When the payments stop, in years. It is one of the timeline's times.
        start : float
            When they begin, in years: 0, or one of the timeline's times.
        """
        weights, _, plain, _ = self._blank()
        span = slice(int(self._index(start)), int(self._index(end)))
        plain[span] = -self._factors[span]
        annuities = decay_moments(self.forwards[span], np.diff(self.grid)[span])[0]
        return Leg(float(self._factors[span] @ annuities), weights)

    def at_default(self, end: float) -> Leg:
        """1, paid at a default up to `end`; at once if the firm is already in default.

        Parameters
        ----------
        end : float
            When the cover stops, in years. It is one of the timeline's times.
        """
        weights, at_points, plain, _ = self._blank(at_default=True)
        last = int(self._index(end))
        at_points[last] = self._factors[last]
        plain[:last] = self._factors[:last] * self.forwards[:last]
        return Leg(0.0, weights)

    def accrued_at_default(self, edges: FloatArray, origins: FloatArray) -> Leg:
        """The premium of 1 a year that has accrued at a default, paid then.

        That is τ − origins[i], for a default τ in (edges[i], edges[i + 1]].

        Parameters
        ----------
        edges : ndarray
            The ends of the premium periods, in years, increasing. Each is 0 or one of the
            timeline's times.
        origins : ndarray
            When each period's premium starts to accrue, in years. There is one fewer than `edges`.
        """
        weights, at_points, plain, weighted = self._blank(at_default=True)
        index = self._index(edges)
        at_points[index[1:]] += (edges[1:] - origins) * self._factors[index[1:]]
        at_points[index[:-1]] -= (edges[:-1] - origins) * self._factors[index[:-1]]
        span = slice(index[0], index[-1])
        elapsed = self.grid[span] - np.repeat(origins, np.diff(index))
        plain[span] = (self.forwards[span] * elapsed - 1) * self._factors[span]
        weighted[span] = self.forwards[span] * self._factors[span]
        return Leg(0.0, weights)

    def given_default(self, leg: Leg, times: FloatArray) -> FloatArray:
        """What a default at each of some times adds to a leg's `constant`.

        The sum is the leg's value today on a simulated path with that default time.

        Parameters
        ----------
        leg : Leg
            A single one, from this timeline, which must not be `split`.
        times : ndarray
            Default times, in years, anywhere up to the last of the timeline's.
        """
        count = len(self.forwards)
        periods = leg.weights[count + 1 :].reshape(2, -1)
        whole = np.array(decay_moments(self.forwards, np.diff(self.grid)))
        later = leg.weights[: count + 1] + np.append((periods * whole).sum(axis=0), 0.0)
        date = self.grid.searchsorted(times).clip(0, count)
        period = np.maximum(date - 1, 0)
        left = whole[:, period] - decay_moments(self.forwards[period], times - self.grid[period])
        return later[::-1].cumsum()[::-1][date] + (periods[:, period] * left).sum(axis=0)

    def _index(self, times: FloatArray | float) -> Shaped:
        index = self.grid[:-1].searchsorted(times - 10.0**-_DIGITS / 2)
        gaps = abs(self.grid[index] - times)
        if (gaps.max(initial=0.0) if gaps.ndim else gaps) > _OFF_GRID:
            time = np.ravel(times)[np.argmax(gaps)]
            raise ValueError(
                f"the timeline does not hold the time {time:g}; build it with that one"
            )
        return index

    def _blank(
        self, at_default: bool = False
    ) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        """Zero weights, and views of their three parts."""
        n = len(self.forwards)
        weights = np.zeros((3 * n + 1) * (1 + self._split))
        own = weights[-(3 * n + 1) :] if at_default else weights[: 3 * n + 1]
        return weights, own[: n + 1], own[n + 1 : 2 * n + 1], own[2 * n + 1 :]


def lines_at_default(timeline: Timeline, starts: FloatArray, slopes: FloatArray) -> Leg:
    """An amount that is paid at default, and is a line on each period of the timeline's grid."""
    weights, at_points, plain, weighted = timeline._blank(at_default=True)
    factors, forwards = timeline._factors, timeline.forwards
    at_points[1:] = (starts + slopes * np.diff(timeline.grid)) * factors[1:]
    at_points[1:-1] -= starts[1:] * factors[1:-1]
    plain[:] = (forwards * starts - slopes) * factors[:-1]
    weighted[:] = forwards * slopes * factors[:-1]
    return Leg(0.0, weights)


def timeline_for(
    model: DefaultModel,
    curve: DiscountCurve,
    times: FloatArray,
    payoff: ArrayFunction | None = None,
) -> tuple[Timeline, Integrals]:
    """A timeline and the model's integrals on it. A payment at default is weighted by `payoff`."""
    surviving, paying = model.default_law, model.payment_law(payoff)
    timeline = Timeline(times, curve, split=paying is not surviving)
    found = timeline.integrals(surviving)
    return timeline, found if paying is surviving else _Joined(found, timeline.integrals(paying))


class _Joined(Integrals):
    def __init__(self, first: Integrals, second: Integrals) -> None:
        self._parts = first, second
        super().__init__(np.append(first.values, second.values), np.empty(0))

    def error(self, weights: FloatArray) -> FloatArray:
        first, second = np.split(weights, 2)
        return self._parts[0].error(first) + self._parts[1].error(second)
