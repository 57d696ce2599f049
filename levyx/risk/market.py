"""How a position's value moves with the market, and with a model's parameters."""

import dataclasses
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from levyx._core import FloatArray, frame, require_instance, require_non_negative
from levyx.calibration import Fit, bootstrap, fit_exactly
from levyx.calibration.hazards import as_par_spreads
from levyx.calibration.instruments import AnyQuotes, TradeDate, trade_date_of
from levyx.market.discount import Discount, DiscountCurve, as_curve
from levyx.market.quotes import Quotes, tenor_label
from levyx.methods import WienerHopf
from levyx.models import DefaultModel, FirstPassage, RandomBarrier, TimeChanged
from levyx.processes import LevyProcess
from levyx.products import CDS, CouponBond, StandardCDS, ZeroCouponBond

Contract: TypeAlias = CDS | StandardCDS | ZeroCouponBond | CouponBond

_BP = 1e-4


@dataclasses.dataclass(frozen=True, eq=False)
class Risk:
    """Changes in value, for the buyer of protection or the holder of a bond.

    Attributes
    ----------
    value : float
        The clean upfront, or the price.
    cs01 : float
        With every par spread 1 bp higher.
    cs01_by_tenor : dict
        With one of them 1 bp higher.
    rate01 : float
        With every zero rate 1 bp higher, and the spreads held.
    recovery01 : float
        With the recovery 1 point higher, in the contract and in the quotes, and the spreads held.
    jump_to_default : float
        If the firm defaults now.
    """

    value: float
    cs01: float
    cs01_by_tenor: dict[str, float]
    rate01: float
    recovery01: float
    jump_to_default: float

    def to_frame(self) -> Any:
        """A pandas data frame with a row for each figure."""
        rows = self._rows()
        return frame({"figure": list(rows), "amount": list(rows.values())}, "figure")

    def __repr__(self) -> str:
        return "\n".join(["Risk", *(f"  {name:16}{x:14.6g}" for name, x in self._rows().items())])

    def _rows(self) -> dict[str, float]:
        rows = {name: x for name, x in vars(self).items() if name != "cs01_by_tenor"}
        return rows | {f"cs01 {tenor}": x for tenor, x in self.cs01_by_tenor.items()}


def market_risk(
    contract: Contract,
    quotes: AnyQuotes,
    discount: Discount,
    *,
    model: DefaultModel | Fit | None = None,
    coupon: float | None = None,
    trade_date: TradeDate = None,
) -> Risk:
    """Bump the market, rebuild the default curve, and reprice.

    Parameters
    ----------
    contract : CDS, StandardCDS or a bond
    quotes, discount, trade_date
        As for `bootstrap`. A `StandardCDS` supplies its own trade date.
    model : DefaultModel or Fit, optional
        The curve is this model on the clock that reprices the quotes. By default it is a
        bootstrapped hazard curve.
    coupon : float, optional
        The premium of a `CDS`; by default its par spread.

    Examples
    --------
    >>> import levyx as lx
    >>> swap = lx.StandardCDS("2024-04-25", "5Y", 0.01, 0.4, notional=1e7)
    >>> risk = lx.market_risk(swap, lx.sample_quotes()["Ford"], 0.045)
    >>> round(risk.cs01, -2), round(risk.cs01_by_tenor["7Y"], 6)
    (4300.0, 0.0)
    """
    today = trade_date_of(quotes, trade_date or getattr(contract, "trade_date", None))
    par = as_par_spreads(quotes, discount, today)
    years = contract._schedule().end if isinstance(contract, StandardCDS) else contract.maturity
    curve = as_curve(discount, max(par.tenors[-1], years) + 1)
    shape = model.model if isinstance(model, Fit) else model

    def build(spreads: FloatArray, rates: DiscountCurve, recovery: float) -> DefaultModel:
        bumped = Quotes(par.tenors, spreads, recovery)
        if shape is None:
            return bootstrap(bumped, rates, trade_date=today)
        return fit_exactly(shape, bumped, rates, trade_date=today)

    base = build(par.spreads, curve, par.recovery)
    price = _pricer(contract, base, curve, coupon)
    value = price(contract, base, curve)

    def change(bump: Any = 0.0, rates: DiscountCurve = curve, extra: float = 0.0) -> float:
        rebuilt = build(par.spreads + bump, rates, par.recovery + extra)
        return price(_with_recovery(contract, extra), rebuilt, rates) - value

    def one_tenor(bump: FloatArray) -> float:
        try:
            return change(bump)
        except ValueError:
            # The next quote is within 1 bp of needing a negative hazard.
            return 0.0 - change(-bump)

    shifted = DiscountCurve(curve.times, curve.factors * np.exp(-_BP * np.array(curve.times)))
    bumps = zip(par.tenors, _BP * np.eye(len(par.tenors)), strict=True)
    return Risk(
        value,
        change(_BP),
        {tenor_label(tenor): one_tenor(bump) for tenor, bump in bumps},
        change(rates=shifted),
        change(extra=0.01),
        _value_at_default(contract, base, curve, value) - value,
    )


