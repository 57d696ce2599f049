import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import levyx as lx
from levyx import copulas
from tests.cases import KOU, assert_within

HAZARDS = [0.05, 0.02, 0.08, 0.03]
NAMES = [lx.HazardCurve([1], [h]) for h in HAZARDS]
METHOD = lx.MonteCarlo(40_000, rng=1)


def test_independence_and_complete_dependence():
    def single(hazard):
        return pytest.approx(
            lx.CDS(5, 0.4).par_spread(lx.HazardCurve([1], [hazard]), 0.04), abs=1e-11
        )

    apart, together = (
        lx.JointDefault(NAMES, c) for c in (copulas.Independence(), copulas.CompleteDependence())
    )
    assert lx.NthToDefault(1, 5, 0.4).par_spread(apart, 0.04) == single(sum(HAZARDS))
    for n, hazard in enumerate(sorted(HAZARDS, reverse=True), 1):
        assert lx.NthToDefault(n, 5, 0.4).par_spread(together, 0.04) == single(hazard)
    pool = lx.JointDefault(NAMES[:1] * 10, copulas.Independence()).loss_distribution(5)
    assert pool.probabilities == pytest.approx(
        stats.binom.pmf(range(11), 10, -math.expm1(-0.25)), abs=1e-11
    )


@pytest.mark.parametrize(
    "copula", [copulas.ClaytonLevy(0.7), copulas.CommonJumps(0.1, [0.2] * 5, copulas.Gaussian(0.5))]
)
@pytest.mark.parametrize(
    "swap",
    [
        lx.NthToDefault(2, 5, 0.4),
        lx.Tranche(0.1, 0.3, 5),
        lx.Tranche(0, 1, 4.1, frequency="continuous"),
    ],
)
def test_simulation_agrees_with_the_closed_form(copula, swap):
    names, curve = (
        [*NAMES, lx.HazardCurve([2, 5], [0.01, 0.1])],
        lx.DiscountCurve([1, 5], [0.95, 0.8]),
    )
    exact = swap.evaluate(lx.JointDefault(names, copula), curve)
    for found, expected in zip(
        swap.evaluate(lx.JointDefault(names, copula, method=METHOD), curve), exact, strict=True
    ):
        assert_within(found, expected.value)


def test_a_large_pool_of_unequal_names():
    joint = lx.JointDefault(NAMES * 10, copulas.ClaytonLevy(0.5), method=lx.MonteCarlo(5000, rng=2))
    notionals = np.tile([1, 2, 3, 4], 10)
    losses, chances, _ = joint.loss_distribution(3, 0.4, notionals)
    expected = 0.6 * -np.expm1(-3 * np.array(HAZARDS)) @ [0.1, 0.2, 0.3, 0.4]
    assert_within(
        (losses @ chances, math.sqrt((losses - expected) ** 2 @ chances / 5000)), expected
    )


def test_bad_input():
    with pytest.raises(ValueError, match="number of names, 4"):
        lx.NthToDefault(5, 5, 0.4).par_spread(lx.JointDefault(NAMES, copulas.Independence()), 0.04)
    with pytest.raises(ValueError, match="4 entries"):
        lx.JointDefault(NAMES, copulas.Independence()).joint_survival([1, 2])
    with pytest.raises(ValueError, match="JointFirstPassage"):
        lx.JointDefault([lx.FirstPassage(KOU, 1.0)], copulas.Independence())


def without_one(contract, join, lowered):
    """The changes in value when each name in turn has no hazard, under the contract then left."""
    safe = lx.HazardCurve([1], [0.0])
    rests = (join([safe if i == j else name for j, name in enumerate(NAMES)]) for i in range(4))
    return [
        lowered(i).value(rest, 0.04) - contract.value(join(NAMES), 0.04)
        for i, rest in enumerate(rests)
    ]


