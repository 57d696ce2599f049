"""One issuer's bond prices, which a calibration takes as it takes CDS quotes."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    FloatArray,
    Result,
    Table,
    as_vector,
    in_order,
    require_instance,
    side_by_side,
)
from levyx.market.discount import Discount, as_curve, require_curve_covers
from levyx.products.dated_bond import FixedRateBond

# A lower price is one per unit of face value.
_LEAST_PRICE = 2.0


@dataclass(frozen=True, init=False)
class BondQuotes(Result):
    """One issuer's bonds and their prices, which calibrations take in place of `Quotes`.

    A fit minimises the errors of the Z-spreads, so that its figures are basis points, as for swaps.

    Parameters
    ----------
    bonds : sequence of FixedRateBond
        With one settlement date, in any order. They are stored by maturity.
    prices : array_like
        Clean, per 100 of face value.
    name : str
        The firm's name.

    Examples
    --------
    >>> import levyx as lx
    >>> ends = ["2027-05-15", "2034-05-15"]
    >>> bonds = [lx.FixedRateBond("2024-04-23", end, 0.04, 0.4) for end in ends]
    >>> curve = lx.bootstrap(lx.BondQuotes(bonds, [97.0, 88.0]), 0.045)
    >>> round(bonds[1].clean_price(curve, 0.045), 8)
    88.0
    """

    bonds: tuple[FixedRateBond, ...]
    prices: tuple[float, ...]
    name: str

    def __init__(self, bonds: Sequence[FixedRateBond], prices: ArrayLike, name: str = "") -> None:
        bonds, prices = side_by_side(bonds, prices)
        bonds, values = in_order("bonds", bonds, None), as_vector("prices", prices)
        if len(bonds) != len(values):
            raise ValueError(f"there are {len(values)} prices for {len(bonds)} bonds")
        for bond, price in zip(bonds, values.tolist(), strict=True):
            require_instance(FixedRateBond, "lx.FixedRateBond(...)", **{"each bond": bond})
            if price <= _LEAST_PRICE:
                raise ValueError(
                    f"prices must be per 100 of face value, got {price:g} for {bond_label(bond)}"
                )
            if bond.settlement != bonds[0].settlement:
                raise ValueError(
                    f"the bonds must settle on one day, got {bonds[0].settlement} and "
                    f"{bond.settlement}"
                )
        order = sorted(range(len(bonds)), key=lambda i: bonds[i].maturity)
        vars(self).update(
            bonds=tuple(bonds[i] for i in order), prices=tuple(values[order].tolist()), name=name
        )

    @property
    def date(self) -> datetime.date:
        """The settlement date, which is time 0."""
        return self.bonds[0].settlement

    @property
    def tenors(self) -> FloatArray:
        """The years to each maturity."""
        return np.array([bond.horizon for bond in self.bonds])

    def z_spreads(self, discount: Discount) -> FloatArray:
        """Each bond's Z-spread at its quoted price.

        Parameters
        ----------
        discount : float or curve
            The riskless rate, continuously compounded, or the curve that the spreads are over.
        """
        require_curve_covers(discount, self.tenors[-1], self.date)
        curve = as_curve(discount, self.tenors[-1])
        return np.array(
            [b.z_spread(p, curve) for b, p in zip(self.bonds, self.prices, strict=True)]
        )

    def _table(self) -> Table:
        ends, coupons = zip(*((bond.maturity, bond.coupon) for bond in self.bonds), strict=True)
        columns = {"maturity": ends, "coupon": coupons, "price": self.prices}
        return Table(f"BondQuotes of {self.name!r}", columns, formats={"price": ".3f"})


@dataclass(frozen=True, eq=False)
class BondSpreads:
    """The Z-spreads of an issuer's bonds, as a fit to them holds them in `quotes`."""

    tenors: FloatArray
    spreads: FloatArray
    recovery: float
    name: str
    date: datetime.date


def bond_label(bond: FixedRateBond) -> str:
    return f"the {100 * bond.coupon:g}% bond of {bond.maturity}"
