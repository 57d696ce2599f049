"""Measuring ρ-arbitrage, and reading spreads and a ranking from it."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from levyx._core import (
    FloatArray,
    IntArray,
    Result,
    Table,
    as_floats,
    columns_of,
    in_order,
    labels_of,
    require_instance,
    require_non_negative,
    require_positive,
    table_in_order,
)
from levyx.arbitrage._dual import Dual
from levyx.arbitrage.cash_flows import bond_order
from levyx.arbitrage.risks import DefaultFree, RiskMeasure

# Spreads closer than this share of the price tie.
_TIE = 1e-7


class _Market:
    """Bonds in an order of their own, with copies merged, so that no given order matters."""

    def __init__(
        self, prices: ArrayLike, cash_flows: ArrayLike, names: Sequence[str] | None
    ) -> None:
        order, names = bond_order(names, prices=prices, cash_flows=columns_of(cash_flows))
        self.prices = np.array(in_order("prices", prices, order), dtype=float, ndmin=1)
        dates = labels_of(cash_flows) or ()
        are_dates = dates and all(isinstance(date, float | datetime.date) for date in dates)
        rows = tuple(sorted(dates)) if are_dates else None
        self.flows = np.array(table_in_order("cash_flows", cash_flows, rows, order), dtype=float)
        count = len(self.prices)
        if self.prices.ndim != 1 or self.flows.shape[1:] != (count,) or not self.flows.size:
            raise ValueError(
                f"cash_flows must have shape (dates, bonds), with a price for each bond; got shape "
                f"{self.flows.shape} and prices of shape {self.prices.shape}"
            )
        self.names = [f"bond {j}" for j in range(count)] if names is None else list(names)
        if len(self.names) != count:
            raise ValueError(f"there are {len(self.names)} names for {count} bonds")
        for name, price, column in zip(self.names, self.prices.tolist(), self.flows.T, strict=True):
            require_positive(**{f"the price of {name}": price})
            as_floats(f"the cash flows of {name}", column)
        keys = [column.tobytes() for column in np.vstack([self.prices, self.flows + 0.0]).T]
        _, self.first, self.place, self.copies = np.unique(
            np.array(keys, dtype=object), return_index=True, return_inverse=True, return_counts=True
        )

    def dual(self, risk: RiskMeasure, risk_weight: float | None) -> Dual:
        require_instance(RiskMeasure, "lx.arbitrage.DefaultFree()", risk=risk)
        return Dual(self.prices[self.first], self.flows[:, self.first], risk, risk_weight)

    def units(self, values: FloatArray) -> FloatArray:
        return (values / self.copies)[self.place] / self.prices + 0.0


@dataclass(frozen=True, eq=False, repr=False)
class Arbitrage(Result):
    """The result of `measure` or `sequential`. Each array has an entry for each bond.

    Attributes
    ----------
    income : float
        What the portfolio brings in today, for short sales worth at most 1.
    objective : float
        θ, the optimal value. It is the income, less any weighted risk.
    portfolio : ndarray
        Units of each bond; negative ones are sold short.
    spreads : ndarray
        Price less theoretical price, in units of price. Of all optimal duals they come from the
        one with the least sum of spread / price.
    discount_factors : ndarray
        That dual's, for each date.
    """

    income: float
    objective: float
    portfolio: FloatArray
    spreads: FloatArray
    discount_factors: FloatArray
    _market: _Market
    _dual: Dual
    _point: FloatArray = field(repr=False)

    @property
    def theoretical_prices(self) -> FloatArray:
        """Prices that admit no ρ-arbitrage, none of them above the market's."""
        return self._market.prices - self.spreads

    @property
    def ranks(self) -> IntArray:
        """1 for the least spread as a share of the price. Bonds that tie share a rank."""
        shares = self.spreads / self._market.prices
        return 1 + np.sort(shares).searchsorted(shares - _TIE)

    @cached_property
    def spread_ranges(self) -> FloatArray:
        """Each spread's least and greatest value over all optimal duals. Two solves a bond."""
        readers = scipy.sparse.identity(len(self._point), format="csr")[self._dual.spreads]
        shares = self._dual.ranges(readers, self._point, self._point[-1])
        return shares[self._market.place] * self._market.prices[:, None]

    @cached_property
    def discount_bounds(self) -> FloatArray:
        """Each date's least and greatest factor over all optimal duals."""
        return self._dual.ranges(self._dual.to_factors, self._point, np.inf)

    def to_frame(self, *, ranges: bool = True) -> Any:
        """A pandas data frame with a row for each bond, best first.

        Parameters
        ----------
        ranges : bool
            Whether to add each spread's range over all optimal duals, at two solves a bond.
        """
        return self._table(ranges).to_frame()

    def __repr__(self) -> str:
        count = np.count_nonzero(self.spreads > _TIE * self._market.prices)
        return f"Arbitrage(income {self.income:.8g}; spreads on {count} of {len(self.spreads)})"

    def _table(self, ranges: bool = False) -> Table:
        return Table(repr(self), self.columns(ranges=ranges), index="name")

    def columns(self, *, ranges: bool = True) -> dict[str, list[Any]]:
        """The table of `to_frame` by heading, without pandas.

        Parameters
        ----------
        ranges : bool
            Whether to add each spread's range over all optimal duals, at two solves a bond.
        """
        columns = {
            "rank": self.ranks,
            "name": np.array(self._market.names, dtype=object),
            "price": self._market.prices,
            "theoretical": self.theoretical_prices,
            "spread": self.spreads,
        }
        if ranges:
            columns["least"], columns["greatest"] = self.spread_ranges.T
        order = sorted(
            range(len(self.spreads)), key=lambda j: (columns["rank"][j], str(columns["name"][j]))
        )
        return {
            name: x[order].tolist() for name, x in (columns | {"units": self.portfolio}).items()
        }


