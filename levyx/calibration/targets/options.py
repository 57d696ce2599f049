"""Volatilities of CDS options to fit."""

import datetime
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from levyx._core import FloatArray, require_positive
from levyx.calibration.targets.base import Target
from levyx.market.discount import DiscountCurve
from levyx.models.base import DefaultModel
from levyx.products.black import as_strikes, as_volatility
from levyx.products.cds_option import CDSOption

# An option, and the volatility of each of its strikes.
OptionQuote: TypeAlias = tuple[CDSOption, Any]

# Far from a fit a price's miss is vast, and would drown the others, so one above this is damped.
_LARGE_MISS = 0.2


class OptionTarget(Target):
    # The tolerance is about the gap between a bid and an ask. A clock leaves about 1e-6 of noise.
    tolerance, step, in_logs = 0.02, 1e-3, False

    def __init__(self, options: Sequence[OptionQuote], curve: DiscountCurve) -> None:
        self._options, self._curve = options, curve
        self.market: FloatArray = quoted_volatilities(options)
        self._strikes = np.concatenate([np.ravel(option.strike) for option, _ in options])
        # Options that differ only in their strikes share nearly all their work.
        terms = [
            replace(option, strike=0.01, knock_out=True)
            for option, _ in options
            for _ in np.ravel(option.strike)
        ]
        self._groups = {kind: np.array([kind == own for own in terms]) for kind in set(terms)}

    def values(self, model: DefaultModel) -> FloatArray:
        found = [option.implied_volatility(model, self._curve) for option, _ in self._options]
        return np.concatenate([np.ravel(volatilities) for volatilities in found])

    def search_values(self, model: DefaultModel) -> FloatArray:
        """To first order: each price's miss over its vega, which exists for any price."""
        misses = np.zeros_like(self.market)
        for kind, chosen in self._groups.items():
            option, quoted = replace(kind, strike=self._strikes[chosen]), self.market[chosen]
            bumped = np.multiply.outer([1.0, 0.99, 1.01], quoted)
            market, lower, higher = option.black_price(model, self._curve, bumped)
            vega = np.maximum(higher - lower, 1e-12) / (0.02 * quoted)
            misses[chosen] = (option.price(model, self._curve) - market) / vega
        return self.market + _LARGE_MISS * np.arcsinh(misses / _LARGE_MISS)

    def describe_miss(self, values: FloatArray, place: int) -> str:
        return f"its volatilities miss by {np.sqrt(np.mean((values - self.market) ** 2)):.3f}"


def quoted_volatilities(options: Iterable[OptionQuote]) -> FloatArray:
    return np.array([x for _, volatility in options for x in np.ravel(volatility).tolist()])


def as_option_quotes(
    options: Iterable[Any], today: datetime.date | None = None
) -> tuple[OptionQuote, ...]:
    """Checked, and with each option that has dates valued on the day of the quotes."""
    checked = []
    for pair in options.items() if isinstance(options, Mapping) else options:
        if not (
            isinstance(pair, tuple | list) and len(pair) == 2 and isinstance(pair[0], CDSOption)
        ):
            raise TypeError(
                f"each option quote must be a pair (CDSOption, volatility), got {pair!r}"
            )
        option, volatility = _held_on(today, pair[0]), as_volatility(pair[1])
        if volatility.shape != np.shape(option.strike) and volatility.ndim:
            raise ValueError(
                f"there are {volatility.size} volatilities for {np.size(option.strike)} strikes"
            )
        require_positive(expiry=option.years_to_end(), volatility=volatility.min())
        checked.append((option, as_strikes(np.broadcast_to(volatility, np.shape(option.strike)))))
    days = sorted({option.valuation_date for option, _ in checked} - {None})  # type: ignore[type-var]
    if len(days) > 1:
        raise ValueError(
            f"the options are valued on different days, {days[0]} and {days[-1]}. Give the fit a "
            "trade_date, or put them on one day with as_of"
        )
    return tuple(checked)


def _held_on(today: datetime.date | None, option: CDSOption) -> CDSOption:
    if today is None:
        return option
    if option.valued_on not in (None, today):
        raise ValueError(f"an option is valued on {option.valued_on}, and the quotes on {today}")
    return option.as_of(today)
