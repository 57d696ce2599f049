"""A holding of a contract, and its value in a market."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass

from levyx._core import brief, require_instance, unwrap_scalars
from levyx.market.discount import Discount, as_curve, require_curve_covers
from levyx.market.short_rate import ShortRate
from levyx.models.density_field import ExtendedVasicek
from levyx.products.base import Contract, fix_coupon
from levyx.products.index import warn_of_single_name_roll
from levyx.products.market import Market
from levyx.products.subjects import (
    Subject,
    is_bootstrapped,
    model_of,
    recovery_of,
    subject_of,
    unshifted,
)


@dataclass(frozen=True)
class Position:
    """A holding of any contract, on one of a market's names.

    Attributes
    ----------
    name : str
        The firm or the portfolio, as the market names it. An index whose weights name its members
        is valued on those, if the market has nothing under this name.
    contract : Contract or None
        None if its terms could not be read.
    size : float
        How many of the contract: negative for protection sold, or a short bond. A `FixedRateBond`
        is 100 of face value.
    id : str
        Any label of yours.
    problem : str
        Why there is no contract.
    market_recovery : bool
        Whether to use the recovery of the name's quotes in place of the contract's own.
    """

    name: str
    contract: Contract | None
    size: float = 1.0
    id: str = ""
    problem: str = ""
    market_recovery: bool = False

    def __post_init__(self) -> None:
        if type(self.size) is not float:  # A book builds thousands.
            unwrap_scalars(self)

    def value(self, market: Market) -> float:
        """The dirty value in money, which includes accrued interest. It is 0 once it has ended.

        A swap with no coupon of its own pays its par spread in the market before any shift.

        Parameters
        ----------
        market : Market
            Its date is the valuation date.

        Examples
        --------
        >>> import levyx as lx
        >>> market = lx.Market("2024-04-25", 0.045, lx.datasets.load_quotes())
        >>> swap = lx.StandardCDS("2022-04-25", "5Y", 0.01, 0.4, notional=1e7)
        >>> round(lx.Position("Ford", swap, -2).value(market), -3)
        77000.0
        """
        require_instance(Market, "lx.Market(date, discount, quotes)", market=market)
        if (held := held_in(market, self)) is None:
            return 0.0
        (contract, subject), origin = held, unshifted(market)
        contract = fix_coupon(contract, model_of(origin, subject), _discount(origin, contract))
        value = contract.value(model_of(market, subject), _discount(market, contract))
        return self.size * sum(contract.clean_and_accrued(value))


def held_in(market: Market, position: Position) -> tuple[Contract, Subject] | None:
    """The contract on the market's day, and what it is valued on. None if it has ended."""
    contract, date = position.contract, market._date
    if contract is None:
        raise ValueError(position.problem or "it has no contract")
    if not isinstance(contract, Contract):
        raise TypeError(f"a position must hold a contract, got {brief(contract)}")
    if not math.isfinite(position.size):
        raise ValueError(f"its size must be finite, got {position.size}")
    if date is not None:
        contract = contract.held_on(date)
    elif contract.valuation_date:
        raise ValueError("a contract with dates needs a market with a date")
    if contract is None:
        return None
    subject = subject_of(market, position.name, contract)
    if is_bootstrapped(subject, market):
        warn_of_single_name_roll(contract)
    if position.market_recovery:
        contract = contract.with_recovery(recovery_of(market, subject))
    return contract, subject


def subject_if_known(market: Market, position: Position) -> Subject | None:
    if isinstance(position.contract, Contract):
        try:
            return subject_of(market, position.name, position.contract)
        except ValueError:
            pass
    return None


def contracts_in(market: Market, positions: Iterable[Position]) -> Iterator[Contract]:
    """Those that can be held in the market, on its day."""
    for position in positions:
        with suppress(ValueError, NotImplementedError):
            if held := held_in(market, position):
                yield held[0]


def _discount(market: Market, contract: Contract) -> Discount:
    """A curve, as a contract gets in a book too, unless the rate is random."""
    if isinstance(market.discount, ShortRate | ExtendedVasicek):
        return market.discount
    require_curve_covers(market.discount, contract.horizon)
    return as_curve(market.discount, contract.horizon + 1)
