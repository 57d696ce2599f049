"""The extension points, as a user's classes meet them."""

import math
from dataclasses import dataclass

import numpy as np
import pytest

import levyx as lx
from tests.cases import (
    KOU,
    LN2,
    PROCESSES,
    ZHOU,
    BilateralGamma,
    as_bilateral,
    assert_within,
    each_process,
)

FORD = lx.sample_quotes()["Ford"]
VG_PARAMETERS = 0.20722, 0.50215, -0.22898


@dataclass(frozen=True)
class WithDiffusion(lx.VarianceGamma):
    def driftless_exponent(self, u):
        return super().driftless_exponent(u) - 0.02 * u * u


@dataclass(frozen=True)
class TwiceAsActive(lx.VarianceGamma):
    def driftless_exponent(self, u):
        return 2 * super().driftless_exponent(u)

    def levy_density(self, x):
        return 2 * super().levy_density(x)


@dataclass(frozen=True)
class SampledGammas(BilateralGamma):
    def sample_increments(self, steps, rng):
        return rng.gamma(self.shape * steps) / self.up - rng.gamma(self.shape * steps) / self.down


@dataclass(frozen=True)
class Falls(lx.LevyProcess):
    strip = (-math.inf, math.inf)
    jump_atoms = lx.processes.Atoms(np.array([-0.2]), np.array([1.5]))

    def driftless_exponent(self, u):
        return 1.5 * np.expm1(-0.2j * u)


@dataclass(frozen=True)
class WithFraud(lx.FirstPassage):
    def survival(self, t):
        return super().survival(t) * np.exp(-0.02 * np.asarray(t))


@dataclass(frozen=True)
class Weibull(lx.DefaultModel):
    scale: float

    def survival(self, t):
        return np.exp(-self.scale * np.asarray(t) ** 2)


def exponent_only(process):
    class Bare(lx.LevyProcess):
        strip = process.strip

        def driftless_exponent(self, u):
            return process.driftless_exponent(u)

    return Bare(drift=process.drift)


@each_process
def test_our_processes_conform(process):
    lx.testing.check_process(process)


@pytest.mark.parametrize(
    "process",
    [
        WithDiffusion(*VG_PARAMETERS),
        TwiceAsActive(*VG_PARAMETERS),
        SampledGammas(2.0, 9.0, 5.0),
        Falls(drift=0.1),
    ],
)
def test_a_users_processes_conform(process):
    lx.testing.check_process(process)


@pytest.mark.parametrize(
    ("hook", "wrong", "complaint"),
    [
        ("levy_density", lambda self, x: np.exp(-abs(x)), "give the exponent back"),
        ("tail_mass", lambda self, size, side: np.exp(-size), "tail_mass"),
        ("strip", (-50.0, 50.0), "on the strip"),
        ("driftless_cumulant", lambda self, n: 0.1, "cumulants"),
        ("sample_increments", lambda self, steps, rng: rng.normal(size=len(steps)), "Sampled"),
        ("tilted_in_family", lambda self, s: self, "tilt"),
        ("path_drift", 0.3, "path_drift"),
    ],
)
def test_a_wrong_hook_is_found(hook, wrong, complaint):
    with pytest.raises(AssertionError, match=complaint):
        lx.testing.check_process(type("Wrong", (BilateralGamma,), {hook: wrong})(2.0, 9.0, 5.0))


@pytest.mark.parametrize(
    "name", ["vg", "nig", "meixner", "cgmy 0.5", "cgmy 1.5", "kou", "merton", "gamma"]
)
def test_the_density_is_recovered_from_the_exponent(name):
    x = np.array([-1.0, -0.3, -0.02, -1e-3, 1e-3, 0.02, 0.3])
    found, right = (
        p.levy_measure.density(x) for p in (exponent_only(PROCESSES[name]), PROCESSES[name])
    )
    assert found == pytest.approx(right, rel=1e-5, abs=1e-9)


