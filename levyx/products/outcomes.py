"""The law of a later value: what it may be, and how likely each is, if the firm is still alive."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from levyx._core import ArrayFunction, ChebyshevTable, Estimate, FloatArray
from levyx.methods.payoffs import KnownPayoff
from levyx.models.firm import FirmModel

# Where a value is not monotone in the distance, its quantiles come from this many of the firm's.
_FINE_QUANTILES = 20_000
# A bisection finds a level of a lattice to within this.
_SAME_LEVEL = 1e-9


class Outcomes(ABC):
    """A row for each leg of the contract.

    Attributes
    ----------
    errors : ndarray
        The mean error of each leg.
    tol : float
        The method's tolerance for a probability.
    """

    errors: FloatArray
    tol: float

    @abstractmethod
    def mean(self, payoff: ArrayFunction) -> Estimate:
        """E[payoff(legs); τ > time]. The payoff takes and returns a column for each state."""


@dataclass(frozen=True)
class SampledOutcomes(Outcomes):
    """Equally likely states, each with its chance that the firm is alive. Today there is one."""

    alive: FloatArray
    values: FloatArray
    errors: FloatArray
    tol: float = math.inf

    def mean(self, payoff: ArrayFunction) -> Estimate:
        paid = self.alive * payoff(self.values)
        return Estimate(paid.mean(axis=1), paid.std(axis=1) / math.sqrt(len(self.alive)))


@dataclass(frozen=True)
class FirmOutcomes(Outcomes):
    """The states are the firm's distances, and `at` takes those to the legs.

    Attributes
    ----------
    breaks
        Distances at which the legs may not be smooth.
    probes, slack
        Distances that show whether the first leg is monotone, and its error at each.
    grows
        Whether the legs grow exponentially with the distance.
    """

    firm: FirmModel
    time: float
    at: ArrayFunction
    breaks: FloatArray
    probes: Callable[[], tuple[FloatArray, FloatArray]]
    errors: FloatArray
    tol: float
    grows: bool = False

    @classmethod
    def from_table(
        cls,
        firm: FirmModel,
        time: float,
        table: ChebyshevTable,
        growth: float,
        errors: FloatArray,
        tol: float,
    ) -> Self:
        """The table holds the legs over exp(growth × distance)."""

        def grown(levels: FloatArray) -> FloatArray:
            return table.at(levels) * np.exp(growth * levels)

        def probes() -> tuple[FloatArray, FloatArray]:
            nodes = table.nodes.ravel()
            return nodes, table.error_at(nodes)[0] * np.exp(growth * nodes)

        at = grown if growth else table.at
        return cls(firm, time, at, table.edges, probes, errors, tol, bool(growth))

    @classmethod
    def at_levels(
        cls, firm: FirmModel, time: float, values: Callable[[FloatArray], Estimate], tol: float
    ) -> Self:
        """For a firm that can be at few levels. The legs at any others are computed when asked."""
        known = firm.survivors(time).few_levels
        assert known is not None
        found, errors = values(known if len(known) else np.ones(1))

        def at(levels: FloatArray) -> FloatArray:
            if not len(levels):
                return found[:, :0]
            places = known.searchsorted(levels - _SAME_LEVEL)
            if places.max() < len(known) and (known[places] - levels).max() <= _SAME_LEVEL:
                return found[:, places]
            distinct, places = np.unique(levels, return_inverse=True)
            return values(distinct).value[:, places]

        return cls(firm, time, at, np.empty(0), lambda: (known, errors[0]), errors.max(axis=1), tol)

    def mean(self, payoff: ArrayFunction) -> Estimate:
        def paid(levels: FloatArray) -> FloatArray:
            return payoff(self.at(levels))

        if self.grows:
            return self.firm.expectation(KnownPayoff(paid), self.time, breaks=self.breaks)
        return self.firm.survivors(self.time).expectation(paid, self.breaks)

    def starting_from(self, firm: FirmModel) -> Self:
        """The same legs, for the firm at another distance today."""
        return replace(self, firm=firm)

    def value_with_mass_under(self, masses: FloatArray, alive: float) -> FloatArray:
        """The values v of the first leg at which P(alive, leg ≤ v) is each mass, up to `alive`."""
        level_at, (levels, errors) = self.firm.survivors(self.time).level_at, self.probes()

        def value_above(chances: FloatArray) -> FloatArray:
            return self.at(np.maximum(level_at(chances), levels[0]))[0]

        changes, slack = np.diff(self.at(levels)[0]), 2 * (errors[1:] + errors[:-1])
        if (changes >= -slack).all():
            return value_above(alive - masses)
        if (changes <= slack).all():
            return value_above(masses)
        shares = alive * (np.arange(_FINE_QUANTILES) + 0.5) / _FINE_QUANTILES
        return np.interp(masses, shares, np.sort(value_above(shares)))
