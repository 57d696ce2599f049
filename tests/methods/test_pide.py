import math
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import special

import levyx as lx
from levyx._core import holding_warnings
from levyx.methods.pide._time import System, evolve, solve
from levyx.methods.pide.elements import Elements
from tests.cases import (
    KOU,
    LN2,
    PROCESSES,
    ZHOU,
    assert_within,
    each_row,
    insurer,
    log_uniform,
    process_of,
    random_processes,
)


def by_pide(process, distance, tol=1e-5):
    return lx.FirstPassage(process, distance, method=lx.PIDE(tol))


@each_row()
def test_reference_rows(row):
    model = by_pide(process_of(row), row["distance"])
    value, error = model.estimate(row["times"])
    assert (abs(value - row["default_probability"]) <= error).all()
    assert error.max() <= 1e-5
    if "partial_value_at_default" in row:
        found = model.partial_value_at_default(row["times"])
        assert found == pytest.approx(row["partial_value_at_default"], abs=1e-5)


@pytest.mark.parametrize("tol", [1e-6, 1e-8])
def test_zhou_on_request(tol):
    found = by_pide(ZHOU, LN2, tol).default_probability([0.5, 1, 10])
    assert found == pytest.approx([0.0093706730, 0.0263871840, 0.3195924424], abs=tol)


@settings(max_examples=60)
@given(random_processes, log_uniform(0.005, 5), log_uniform(0.003, 50))
def test_the_error_is_honest(process, distance, horizon):
    times = [horizon / 5, horizon]
    with holding_warnings() as warned:
        value, error = by_pide(process, distance).estimate(times)
    exact = lx.FirstPassage(process, distance).default_probability(times)
    assert (abs(value - exact) <= error).all()
    assert warned or error.max() <= 1e-5


@pytest.mark.parametrize(
    ("process", "distance", "time"),
    [
        (lx.VarianceGamma(0.105293, 3.78485, 0.073088, drift=-0.092484), 0.181751, 1.8736),
        (lx.VarianceGamma(0.097541, 4.89635, 0.139282, drift=-0.237328), 2.245817, 8.7527),
        (lx.VarianceGamma(0.249497, 3.85365, 0.132782, drift=-0.259928), 0.250077, 0.83641),
        (lx.CGMY(0.067303, 7.52183, 14.4353, -0.003509, drift=-0.00938), 0.122706, 11.3446),
    ],
)
def test_the_error_is_honest_just_before_the_kink(process, distance, time):
    """The front crosses the elements next to the barrier first, so they must be refined too."""
    with holding_warnings() as warned:
        value, error = by_pide(process, distance).estimate(time)
    assert abs(value - lx.FirstPassage(process, distance).default_probability(time)) <= error
    assert warned or error <= 1e-5


@pytest.mark.parametrize(
    ("family", "parameters", "drift", "distance", "time"),
    [
        (lx.NormalInverseGaussian, (2.045473, 0.444147, 0.0696332), 0.38074, 0.0389107, 0.00467458),
        (lx.Meixner, (0.142613, -2.092918, 0.128252), -0.255354, 2.598859, 1.851849),
        (lx.Meixner, (0.217573, 0.557931, 0.0840903), 0.206967, 0.169266, 0.00583931),
        (lx.VarianceGamma, (0.0829588, 0.430794, 0.0388013), -0.0545069, 0.0344925, 0.0719048),
    ],
)
def test_two_levels_that_cross_at_the_distance_are_not_trusted(
    family, parameters, drift, distance, time
):
    process = family(*parameters, drift=drift)
    exact = lx.FirstPassage(process, distance).default_probability(time)
    value, error = by_pide(process, distance).estimate(time)
    assert abs(value - exact) <= error <= 1e-5


@pytest.mark.parametrize("time", [1.999, 2.0, 2.02])
def test_at_an_atom_it_warns_with_a_true_bound(time):
    process = insurer(-0.25, 0.5, 5.0)
    with pytest.warns(lx.AccuracyWarning, match="finest grid"):
        value, error = by_pide(process, 0.5).estimate(time)
    assert abs(value - lx.FirstPassage(process, 0.5).default_probability(time)) <= error


