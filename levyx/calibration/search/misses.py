"""The quotes of some targets, checked, and how the search weighs its misses of them."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from levyx._core import (
    Estimate,
    FloatArray,
    as_vector,
    brief,
    columns_of,
    in_order,
    labels_of,
    require_positive,
    table_in_order,
)
from levyx.calibration.targets.base import Target

# By default a fit is poor if its RMSE is above this share of the mean quote.
_POOR_SHARE = 0.08
# The optimiser's thresholds suit spreads and upfronts, whose tolerances lie in this range. Quotes
# in other units are scaled into it.
_USUAL_TOLERANCES = 1.5e-4, 1.0
# A log ratio is softened near zero by this share of the mean quote.
_CUSHION = 0.1


class Quoted:
    """One target's quotes, checked. The squares of `scale` are its weights, and sum to 1."""

    def __init__(self, target: Target) -> None:
        if not (isinstance(target, Target) and hasattr(target, "market")):
            raise TypeError(f"each target must be a Target with its `market`, got {brief(target)}")
        given = np.asarray(in_order("quotes", target.market, None))
        self.target, self._shape = target, given.shape
        self._labels = labels_of(target.market), labels_of(columns_of(target.market))
        self.market = as_vector("market", given.ravel())
        weights, tolerance = getattr(target, "weights", None), getattr(target, "tolerance", None)
        self.scale = np.sqrt(self._shares(weights))
        self.mean = float(np.abs(self.market) @ self.scale**2)
        usual = max(_POOR_SHARE * self.mean, target.least_tolerance)
        self.tolerance = usual if tolerance is None else tolerance
        require_positive(**{"the target's tolerance": self.tolerance, "its step": target.step})
        # A difference must stand out from the noise.
        self.step = max(target.step, math.sqrt(target.noise / (self.mean or self.tolerance)))

    def _shares(self, weights: Any) -> FloatArray:
        if weights is None:
            return np.full(len(self.market), 1 / len(self.market))
        weights = self.in_order("weights", weights)
        if not (weights.min() >= 0 and 0 < weights.sum() < math.inf):
            raise ValueError(f"weights must not be negative, nor all 0, got {weights.tolist()}")
        return weights / weights.sum()

    def in_order(self, what: str, figures: Any) -> FloatArray:
        """A figure for each quote. Labelled ones are matched to labelled quotes."""
        try:
            ordered = table_in_order(f"the {what}", figures, *self._labels)
        except ValueError as error:
            # The search would take a ValueError for a model that it should step around.
            raise TypeError(f"{what} and quotes must have the same labels: {error}") from None
        found = np.asarray(ordered, dtype=float)
        is_misshapen = min(found.ndim, len(self._shape)) > 1 and found.shape != self._shape
        if found.size != len(self.market) or is_misshapen or isinstance(figures, Estimate | None):
            raise TypeError(
                f"the {what} of {type(self.target).__name__} must be numbers in the shape of its "
                f"quotes, {self._shape}, got {brief(figures)}"
            )
        return found.ravel()


class Misses(NamedTuple):
    """A figure for each quote of all the targets, and then two for each target.

    A miss in basis points is 1e4 × scale × (value − market). If `in_logs`, a far start first nears
    the quotes by shares × ln((value + cushion) / (market + cushion)). A target's quotes stop at its
    `end`, and it is missed if the norm of shares × (value − market) is above its `tolerance`.
    """

    market: FloatArray
    scale: FloatArray
    shares: FloatArray
    cushion: FloatArray
    ends: FloatArray
    tolerances: FloatArray
    in_logs: bool


def misses_of(parts: Sequence[Quoted]) -> Misses:
    """Each target's tolerance counts the same."""
    common = common_tolerance(parts)
    market = np.concatenate([part.market for part in parts])
    return Misses(
        market,
        np.concatenate([part.scale * (common / part.tolerance) for part in parts]),
        np.concatenate([part.scale for part in parts]),
        np.array([_CUSHION * part.mean for part in parts for _ in range(len(part.market))]),
        np.array(list(accumulate(len(part.market) for part in parts)), dtype=float),
        np.array([part.tolerance for part in parts], dtype=float),
        all(part.target.in_logs for part in parts) and min(market.tolist()) > 0,
    )


def common_tolerance(parts: Sequence[Quoted]) -> float:
    return min(max(parts[0].tolerance, _USUAL_TOLERANCES[0]), _USUAL_TOLERANCES[1])
