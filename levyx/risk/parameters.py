"""How a position's value moves with a model's parameters."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from levyx._core import (
    FitResult,
    FloatArray,
    Simulations,
    noting_simulations,
    replication,
    warn_inaccurate,
    with_error,
)
from levyx.market.discount import Discount
from levyx.models.base import Model, as_model
from levyx.products.base import Contract, fix_coupon, require_contract
from levyx.products.quoted import warn_if_stale

# As a share of the parameter. It balances the error of the rule against that of the values.
_STEP = 3e-4
# A parameter near 0 moves as if it were this large.
_LEAST_SCALE = 0.05
# A bond's time 0 is its settlement, which is up to a week after the day of its quotes.
_SETTLEMENT_WEEKDAYS = 5

# For a simulated value. Two steps from two seeds each are eight simulations a parameter.
_SEEDS, _MOST_HALVINGS = 2, 8
# A change with the step counts if it is this many standard errors, and this share of the slope.
_SIGNIFICANT, _SETTLED = 3.0, 0.003
# An error under this share of a slope changes no hedge.
_MATERIAL = 0.02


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

    On a simulated model the steps are wide enough to stand out from the noise, and an
    `AccuracyWarning` gives the standard error of any derivative in which that is over 2%.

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
    if isinstance(model, FitResult) and model.date and contract.valuation_date:
        lag = _SETTLEMENT_WEEKDAYS if hasattr(contract, "settlement") else 0
        warn_if_stale("the fit is", model.date, contract.valuation_date, lag)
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

    slopes, errors, simulations = {}, {}, Simulations()
    for name, x in factors.items():
        scale = max(abs(x), _LEAST_SCALE)
        if not simulations.paths:
            with noting_simulations() as simulations:
                slopes[name] = _slope(partial(value, name), x, _STEP * scale)
        if simulations.paths:
            slopes[name], errors[name] = _noisy_slope(
                partial(value, name), x, simulations.step * scale
            )
    if noisy := [name for name in errors if errors[name] > _MATERIAL * abs(slopes[name])]:
        figures = ", ".join(f"{x} {with_error(slopes[x], errors[x])}" for x in noisy)
        warn_inaccurate(
            f"the model is simulated, which leaves a standard error of over {_MATERIAL:.0%} in "
            f"these sensitivities: {figures}. Ask for more paths, or use another method"
        )
    return slopes


def _slope(f: Callable[[float], float], x: float, step: float) -> float:
    """To second order, and from one side at the edge of a parameter's range."""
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


def _noisy_slope(f: Callable[[float], float], x: float, step: float) -> tuple[float, float]:
    """The slope of a simulated value, and its standard error.

    Each difference is drawn from several seeds, whose scatter shows its noise. The step is halved
    for as long as that changes the slope by more than noise would.
    """

    def draws(halvings: int) -> FloatArray:
        found = np.empty(_SEEDS)
        for i in range(_SEEDS):
            with replication(halvings * _SEEDS + i):
                found[i] = _slope(f, x, step / 2**halvings)
        return found

    wide = None
    for halvings in range(_MOST_HALVINGS):
        try:
            narrow = draws(halvings)
        except ValueError:
            if wide is not None or halvings >= _MOST_HALVINGS - 2:
                raise
            continue  # The parameter's range is narrower than the step.
        if wide is not None:
            # Half the step has up to twice the noise.
            noise = math.sqrt((wide.var(ddof=1) + narrow.var(ddof=1) / 4) / 2 / _SEEDS)
            change = abs(narrow.mean() - wide.mean())
            if change <= max(_SIGNIFICANT * math.sqrt(5) * noise, _SETTLED * abs(wide.mean())):
                # The two are weighed by their variances. Any bias is within the change.
                return float(0.8 * wide.mean() + 0.2 * narrow.mean()), math.hypot(noise, change / 3)
        wide = narrow
    return float(narrow.mean()), float(change)
