"""How a position's value moves with a model's parameters."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from levyx.market.discount import Discount
from levyx.models.base import Model, as_model
from levyx.products.base import Contract, fix_coupon, require_contract

# As a share of the parameter. It balances the error of the rule against that of the values.
_STEP = 3e-4


def sensitivities(
    contract: Contract,
    model: Model,
    discount: Discount,
    *,
    coupon: float | None = None,
) -> dict[str, float]:
    """The derivatives of a position's value in each of a model's `risk_factors`.

    For a firm's value they are the process's parameters, "drift", and "firm_value", which is the
    log of that value, with the barrier and any strike held in money. As a parameter moves, the
    drift moves with it to keep the firm's mean growth.

    Parameters
    ----------
    contract : Contract
        On one name, such as a swap, a bond or an option.
    model : DefaultModel or fit
        The one whose parameters move.
    discount : float or curve
        The riskless rate, continuously compounded, or a discount curve. It is held.
    coupon : float, optional
        The premium per year of a `CDS` that has none; by default its par spread.

    Examples
    --------
    >>> import levyx as lx
    >>> model = lx.FirstPassage(lx.BrownianMotion(0.25).risk_neutral(0.04), 0.9)
    >>> found = lx.sensitivities(lx.CDS(5, 0.4), model, 0.04)
    >>> list(found), found["sigma"] > 0 > found["firm_value"]
    (['sigma', 'drift', 'firm_value'], True)
    """
    require_contract(contract)
    firm = as_model(model)
    if not (factors := firm.risk_factors()):
        raise TypeError(
            "model must have parameters to move, as one with a firm's value has, got "
            f"{model!r}. A rule of your own can define risk_factors() and moved(name, value)"
        )
    position = fix_coupon(contract, firm, discount, coupon)

    def value(name: str, x: float) -> float:
        if name == "firm_value":
            size = math.exp(x - factors[name])
            return position.value_on_firm_worth(size, firm.moved(name, x), discount)
        return position.value(firm.moved(name, x), discount)

    return {name: _slope(partial(value, name), x) for name, x in factors.items()}


def _slope(f: Callable[[float], float], x: float) -> float:
    """To second order, and from one side at the edge of a parameter's range."""
    step = _STEP * max(abs(x), 0.05)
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
