import pytest

import levyx as lx
from levyx import formulas
from tests.cases import KOU, insurer

TIMES = [0.0, 0.4, 3.0]


def engine(process, distance):
    return pytest.approx(lx.FirstPassage(process, distance).default_probability(TIMES), abs=1e-8)


def test_the_engine_agrees_with_each():
    assert formulas.poisson(TIMES, 2.0, 3) == engine(lx.Poisson(2.0, -1.0), 3)
    coin = lx.CompoundPoisson(2.0, lx.jumps.Discrete([-1, 1], [0.5, 0.5]))
    assert formulas.coin_tossing(TIMES, 2.0, 3) == engine(coin, 3)
    assert formulas.kou_wang(TIMES, KOU, 0.4) == engine(KOU, 0.4)
    for drift in (-0.2, 0.0, 0.3):
        assert formulas.exponential_jumps(TIMES, 0.5, 2, 6, drift) == engine(
            insurer(drift, 2, 6), 0.5
        )


@pytest.mark.parametrize(
    ("drift", "intensity", "rate", "t", "distance", "expected"),
    [
        (0.1, 10, 100, 2, 0.01, 0.754994814965),
        (0.1, 10, 100, 2, 0.02, 0.643862415945),
        (0.1, 10, 100, 2, 0.05, 0.371305437535),
        (1, 0.2, 0.02, 3, 10, 0.381119112962),
    ],
)
def test_okhratis_figures(drift, intensity, rate, t, distance, expected):
    closed = formulas.exponential_jumps(t, distance, intensity, rate, drift)
    assert closed == pytest.approx(expected, abs=1e-11)
    arguments = t, distance, drift, intensity, lx.jumps.Exponential(rate)
    plain, tilted = (formulas.okhrati_series(*arguments, esscher=e) for e in (False, True))
    assert [plain.value, tilted.value] == pytest.approx([expected] * 2, abs=1e-10)
    assert tilted.terms < plain.terms
    for terms in (1, 5):
        value, error, _ = formulas.okhrati_series(*arguments, terms=terms)
        assert -1e-12 <= value - expected <= error + 1e-12


def test_the_series_bound_and_its_first_term():
    assert formulas.okhrati_bound(1, 1, 0.2) == pytest.approx(0.01752309617, abs=1e-9)
    assert formulas.okhrati_bound(6, 10, 0.2) == pytest.approx(0.00453380561, abs=1e-9)
    first = formulas.okhrati_series(3, 10, 1, 0.2, lx.jumps.Exponential(0.02), terms=1)
    assert first.value == pytest.approx(0.3811593586, abs=1e-8)


def test_the_series_for_gamma_jumps():
    jumps = lx.jumps.Gamma(0.5, 4.0)
    model = lx.FirstPassage((-lx.CompoundPoisson(3.0, jumps)).with_drift(0.4), 0.3)
    found = formulas.okhrati_series(2, 0.3, 0.4, 3.0, jumps).value
    assert found == pytest.approx(model.default_probability(2), abs=1e-8)
