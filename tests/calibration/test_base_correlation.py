import numpy as np
import pytest

import levyx as lx

NAMES = [lx.HazardCurve([1], [hazard]) for hazard in np.geomspace(0.003, 0.03, 50)]
TRANCHES = [lx.Tranche(a, b, 5) for a, b in [(0, 0.03), (0.03, 0.07), (0.07, 0.15), (0.15, 1)]]
NIG = lx.NormalInverseGaussian(2.0, -1.2, 0.5)


def quotes_of(model):
    return [(tranche, 0.01, tranche.upfront(model, 0.03, 0.01)) for tranche in TRANCHES]


@pytest.mark.parametrize("process", [None, NIG])
def test_base_correlations_are_flat_under_the_factor_that_made_the_quotes(process):
    model = lx.OneFactor(NAMES, 0.4, process)
    base = lx.base_correlations(NAMES, quotes_of(model), 0.03, process)
    assert list(base) == pytest.approx([0.4, 0.4, 0.4, np.nan], abs=1e-5, nan_ok=True)
    other = lx.Tranche(0.05, 0.11, "5Y", trade_date="2024-04-25")
    assert other.par_spread(base, 0.03) == pytest.approx(other.par_spread(model, 0.03), abs=1e-6)


def test_base_correlations_reprice_quotes_from_another_factor():
    quotes = quotes_of(lx.OneFactor(NAMES, 0.4, NIG))
    base = lx.base_correlations(NAMES, quotes, 0.03)
    assert base[0] < base[1] < base[2]
    for tranche, running, upfront in quotes:
        assert tranche.upfront(base, 0.03, running) == pytest.approx(upfront, abs=2e-6)


@pytest.fixture(scope="module")
def skew():
    return lx.base_correlations(NAMES, quotes_of(lx.OneFactor(NAMES, 0.4, NIG)), 0.03)


@pytest.mark.parametrize("ends", [(0, 0.01), (0.01, 0.03), (0.15, 0.16), (0.1, 0.3), (0.3, 1)])
def test_a_tranche_beyond_the_quotes_warns(skew, ends):
    with pytest.warns(lx.QuoteWarning) as caught:
        lx.Tranche(*ends, 5).par_spread(skew, 0.03)
    assert any("extrapolated" in str(warning.message) for warning in caught)


def test_thin_tranches_that_are_out_of_order_warn(skew):
    losses = []
    for ends in [(0.066, 0.07), (0.07, 0.074)]:
        with pytest.warns(lx.QuoteWarning, match="below it, which is an arbitrage"):
            losses.append(lx.Tranche(*ends, 5).expected_loss(skew, 5))
    assert losses[1] > losses[0]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("ends", [(0, 0.05), (0.03, 0.07), (0.05, 0.1), (0.15, 1), (0, 1)])
def test_a_sound_tranche_is_quiet(skew, ends):
    assert lx.Tranche(*ends, 5, write_down=True).par_spread(skew, 0.03) > 0


def test_a_name_has_its_risk_with_the_correlations_held(skew):
    tranche, names = lx.Tranche(0.03, 0.07, 5, coupon=0.01), dict(enumerate(NAMES))
    gone = skew.with_models(names | {0: lx.HazardCurve([1], [1e9])})
    jumps = tranche.name_risk(skew, 0.03).jump_to_default
    assert jumps[0] == pytest.approx(
        tranche.value(gone, 0.03) - tranche.value(skew, 0.03), abs=1e-5
    )
    change = tranche.value_after_one_default(skew, 0.03) - tranche.value(skew, 0.03)
    assert change == pytest.approx(jumps.max(), abs=1e-6)


def test_detachments_may_come_in_any_order():
    model = lx.OneFactor(NAMES, 0.3)
    shuffled = lx.BaseCorrelations(model, [0.03, 0.15, 0.07], [0.3, 0.6, 0.5])
    by_label = lx.BaseCorrelations(model, [0.03, 0.07, 0.15], {0.15: 0.6, 0.03: 0.3, 0.07: 0.5})
    assert list(shuffled) == list(by_label) == [0.3, 0.5, 0.6]
    assert shuffled.at(0.05) == pytest.approx(0.4)
    with pytest.raises(ValueError, match="detachments"):
        lx.BaseCorrelations(model, [3, 7], [0.3, 0.5])