@pytest.mark.parametrize(
    ("firm", "right"),
    [
        (WithDiffusion(*VG_PARAMETERS, drift=0.2395), 0.298477),
        (TwiceAsActive(*VG_PARAMETERS, drift=0.46), 0.349490),
    ],
)
def test_a_new_exponent_loses_its_parents_shortcuts(firm, right):
    assert lx.FirstPassage(firm, LN2, method=lx.PIDE()).default_probability(5) == pytest.approx(
        right, abs=1e-5
    )
    assert_within(
        lx.FirstPassage(firm, LN2, method=lx.MonteCarlo(20_000, rng=1)).estimate(5), right
    )


@pytest.mark.parametrize(
    "model",
    [
        lx.FirstPassage(ZHOU, LN2),
        lx.FirstPassage(KOU, LN2, barrier_growth=0.02, method=lx.PIDE()),
        lx.FirstPassage(KOU, LN2, method=lx.MonteCarlo(5000, rng=1)),
        lx.RandomBarrier(ZHOU, 0.1),
        lx.DefaultAtMaturity(ZHOU, 0.3, 2.0),
        lx.JumpThreshold(KOU, -0.5),
        lx.JumpIntensity(KOU, 0.5, 0.0, 0.2),
        lx.HazardCurve([1, 3], [0.01, 0.2]),
        lx.TimeChanged(lx.FirstPassage(KOU, LN2), [2, 4], [0.5, 2.0]),
        WithFraud(KOU, LN2),
        Weibull(0.01),
    ],
    ids=lambda model: type(model).__name__,
)
def test_models_conform(model):
    lx.testing.check_model(model)


def test_a_curve_that_falls_is_found():
    class Wavy(lx.DefaultModel):
        def default_probability(self, t):
            return np.sin(t) ** 2

    with pytest.raises(AssertionError, match="never fall"):
        lx.testing.check_model(Wavy())


def test_contracts_read_an_overridden_curve():
    class Twice(WithFraud):
        def default_probability(self, t):
            return 1 - self.survival(t) ** 2

    plain = lx.FirstPassage(KOU, LN2).survival(5.0) * math.exp(-0.1)
    for model, right in ((WithFraud(KOU, LN2), plain), (Twice(KOU, LN2), plain**2)):
        assert lx.BinaryDownAndOut(5.0).price(model, 0.0) == pytest.approx(right)
        assert model.survival(5.0) == pytest.approx(1 - model.default_probability(5.0)) == right


@pytest.mark.parametrize(
    "ask",
    [
        lambda model: lx.ZeroCouponBond(5, lx.RecoveryOfMarket(0.4)).price(model, 0.0),
        lambda model: lx.ZeroCouponBond(5, lx.RecoveryOfFace(np.exp)).price(model, 0.0),
        lambda model: model.sample_defaults(1.0, 10),
        lambda model: model.partial_value_at_default(1.0),
    ],
)
def test_an_overridden_curve_loses_its_parents_shortcuts(ask):
    with pytest.raises(NotImplementedError, match="WithFraud has its own default curve"):
        ask(WithFraud(KOU, LN2))


def test_an_overridden_curve_still_takes_an_independent_short_rate():
    rate, model = lx.Vasicek(0.03, 0.3, 0.05, 0.02), WithFraud(KOU, LN2)
    assert lx.ZeroCouponBond(5).price(model, rate) == pytest.approx(
        rate.factor(5) * model.survival(5)
    )


def test_a_users_rule_has_sensitivities():
    found = lx.sensitivities(lx.BinaryDownAndOut(2.0), Weibull(0.01), 0.0)
    assert found == pytest.approx({"scale": -4 * math.exp(-0.04)})


def test_a_users_rule_is_calibrated():
    fit = lx.calibrate(
        lx.VarianceGamma, lx.Quotes(FORD.tenors, FORD.spreads + 0.012), 0.045, rule=WithFraud
    )
    assert fit.rmse_bp < 3
    assert fit.spreads[3] == pytest.approx(lx.CDS(5, 0.4).par_spread(fit.model, 0.045))


