import math

import numpy as np
import pytest

import levyx as lx
from tests.cases import KOU, LN2, PROCESSES, RATE, ZHOU, assert_mean, assert_within, insurer

pytestmark = pytest.mark.filterwarnings("ignore::levyx.measures.SignedMeasureWarning")

TABLE = {
    lx.measures.esscher: (-0.3303736088, 0.0294502033),
    lx.measures.minimal_entropy: (-0.3884831016, 0.0274492253),
    lx.measures.minimal_martingale: (-0.4043952300, 0.0270352516),
    lx.measures.numeraire: (0.3710651057, 0.0279504183),
}
each_measure = pytest.mark.parametrize("measure", TABLE)
NAMES = [
    "brownian",
    "poisson",
    "discrete jumps",
    "vg",
    "nig",
    "meixner",
    "cgmy 1.5",
    "merton",
    "sum",
]


def with_premium(process):
    return process.risk_neutral(RATE + 0.3 * process.cumulant(2))


@each_measure
def test_the_reference_table(measure):
    change, (parameter, tail) = measure(KOU, RATE), TABLE[measure]
    assert change.parameter == pytest.approx(parameter, abs=1e-10)
    assert change.process.levy_measure.lower_tail(-LN2) == pytest.approx(tail, abs=1e-10)
    assert change.intensity_ratio(LN2) == pytest.approx(tail / 0.021875)
    assert change.diffusion_risk_price == pytest.approx(0.15 * abs(parameter))


@each_measure
@pytest.mark.parametrize("name", NAMES)
def test_the_discounted_value_is_a_martingale(measure, name):
    process = measure(with_premium(PROCESSES[name]), RATE + 0.01, payout=0.01).process
    assert process.characteristic_exponent(-1j) == pytest.approx(RATE, abs=1e-10)
    assert lx.generator(process, np.exp, 0.0) == pytest.approx(RATE, abs=1e-8)
    wave = lx.generator(process, lambda y: np.cos(30 * y), 0.0)
    assert process.characteristic_exponent(30.0).real == pytest.approx(wave, rel=1e-8)


@each_measure
def test_the_stochastic_exponential(measure):
    returns = lx.BrownianMotion(0.2, drift=0.1) + lx.Merton(0.0, 2.0, -0.02, 0.05)
    change = measure(returns, RATE, returns=True)
    assert change.process.cumulant(1) == pytest.approx(RATE, abs=1e-10)
    with pytest.raises(ValueError, match="-1 or less"):
        measure(KOU, RATE, returns=True)


@each_measure
def test_weighted_simulation_gives_the_default_probability(measure):
    change = measure(KOU.with_drift(0.17), RATE)
    drawn = change.physical.sample_events(3.0, 200_000, rng=1)
    weights = change.density_of_events(drawn)[:, -1]
    assert_mean(weights, 1)
    expected = lx.FirstPassage(change.process, 0.5).default_probability(3)
    assert_mean(weights * (drawn.minimum[:, -1] <= -0.5), expected)
    if not change.signed:
        assert_mean(weights * np.log(weights), change.relative_entropy(3))


@each_measure
def test_the_same_on_a_grid_for_infinite_activity(measure):
    change, times = measure(with_premium(ZHOU), RATE), np.arange(1, 41) / 20
    values, minimum = change.physical.sample_minimum(times, 30_000, rng=2)
    weights = change.density(times, values)[:, -1]
    expected = lx.FirstPassage(change.process, 0.3).default_probability(2)
    assert_mean(weights * (minimum[:, -1] <= -0.3), expected)


@pytest.mark.parametrize("name", ["kou", "vg", "nig"])
def test_a_process_known_by_quadrature_works_with_every_method(name):
    process = lx.measures.minimal_entropy(with_premium(PROCESSES[name]), RATE).process
    assert_mean(np.exp(process.sample_paths([1.0], 100_000, rng=3)), math.exp(RATE))
    model, swap = lx.FirstPassage(process, 0.3), lx.CDS(1, 0.4)
    simulated = lx.FirstPassage(process, 0.3, method=lx.MonteCarlo(30_000, rng=3))
    assert_within(swap.evaluate(simulated, RATE).par_spread, swap.par_spread(model, RATE))
    at_maturity = lx.DefaultAtMaturity(process, 0.3, 2.0).default_probability(2)
    assert_mean(process.sample_paths([2.0], 100_000, rng=4) <= -0.3, at_maturity)
    with pytest.raises(ValueError, match="use PIDE"):
        lx.FirstPassage(process, 0.3, method=lx.WienerHopf()).survival(1)


def test_minimal_entropy_is_the_least():
    entropies = [
        m(KOU, RATE).relative_entropy() for m in TABLE if m is not lx.measures.minimal_martingale
    ]
    assert min(entropies) == entropies[1]


@each_measure
def test_families_that_are_closed(measure):
    assert measure(lx.BrownianMotion(0.2, drift=0.1), RATE).process.drift == pytest.approx(
        RATE - 0.02
    )
    poisson = measure(lx.Poisson(1.0, -0.1, drift=0.2), RATE).process
    assert poisson.intensity == pytest.approx((RATE - 0.2) / math.expm1(-0.1))


def test_an_additive_process_changes_piece_by_piece():
    process = lx.AdditiveProcess([1.0], [KOU, with_premium(ZHOU)])
    change = lx.measures.esscher(process, RATE)
    assert change.parameter[0] == pytest.approx(TABLE[lx.measures.esscher][0])
    assert change.process.characteristic_exponent(-1j, 3.0) == pytest.approx(3 * RATE)
    paths = process.sample_paths([1, 3], 200_000, rng=5)
    assert_mean(change.density([1, 3], paths) * np.exp(paths), np.exp([RATE, 3 * RATE]))


def test_a_signed_measure_says_so():
    with pytest.warns(lx.measures.SignedMeasureWarning, match="negative mass"):
        change = lx.measures.minimal_martingale(KOU.with_drift(0.3), RATE)
    edge = math.log(1 - 1 / change.parameter)
    assert change.negative_mass == pytest.approx(-change.process.levy_measure.upper_tail(edge))
    assert "signed" in repr(change)
    solved = lx.FirstPassage(change.process, 0.5, method=lx.PIDE()).survival(3)
    assert lx.FirstPassage(change.process, 0.5).survival(3) == pytest.approx(solved, abs=1e-5)
    with pytest.raises(ValueError, match="signed"):
        change.process.sample_paths([1], 10)
    with pytest.raises(ValueError, match="signed"):
        lx.FirstPassage(change.process, 5.0, method=lx.MonteCarlo(10)).survival(1)


@pytest.mark.parametrize(
    ("measure", "process", "reason"),
    [
        (lx.measures.esscher, lx.GammaProcess(1, 5, drift=0.1), "arbitrage"),
        (lx.measures.numeraire, insurer(0.01, 1, 5), "arbitrage"),
        (lx.measures.esscher, lx.NormalInverseGaussian(2, 0, 0.05, drift=0.5), "moment"),
        (lx.measures.minimal_entropy, KOU.with_drift(0.0), "moment"),
        (lx.measures.minimal_martingale, lx.Kou(0.2, 1, 0.5, 1.5, 5), "second moment"),
        (lx.measures.numeraire, KOU.with_drift(0.5), r"outside \[0, 1\]"),
    ],
)
def test_a_measure_that_does_not_exist_says_why(measure, process, reason):
    with pytest.raises(ValueError, match=reason):
        measure(process, RATE)