def sensitivities(
    contract: Contract,
    model: DefaultModel | Fit,
    discount: Discount,
    *,
    coupon: float | None = None,
) -> dict[str, float]:
    """The derivatives of a position's value in the process's parameters, and in ln(firm value).

    As a parameter moves, the drift moves with it to keep the firm's mean growth, and "drift" is
    the derivative in the drift alone. `model` is a first-passage or a random-barrier model, an
    exact fit of one, or a `Fit`. See `market_risk` for the rest.

    Examples
    --------
    >>> import levyx as lx
    >>> model = lx.FirstPassage(lx.BrownianMotion(0.25).risk_neutral(0.04), 0.9)
    >>> found = lx.sensitivities(lx.CDS(5, 0.4), model, 0.04)
    >>> list(found), found["sigma"] > 0 > found["firm_value"]
    (['sigma', 'drift', 'firm_value'], True)
    """
    outer = model.model if isinstance(model, Fit) else model
    inner = outer.model if isinstance(outer, TimeChanged) else outer
    if not isinstance(inner, FirstPassage | RandomBarrier):
        raise TypeError(f"model must have a firm's value, as FirstPassage has, got {model!r}")
    process = inner.process
    require_instance(LevyProcess, "lx.VarianceGamma(...)", process=process)
    assert isinstance(process, LevyProcess)
    price, method = _pricer(contract, outer, discount, coupon), inner.method
    # Differences need a far tighter tolerance than values.
    method = method or (
        WienerHopf(1e-10) if process.has_jump_density and process.has_trusted_cuts else None
    )

    def value(**changes: Any) -> float:
        moved: DefaultModel = dataclasses.replace(inner, method=method, **changes)
        if isinstance(outer, TimeChanged):
            moved = TimeChanged(moved, outer.times, outer.speeds)
        return price(contract, moved, discount)

    def with_parameter(name: str, x: float) -> float:
        changed = dataclasses.replace(process, **{name: x})
        neutral = name != "drift" and process.strip[1] > 1
        return value(process=changed.risk_neutral(process.log_moment(1.0)) if neutral else changed)

    names = [
        f.name
        for f in dataclasses.fields(process)
        if isinstance(getattr(process, f.name), int | float)
    ]
    found = {
        name: _slope(lambda x, name=name: with_parameter(name, x), getattr(process, name))  # type: ignore[misc]
        for name in sorted(names, key=lambda name: name == "drift")
    }
    return found | {"firm_value": _slope(lambda x: value(distance=x), inner.distance)}


def _slope(f: Callable[[float], float], x: float) -> float:
    """To second order, and from one side at the edge of a parameter's range."""
    step = 3e-4 * max(abs(x), 0.05)
    for offsets, weights in (
        ((-1, 1), (-1, 1)),
        ((0, 1, 2), (-3, 4, -1)),
        ((0, -1, -2), (3, -4, 1)),
    ):
        try:
            return float(np.dot([f(x + k * step) for k in offsets], weights)) / (2 * step)
        except ValueError as error:
            cause = error
    raise cause


def _pricer(
    contract: Contract, base: DefaultModel, discount: Discount, coupon: float | None
) -> Callable[[Any, DefaultModel, Discount], float]:
    if not isinstance(contract, CDS):
        if coupon is not None:
            raise ValueError(f"coupon is for a CDS; a {type(contract).__name__} has its own")
        kind = type(contract)
        return kind.upfront if kind is StandardCDS else kind.price  # type: ignore[union-attr]
    premium = contract.par_spread(base, discount) if coupon is None else coupon
    require_non_negative(coupon=premium)

    def value(swap: CDS, model: DefaultModel, rates: Discount) -> float:
        _, protection, annuity = swap.evaluate(model, rates)
        return protection.value - premium * annuity.value

    return value


def _with_recovery(contract: Contract, extra: float) -> Contract:
    if isinstance(contract, CDS | StandardCDS):
        return dataclasses.replace(contract, recovery=min(contract.recovery + extra, 1.0))
    scheme = contract._scheme
    w = (
        (lambda y: np.minimum(scheme._rate(y) + extra, 1))
        if callable(scheme.w)
        else min(scheme.w + extra, 1.0)
    )
    return dataclasses.replace(contract, recovery=type(scheme)(w))


def _value_at_default(
    contract: Contract, model: DefaultModel, curve: Discount, value: float
) -> float:
    if isinstance(contract, CDS | StandardCDS):
        return (1 - contract.recovery) * getattr(contract, "notional", 1.0)
    return contract._recovered_now(model, curve, value)