def test_the_order_in_time_is_four():
    system = System(1.0, np.eye(1), lambda t: np.array([[-2 * t]]), np.zeros(1))
    errors = [
        abs(evolve([system], np.ones(1), 1.0, n).states[-1, 0] - math.exp(-1)) for n in (8, 16)
    ]
    assert math.log2(errors[0] / errors[1]) == pytest.approx(4, abs=0.3)


@pytest.mark.parametrize("degree", [2, 4])
def test_the_order_in_space_is_the_degree_plus_one(degree):
    errors = []
    for count in (8, 16):
        elements = Elements(np.linspace(0, math.pi, count + 1), degree, False)
        load = elements.load(np.sin(elements.nodes))[1:-1]
        found = np.pad(solve(elements.stiffness()[1:-1, 1:-1], load), 1)
        errors.append(abs(elements.reader(elements.nodes) @ found - np.sin(elements.nodes)).max())
    assert math.log2(errors[0] / errors[1]) == pytest.approx(degree + 1, abs=0.3)


def test_a_huge_step_is_stable():
    system = System(1.0, np.eye(1), np.array([[-1e12]]), np.zeros(1))
    assert abs(evolve([system], np.ones(1), 1.0, 3).states[1:]).max() < 1e-9


@pytest.mark.parametrize("process", [ZHOU, KOU, PROCESSES["nig"]])
def test_the_surface_the_density_and_a_swap(process):
    distances, times = np.array([0.02, 0.3, 1.5]), np.array([0.0, 1.3, 2.9])
    exact = [lx.FirstPassage(process, x).survival(3 - times) for x in distances]
    surface = lx.PIDE().solve(process, 3.0)
    assert surface(times, distances[:, None]) == pytest.approx(np.array(exact), abs=1e-5)
    assert surface([3, 3, 1], [0.1, 0, -1]).tolist() == [1, 0, 0]
    up, down = (lx.FirstPassage(process, 0.3 + h).survival(3) for h in (1e-3, -1e-3))
    assert surface.slope(0, 0.3) == pytest.approx((up - down) / 2e-3, abs=3e-4)
    ours, theirs = by_pide(process, 0.3), lx.FirstPassage(process, 0.3)
    assert ours.density([0.5, 2]) == pytest.approx(theirs.density([0.5, 2]), abs=1e-4)
    value, error = lx.CDS(3, 0.4).evaluate(ours, 0.04).par_spread
    assert abs(value - lx.CDS(3, 0.4).par_spread(theirs, 0.04)) < error < 1e-4


@pytest.mark.parametrize("name", ["vg", "kou", "cgmy 1.5", "meixner", "sum"])
def test_a_stopped_martingale(name):
    """exp(Y) is worth itself, whatever is paid when, once it is discounted at its growth."""
    surface = lx.PIDE().solve(
        PROCESSES[name].risk_neutral(0.03),
        2.0,
        terminal=np.exp,
        below=lambda t, y: np.exp(y),
        drift=lambda t: 0.1 * t,
        killing=lambda t, y: 0.03 + 0.1 * t,
    )
    assert surface(0.5, [0.1, 0.8]) == pytest.approx(np.exp([0.1, 0.8]), rel=1e-5)


def test_a_payment_that_changes_in_time_and_a_source():
    model, swap = lx.FirstPassage(KOU, 0.4), lx.CDS(4, 0.0, frequency="continuous")
    paid = lx.PIDE().solve(KOU, 4, terminal=0, below=lambda t, y: math.exp(-0.05 * t))
    assert paid(0, 0.4) == pytest.approx(swap.protection_leg(model, 0.05), abs=1e-5)
    annuity = lx.PIDE().solve(KOU, 4, terminal=0, killing=0.05, source=1)
    assert annuity(0, 0.4) == pytest.approx(swap.risky_annuity(model, 0.05), rel=1e-5)


def test_a_digital_payoff_by_reflection():
    surface = lx.PIDE().solve(lx.BrownianMotion(0.3), 1.0, terminal=lambda y: y > 0.37)
    expected = special.ndtr((0.5 - 0.37) / 0.3) - special.ndtr((-0.5 - 0.37) / 0.3)
    assert surface(0, 0.5) == pytest.approx(expected, abs=1e-5)


