"""What must hold for every contract."""

import math
import numbers
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from levyx._core import Estimate, fitted, holding_warnings
from levyx.market.discount import Discount, DiscountCurve, as_curve
from levyx.market.short_rate import ShortRate
from levyx.methods.pide.method import PIDE
from levyx.methods.wiener_hopf.method import WienerHopf
from levyx.models import Delayed, FirstPassage, HazardCurve, TimeChanged
from levyx.models.base import DefaultModel
from levyx.models.density_field.rate import ExtendedVasicek
from levyx.models.joint import OneFactor
from levyx.models.structural import BarrierModel
from levyx.processes.families.kou import Kou
from levyx.products.base import Contract, MarketSet, fix_coupon, require_contract
from levyx.products.later import LaterValue, firm_for
from levyx.risk.exposures import exposure
from levyx.testing._report import expect, expect_close, run_checks
from levyx.testing._terms import REFUSALS, changed, in_other_form, own_terms, terms_of

# What a contract may raise when it is given a kind of model that it was not written for.
_UNSUITED = (*REFUSALS, AttributeError)
_RATE = 0.04
_NAMES = 10
# A stated error may be one standard error.
_ERRORS = 5.0
# Two routes to one value share a model, but not always its grid. As a share of the contract's size.
_SAME = 1e-6
# A swap's later value is clean and is settled days later, which moves it by up to this share.
_CONVENTIONS = 2e-3
# What a default now leaves differs from the limit of the value by up to a coupon's accrual.
_ACCRUAL = 0.05
# Default comes within hours. A far greater hazard would defeat a quadrature.
_SUDDEN = HazardCurve([1.0], [2000.0])
# The later laws are checked at this share of the contract's life, which is seldom a payment date.
_LATER = 0.37


def check_contract(
    contract: Contract,
    model: Any = None,
    discount: Discount = _RATE,
    *,
    idle: Collection[str] = (),
) -> None:
    """Check that a contract's value obeys the laws that risk, books and exposures rely on.

    Its value must not depend on the form of its inputs, and must depend on each of its terms. Each
    optional hook must agree with it, and so must the discounted mean of its later value. A stated
    error must cover the change to a tighter tolerance, and an array of strikes must give what a
    loop gives. Only a dataclass of your own has its terms tried.

    Parameters
    ----------
    contract : Contract
        An instance of the class to check, with typical terms.
    model : DefaultModel, JointModel, mapping or fit, optional
        What its `value` takes. By default a Kou firm, or a `OneFactor` model of some names.
    discount : float or curve
        The riskless rate, continuously compounded, or a discount curve.
    idle : collection of str
        The terms that are not meant to change any figure, such as a trade's number.

    Raises
    ------
    AssertionError
        With a line for each check that fails.

    Examples
    --------
    >>> import levyx as lx
    >>> lx.testing.check_contract(lx.CouponBond(5, 0.06, 0.4))
    """
    require_contract(contract)
    idle = {idle} if isinstance(idle, str) else set(idle)
    if unknown := idle - set(terms_of(contract)):
        raise ValueError(f"a {type(contract).__name__} has no term {min(unknown)!r} to be idle")
    if isinstance(strikes := terms_of(contract).get("strike"), tuple):
        contract = replace(contract, strike=np.ravel(strikes)[0].item())  # type: ignore[type-var]
    model = _usual_model(contract) if model is None else fitted(model, contract.valuation_date)
    trial = _Trial(contract, model, discount, idle)
    run_checks(trial, [_number])
    laws = [_forms, _terms, _strikes, _stated_errors, _copies, _shortcuts, _default_now]
    run_checks(trial, [*laws, _what_is_left, _later_mean])


@dataclass(frozen=True, repr=False)
class _Trial:
    given: Contract
    model: Any
    discount: Discount
    idle: Collection[str]

    def __repr__(self) -> str:
        return repr(self.given)

    @cached_property
    def contract(self) -> Any:
        """With any open coupon fixed away from par, where a wrong value would still be 0."""
        at_par = fix_coupon(self.given, self.model, self.discount)
        coupon = None if at_par is self.given else terms_of(at_par).get("coupon")
        return at_par if coupon is None else replace(at_par, coupon=coupon / 2)  # type: ignore[type-var]

    @cached_property
    def value(self) -> float:
        return self.value_of(self.contract)

    @cached_property
    def size(self) -> float:
        """About the most that it pays."""
        with suppress(*_UNSUITED):
            paid = self.contract.value_at_default(self.model, self.discount)
            return max(abs(self.value), abs(paid), 1.0)
        return max(abs(self.value), 1.0)

    @cached_property
    def curve(self) -> DiscountCurve | None:
        """None for a random rate, which no curve stands for."""
        if isinstance(self.discount, ShortRate | ExtendedVasicek):
            return None
        return as_curve(self.discount, self.contract.horizon)

    @cached_property
    def later_time(self) -> float:
        """A whole number of days, for a contract that has dates."""
        life = self.contract.years_to_end()
        # A contract that does not say when it ends has a horizon of a century.
        return math.floor(365 * _LATER * (life if life < 100 else 1.0)) / 365

    def value_of(self, contract: Contract) -> float:
        return contract.value(self.model, self.discount)

    def expect_value(self, what: str, found: float, slack: float = 0.0) -> None:
        expect_close(what, found, self.value, _SAME * self.size + slack)


