"""Every exported contract in a market, in both kinds of risk, and in an exposure.

The contracts are found among the exports, so a new one fails here until it has a case. Each cell
agrees with a route that builds its own curves, or is refused for the cause that the case names.
"""

import inspect
import math
import pickle
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import levyx as lx

DAY, RATE, BP = "2024-04-25", 0.045, 1e-4
CONTRACTS = [
    name
    for name in lx.__all__
    if inspect.isclass(cls := getattr(lx, name)) and issubclass(cls, lx.Contract)
    if cls is not lx.Contract
]
SAMPLE = lx.datasets.load_quotes()
QUOTES = {
    name: lx.Quotes([1, 3, 5], SAMPLE[name].spreads[[0, 2, 3]], name=name)
    for name in ("Ford", "Boeing", "AT&T")
}
FIRM = lx.FirstPassage(lx.Kou(0.2, 0.5, 0.3, 15.0, 5.0).risk_neutral(RATE), 0.9)
INDEX = lx.CDSIndex(DAY, "3Y", 0.01, weights={"Boeing": 0.5, "Ford": 0.3, "AT&T": 0.2})


def curves(quotes, rate):
    return {name: lx.bootstrap(own, rate, trade_date=DAY) for name, own in quotes.items()}


MODELS = {
    "curve": lambda quotes, rate: curves(quotes, rate)["Ford"],
    "firm": lambda quotes, rate: lx.fit_exactly(FIRM, quotes["Ford"], rate, trade_date=DAY),
    "members": curves,
    "joint": lambda quotes, rate: lx.OneFactor(curves(quotes, rate), 0.3, tol=1e-8),
}


@dataclass
class Case:
    """`dirty` is the contract's own way to its price, and `richer` has a recovery of 41%."""

    contract: lx.Contract
    dirty: Callable
    richer: lx.Contract
    model: str = "curve"
    at_default: float | None = None
    no_exposure: str | None = None


def priced(contract, **terms):
    has_recovery = isinstance(getattr(contract, "recovery", None), float)
    richer = replace(contract, recovery=0.41) if has_recovery else contract
    return Case(contract, lambda own, *market: own.price(*market), richer, **terms)


def swap(contract, **terms):
    def legs(own, *market):
        return own.protection_leg(*market) - own.coupon * own.risky_annuity(*market)

    dirty = getattr(type(contract), "dirty_upfront", legs)
    return Case(contract, dirty, replace(contract, recovery=0.41), **terms)


def index_option(index):
    return lx.IndexOption(index, "2024-07-17", 0.008, volatility=0.5)


def tranche_upfront(own, *market):
    return own.upfront(*market) - lx.StandardCDS(DAY, "3Y", own.coupon, 0.0).accrued


TRANCHE = lx.Tranche(0.1, 0.8, "3Y", coupon=0.01, trade_date=DAY)
SEVERAL = "several names"
CASES = {
    "CDS": swap(lx.CDS(3, 0.4, coupon=0.01), at_default=0.6),
    "StandardCDS": swap(lx.StandardCDS("2022-04-25", "5Y", 0.01, 0.4).as_of(DAY), at_default=0.6),
    "CDSIndex": swap(INDEX, model="members"),
    "NthToDefault": swap(
        lx.NthToDefault(2, 3, 0.4, coupon=0.002), model="joint", no_exposure=SEVERAL
    ),
    "Tranche": Case(
        TRANCHE, tranche_upfront, replace(TRANCHE, recovery=0.41), "joint", None, SEVERAL
    ),
    "IndexOption": Case(
        index_option(INDEX),
        lambda own, *market: own.black_price(*market, 0.5),
        index_option(replace(INDEX, recovery=0.41)),
        "members",
        None,
        "quoted volatility",
    ),
    "ZeroCouponBond": priced(lx.ZeroCouponBond(3, 0.4), at_default=0.4),
    "CouponBond": priced(lx.CouponBond(2.8, 0.05, 0.4), at_default=0.4),
    "FixedRateBond": priced(lx.FixedRateBond(DAY, "2027-05-15", 0.035, 0.4), at_default=40.0),
    "BinaryDownAndIn": priced(lx.BinaryDownAndIn(3), at_default=math.exp(-3 * RATE)),
    "BinaryDownAndOut": priced(lx.BinaryDownAndOut(3), at_default=0.0),
    "DefaultPayment": priced(lx.DefaultPayment(2, lambda t, y, r: 0.4 + 0.1 * t), at_default=0.4),
    "DensityBond": Case(
        lx.DensityBond(3, 0.4),
        lambda own, model, rate: own.price(lx.DensityField(model, rate=rate)),
        lx.DensityBond(3, 0.41),
        at_default=0.4 * math.exp(-3 * RATE),
    ),
    "CDSOption": priced(
        lx.CDSOption(1.5, 3, 0.02, 0.4, knock_out=False),
        model="firm",
        at_default=0.6 * math.exp(-1.5 * RATE),
    ),
    "BarrierOption": priced(lx.BarrierOption(0.8, 2, rebate=0.1), model="firm", at_default=0.1),
}
each_contract = pytest.mark.parametrize("name", CONTRACTS)