def test_additive_processes():
    slowing = lx.AdditiveProcess(
        [1.0], [ZHOU, lx.VarianceGamma(0.20722 / 2**0.5, 1.0043, -0.11449, drift=ZHOU.drift / 2)]
    )
    exact = lx.FirstPassage(ZHOU, LN2).default_probability([0.5, 1, 3])
    assert lx.FirstPassage(slowing, LN2).default_probability([0.5, 1, 5]) == pytest.approx(
        exact, abs=1e-5
    )
    mixed = lx.AdditiveProcess([0.5, 1.5], [KOU, ZHOU, PROCESSES["nig"]])
    forwards = lx.FirstPassage(mixed, 0.3).default_probability([1, 3])
    assert lx.PIDE().solve(mixed, 3)(0, 0.3) == pytest.approx(1 - forwards[1], abs=2e-5)
    simulated = lx.FirstPassage(mixed, 0.3, method=lx.MonteCarlo(400_000, rng=1))
    assert_within(simulated.estimate([1, 3]), forwards)


@dataclass(frozen=True)
class Signed(lx.LevyProcess):
    """Brownian motion, with downward jumps of density 3 exp(−3x) − 2 exp(−2x)."""

    strip = (-2.0, math.inf)

    def driftless_exponent(self, u):
        return -0.02 * u * u + 3 / (3 + 1j * u) - 2 / (2 + 1j * u)

    def levy_density(self, x):
        return (3 * np.exp(-3 * abs(x)) - 2 * np.exp(-2 * abs(x))) * (x < 0)


def test_a_signed_measure():
    growth = Signed().characteristic_exponent(-1j).real
    assert lx.generator(Signed(), np.exp, 0.3) == pytest.approx(growth * math.exp(0.3))
    below = lambda t, y: np.exp(y)  # noqa: E731
    surface = lx.PIDE().solve(Signed(), 1.0, terminal=np.exp, below=below, killing=growth)
    assert surface(0, 0.3) == pytest.approx(math.exp(0.3), rel=1e-5)


def test_bad_input():
    with pytest.raises(ValueError, match="terminal must be finite"):
        lx.PIDE().solve(KOU, 1.0, terminal=lambda y: y * math.nan)
    with pytest.raises(ValueError, match="time must be in"):
        lx.PIDE().solve(KOU, 1.0)(2.0, 0.5)
    with pytest.warns(lx.AccuracyWarning, match="misses tol=1e-14"):
        by_pide(ZHOU, LN2, 1e-14).survival(1)


@pytest.mark.parametrize("when", [0.3, 0.77, 1.0, 1.93])
def test_a_step_in_time(when):
    model = lx.FirstPassage(KOU, 0.7)

    def solved(**terms):
        return lx.PIDE().solve(KOU, 2.0, **terms).value(0, 0.7)

    killed = solved(terminal=1.0, killing=lambda t, y: 0.5 * (t < when))
    assert killed == pytest.approx(model.survival(2) * math.exp(-0.5 * when), abs=1e-5)
    early = solved(terminal=0.0, below=lambda t, y: 1.0 * (t < when))
    assert early == pytest.approx(model.default_probability(when), abs=1e-5)
    pushed = lx.AdditiveProcess([when, 2], [KOU.with_drift(KOU.drift + 0.2), KOU])
    expected = lx.FirstPassage(pushed, 0.7, method=lx.PIDE(1e-6)).survival(2)
    assert solved(terminal=1.0, drift=lambda t: 0.2 * (t < when)) == pytest.approx(
        expected, abs=1e-5
    )


def test_monthly_steps_in_time():
    surface = lx.PIDE().solve(KOU, 1.0, terminal=1.0, killing=lambda t, y: math.floor(12 * t) / 100)
    expected = lx.FirstPassage(KOU, 0.7).survival(1) * math.exp(-0.055)
    assert surface.value(0, 0.7) == pytest.approx(expected, abs=2e-6)