@pytest.mark.parametrize(
    ("join", "tol"),
    [
        (lambda names: lx.JointDefault(names, copulas.ClaytonLevy(0.7)), 1e-9),
        (lambda names: lx.JointDefault(names, copulas.Independence()), 3e-6),
        (lambda names: lx.OneFactor(names, 0.4), 3e-6),
        # Four standard errors.
        (lambda names: lx.OneFactor(names, 0.4, method=METHOD), 0.01),
    ],
)
def test_jump_to_default_is_one_names(join, tol):
    def jump(contract):
        return contract.value_after_one_default(join(NAMES), 0.04) - contract.value(
            join(NAMES), 0.04
        )

    third = lx.NthToDefault(3, 5, 0.4, coupon=0.01)
    changes = without_one(third, join, lambda _: replace(third, n=2))
    assert jump(third) == pytest.approx(max(changes), abs=tol)
    for sizes in (np.ones(4), np.array([1.0, 2.0, 1.0, 1.0])):
        tranche = lx.Tranche(0.25, 0.4, 5, notionals=sizes, coupon=0.01)
        lost = 0.6 * sizes / sizes.sum()
        left = [replace(tranche, attachment=0.25 - x, detachment=0.4 - x) for x in lost]
        changes = without_one(tranche, join, left.__getitem__)
        # Unequal losses are simulated under a Lévy copula.
        assert jump(tranche) == pytest.approx(max(changes), abs=0.01 if np.ptp(sizes) else tol)


def test_a_default_that_eats_into_the_tranche_is_paid():
    model, equity = (
        lx.JointDefault(NAMES, copulas.ClaytonLevy(0.7)),
        lx.Tranche(0, 0.1, 5, coupon=0.05),
    )
    assert equity.value_after_one_default(model, 0.04) == pytest.approx(1.0, abs=1e-8)


def test_a_seasoned_tranche_keeps_its_dates():
    day, model = "2024-04-25", lx.OneFactor(NAMES, 0.3)
    traded = lx.Tranche(0, 1, "5Y", coupon=0.01, trade_date="2022-01-10", write_down=True)
    seasoned, index = traded.as_of(day), lx.CDSIndex("2022-01-10", "5Y", 0.01).as_of(day)
    assert (seasoned.trade_date, seasoned.valuation_date) == ("2022-01-10", index.valuation_date)
    assert seasoned.upfront(model, 0.04) == pytest.approx(index.upfront(NAMES, 0.04), abs=1e-7)
    assert seasoned.as_of("2022-01-10").upfront(model, 0.04) == traded.upfront(model, 0.04)

    quotes = {str(i): lx.Quotes([3, 5], [0.6 * h, 0.7 * h]) for i, h in enumerate(HAZARDS)}
    curves = {name: lx.bootstrap(own, 0.04, trade_date=day) for name, own in quotes.items()}
    market = lx.Market(day, 0.04, quotes, models={"pool": lx.OneFactor(curves, 0.3)})
    positions = [lx.Position("pool", own) for own in (traded, index)]
    rows = lx.book_risk(positions, market).rows
    assert rows[0][3:7] == pytest.approx(rows[1][3:7], abs=1e-6)
    assert rows[0].jump_to_default == pytest.approx(rows[1].jump_to_default, abs=1e-4)
    assert positions[0].value(market) == pytest.approx(index.dirty_upfront(curves, 0.04), abs=1e-6)

    with pytest.warns(lx.QuoteWarning, match="matured on 2026-12-20"):
        assert traded.as_of("2026-12-20").upfront(model, 0.04) == 0
    assert traded.held_on(index.maturity) is None
    with pytest.raises(ValueError, match="traded on 2022-01-10"):
        traded.as_of("2022-01-09")
    with pytest.raises(ValueError, match="need a tranche with a trade_date"):
        lx.Tranche(0, 1, 5, holidays=["2024-06-20"])


def test_the_risk_of_a_simulated_basket_warns_of_its_noise():
    quotes = {name: lx.Quotes([5], [0.02]) for name in "abcd"}
    model = lx.JointDefault(NAMES, copulas.ClaytonLevy(0.7), method=lx.MonteCarlo(500, rng=1))
    with pytest.warns(lx.AccuracyWarning, match="simulated.*noise"):
        lx.market_risk(lx.NthToDefault(2, 5, 0.4), quotes, 0.04, model=model)
    lx.market_risk(lx.NthToDefault(2, 5, 0.4), quotes, 0.04, model=replace(model, method=None))


def test_names_that_were_fitted_on_another_day_are_told_of():
    fit = lx.calibrate(lx.VarianceGamma, lx.sample_quotes()["Ford"], 0.04, trade_date="2024-04-25")
    model, tranche = lx.OneFactor([fit] * 2, 0.3), lx.Tranche(0, 1, "5Y", trade_date="2024-04-25")
    loss = tranche.expected_loss(model, 1)
    with pytest.warns(lx.QuoteWarning, match="fitted on 2024-04-25"):
        assert tranche.as_of("2024-10-01").expected_loss(model, 1) == loss
