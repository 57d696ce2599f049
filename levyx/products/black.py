"""Black's formula, and the volatility that a price implies."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from levyx._core import (
    BoolArray,
    Estimate,
    FloatArray,
    Shaped,
    as_floats,
    shaped_like,
    warn_inaccurate,
)

# Of the standard deviation. Beyond it a price is within rounding of its upper limit.
_WIDEST = 15.0
_MOST_WARNINGS = 10


def black(forward: Shaped, strike: Shaped, deviation: Shaped, side: Shaped) -> FloatArray:
    """E(side × (F − K))⁺ for a lognormal F, whose log has a given standard deviation."""
    with np.errstate(divide="ignore", invalid="ignore"):
        upper = np.log(np.divide(forward, strike)) / deviation + deviation / 2
        chances = scipy.special.ndtr(side * upper), scipy.special.ndtr(side * (upper - deviation))
        value = side * (forward * chances[0] - strike * chances[1])
    return np.fmax(value, np.maximum(side * (forward - strike), 0.0))


def implied_volatility(
    price: Estimate,
    forward: Shaped,
    strikes: FloatArray,
    expiry: float,
    side: Shaped,
    labels: FloatArray,
) -> Estimate:
    """For prices per unit of annuity. It is NaN, with a warning, at each strike that has none."""
    value, error = np.broadcast_arrays(*price, strikes)[:2]
    low, high = np.zeros_like(strikes), np.full_like(strikes, _WIDEST)
    least, most = black(forward, strikes, low, side), black(forward, strikes, high, side)
    inside = (value > least + error) & (value < most) & (expiry > 0)
    for _ in range(55):
        middle = (low + high) / 2
        under = black(forward, strikes, middle, side) < value
        low, high = np.where(under, middle, low), np.where(under, high, middle)
    warn_of_strikes(
        ~inside,
        lambda i: (
            f"the strike {labels[i]:g} has no implied volatility: per unit of annuity its price of "
            f"{value[i]:.4g} ± {error[i]:.0e} is not inside Black's range, from {least[i]:.4g} to "
            f"{(most if expiry else least)[i]:.4g}"
        ),
    )
    with np.errstate(all="ignore"):
        upper = np.log(np.divide(forward, strikes)) / high + high / 2
        vega = forward * np.exp(-(upper**2) / 2) / math.sqrt(2 * math.pi)
        return Estimate(*np.where(inside, [high, error / vega], math.nan) / math.sqrt(expiry))


def warn_of_strikes(missed: BoolArray, message: Callable[[int], str]) -> None:
    """A warning for each strike that has no volatility. Past a few, the last counts the rest."""
    places = np.flatnonzero(missed).tolist()
    for count, place in enumerate(places[:_MOST_WARNINGS], 1):
        rest = len(places) - count if count == _MOST_WARNINGS else 0
        warn_inaccurate(message(place) + (f". Nor have {rest:,} more strikes" if rest else ""))


def as_volatility(volatility: ArrayLike) -> FloatArray:
    values = as_floats("volatility", volatility)
    if values.min(initial=0.0) < 0 or values.max(initial=0.0) > 10:
        raise ValueError(
            f"volatility must be in [0, 10], as a decimal (0.5 for 50%), got {volatility!r}"
        )
    return values


def as_strikes(
    strike: ArrayLike, spread: bool = False, advice: str = ""
) -> float | tuple[Any, ...]:
    """A number or nested tuples, so that a contract can be compared and hashed.

    The advice is for one who gave a spread that is too large to be a decimal.
    """
    values = as_floats("strike", strike)
    if not values.size or values.min() < 0:
        raise ValueError(f"there must be a strike, and none may be negative, got {strike!r}")
    if spread and (largest := values.max()) >= 10:
        raise ValueError(
            f"a strike is a spread, as a decimal, got {largest:g}. Did you mean {largest:g} basis "
            f"points? That is {largest / 1e4:g}{advice}"
        )
    return _frozen(values.tolist())


def _frozen(values: Any) -> Any:
    return tuple(map(_frozen, values)) if isinstance(values, list) else values


def like_strikes(strike: ArrayLike, found: Estimate) -> Estimate:
    strikes = np.asarray(strike)
    return Estimate(shaped_like(strikes, found.value), shaped_like(strikes, found.error))
