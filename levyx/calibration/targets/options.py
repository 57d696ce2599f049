"""What a family of firms gives for a curve, or for options beside it, at a point of its box."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from levyx._core import FloatArray, require_positive
from levyx.calibration.exact import fit_exactly
from levyx.calibration.results import OptionQuote, Rule, quoted_volatilities
from levyx.calibration.search.descent import Pricer
from levyx.calibration.search.space import Space
from levyx.calibration.targets.bonds import AnyQuotes, Quoted
from levyx.methods.base import Method
from levyx.methods.law import Integrals
from levyx.methods.wiener_hopf.method import SearchTransform
from levyx.models.base import DefaultModel
from levyx.models.time_changed import TimeChanged
from levyx.products.black import as_strikes, as_volatility
from levyx.products.cds import SwapSet
from levyx.products.cds_option import CDSOption
from levyx.products.quoted import QuotedSwaps

# The stated error of a probability. The true one is far less, and a spread is right to 0.001 bp.
_METHOD = SearchTransform(1e-6)
_ROUGH_METHOD = SearchTransform(1e-3)


@dataclass
class CurvePricer(Pricer):
    space: Space
    quoted: Quoted
    rate: float
    rule: Rule
    _latest: tuple[bytes, Integrals] | None = None

    def model(self, point: FloatArray, method: Method | None = None) -> DefaultModel:
        parameters, distance = self.space.unpack(point)
        return self.rule(
            self.space.family(**parameters).risk_neutral(self.rate), distance, method=method
        )

    def values(self, point: FloatArray) -> FloatArray:
        if isinstance(self.quoted, QuotedSwaps):
            return self.quoted.legs.spreads_from(self._integrals(self.quoted.legs, point))
        return self.quoted.model_spreads(self.model(point))

    def rough_values(self, point: FloatArray) -> FloatArray:
        swaps = isinstance(self.quoted, QuotedSwaps)
        return self.quoted.model_spreads(self.model(point, _ROUGH_METHOD if swaps else None))

    def slopes(self, point: FloatArray) -> FloatArray | None:
        if not isinstance(self.quoted, QuotedSwaps):
            return None
        integrals = self._integrals(self.quoted.legs, point)
        moves = integrals.slopes(*self.space.slopes(point))
        return None if moves is None else self.quoted.legs.spread_slopes(integrals, moves)

    def _integrals(self, swaps: SwapSet, point: FloatArray) -> Integrals:
        """The latest are kept, since the optimiser asks next for their slopes."""
        if self._latest is None or self._latest[0] != point.tobytes():
            law = self.model(point, _METHOD).default_law
            self._latest = point.tobytes(), swaps.timeline.integrals(law)
        return self._latest[1]


class SmilePricer(Pricer):
    """Volatilities to first order: each price's miss over its vega, which exists for any price."""

    # The clock leaves about 1e-6 of noise in a volatility.
    step = 1e-3

    def __init__(
        self, curve: CurvePricer, quotes: AnyQuotes, options: Sequence[OptionQuote]
    ) -> None:
        self._curve, self._quotes, self.market = curve, quotes, quoted_volatilities(options)
        self._strikes = np.concatenate([np.ravel(option.strike) for option, _ in options])
        # Options that differ only in their strikes share nearly all their work.
        terms = [
            replace(option, strike=0.01, knock_out=True)
            for option, _ in options
            for _ in np.ravel(option.strike)
        ]
        self._groups = {kind: np.array([kind == own for own in terms]) for kind in set(terms)}

    def model(self, point: FloatArray) -> TimeChanged:
        quoted = self._curve.quoted
        return fit_exactly(
            self._curve.model(point), self._quotes, quoted.curve, trade_date=quoted.today
        )

    def values(self, point: FloatArray) -> FloatArray:
        model, curve = self.model(point), self._curve.quoted.curve
        misses = np.zeros_like(self.market)
        for kind, chosen in self._groups.items():
            option, quoted = replace(kind, strike=self._strikes[chosen]), self.market[chosen]
            bumped = np.multiply.outer([1.0, 0.99, 1.01], quoted)
            market, lower, higher = option.black_price(model, curve, bumped)
            vega = np.maximum(higher - lower, 1e-12) / (0.02 * quoted)
            misses[chosen] = (option.price(model, curve) - market) / vega
        # Far from a fit a price's miss is vast, and would drown the others.
        return self.market + np.arcsinh(5 * misses) / 5


def as_option_quotes(options: Iterable[Any]) -> tuple[OptionQuote, ...]:
    checked = []
    for pair in options.items() if isinstance(options, Mapping) else options:
        if not (
            isinstance(pair, tuple | list) and len(pair) == 2 and isinstance(pair[0], CDSOption)
        ):
            raise TypeError(
                f"each option quote must be a pair (CDSOption, volatility), got {pair!r}"
            )
        option, volatility = pair[0], as_volatility(pair[1])
        if volatility.shape != np.shape(option.strike) and volatility.ndim:
            raise ValueError(
                f"there are {volatility.size} volatilities for {np.size(option.strike)} strikes"
            )
        require_positive(expiry=option.expiry, volatility=volatility.min())
        checked.append((option, as_strikes(np.broadcast_to(volatility, np.shape(option.strike)))))
    return tuple(checked)