def measure(
    prices: ArrayLike,
    cash_flows: ArrayLike,
    risk: RiskMeasure | None = None,
    *,
    names: Sequence[str] | None = None,
) -> Arbitrage:
    """The most income that a portfolio of no positive risk can bring in today.

    Parameters
    ----------
    prices : array_like
        Positive, with accrued interest.
    cash_flows : array_like
        Of shape (dates, bonds), with the dates in order. A data frame is matched to labelled
        prices by its columns, and its rows are sorted if they are labelled by dates or times.
    risk : RiskMeasure, optional
        Of the portfolio's cash flows. By default `DefaultFree()`.
    names : sequence of str, optional
        One for each bond.

    Examples
    --------
    >>> import levyx as lx
    >>> found = lx.arbitrage.measure([1010, 908.9], [[10, 1], [1010, 909]])
    >>> round(found.income, 8), found.ranks
    (0.00860553, array([1, 2]))
    """
    return _solve(_Market(prices, cash_flows, names), risk, 1.0, None)


def sequential(
    prices: ArrayLike,
    cash_flows: ArrayLike,
    risk: RiskMeasure | None = None,
    *,
    income_weight: float = 1.0,
    risk_weight: float = 1.0,
    names: Sequence[str] | None = None,
) -> Arbitrage:
    """The most weighted income less weighted risk, with the cash in hand never negative.

    Parameters
    ----------
    prices : array_like
        One for each bond: positive, with accrued interest.
    cash_flows : array_like
        Of shape (dates, bonds), with the dates in order. A data frame is matched to labelled
        prices by its columns, and its rows are sorted if they are labelled by dates or times.
    risk : RiskMeasure, optional
        What is weighed against the income. By default `DefaultFree()`.
    income_weight : float
        What a unit of income adds to the objective. It is positive.
    risk_weight : float
        What a unit of risk takes from it. It is not negative.
    names : sequence of str, optional
        One for each bond, for the table and for errors.

    Examples
    --------
    >>> import levyx as lx
    >>> found = lx.arbitrage.sequential([1010, 908.9], [[10, 1], [1010, 909]], risk_weight=0)
    >>> round(found.income, 8)
    0.00860553
    """
    require_positive(income_weight=income_weight)
    require_non_negative(risk_weight=risk_weight)
    return _solve(
        _Market(prices, cash_flows, names), risk, income_weight, risk_weight / income_weight
    )


class Frontier(NamedTuple):
    """The corners of the best trade-off, from the most income to the least risk.

    Attributes
    ----------
    income, risk : ndarray
        At each corner.
    portfolios : ndarray
        The units of each bond, with a row for each corner.
    """

    income: FloatArray
    risk: FloatArray
    portfolios: FloatArray


def frontier(prices: ArrayLike, cash_flows: ArrayLike, risk: RiskMeasure | None = None) -> Frontier:
    """The solutions of `sequential` for all its weights. Past the last, risk falls without end.

    Parameters
    ----------
    prices : array_like
        One for each bond: positive, with accrued interest.
    cash_flows : array_like
        Of shape (dates, bonds), with the dates in order. A data frame is matched to labelled
        prices by its columns, and its rows are sorted if they are labelled by dates or times.
    risk : RiskMeasure, optional
        What the income is traded against. By default `DefaultFree()`.

    Examples
    --------
    >>> import levyx as lx
    >>> round(float(lx.arbitrage.frontier([1010, 908.9], [[10, 1], [1010, 909]]).income[0]), 8)
    0.00860553
    """
    market, rho = _Market(prices, cash_flows, None), DefaultFree() if risk is None else risk

    def corner(weight: float) -> tuple[float, float, FloatArray]:
        units = market.units(market.dual(rho, weight).solve()[1])
        return -float(market.prices @ units), rho(market.flows @ units), units

    steepest = min(market.dual(rho, 0.0).largest_risk_weight() * (1 - 1e-6), 1e6)
    corners, pending = [corner(0.0)], [corner(steepest)]
    while pending:
        (income, danger, _), (next_income, next_danger, _) = corners[-1], pending[-1]
        if danger - next_danger < 1e-9:
            pending.pop()
            continue
        weight = min(max(income - next_income, 0) / (danger - next_danger), steepest)
        between = corner(weight)
        if between[0] - weight * between[1] > income - weight * danger + 1e-9:
            pending.append(between)
        else:
            corners[len(corners) - (income - next_income < 1e-12) :] = [pending.pop()]
    return Frontier(*map(np.array, zip(*corners, strict=True)))


def _solve(
    market: _Market, risk: RiskMeasure | None, scale: float, risk_weight: float | None
) -> Arbitrage:
    dual = market.dual(DefaultFree() if risk is None else risk, risk_weight)
    optimum, values = dual.solve()
    point, units = dual.choose(), market.units(values)
    spreads = np.maximum(point[dual.spreads][market.place], 0) * market.prices
    income = optimum if risk_weight is None else -float(market.prices @ units)
    return Arbitrage(
        income, scale * optimum, units, spreads, dual.to_factors @ point, market, dual, point
    )
