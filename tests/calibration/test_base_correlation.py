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