def _usual_model(contract: Contract) -> Any:
    if not contract.needs_joint_model:
        return FirstPassage(Kou(0.2, 0.5, 0.3, 15.0, 5.0).risk_neutral(_RATE), 0.9)
    terms = terms_of(contract)
    each = [term for term in terms.values() if isinstance(term, Mapping) or np.ndim(term) == 1]
    named = [term for term in each if isinstance(term, Mapping)]
    names = contract.member_names() or tuple(named[0] if named else ())
    count = len(names) or (len(each[0]) if each else max(_NAMES, int(terms.get("n", 0))))
    curves = [HazardCurve([1.0], [hazard]) for hazard in np.linspace(0.01, 0.05, count)]
    models: Any = dict(zip(names, curves, strict=True)) if names else curves
    return OneFactor(models, 0.4)


def _number(trial: _Trial) -> None:
    """The value must be one finite number, and the same each time."""
    value = trial.value
    expect(isinstance(value, numbers.Real) and math.isfinite(value), f"It is {value!r}.")
    expect_close("A second value", trial.value_of(trial.contract), value, 0.0, 1e-12)


def _forms(trial: _Trial) -> None:
    """The value must not depend on the form of an input, or on the order of names."""
    contract, model, discount = trial.contract, trial.model, trial.discount
    for name, term in terms_of(contract).items():
        if (other := in_other_form(term)) is not term:
            found = trial.value_of(replace(contract, **{name: other}))
            trial.expect_value(f"With {name}={other!r}, it", found)
    if isinstance(model, Mapping) and contract.member_names():
        trial.expect_value(
            "With the names reversed, it", contract.value(in_other_form(model), discount)
        )
    if isinstance(discount, numbers.Real) and trial.curve is not None:
        trial.expect_value("On a flat curve, it", contract.value(model, trial.curve))


def _terms(trial: _Trial) -> None:
    """Each term must change some figure, or be refused."""
    contract = trial.contract
    names = [name for name in own_terms(contract) if name not in trial.idle]
    ignored = []
    for name in names:
        # One term may switch another off, as a continuous premium does its accrual.
        others = (other for other in terms_of(contract) if other != name)
        nearby = (near for other in others for near in changed(contract, other))
        if _ignores(trial, contract, name) and all(
            _ignores(trial, near, name) is not False for near in nearby
        ):
            ignored.append(name)
    expect(
        not ignored, f"Nothing depends on {', '.join(ignored)}. If that is meant, say so by idle=."
    )


def _ignores(trial: _Trial, contract: Contract, name: str) -> bool | None:
    """None if there is no other value to try, or none can be valued."""
    verdict = None
    with holding_warnings(), suppress(*REFUSALS):
        own = _figures(trial, contract)
        for other in changed(contract, name):
            with suppress(*REFUSALS):
                if _figures(trial, other) != own:
                    return False
                verdict = True
    return verdict


def _figures(trial: _Trial, contract: Contract) -> tuple[float, ...]:
    value = trial.value_of(contract)
    return value, *contract.clean_and_accrued(value)


def _strikes(trial: _Trial) -> None:
    """An array of strikes must give what a loop gives, in its own order and shape."""
    contract, strike = trial.contract, terms_of(trial.contract).get("strike")
    if not (isinstance(strike, numbers.Real) and hasattr(contract, "price")):
        return
    strikes = float(strike) * np.array([[1.02, 0.98], [1.0, 1.02]])
    try:
        found = replace(contract, strike=strikes).price(trial.model, trial.discount)
    except REFUSALS:
        return  # A contract may take one strike only.
    expect(np.shape(found) == strikes.shape, f"It gave shape {np.shape(found)} for (2, 2).")
    options = (replace(contract, strike=one) for one in strikes.ravel().tolist())
    right = [option.price(trial.model, trial.discount) for option in options]
    expect_close("A price", np.ravel(found), right, _SAME * trial.size)


def _stated_errors(trial: _Trial) -> None:
    """A stated error must cover the change to a tolerance that is 100 times as tight."""
    if (tighter := _tighter(trial.model)) is None:
        return
    # What is warned of here is in the errors, or is a figure of NaN, which is passed over.
    with holding_warnings():
        ours, finer = (dict(_estimates(trial, model)) for model in (trial.model, tighter))
    for name, (value, error) in ours.items():
        right, doubt = finer[name]
        if np.isfinite(np.add(value, right)).all():
            expect_close(f"The {name}", value, right, np.add(error, doubt) + 1e-12, 1e-12)


