"""How a position's value moves with the market."""

import dataclasses
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np

from levyx._core import FloatArray, Result, Table, holding_warnings, replication, warn_inaccurate
from levyx.market.discount import Discount
from levyx.market.quotes import tenor_label
from levyx.models.base import DefaultModel, simulations_behind
from levyx.products.base import Contract, fix_coupon, require_contract
from levyx.products.bumps import Bump, bumped, par_tenors
from levyx.products.contract_market import market_for
from levyx.products.market import Market
from levyx.products.quoted import SwapQuotes, TradeDate
from levyx.products.subjects import (
    Subject,
    is_bootstrapped,
    model_of,
    unshifted,
)

_BP, _POINT = 1e-4, 0.01
# Sampling error is warned of above this share of the largest change.
_MATERIAL = 0.02
# The names of a book share their tenors.
_label = lru_cache(tenor_label)


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Risk(Result):
    """Changes in value, for the buyer of protection or the holder of a bond.

    Attributes
    ----------
    value : float
        The contract's `value`: a swap's clean upfront, or a bond's dirty price.
    cs01 : float
        With every par spread 1 bp higher.
    cs01_by_tenor : dict
        With the spreads of one tenor 1 bp higher.
    rate01 : float
        With every zero rate 1 bp higher, and the spreads held.
    recovery01 : float
        With the recovery 1 point higher, in the contract and in the quotes, and the spreads held.
    jump_to_default : float
        If the firm defaults now. For a portfolio it is one name's: the name whose default changes
        the value most, with the other names' curves held.
    """

    value: float
    cs01: float
    cs01_by_tenor: dict[str, float]
    rate01: float
    recovery01: float
    jump_to_default: float

    def _table(self) -> Table:
        rows = {name: x for name, x in vars(self).items() if name != "cs01_by_tenor"}
        rows |= {f"cs01 {tenor}": x for tenor, x in self.cs01_by_tenor.items()}
        columns = {"figure": list(rows), "amount": list(rows.values())}
        return Table("Risk", columns, formats={"amount": ".6g"})


def market_risk(
    contract: Contract,
    quotes: SwapQuotes | Mapping[str, SwapQuotes],
    discount: Discount,
    *,
    model: Any = None,
    coupon: float | None = None,
    trade_date: TradeDate = None,
) -> Risk:
    """Bump the market, rebuild the default curves, and reprice.

    Parameters
    ----------
    contract : Contract
        Such as a swap, a bond, an option or a tranche.
    quotes : Quotes, UpfrontQuotes, QuotedSpreads, or a mapping of them
        The name's CDS quotes. For a contract on several names, those of each by its name.
    discount : float or curve
        The riskless rate, continuously compounded, or a discount curve.
    model : DefaultModel, JointModel or fit, optional
        One name's is put on the clock that reprices its quotes. A portfolio's is taken as it is. An
        option needs a firm, and a tranche a joint model. By default the quotes are bootstrapped.
    coupon : float, optional
        The premium per year of a swap that has none; by default its par spread.
    trade_date : datetime.date or str, optional
        The day of the market, whose quotes are then of standard swaps; "quoted" takes their own.
        For a contract with dates it is by default its valuation date, or the quotes' if later.

    Examples
    --------
    >>> import levyx as lx
    >>> swap = lx.StandardCDS("2024-04-25", "5Y", 0.01, 0.4, notional=1e7)
    >>> risk = lx.market_risk(swap, lx.sample_quotes()["Ford"], 0.045)
    >>> round(risk.cs01, -2), round(risk.cs01_by_tenor["7Y"], 6)
    (4300.0, 0.0)
    """
    require_contract(contract)
    market, subject = market_for(contract, quotes, discount, model, trade_date)
    bumps = Bumps(market, subject)
    held = contract if market.date is None else contract.as_of(market.date)
    held = fix_coupon(held, *bumps.today, coupon)
    value, wider, dearer, recovering, default, by_tenor = bumps.figures(held)
    return Risk(value, wider, by_tenor, dearer, recovering, default)