class FaceAtMaturity(lx.RecoveryOfFace):
    def recovered(self, flows, model, discount):
        return (
            self.w * discount.factor(flows.times[-1]) * model.default_probability(flows.times[-1])
        )


def test_a_users_recovery_serves_bonds_and_risk():
    own, known = (
        lx.market_risk(lx.ZeroCouponBond(5, scheme(0.4)), FORD, 0.045)
        for scheme in (FaceAtMaturity, lx.RecoveryOfTreasury)
    )
    for figure in ("value", "cs01", "rate01", "recovery01", "jump_to_default"):
        assert getattr(own, figure) == pytest.approx(getattr(known, figure), abs=1e-10)


@pytest.mark.parametrize("scheme", [lx.RecoveryOfFace, lx.RecoveryOfTreasury, lx.RecoveryOfMarket])
def test_a_schemes_shortcuts_agree_with_what_it_recovers(scheme):
    flows, curve = (
        lx.CashFlows(np.array([1.0, 2.0]), np.array([0.05, 1.05])),
        lx.DiscountCurve([1], [0.96]),
    )
    own, model = scheme(0.4), lx.HazardCurve([1], [0.1])
    assert lx.Recovery.bond_price(own, flows, model, curve).value == pytest.approx(
        own.bond_price(flows, model, curve).value
    )


@dataclass(frozen=True)
class Protection(lx.Contract):
    maturity: float
    recovery: float

    def value(self, model, discount):
        return lx.CDS(self.maturity, self.recovery).protection_leg(model, discount)


def test_a_users_contract_has_risk():
    own, known = (
        lx.market_risk(Protection(5, 0.4), FORD, 0.045),
        lx.market_risk(lx.CDS(5, 0.4), FORD, 0.045, coupon=0.0),
    )
    for figure in ("value", "cs01", "rate01", "recovery01", "jump_to_default"):
        assert getattr(own, figure) == pytest.approx(getattr(known, figure), abs=1e-8)


def test_a_binary_has_risk():
    risk = lx.market_risk(lx.BinaryDownAndIn(5.0), lx.Quotes([1, 5], [0.012, 0.012]), 0.0)
    assert (risk.value, risk.jump_to_default) == pytest.approx((-math.expm1(-0.1), math.exp(-0.1)))


class Loose(lx.Method):
    def first_passage(self, process, distance):
        return lx.WienerHopf(1e-6).first_passage(process, distance)


def test_a_users_method_serves_both_barriers():
    for rule in (lx.FirstPassage, lx.RandomBarrier):
        found = rule(as_bilateral(ZHOU), 0.2, method=Loose()).survival([1, 5])
        assert found == pytest.approx(rule(ZHOU, 0.2).survival([1, 5]), abs=1e-5)


@pytest.mark.parametrize(
    ("ask", "named"),
    [
        (lambda: type("Bare", (lx.LevyProcess,), {})().cumulant(2), "strip for every method"),
        (
            lambda: type("Bare", (lx.DefaultModel,), {})().hazard(1),
            r"survival\(t\).*every contract",
        ),
        (
            lambda: lx.ZeroCouponBond(5, type("Bare", (lx.Recovery,), {})(0.4)),
            "recovered.*recovery",
        ),
        (lambda: lx.market_risk(type("Bare", (lx.Contract,), {})(), FORD, 0.0), "value.*risk"),
        (
            lambda: lx.FirstPassage(KOU, 1, method=type("Bare", (lx.Method,), {})()).survival(1),
            "first_passage",
        ),
        (
            lambda: lx.FirstPassage(KOU, 1, method=Loose()).partial_value_at_default(1),
            "weighted.*level",
        ),
    ],
)
def test_a_missing_hook_is_named_with_what_it_unlocks(ask, named):
    with pytest.raises(NotImplementedError, match=f"must define .*{named}"):
        ask()