def by_hand(case, spreads=0.0, rate=RATE, recovery=0.4):
    quotes = {
        name: lx.Quotes(own.tenors, own.spreads + spreads, recovery) for name, own in QUOTES.items()
    }
    contract = case.contract if recovery == 0.4 else case.richer
    return case.dirty(contract, MODELS[case.model](quotes, rate), rate)


def market_and_name(case):
    name = "Ford" if case.model in ("curve", "firm") else "Basket"
    given = {name: MODELS[case.model](QUOTES, RATE)} if case.model in ("firm", "joint") else None
    return lx.Market(DAY, RATE, QUOTES, models=given), name


def assert_risk(found, case, clean, size=1.0):
    base = by_hand(case)
    right = {
        "cs01": by_hand(case, BP) - base,
        "rate01": by_hand(case, rate=RATE + BP) - base,
        "recovery01": by_hand(case, recovery=0.41) - base,
    }
    for figure, change in right.items():
        assert getattr(found, figure) == pytest.approx(size * change, rel=1e-3, abs=2e-8), figure
    three = by_hand(case, np.array([0, BP, 0])) - base
    assert found.cs01_by_tenor["3Y"] == pytest.approx(size * three, rel=1e-3, abs=2e-8)
    if case.model in ("members", "joint"):
        assert found.jump_to_default == pytest.approx(size * one_default(case), abs=1e-6)
    else:
        assert found.jump_to_default == pytest.approx(size * case.at_default - clean, abs=1e-6)


def one_default(case):
    """The greatest change if one name is gone, by the contract that is left on the others."""
    names, contract, changes = curves(QUOTES, RATE), case.contract, []
    for name in names:
        rest = lx.OneFactor({key: own for key, own in names.items() if key != name}, 0.3, tol=1e-8)
        if isinstance(contract, lx.CDSIndex):
            after = (
                replace(contract, defaulted=name).value(names, RATE) + 0.6 * contract.weights[name]
            )
        elif isinstance(contract, lx.NthToDefault):
            after = replace(contract, n=1).value(rest, RATE)
        elif isinstance(contract, lx.Tranche):
            # A loss of 0.2 takes 1/7 of the tranche, and leaves 0.6 on a portfolio of 2/3.
            left = replace(contract, attachment=0.0, detachment=0.9).value(rest, RATE)
            lost = lx.StandardCDS(DAY, "3Y", 0.01, 0.0).value(lx.HazardCurve([1], [1e7]), RATE)
            after = lost / 7 + 6 / 7 * left
        else:
            after = contract.value(names | {name: lx.HazardCurve([1], [1e7])}, RATE)
        changes.append(after - contract.value(MODELS[case.model](QUOTES, RATE), RATE))
    return max(changes)


def test_every_exported_contract_has_a_case():
    assert set(CONTRACTS) == set(CASES)
    products = {
        name for name in lx.products.__all__ if hasattr(getattr(lx.products, name), "price")
    }
    assert products <= set(CONTRACTS)


@each_contract
def test_its_value_in_a_market(name):
    case = CASES[name]
    market, key = market_and_name(case)
    position = lx.Position(key, case.contract, -3.0)
    assert position.value(market) == pytest.approx(-3 * by_hand(case), rel=1e-9)
    moved = by_hand(case, 0.002, RATE - 0.01)
    assert position.value(market.shifted(0.002, -0.01)) == pytest.approx(-3 * moved, abs=3e-6)


@each_contract
def test_its_market_risk(name):
    case = CASES[name]
    quotes = QUOTES["Ford"] if case.model in ("curve", "firm") else QUOTES
    model = {"firm": FIRM, "joint": MODELS["joint"](QUOTES, RATE)}.get(case.model)
    risk = lx.market_risk(case.contract, quotes, RATE, model=model, trade_date=DAY)
    assert sum(case.contract.clean_and_accrued(risk.value)) == pytest.approx(by_hand(case))
    assert_risk(risk, case, risk.value)


