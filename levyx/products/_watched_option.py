"""The Brownian firm behind an implied volatility, where the barrier is watched only on dates."""

import math
from collections.abc import Callable

import numpy as np

from levyx._core import FloatArray, Shaped
from levyx.models.firm import FirmModel, watched_dates
from levyx.products._brownian_option import VOLATILITIES, BrownianOption

# In the log of the volatility. A cubic through nodes this far apart errs by about 1e-6 of a price.
# Each sixth node is one of the volatilities that bracket a root.
_SPACING = math.log(VOLATILITIES[1] / VOLATILITIES[0]) / 6


def calendar_dates(firm: FirmModel, maturity: float) -> FloatArray:
    """When the barrier is watched up to a maturity, in calendar years, and a date after it."""
    dates, dynamics = watched_dates(firm), firm.dynamics()
    if dates is None:
        raise ValueError("an implied volatility needs the barrier's dates, from its monitoring")
    if dynamics.clock is not None:
        knots = np.union1d([0.0, maturity], dynamics.clock.knots[dynamics.clock.knots < maturity])
        dates = np.interp(dates, dynamics.clock.integral(knots), knots, right=math.inf)
    return np.append(dates[dates <= maturity], maturity + 1)


def watched_option(
    option: BrownianOption, strikes: FloatArray, payoffs_at: Callable[[float], FloatArray]
) -> BrownianOption:
    """The option with no closed form. `payoffs_at` takes a volatility to each strike's mean payoff.

    That is costly, so it is read at a few volatilities and interpolated.
    """
    order, known = strikes.argsort(), dict[int, FloatArray]()

    def at_nodes(nodes: FloatArray, places: FloatArray) -> FloatArray:
        values = np.empty(len(places))
        for node in np.unique(nodes).astype(int).tolist():
            if node not in known:
                known[node] = payoffs_at(VOLATILITIES[0] * math.exp(node * _SPACING))
            values[nodes == node] = known[node][places[nodes == node]]
        return values

    class Watched(BrownianOption):
        def mean_payoff(self, chosen: FloatArray, sigma: Shaped) -> FloatArray:
            places = order[strikes[order].searchsorted(chosen)]
            nodes = np.round(np.log(sigma / VOLATILITIES[0]) / _SPACING, 11)
            below, x = np.divmod(np.broadcast_to(nodes, chosen.shape), 1)
            # Lagrange's weights for the four nearest nodes.
            weights = {
                -1: -x * (x - 1) * (x - 2) / 6,
                0: (x + 1) * (x - 1) * (x - 2) / 2,
                1: -(x + 1) * x * (x - 2) / 2,
                2: (x + 1) * x * (x - 1) / 6,
            }
            terms = [w * at_nodes(below + k, places) for k, w in weights.items() if w.any()]
            return np.sum(terms, axis=0)

    return Watched(*option)