def _estimates(trial: _Trial, model: Any) -> Iterator[tuple[str, Estimate]]:
    figures: Iterable[tuple[str, Any]] = ()
    if hasattr(trial.contract, "evaluate"):
        found = trial.contract.evaluate(model, trial.discount)
        figures = zip(getattr(found, "_fields", ()), found, strict=False)
    elif hasattr(trial.contract, "estimate"):
        figures = [("estimate", trial.contract.estimate(model, trial.discount))]
    return ((name, figure) for name, figure in figures if isinstance(figure, Estimate))


def _tighter(model: Any) -> Any:
    """The same model at a hundredth of its tolerance, or None if it has no tolerance to set."""
    if type(model) is TimeChanged:
        inner = _tighter(model.model)
        return inner and replace(model, model=inner)
    with suppress(*REFUSALS):
        if isinstance(model, OneFactor):
            return replace(model, tol=model.tol / 100)
        if isinstance(method := getattr(model, "method", None), WienerHopf | PIDE):
            return replace(model, method=replace(method, tol=method.tol / 100))
        if isinstance(model, BarrierModel) and method is None:
            return model.moved("firm_value", model.distance)  # It is made for differences.
    return None


def _copies(trial: _Trial) -> None:
    """A copy that changes nothing must have the same value."""
    contract = trial.contract
    copies: dict[str, Callable[[], Contract | None]] = {
        "later(0)": lambda: contract.later(0.0),
        "with_higher_recovery(0)": lambda: contract.with_higher_recovery(0.0),
        "as_of(its own date)": lambda: contract.as_of(contract.valuation_date or "2024-04-25"),
    }
    for name, copy in copies.items():
        try:
            same = copy()
        except REFUSALS:
            continue  # A contract may lack the hook, or refuse it.
        expect(same is not None or not trial.later_time, f"{name} is None.")
        if same is not None:
            trial.expect_value(f"That of {name}", trial.value_of(same))


def _shortcuts(trial: _Trial) -> None:
    """as_leg, values_in and value_on_firm_worth must give the value."""
    contract, model, curve = trial.contract, trial.model, trial.curve
    trial.expect_value(
        "On a firm worth 1", contract.value_on_firm_worth(1.0, model, trial.discount)
    )
    if curve is None:
        return
    trial.expect_value("By values_in", contract.values_in(MarketSet([lambda: model], [curve]))[0])
    if isinstance(model, DefaultModel) and (linear := contract.as_leg(curve)):
        value, error = linear[1].estimate(linear[0].integrals(model.default_law))
        trial.expect_value("By as_leg", value, _ERRORS * error)


def _default_now(trial: _Trial) -> None:
    """value_at_default must be about the value of a firm that is sure to default at once."""
    contract = trial.contract
    if not trial.later_time:
        return  # It ends before any hazard could tell.
    try:
        with holding_warnings():
            right = contract.value(_SUDDEN, trial.discount)
        found = contract.value_at_default(_SUDDEN, trial.discount)
    except _UNSUITED:
        return  # Its value needs more than a default curve.
    expect_close(
        "It", found, right, _ACCRUAL * max(abs(found), abs(right)) + _CONVENTIONS * trial.size
    )


def _what_is_left(trial: _Trial) -> None:
    """What later(t) leaves must be all that depends on the default curve after t."""
    contract, time, curve = trial.contract, trial.later_time, trial.curve
    if curve is None or not time or not contract.has_fixed_payout():
        return
    gains = []
    for hazard in (0.01, 0.2):
        today, then = HazardCurve([time, time + 1], [0.05, hazard]), HazardCurve([1], [hazard])
        try:
            rest, whole = contract.later(time), contract.value(today, curve)
        except _UNSUITED:
            return  # It has no later value, or needs more than a default curve.
        left = 0.0 if rest is None else rest.value(then, curve.since(time))
        gains.append((whole, curve.factor(time) * today.survival(time) * left))
    right, found = np.diff(gains, axis=0)[0]
    expect_close("Its gain from a higher hazard", found, right, _CONVENTIONS * trial.size)


def _later_mean(trial: _Trial) -> None:
    """The discounted mean of a later value must be today's value of what is not yet paid."""
    contract, time, curve = trial.contract, trial.later_time, trial.curve
    if curve is None or not time:
        return
    try:
        firm = firm_for(contract, trial.model, "a later value")
        later = LaterValue(contract, firm, curve)
        right, rest = trial.value, later.payments_left(time)
        if later.parts.payments is not None:
            right -= later.parts.payments.value(firm, curve)
        if rest is not None:
            # Payments are linear in the default curve, whose mean is that of a firm known alive.
            left = rest.value(Delayed(firm, time), curve.since(time))
            right += curve.factor(time) * firm.survival(time) * left
    except _UNSUITED:
        return  # It has no later value on this model, or what it pays before then is not known.
    found = exposure(contract, firm, curve, [time])
    slack = _ERRORS * found.error + 10 * _SAME * trial.size
    expect_close("It", curve.factor(time) * found.mean, right, slack)
