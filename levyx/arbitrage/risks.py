"""Risk measures of a stream of cash flows.

Each is ρ(c) = max −z·c over a polyhedral set of weights z, with one weight for each date.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from levyx._core import FloatArray, as_floats, as_grid, as_vector, require_between, side_by_side
from levyx.arbitrage._solver import Programme


class Cone(NamedTuple):
    """The weights z = to_weights @ y, for y ≥ 0 with under @ y ≤ 0. The set has mass @ y = 1."""

    to_weights: Any
    under: Any
    mass: FloatArray


class RiskMeasure(ABC):
    """A subadditive, positively homogeneous measure. Call it on a stream to get its risk."""

    def __call__(self, cash_flow: ArrayLike) -> float:
        flows = as_vector("cash_flow", cash_flow)
        to_weights, under, mass = self._cone(len(flows))
        programme = Programme(mass[None], np.ones(1), under, np.tile([0, np.inf], (len(mass), 1)))
        return -float(programme.minimise(to_weights.T @ flows).fun)

    @abstractmethod
    def _cone(self, dates: int) -> Cone: ...


@dataclass(frozen=True)
class DefaultFree(RiskMeasure):
    """All weights that sum to 1 and never rise: money sooner is no worse than money later.

    Examples
    --------
    >>> import levyx as lx
    >>> lx.arbitrage.DefaultFree()([1.0, -3.0])
    1.0
    """

    def _cone(self, dates: int) -> Cone:
        identity = scipy.sparse.identity(dates, format="csr")
        return Cone(identity, identity[1:] - identity[:-1], np.ones(dates))


@dataclass(frozen=True, init=False, eq=False)
class CVaR(RiskMeasure):
    """The mean of the worst `alpha` of outcomes, with the cash reinvested up to the last date.

    Parameters
    ----------
    alpha : float
        In (0, 1].
    rates : array_like
        A rate for each scenario, or a row for each with a rate for each gap between dates.
    probabilities : array_like, optional
        Of the scenarios; by default equal.
    times : array_like, optional
        The dates in years. With them the rates are yearly, and without, per gap.

    Examples
    --------
    >>> import levyx as lx
    >>> round(lx.arbitrage.CVaR(0.05, [0.05, 0.03], [0.1, 0.9])([-100.0, 104.0]), 10)
    1.0
    """

    alpha: float
    rates: FloatArray
    probabilities: FloatArray
    times: FloatArray | None

    def __init__(
        self,
        alpha: float,
        rates: ArrayLike,
        probabilities: ArrayLike | None = None,
        times: ArrayLike | None = None,
    ) -> None:
        require_between(0, 1, "(]", alpha=alpha)
        rates, probabilities = side_by_side(rates, probabilities)
        values = np.array(as_floats("rates", rates), ndmin=1)
        if values.ndim > 2 or not values.size:
            raise ValueError(f"rates must have a row for each scenario, got shape {values.shape}")
        values = values.reshape(len(values), -1)
        chances = np.full(len(values), 1 / len(values))
        chances = chances if probabilities is None else as_vector("probabilities", probabilities)
        if len(chances) != len(values):
            raise ValueError(f"there are {len(chances)} probabilities for {len(values)} scenarios")
        for i in np.flatnonzero((chances < 0) | (values.min(axis=1) <= -1)):
            raise ValueError(f"scenario {i} has a negative probability, or a rate of -1 or less")
        if abs(chances.sum() - 1) > 1e-9:
            raise ValueError(f"the scenarios' probabilities must sum to 1, got {chances.sum():g}")
        years = None if times is None else as_grid("times", times, zero=True)
        vars(self).update(alpha=alpha, rates=values, probabilities=chances, times=years)

    def _cone(self, dates: int) -> Cone:
        """The dual of Rockafellar and Uryasev's programme. The last variable is the total."""
        gaps = np.ones(dates - 1) if self.times is None else np.diff(self.times)
        if len(gaps) != dates - 1 or self.rates.shape[1] not in (1, dates - 1):
            raise ValueError(
                f"{dates} dates need {dates} times, and 1 or {dates - 1} rates in each scenario; "
                f"got {len(gaps) + 1} and {self.rates.shape[1]}"
            )
        logs = np.pad(np.log1p(self.rates) * gaps, ((0, 0), (0, 1)))
        growth = np.exp(logs[:, ::-1].cumsum(axis=1)[:, ::-1])
        under = _capped(self.probabilities / self.alpha, 1.0)
        return Cone(
            scipy.sparse.csr_array(np.pad(growth.T, ((0, 0), (0, 1)))),
            under,
            np.eye(1, len(logs) + 1, len(logs))[0],
        )