@each_contract
def test_its_risk_in_a_book(name):
    case = CASES[name]
    market, key = market_and_name(case)
    (row,) = lx.book_risk([lx.Position(key, case.contract, 2.0)], market).rows
    assert (row.status, row.value + row.accrued) == ("ok", pytest.approx(2 * by_hand(case)))
    # A bond's jump to default loses its accrued interest, and a swap's accrued is still owed.
    assert_risk(row, case, row.value + max(row.accrued, 0), size=2.0)


def value_then(contract, time, distance):
    """By pricing what is left of the contract on a firm that starts there."""
    firm = FIRM.restarted(time, distance)
    if isinstance(contract, lx.BarrierOption):
        size = math.exp(distance - FIRM.distance)
        left = contract.maturity - time
        rest = lx.BarrierOption(contract.strike / size, left, rebate=contract.rebate / size)
        return size * rest.price(firm, RATE)
    return contract.later(time).value(firm, RATE)


@each_contract
def test_its_exposure(name):
    case = CASES[name]
    if case.no_exposure:
        with pytest.raises(ValueError, match=case.no_exposure):
            lx.exposure(case.contract, FIRM, RATE, [0.1])
        return
    found = lx.exposure(case.contract, FIRM, RATE, [1.0], quantiles=[0.5])
    distances = np.linspace(0.03, 1.8, 30) ** 2
    value = CubicSpline(distances, [value_then(case.contract, 1.0, y) for y in distances])
    mean = FIRM.expectation(lambda y: value(np.minimum(y, distances[-1])), 1.0).value
    if name == "CDSOption":
        mean += 0.6 * math.exp(-0.5 * RATE) * FIRM.default_probability(1.0)
    assert found.mean[0] == pytest.approx(mean, rel=1e-4, abs=2e-6)
    # A firm in default counts as 0, unless it leaves an option its front end.
    median, survivors = found.quantiles[0, 0], FIRM.survivors(1.0)
    under = survivors.expectation(lambda y: 1.0 * (value(y) < median)[None]).value.item()
    under += FIRM.default_probability(1.0) * (median > 0 and name != "CDSOption")
    assert under == pytest.approx(0.5, abs=2e-3)


@each_contract
def test_it_takes_a_fit_for_its_model(name):
    case, contract = CASES[name], CASES[name].contract
    fits = {key: lx.calibrate(lx.BrownianMotion, own, RATE) for key, own in QUOTES.items()}
    models = {key: fit.model for key, fit in fits.items()}
    given, right = (fits, models) if case.model == "members" else (fits["Ford"], models["Ford"])
    if case.model == "joint":
        right = lx.OneFactor(models, 0.3)
        assert lx.OneFactor(fits, 0.3) == right
        given = lx.CopulaFit(right, 1.0, 0.0)
    for method, function in inspect.getmembers(contract, inspect.ismethod):
        wanted = [
            p for p in inspect.signature(function).parameters.values() if p.default is p.empty
        ]
        arguments = [parameter.name for parameter in wanted]
        if method[0] != "_" and arguments in (["model"], ["model", "discount"]):
            extra = [RATE] * (len(arguments) - 1)
            assert repr(function(given, *extra)) == repr(function(right, *extra)), method


@each_contract
def test_the_wrong_kind_of_model_is_named(name):
    contract, one = CASES[name].contract, lx.HazardCurve([1], [0.02])
    wrong = one if contract.needs_joint_model else lx.OneFactor([one, one], 0.3)
    if CASES[name].model == "members":
        wrong = lx.Quotes([5], [0.01])
    with pytest.raises(TypeError, match="one name's model|model must be"):
        contract.value(wrong, RATE)


def test_a_book_of_every_contract_goes_to_another_process():
    joint, firm = MODELS["joint"](QUOTES, RATE), MODELS["firm"](QUOTES, RATE)
    market = lx.Market(DAY, RATE, QUOTES, models={"Basket": joint, "Ford": firm}).shifted(BP)
    for name, case in CASES.items():
        position = lx.Position(market_and_name(case)[1], case.contract)
        if name != "DefaultPayment":
            copies = pickle.loads(pickle.dumps((position, market)))
            assert copies[0].value(copies[1]) == position.value(market)
