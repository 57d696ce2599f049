"""The cash flows of coupon bonds."""

import datetime
import numbers
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    FloatArray,
    Labels,
    allocate,
    in_order,
    labels_of,
    require_between,
    require_positive,
    shared_names,
)
from levyx.market.coupons import CouponDates, coupons_after
from levyx.market.dates import as_date
from levyx.market.day_counts import ICMA, as_day_count, is_non_eom
from levyx.products.cds import payment_times


class MissingSettlementError(ValueError):
    """A maturity is a date, and there is no settlement date to count from."""


class BondMarket(NamedTuple):
    """Prices with accrued interest, and cash flows of shape (dates, bonds) at `times` in years.

    Attributes
    ----------
    names : tuple of str
        One for each bond.
    prices, cash_flows : ndarray
        In any one unit of money.
    times : ndarray
        Of the rows of `cash_flows`.
    """

    names: tuple[str, ...]
    prices: FloatArray
    cash_flows: FloatArray
    times: FloatArray


def bond_market(
    prices: ArrayLike,
    coupons: ArrayLike,
    maturities: Sequence[Any],
    frequencies: ArrayLike = 2,
    *,
    settlement: datetime.date | str | None = None,
    face: ArrayLike = 100.0,
    clean: bool = True,
    names: Sequence[str] | None = None,
    day_count: str | Sequence[str] = ICMA,
) -> BondMarket:
    """Each bond pays face × coupon / frequency on dates that count back from its maturity.

    Terms that come as mappings or as pandas Series are matched by their labels.

    Parameters
    ----------
    prices : array_like
        One for each bond.
    coupons : array_like
        Per year, as decimals.
    maturities : sequence
        In years; or dates, with `settlement`.
    frequencies : array_like
        Payments a year: 1, 2, 3, 4, 6 or 12.
    settlement : datetime.date or str, optional
        The day on which the prices are paid.
    face : array_like
        The face value that the prices are for.
    clean : bool
        Whether the prices lack the accrued interest, which is then added.
    names : sequence of str, optional
        One for each bond.
    day_count : str or sequence of str
        How interest accrues, such as "30/360", for all or for each. By default by actual days.

    Examples
    --------
    >>> import levyx as lx
    >>> market = lx.arbitrage.bond_market([99.0], [0.04], [0.75])
    >>> market.prices, market.times, market.cash_flows[:, 0]
    (array([100.]), array([0.25, 0.75]), array([  2., 102.]))
    """
    given: dict[str, Any] = {"prices": prices, "coupons": coupons, "maturities": maturities}
    given |= {"frequencies": frequencies, "faces": face, "day counts": day_count}
    order, names = bond_order(names, **given)
    prices, coupons, maturities, frequencies, face, day_count = (
        in_order(what, values, order) for what, values in given.items()
    )
    count = len(maturities)
    if not isinstance(day_count, str) and len(day_count) != count:
        raise ValueError(f"there are {len(day_count)} day counts for {count} bonds")
    labels = tuple(f"bond {j}" for j in range(count)) if names is None else tuple(names)
    try:
        terms = np.array(
            [np.broadcast_to(x, count) for x in (prices, coupons, frequencies, face)], dtype=float
        )
    except ValueError:
        raise ValueError(
            f"prices, coupons, frequencies and face must be numbers, for {count} bonds"
        ) from None
    if len(labels) != count or not count:
        raise ValueError(f"there are {len(labels)} names for {count} bonds")
    dirty, schedules = terms[0].copy(), []
    for j, (price, coupon, frequency, size) in enumerate(terms.T.tolist()):
        try:
            require_positive(price=price, face=size)
            require_between(0, 1, "[)", coupon=coupon)
            if frequency not in (1, 2, 3, 4, 6, 12):
                raise ValueError(f"frequency must be 1, 2, 3, 4, 6 or 12, got {frequency:g}")
            basis = day_count if isinstance(day_count, str) else day_count[j]
            times, fractions, accrued = _schedule(maturities[j], int(frequency), settlement, basis)
        except ValueError as error:
            raise type(error)(f"{labels[j]}: {error}") from None
        dirty[j] += clean * accrued * size * coupon
        amounts = size * (coupon * fractions + (times == times[-1]))
        schedules.append((times[amounts > 0].round(10), amounts[amounts > 0]))
    dates = np.unique(np.concatenate([times for times, _ in schedules]))
    flows = allocate(len(dates), count, advice="Take fewer bonds")
    flows[:] = 0
    for j, (times, amounts) in enumerate(schedules):
        flows[dates.searchsorted(times), j] = amounts
    return BondMarket(labels, dirty, flows, dates)


def bond_order(names: Any, **terms: Any) -> tuple[Labels | None, Sequence[str] | None]:
    """The order in which labelled terms are taken, and what the bonds are then called."""
    labels = next(filter(None, map(labels_of, terms.values())), None)
    if names is not None and labels_of(names) is None and labels and set(names) == set(labels):
        return tuple(names), list(names)
    order = shared_names(**terms, names=names)
    if names is None and order and all(isinstance(label, str) for label in order):
        return order, order
    return order, in_order("names", names, order)


def _schedule(
    maturity: Any, frequency: int, settlement: datetime.date | str | None, day_count: str
) -> tuple[FloatArray, FloatArray, float]:
    """The payment times, the years that each pays for, and the years accrued.

    A reader that knows more of a bond's dates passes their `CouponDates` as the maturity.
    """
    basis = as_day_count(day_count)
    if isinstance(maturity, numbers.Real):
        require_between(0, 200, "(]", maturity=maturity)
        times = payment_times(float(maturity), frequency)
        return times, np.full_like(times, 1 / frequency), max(1 / frequency - times[0], 0.0)
    if settlement is None:
        raise MissingSettlementError("a maturity date needs a settlement date")
    today = as_date("settlement", settlement)
    terms = (
        maturity
        if isinstance(maturity, CouponDates)
        else CouponDates(as_date("maturity", maturity))
    )
    if is_non_eom(day_count):
        terms = replace(terms, end_of_month=False)
    dates, fractions, _, accrued, _ = coupons_after(today, terms, frequency, basis)
    return np.array([(day - today).days for day in dates]) / 365, fractions, accrued