class Bumps:
    """A name or a portfolio in its market and in each bump of it, for any number of contracts."""

    def __init__(self, market: Market, subject: Subject) -> None:
        tenors, origin = par_tenors(market), unshifted(market)
        # An open coupon is set at par in the market as it was before any shift.
        self.today = model_of(origin, subject), origin.discount
        self._base = model_of(market, subject), market.discount
        self._recovering = bumped(market, subject, [Bump(recovery=_POINT)])
        signs = [1.0] * len(tenors)
        try:
            self._markets = bumped(market, subject, _bumps(tuple(tenors), tuple(signs)))
        except ValueError:
            signs = [_sign(market, subject, tenor) for tenor in tenors]
            self._markets = bumped(market, subject, _bumps(tuple(tenors), tuple(signs)))
        self._replicated = None
        if _is_simulated(market, subject):
            with replication(1), holding_warnings():  # Any warning has been given above.
                bumps = [*_bumps(tuple(tenors), tuple(signs)), Bump(recovery=_POINT)]
                self._replicated = [bumped(market, subject, x) for x in (bumps[:-1], bumps[-1:])]
        self._signs = list(zip(map(_label, tenors), signs, strict=True))

    def figures(
        self, contract: Contract, size: float = 1.0
    ) -> tuple[float, float, float, float, float, dict[str, float]]:
        """The value of one, and the changes for `size` of them, in a `PositionRisk`'s order."""
        value, wider, dearer, *by_tenor = contract.values_in(self._markets)
        (recovering,) = contract.with_higher_recovery(_POINT).values_in(self._recovering)
        if self._replicated:
            self._warn_of_noise(contract, np.array([wider, dearer, *by_tenor, recovering]) - value)
        pairs = zip(self._signs, by_tenor, strict=True)
        # Adding 0 turns −0 into 0.
        return (
            value,
            size * (wider - value) + 0.0,
            size * (dearer - value) + 0.0,
            size * (recovering - value) + 0.0,
            size * (contract.value_after_one_default(*self._base) - value) + 0.0,
            {tenor: size * sign * (own - value) + 0.0 for (tenor, sign), own in pairs},
        )

    def _warn_of_noise(self, contract: Contract, changes: FloatArray) -> None:
        """Take the same bumps from other seeds, which shows how much of them is sampling error."""
        assert self._replicated is not None
        with replication(1), holding_warnings():
            value, *others = contract.values_in(self._replicated[0])
            others += contract.with_higher_recovery(_POINT).values_in(self._replicated[1])
        noise = np.abs(np.array(others) - value - changes).max()
        if noise > _MATERIAL * np.abs(changes).max():
            warn_inaccurate(
                f"the model is simulated, and other seeds move the risk of a "
                f"{type(contract).__name__} by {noise:.1e}, beside a cs01 of {changes[0]:.2e}. Ask "
                "for more paths, or use another method"
            )


def _is_simulated(market: Market, subject: Subject) -> bool:
    """Whether a name's own curve is. A joint model's scenarios are the same in every bump."""
    if is_bootstrapped(subject, market):
        return False
    found = model_of(market, subject)
    models = found.values() if isinstance(found, dict) else [found]
    return any(isinstance(x, DefaultModel) and simulations_behind(x).paths for x in models)


@lru_cache
def _bumps(tenors: tuple[float, ...], signs: tuple[float, ...]) -> list[Bump]:
    by_tenor = (Bump(sign * _BP, tenor=tenor) for tenor, sign in zip(tenors, signs, strict=True))
    return [Bump(), Bump(spreads=_BP), Bump(rates=_BP), *by_tenor]


def _sign(market: Market, subject: Subject, tenor: float) -> float:
    """A quote falls instead if the next one is within 1 bp of needing a negative hazard."""
    with suppress(ValueError):
        bumped(market, subject, [Bump(_BP, tenor=tenor)])
        return 1.0
    return -1.0