@dataclass(frozen=True, init=False, eq=False)
class Weights(RiskMeasure):
    """Your own set: every mix of the given rows of weights, which are not negative.

    Parameters
    ----------
    weights : array_like
        A column for each date.

    Examples
    --------
    >>> import levyx as lx
    >>> lx.arbitrage.Weights([[1.0, 0.5], [1.0, 1.0]])([1.0, -3.0])
    2.0
    """

    weights: FloatArray | None

    def __init__(self, weights: ArrayLike) -> None:
        rows = np.array(as_floats("weights", weights), ndmin=2)
        if rows.ndim != 2 or not rows.size or rows.min() < 0:
            raise ValueError(
                f"weights must be rows of numbers that are not negative, got {weights!r}"
            )
        vars(self).update(weights=rows)

    def _cone(self, dates: int) -> Cone:
        if self.weights is None:
            return Cone(
                scipy.sparse.identity(dates, format="csr"),
                scipy.sparse.csr_array((0, dates)),
                np.ones(dates),
            )
        if self.weights.shape[1] != dates:
            raise ValueError(
                f"weights must have {dates} columns, one a date, got {self.weights.shape[1]}"
            )
        return self._hull(self.weights)

    def _hull(self, rows: FloatArray) -> Cone:
        return Cone(
            scipy.sparse.csr_array(rows.T),
            scipy.sparse.csr_array((0, len(rows))),
            np.ones(len(rows)),
        )


class Coherent(Weights):
    """A coherent risk statistic: rows of weights that sum to 1. By default, all such weights.

    Parameters
    ----------
    weights : array_like, optional
        A column for each date.

    Examples
    --------
    >>> import levyx as lx
    >>> lx.arbitrage.Coherent()([1.0, -3.0])
    3.0
    """

    def __init__(self, weights: ArrayLike | None = None) -> None:
        if weights is None:
            vars(self).update(weights=None)
            return
        super().__init__(weights)
        for i, total in enumerate(np.sum(vars(self)["weights"], axis=1)):
            if abs(total - 1) > 1e-9:
                raise ValueError(f"row {i} of the weights must sum to 1, got {total:g}")


class LawInvariant(Coherent):
    """Rows that sum to 1 and never fall weigh the losses, sorted from the least to the greatest.

    By default it takes all such weights.

    Parameters
    ----------
    weights : array_like, optional
        A column for each place in the sorted losses. By default all such rows.

    Examples
    --------
    >>> import levyx as lx
    >>> lx.arbitrage.LawInvariant([0.25, 0.75])([-3.0, 1.0])
    2.0
    """

    def __init__(self, weights: ArrayLike | None = None) -> None:
        super().__init__(weights)
        if self.weights is None:
            return
        for i in np.flatnonzero((np.diff(self.weights) < -1e-12).any(axis=1)):
            raise ValueError(
                f"row {i} of the weights must never fall; otherwise the measure is not "
                "subadditive, like value at risk, and the problem is not convex"
            )

    def _hull(self, rows: FloatArray) -> Cone:
        """Each rise in a row is a mean of the k greatest losses, and so a capped set of weights."""
        dates, blocks, weights = rows.shape[1], [], []
        for row in rows:
            rises = np.diff(row, prepend=0.0)
            levels = np.flatnonzero(rises > 1e-15)
            pieces = [_capped(np.full(dates, rises[k]), rises[k] * (dates - k)) for k in levels]
            own = scipy.sparse.block_diag([p[:, :-1] for p in pieces])
            total = scipy.sparse.vstack([p[:, -1:] for p in pieces])
            blocks.append(scipy.sparse.hstack([own, total]))
            weights += [scipy.sparse.identity(dates)] * len(levels)
            weights.append(scipy.sparse.csr_array((dates, 1)))
        to_weights = scipy.sparse.hstack(weights, format="csr")
        return Cone(
            to_weights, scipy.sparse.block_diag(blocks, format="csr"), np.ones(dates) @ to_weights
        )


class Natural(LawInvariant):
    """A natural risk statistic, which also weighs the sorted losses. By default, all weights.

    Only those whose weights never fall are convex, and the others are refused.

    Parameters
    ----------
    weights : array_like, optional
        A column for each place in the sorted losses.

    Examples
    --------
    >>> import levyx as lx
    >>> lx.arbitrage.Natural()([1.0, -3.0])
    3.0
    """


def _capped(caps: FloatArray, share: float) -> Any:
    """Rows that say y ≤ caps × total and Σy = share × total, where the total comes last."""
    balance = np.append(np.ones(len(caps)), -share)
    each = scipy.sparse.hstack(
        [scipy.sparse.identity(len(caps)), scipy.sparse.csr_array(-caps[:, None])]
    )
    return scipy.sparse.vstack([each, scipy.sparse.csr_array([balance, -balance])], format="csr")
