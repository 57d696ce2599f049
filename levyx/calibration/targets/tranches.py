"""Quotes of tranches, as both kinds of tranche fit take them."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from levyx._core import FloatArray, require_finite
from levyx.market.discount import Discount
from levyx.models.joint.base import JointModel
from levyx.products.baskets import Tranche, tranche_legs


class TrancheQuote(NamedTuple):
    """One price of a tranche. A par spread is a running spread with an upfront of 0.

    Attributes
    ----------
    tranche : Tranche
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
                f"0.3 "
                f"for 30% upfront, got {running:g} running and {upfront:g} upfront"
            )
        found.append(TrancheQuote(tranche, float(running), float(upfront)))
    if not found:
        raise ValueError("there must be at least one quote")
    return found


def model_upfronts(
    quotes: Sequence[TrancheQuote], model: JointModel, discount: Discount
) -> FloatArray:
    """At each quote's own running spread."""
    legs = tranche_legs([quote.tranche for quote in quotes], model, discount)
    return np.array(
        [own.upfront(quote.running).value for own, quote in zip(legs, quotes, strict=True)]
    )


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
