"""Each check of a contract fails on a class with that fault, and on no sound one."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pytest

import levyx as lx
from levyx.testing import check_contract


@dataclass(frozen=True)
class Digital(lx.Contract):
    maturity: float = 3.0
    amount: float = 100.0

    def value(self, model, discount):
        return self.amount * lx.BinaryDownAndIn(self.maturity).price(model, discount)

    def later(self, time):
        return replace(self, maturity=self.maturity - time) if time < self.maturity else None


@dataclass(frozen=True)
class Booked(Digital):
    trade_number: int = 7


@dataclass(frozen=True)
class Capped(Digital):
    """Its cap counts only once it is switched on."""

    cap: float = 50.0
    is_capped: bool = False

    def value(self, model, discount):
        amount = min(self.amount, self.cap) if self.is_capped else self.amount
        return Digital(self.maturity, amount).value(model, discount)


@dataclass(frozen=True)
class Note(Digital):
    amount: float = 1e7

    def value(self, model, discount):
        return self.amount * lx.ZeroCouponBond(self.maturity).value(model, discount)


class OnlyAValue(lx.Contract):
    def value(self, model, discount):
        return model.survival(1) - model.survival(2)


@dataclass(frozen=True)
class Basket(lx.Contract):
    weights: Mapping
    by_place: bool = False

    def member_names(self):
        return tuple(self.weights)

    def value(self, model, discount):
        models = model.values() if self.by_place else [model[name] for name in self.weights]
        chances = [own.default_probability(1.0) for own in models]
        return float(np.dot(list(self.weights.values()), chances))


def faulty(parent=Digital, *terms, **hooks):
    return type("Faulty", (parent,), hooks)(*terms)


def sorted_prices(self, model, discount):
    strikes = np.sort(self.strike, axis=None).reshape(np.shape(self.strike))
    return lx.BarrierOption(strikes, self.maturity).price(model, discount)


def overconfident(self, model, discount):
    return lx.Estimate(model.default_probability(self.maturity), 0.0)


counter = itertools.count()
FAULTS = {
    "finite number": faulty(value=lambda *_: math.nan),
    "same each time": faulty(value=lambda *_: float(next(counter))),
    "form of an input": faulty(value=lambda self, model, rate: self.amount * math.exp(-rate)),
    "Nothing depends on trade_number": Booked(),
    "Nothing depends on recovery": faulty(
        lx.CDS, 5, 0.4, value=lambda self, *market: lx.CDS(5, 0.0, coupon=0.01).value(*market)
    ),
    "array of strikes": faulty(lx.BarrierOption, 1.0, 1.0, price=sorted_prices),
    "copy that changes nothing": faulty(with_higher_recovery=lambda self, _: Digital(3.0, 99.0)),
    "By as_leg": faulty(as_leg=lambda self, curve: lx.BinaryDownAndIn(3.0).as_leg(curve)),
    "By values_in": faulty(values_in=lambda self, markets: [0.0]),
    "value_at_default": faulty(value_at_default=lambda *_: 60.0),
    "all that depends": faulty(later=lambda self, time: self),
    "discounted mean": faulty(
        value=lambda self, model, discount: self.amount * model.survival(self.maturity) ** 4,
        has_fixed_payout=lambda self: False,
    ),
}


@pytest.mark.parametrize("words", FAULTS)
def test_a_fault_is_found(words):
    with pytest.raises(AssertionError, match=words):
        check_contract(FAULTS[words])


@pytest.mark.parametrize(
    "contract",
    [
        Digital(),
        Capped(),
        Note(),
        lx.CDSOption("2024-07-17", "5Y", 0.017, 0.4, trade_date="2024-07-17"),
        OnlyAValue(),
        lx.CDS(5, 0.4, frequency="continuous"),
        lx.CDS(5, 0.4, accrual=False, coupon=0.05, start=1),
        lx.StandardCDS("2022-04-25", "5Y", 0.05, 0.4, 1e7).as_of("2024-04-25"),
        lx.BarrierOption([1.0, 1.2], 1, call=False, knock_in=True),
        lx.ZeroCouponBond(5, lx.RecoveryOfMarket(0.4)),
        lx.NthToDefault(12, 5, 0.4),
        lx.Tranche(0, 0.03, 5, recovery=[0.4, 0.3, 0.5]),
        lx.Tranche(0, 0.03, 5, notionals={"A": 1, "B": 2}),
    ],
    ids=lambda contract: type(contract).__name__,
)
def test_a_sound_contract_passes_with_no_model_given(contract):
    check_contract(contract)


def test_a_term_may_be_declared_idle():
    check_contract(Booked(), idle=["trade_number"])
    with pytest.raises(ValueError, match="no term 'number'"):
        check_contract(Booked(), idle="number")


def test_names_that_go_by_place_are_found():
    models = {"A": lx.HazardCurve([1], [0.01]), "B": lx.HazardCurve([1], [0.1])}
    check_contract(Basket({"A": 0.9, "B": 0.1}), models, idle=["by_place"])
    with pytest.raises(AssertionError, match="order of names"):
        check_contract(Basket({"A": 0.9, "B": 0.1}, True), models, idle=["by_place"])


def test_an_error_that_is_too_small_is_found():
    rough = lx.FirstPassage(lx.Kou(0.2, 0.5, 0.3, 15.0, 5.0), 0.9, method=lx.PIDE(1e-3))
    check_contract(Digital(), rough)
    with pytest.raises(AssertionError, match="100 times as tight"):
        check_contract(faulty(estimate=overconfident), rough)


def test_what_is_no_contract_is_refused():
    with pytest.raises(TypeError, match="Contract"):
        check_contract(lx.CDS)
