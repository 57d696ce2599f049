"""A piecewise-flat rate and its integral, which hazard and discount curves share."""

import numpy as np

from levyx._core import FloatArray


class PiecewiseRate:
    """A rate per year that is flat between given times: a forward rate, a hazard or a speed.

    Nothing is checked. The attribute `knots` holds the times at which the rate changes.

    Parameters
    ----------
    times : ndarray
        In years, increasing. The last one is not read, since the last rate holds for ever.
    rates : ndarray
        `rates[i]` holds up to and at `times[i]`.
    """

    def __init__(self, times: FloatArray, rates: FloatArray) -> None:
        self.knots, self.rates = times[:-1], rates
        self._starts, self._totals = np.zeros(len(rates)), np.zeros(len(rates))
        if len(rates) > 1:
            self._starts[1:] = self.knots
            np.cumsum(rates[:-1] * (self.knots - self._starts[:-1]), out=self._totals[1:])

    def at(self, times: FloatArray) -> FloatArray:
        """The rate at each time; at a knot, that of the period which ends there.

        Parameters
        ----------
        times : ndarray
            In years, not negative.
        """
        return self.rates[self.knots.searchsorted(times)]

    def integral(self, times: FloatArray) -> FloatArray:
        """The integral of the rate from 0 to each time.

        Parameters
        ----------
        times : ndarray
            In years, not negative.
        """
        piece = self.knots.searchsorted(times)
        return self._totals[piece] + self.rates[piece] * (times - self._starts[piece])

    def time_of(self, totals: FloatArray) -> FloatArray:
        """The time in years at which the integral of a positive rate reaches each total.

        Parameters
        ----------
        totals : ndarray
            Values of the integral, not negative.
        """
        piece = self._totals[1:].searchsorted(totals)
        return self._starts[piece] + (totals - self._totals[piece]) / self.rates[piece]

    def since(self, start: float) -> "PiecewiseRate":
        """The same rate, with time counted from `start`.

        Parameters
        ----------
        start : float
            In years. It is the new time 0.
        """
        first = int(self.knots.searchsorted(start + 1e-12, side="right"))
        return PiecewiseRate(np.append(self.knots[first:] - start, np.inf), self.rates[first:])

    def after(self, inner: "PiecewiseRate") -> "PiecewiseRate":
        """The speed of this clock when it runs on the time that another shows.

        Parameters
        ----------
        inner : PiecewiseRate
            The positive speed of that other clock, in calendar time.
        """
        knots = np.union1d(inner.knots, inner.time_of(self.knots))
        ends = np.append(knots, knots.max(initial=0.0) + 1)
        middles = (np.append(0.0, knots) + ends) / 2
        return PiecewiseRate(ends, inner.at(middles) * self.at(inner.integral(middles)))


def decay_moments(rate: FloatArray, width: FloatArray) -> tuple[FloatArray, FloatArray]:
    """∫ exp(−rate·s) ds and ∫ s exp(−rate·s) ds over [0, width], accurate for a tiny rate."""
    x = rate * width
    small = np.abs(x) < 0.02
    safe = np.where(small, 1.0, x)
    direct = (-np.expm1(-safe) / safe - np.exp(-safe)) / safe
    higher = 1 / 30 - x * (1 / 144 - x * (1 / 840 - x / 5760))
    series = 1 / 2 - x * (1 / 3 - x * (1 / 8 - x * higher))
    first = np.where(small, series, direct)
    return width * (np.exp(-x) + x * first), width * width * first
