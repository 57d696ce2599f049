"""Quotes of tranches, as both kinds of tranche fit take them."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from levyx._core import FloatArray, require_finite, warn_caller
from levyx.calibration.targets.base import Target
from levyx.market.discount import Discount
from levyx.market.quotes import QuoteWarning
from levyx.models.joint.base import JointModel
from levyx.products.tranche import Tranche, tranche_legs

# A quote is repriced if its upfront is within this.
REPRICED = 1e-4


class TrancheQuote(NamedTuple):
    """One price of a tranche. A par spread is a running spread with an upfront of 0.

    Attributes
    ----------
    tranche : Tranche
        Its attachments, its maturity and its recoveries.
    running : float
        The premium per year, as a decimal.
    upfront : float
        What the buyer of protection pays, as a share of the tranche.
    """

    tranche: Tranche
    running: float
    upfront: float = 0.0


def as_tranche_quotes(quotes: Iterable[Sequence[Any]]) -> list[TrancheQuote]:
    found = []
    for quote in quotes:
        if not (isinstance(quote, Sequence) and len(quote) == 3 and isinstance(quote[0], Tranche)):
            raise TypeError(f"a quote must be (tranche, running spread, upfront), got {quote!r}")
        tranche, running, upfront = quote
        require_finite(running=running, upfront=upfront)
        if not 0 <= running < 10 or abs(upfront) > 2:
            raise ValueError(
                f"the quote of {tranche.label} must be in decimals, such as 0.01 for 100 bp and "
                f"0.3 for 30% upfront, got {running:g} running and {upfront:g} upfront"
            )
        found.append(TrancheQuote(tranche, float(running), float(upfront)))
    if not found:
        raise ValueError("there must be at least one quote")
    if len(days := sorted({day for quote in found if (day := quote.tranche.valuation_date)})) > 1:
        warn_caller(
            f"tranches valued on {days[0]} and on {days[-1]} are priced on the same curves",
            QuoteWarning,
        )
    return found


class TrancheTarget(Target):
    """Upfronts to fit, each at its quote's own running spread."""

    # Bid and ask are closer than the tolerance. In the search an expected loss is good to 1e-5.
    tolerance, step, in_logs = 0.015, 3e-3, False

    def __init__(
        self, quotes: Sequence[TrancheQuote], discount: Discount, weights: FloatArray | None = None
    ) -> None:
        self._quotes, self._discount, self.weights = quotes, discount, weights
        self.market = [quote.upfront for quote in quotes]

    def values(self, model: JointModel) -> FloatArray:
        legs = tranche_legs([quote.tranche for quote in self._quotes], model, self._discount)
        pairs = zip(legs, self._quotes, strict=True)
        return np.array([own.upfront(quote.running).value for own, quote in pairs])

    def describe_miss(self, values: FloatArray, place: int) -> str:
        tranche, _, upfront = self._quotes[place]
        return f"it misses {tranche.label} by {values[place] - upfront:.2%} of upfront"


def find_gaps(quotes: Sequence[TrancheQuote]) -> list[str]:
    """Where the tranches, in order of attachment, do not follow on from each other and from 0."""
    gaps, reached = [], 0.0
    for tranche, _, _ in quotes:
        if tranche.attachment > reached + 1e-12:
            gaps.append(f"there is a gap from {reached:.2%} to {tranche.attachment:.2%}")
        elif tranche.attachment < reached - 1e-12:
            gaps.append(f"{tranche.label} overlaps the tranche that ends at {reached:.2%}")
        reached = tranche.detachment
    return gaps
