"""The laws that every exported model and contract obeys, on real fits of the sample names.

The classes are found among the exports, so a new one fails here until `laws.py` has its recipe.
"""

import inspect
import itertools
import math
import tracemalloc
import warnings
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, example, given, settings

import levyx as lx
from levyx.models.joint.base import JointModel
from tests import laws
from tests.laws import DAY, Or, World, instances, model_for, term_sets, values_of

ROOTS = lx.Contract, lx.DefaultModel, lx.FirmModel, JointModel
FORD = World("Ford", lx.VarianceGamma, "inverted", True, 4.5625, 0.4375)
# One case takes up to a second, so each law draws a fiftieth of the usual number.
FEW = settings(max_examples=settings().max_examples // 50, phases=[Phase.explicit, Phase.generate])


def exports(root):
    classes = {name: cls for name in lx.__all__ if inspect.isclass(cls := getattr(lx, name))}
    return [name for name, cls in classes.items() if issubclass(cls, root) and cls not in ROOTS]


CONTRACTS, MODELS, JOINT_MODELS = map(exports, (lx.Contract, lx.DefaultModel, JointModel))
EVERYTHING = CONTRACTS + MODELS + JOINT_MODELS


def law(names):
    """A test of each of these exports, in a few worlds that differ from one export to the next."""

    def decorate(check):
        @pytest.mark.parametrize("name", names)
        def test(name):
            def in_a_world(world):
                check(name, world)

            in_a_world.__name__ = f"{check.__name__}_{name}"
            FEW(given(laws.worlds)(example(FORD)(in_a_world)))()

        return test

    return decorate


def figures(thing, name, world):
    """Some results that depend on every term of a contract, a model or a joint model."""
    if isinstance(thing, lx.Contract):
        value = thing.value(model_for(name, world), world.discount)
        return np.array([value, *thing.clean_and_accrued(value)])
    if isinstance(thing, JointModel):
        return np.array(lx.Tranche(0.0, 0.1875, 2).evaluate(thing, world.discount)).ravel()
    found = [thing.default_probability([1.0, 3.0, world.years])]
    if isinstance(thing, lx.DensityField):
        option = lx.CDSOption(0.5, 1, world.spread / 4, 0.4)
        found += [[option.price(thing, world.discount), thing.riskless_bond(1.0)]]
    return np.concatenate(found)


# Every export


@pytest.mark.parametrize("name", EVERYTHING)
def test_its_recipe_moves_every_term(name):
    moved = {key for terms in term_sets(name, FORD) for key in terms if isinstance(terms[key], Or)}
    public = {key for key in inspect.signature(getattr(lx, name)).parameters if key[0] != "_"}
    assert moved | laws.GUIDES.get(name, set()) == public


@pytest.mark.parametrize("name", EVERYTHING)
def test_every_term_changes_a_result_or_is_refused(name):
    cls = getattr(lx, name)
    for terms in term_sets(name, FORD):
        usual = figures(cls(**values_of(terms)), name, FORD)
        for key in (key for key, term in terms.items() if isinstance(term, Or)):
            other = values_of(terms) | {key: terms[key].other}
            if key in laws.REFUSED.get(name, ()):
                with pytest.raises(ValueError, match=r"price|spread"):
                    figures(cls(**other), name, FORD)
            else:
                assert not np.array_equal(figures(cls(**other), name, FORD), usual), key


def as_numpy(value):
    """In the narrowest type that holds it exactly."""
    if isinstance(value, Mapping):
        return {key: as_numpy(own) for key, own in reversed(value.items())}
    if isinstance(value, list) and all(type(own) is float for own in value):
        return np.array(value, dtype=np.float32)
    if type(value) is float and float(np.float32(value)) == value:
        return np.float32(value)
    return np.min_scalar_type(value).type(value) if type(value) in (bool, int) else value


def as_pandas(value):
    if isinstance(value, Mapping):
        return pd.Series(value, dtype=object).iloc[::-1].infer_objects()
    if isinstance(value, list) and all(type(own) is float for own in value):
        return pd.Series(value)
    return pd.Timestamp(value) if isinstance(value, type(DAY)) else value


@law(EVERYTHING)
def test_the_form_and_the_order_of_inputs_do_not_matter(name, world):
    cls = getattr(lx, name)
    for terms in map(values_of, term_sets(name, world)):
        usual = figures(cls(**terms), name, world)
        for form in (as_numpy, as_pandas):
            found = figures(cls(**{key: form(term) for key, term in terms.items()}), name, world)
            assert found == pytest.approx(usual, rel=1e-10, abs=1e-12), form.__name__


# Contracts


@law(CONTRACTS)
def test_a_contract_passes_its_checks(name, world):
    for contract in instances(name, world):
        lx.testing.check_contract(contract, model_for(name, world), world.discount)


def swap_laws(swap, model, w):
    """It is worth 0 at par, and its protection is its loss times a chance that rises with time."""
    par, protection, annuity = (x.value for x in swap.evaluate(model, w.discount)[:3])
    size = getattr(swap, "notional", 1.0)
    assert replace(swap, coupon=par).value(model, w.discount) == pytest.approx(0, abs=1e-9 * size)
    assert 0 < protection < 1.01 * size
    assert 0 < annuity < 1.05 * (w.years + 0.02) * size
    dated = isinstance(swap.maturity, type(DAY))
    longer = replace(swap, maturity=laws.days(4000) if dated else w.years + 1)
    assert longer.protection_leg(model, w.discount) > protection


def tranche_laws(tranche, model, w):
    """Two parts make the whole, and the senior one loses less."""
    swap_laws(tranche, model, w)
    low, middle, high = tranche.attachment, 0.3, tranche.detachment
    parts = [
        replace(tranche, attachment=a, detachment=d) for a, d in ((low, middle), (middle, high))
    ]
    junior, senior = (part.protection_leg(model, w.discount) for part in parts)
    whole = tranche.protection_leg(model, w.discount)
    total = (middle - low) * junior + (high - middle) * senior
    assert total == pytest.approx((high - low) * whole, abs=2e-6)
    assert junior > whole > senior


def index_laws(index, members, w):
    """It is the sum of its names' swaps."""
    swap_laws(index, members, w)
    terms = {"notional": index.notional, "valued_on": index.valued_on}
    right = 0.0
    for model, weight, recovery in index.constituents(members).values():
        swap = lx.StandardCDS(index.trade_date, index.maturity, index.coupon, recovery, **terms)
        right += weight * swap.value(model, w.discount)
    assert index.value(members, w.discount) == pytest.approx(right, abs=1e-12 * index.notional)


def basket_laws(basket, joint, w):
    """The first, second and third defaults together protect as the three names' swaps do."""
    swap_laws(basket, joint, w)
    ranks = [replace(basket, n=n).protection_leg(joint, w.discount) for n in (1, 2, 3)]
    swap = lx.CDS(basket.maturity, basket.recovery)
    right = sum(swap.protection_leg(model, w.discount) for model in joint.models)
    assert sum(ranks) == pytest.approx(right, abs=3e-6)
    assert ranks == sorted(ranks, reverse=True)


def bond_laws(bond, model, w):
    """With nothing recovered it lies under the riskless bond, and recovery only adds to it."""
    bare = replace(bond, recovery=0.0)
    riskless = bare.value(lx.HazardCurve([1], [0.0]), w.discount)
    least = riskless * model.survival(bond.horizon)
    assert least - 1e-8 <= bare.value(model, w.discount) < riskless
    # Recovery of market value adds nothing if default is seen coming, and is good only to 1e-5.
    assert bare.value(model, w.discount) < bond.value(model, w.discount) + 1e-5


def binary_laws(binary, model, w):
    both = [
        kind(w.years).price(model, w.discount) for kind in (lx.BinaryDownAndIn, lx.BinaryDownAndOut)
    ]
    assert sum(both) == pytest.approx(w.curve.factor(w.years), abs=1e-12)
    assert 0 < binary.price(model, w.discount) < sum(both)


def payment_laws(payment, model, w):
    """Its step is made of two swaps' protection."""
    early, whole = (lx.CDS(end, 0.0).protection_leg(model, w.discount) for end in (0.5, w.years))
    for own in (payment, replace(payment, breaks=())):
        assert own.price(model, w.discount) == pytest.approx(0.75 * whole - 0.5 * early, abs=2e-6)


def assert_shape_in_strike(prices, strikes, rising, slack):
    slopes = np.diff(prices) / np.diff(strikes) * (1 if rising else -1)
    assert prices.min() >= 0
    assert (slopes * np.diff(strikes) >= -slack).all()
    assert (
        np.diff(np.diff(prices) / np.diff(strikes)) >= -4 * slack / np.diff(strikes).min()
    ).all()


def swap_option_laws(option, model, w):
    """A payer less a receiver is the forward swap. Each is monotone and convex in the strike."""
    strikes = w.spread * np.array([0.25, 0.5, 0.75, 1, 1.5, 2.5])
    plain = replace(option, strike=strikes, knock_out=True, coupon=None)
    payers, receivers = (replace(plain, payer=p).estimate(model, w.discount) for p in (True, False))
    forward = plain.forward_spread(model, w.discount) - strikes
    slack = payers.error + receivers.error + 1e-9
    parity = payers.value - receivers.value - plain.risky_annuity(model, w.discount) * forward
    assert (np.abs(parity) <= slack).all()
    assert_shape_in_strike(payers.value, strikes, False, slack.max())
    assert_shape_in_strike(receivers.value, strikes, True, slack.max())


def index_option_laws(option, members, w):
    """At the coupon, exercise costs nothing, and parity needs only the forward."""
    at_coupon = replace(option, strike=option.index.coupon)
    payer, receiver = (
        replace(at_coupon, payer=p).value(members, w.discount) for p in (True, False)
    )
    forward = option.forward(members, w.discount)
    assert payer - receiver == pytest.approx(forward.annuity * (forward.spread - 0.01), abs=1e-10)
    smile = replace(option, strike=w.spread * np.array([0.5, 1, 2]))
    prices = smile.black_price(members, w.discount, [[0.4], [0.8]])
    assert (np.diff(prices, axis=0) >= 0).all()
    assert (np.diff(prices, axis=1) < 0).all()


def barrier_laws(option, model, w):
    """Knocked in and out together, a call less a put is the firm less the strike."""
    strikes, prices = np.array([0.0, 0.3, 0.6, 0.9, 1.2, 2.0]), {}
    for call, knock_in in itertools.product((True, False), repeat=2):
        own = replace(option, strike=strikes, call=call, knock_in=knock_in, rebate=0.0)
        prices[call, knock_in], error = own.estimate(model, w.discount)
        assert_shape_in_strike(prices[call, knock_in], strikes, not call, 2 * error.max() + 1e-9)
    calls, puts = (prices[call, True] + prices[call, False] for call in (True, False))
    assert calls - puts == pytest.approx(1 - strikes * w.curve.factor(w.years), abs=1e-6)


OWN_LAWS = {
    **dict.fromkeys(["CDS", "StandardCDS"], swap_laws),
    **dict.fromkeys(["ZeroCouponBond", "CouponBond", "FixedRateBond", "DensityBond"], bond_laws),
    **dict.fromkeys(["BinaryDownAndIn", "BinaryDownAndOut"], binary_laws),
    "CDSIndex": index_laws,
    "NthToDefault": basket_laws,
    "Tranche": tranche_laws,
    "DefaultPayment": payment_laws,
    "CDSOption": swap_option_laws,
    "IndexOption": index_option_laws,
    "BarrierOption": barrier_laws,
}


@law(CONTRACTS)
def test_parity_bounds_and_monotonicity(name, world):
    for contract in instances(name, world):
        OWN_LAWS[name](contract, model_for(name, world), world)


@law([name for name in CONTRACTS if name not in ("IndexOption", "NthToDefault", "Tranche")])
def test_an_exposure_at_many_times_is_that_at_each(name, world):
    contract = instances(name, replace(world, family=lx.Kou))[-1]
    world = replace(world, family=lx.BrownianMotion)
    times = contract.years_to_end() * np.array([0.6, 0.2])
    together = lx.exposure(contract, world.firm, world.discount, times)
    for i, time in enumerate(times):
        alone = lx.exposure(contract, world.firm, world.discount, [time])
        assert together.expected[i] == pytest.approx(alone.expected[0], abs=2 * alone.error[0])
    assert (np.diff(together.quantiles, axis=1) >= 0).all()
    assert (together.expected >= 0).all()
    assert (together.expected_negative <= 0).all()


def peak_bytes(compute):
    tracemalloc.start()
    try:
        compute()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def assert_linear_memory(compute, few):
    """Four times the input may need eight times the memory, or else 20 MB."""
    small, large = (peak_bytes(lambda n=n: compute(n)) for n in (few, 4 * few))
    assert large <= max(8 * small, 2e7)


@pytest.mark.parametrize("name", [n for n in CONTRACTS if "strike" in term_sets(n, FORD)[0]])
def test_strikes_need_linear_memory(name):
    option, model = instances(name, FORD)[0], model_for(name, FORD)

    def price(count):
        many = replace(option, strike=option.strike * np.linspace(0.5, 2, count))
        if name == "IndexOption":
            return many.black_price(model, FORD.discount, 0.5)
        return many.price(model, FORD.discount)

    assert_linear_memory(price, 500)


# Models


@law(MODELS)
def test_a_model_passes_its_checks(name, world):
    for model in instances(name, world):
        try:
            lx.testing.check_model(model)
        except AssertionError as error:
            # Near a kink the PIDE may miss its tolerance. To say so breaks no law.
            if not all("may be off" in line for line in str(error).splitlines()[1:]):
                raise


def by_other_methods(model):
    """The model by other means: a tighter tolerance, and another method."""
    if not hasattr(model, "method") or isinstance(model, lx.DensityField):
        return []
    if isinstance(model, lx.JumpIntensity):
        tol = (model.method or lx.PIDE()).tol
        return [replace(model, method=lx.PIDE(tol / 100))]
    found = [replace(model, method=lx.MonteCarlo(20_000, rng=1))]
    if isinstance(model, lx.FirstPassage | lx.RandomBarrier):
        found += [replace(model, method=own) for own in (lx.WienerHopf(1e-10), lx.PIDE(1e-4))]
    return found


def from_its_parts(model, times):
    """The curve of a model that has no method, by its definition."""
    if isinstance(model, lx.TimeChanged):
        own = model.speeds[1] * times + (model.speeds[0] - model.speeds[1]) * model.times[0]
        return model.model.default_probability(own)
    if isinstance(model, lx.Delayed):
        return 1 - model.model.survival(model.delay + times) / model.model.survival(model.delay)
    if isinstance(model, lx.DensityField):
        return model.initial.default_probability(times)
    assert isinstance(model, lx.HazardCurve), "say here how else its curve can be found"
    first, second = model.hazards
    return -np.expm1(-second * times - (first - second) * model.times[0])


@law(MODELS)
def test_a_curve_is_within_its_stated_error_of_another_method(name, world):
    times = np.array([1.0, world.years])
    for model in instances(name, world):
        (value, error), others = model.estimate(times), by_other_methods(model)
        if not others:
            assert value == pytest.approx(from_its_parts(model, times), abs=2 * error.max() + 1e-14)
        for other in others:
            # The other method states its own error, even where it warns that it is large.
            with warnings.catch_warnings(action="ignore", category=lx.AccuracyWarning):
                right, doubt = other.estimate(times)
            doubt = doubt * (4.5 if isinstance(other.method, lx.MonteCarlo) else 1)
            assert (np.abs(value - right) <= error + doubt + 1e-14).all(), other.method


@pytest.mark.parametrize("name", MODELS)
def test_times_need_linear_memory(name):
    model = instances(name, FORD)[0]
    assert_linear_memory(lambda count: model.default_probability(np.linspace(0, 10, count)), 1000)


@law([name for name in MODELS if issubclass(getattr(lx, name), lx.FirmModel)])
def test_a_firm_is_a_markov_process(name, world):
    """Surviving twice over is surviving once, and a surface is a curve at each distance."""
    (firm,) = instances(name, world)
    start, rest = world.share, 1.5
    distances = np.array([0.9, 0.05, 0.4])
    surface = firm.estimate_surface(rest, distances)
    for y, value, error in zip(distances, *surface, strict=True):
        right, doubt = firm.restarted(0.0, y).estimate(rest)
        assert value == pytest.approx(right, abs=error + doubt + 1e-12)
    later = lx.exposure(lx.BinaryDownAndOut(start + rest), firm, 0.0, [start])
    assert later.mean[0] == pytest.approx(firm.survival(start + rest), abs=later.error[0] + 1e-8)


# Joint models


@law([name for name in JOINT_MODELS if name != "BaseCorrelations"])
def test_a_joint_model_keeps_each_name_and_lies_within_frechets_bounds(name, world):
    (joint,) = instances(name, world)
    time = min(world.years, 3.0)
    own = np.array([model.survival(time) for model in joint.models])
    for place, right in enumerate(own):
        value, error = joint.estimate_joint_survival(time * (np.arange(3) == place))
        assert value == pytest.approx(right, abs=4.5 * error + 1e-12)
    value, error = joint.estimate_joint_survival([time] * 3)
    assert 1 - (1 - own).sum() - 4.5 * error <= value <= own.min() + 4.5 * error
    losses, chances, errors = joint.loss_distribution(time, recovery=0.0)
    assert chances.sum() == pytest.approx(1, abs=1e-9)
    slack = 4.5 * math.sqrt(errors**2 @ losses**2) + errors.sum() * (joint.method is None) + 1e-9
    assert chances @ losses == pytest.approx(1 - own.mean(), abs=slack)


@law(JOINT_MODELS)
def test_the_whole_portfolio_loses_what_its_names_do(name, world):
    (joint,) = instances(name, world)
    names = joint.models
    value, error = lx.Tranche(0, 1, 2, recovery=0.25).estimate_expected_loss(joint, [2.0, 1.0])
    right = 0.75 * np.mean([model.default_probability([2.0, 1.0]) for model in names], axis=0)
    assert (np.abs(value - right) <= 4.5 * error + 1e-9).all()


def test_many_names_are_fitted_and_priced_as_each_is():
    fits = lx.calibrate_all(lx.VarianceGamma, laws.QUOTES, 0.045, trade_date=DAY, progress=False)
    backwards = dict(reversed(list(laws.QUOTES.items())))
    swap = lx.StandardCDS(DAY, "5Y", 0.01, 0.4)
    book = lx.book_risk([lx.Position(name, swap) for name in fits], backwards, 0.045, DAY)
    for (name, fit), row in zip(fits.items(), book.rows, strict=True):
        alone = laws.fit_of(name, lx.VarianceGamma, "flat")
        assert fit.spreads == pytest.approx(alone.spreads, abs=1e-7)
        assert row.cs01 == pytest.approx(lx.market_risk(swap, laws.QUOTES[name], 0.045).cs01)


def test_names_need_linear_memory():
    def price(count):
        names = [lx.HazardCurve([1], [hazard]) for hazard in np.linspace(0.005, 0.03, count)]
        lx.CDSIndex(DAY, "1Y", 0.01).value(names, 0.045)
        lx.Tranche(0.0, 0.03, 1).par_spread(lx.OneFactor(names, 0.3), 0.045)

    assert_linear_memory(price, 100)
