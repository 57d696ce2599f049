import numpy as np
import pytest

import levyx as lx
from tests.cases import market_file

NAMES = [lx.HazardCurve([1], [hazard]) for hazard in np.geomspace(0.003, 0.03, 50)]
TRANCHES = [lx.Tranche(a, b, 5) for a, b in [(0, 0.03), (0.03, 0.07), (0.07, 0.15), (0.15, 1)]]
NIG = lx.NormalInverseGaussian(2.0, -1.2, 0.5)


def quotes_of(model):
    return [(tranche, 0.01, tranche.upfront(model, 0.03, 0.01)) for tranche in TRANCHES]


@pytest.mark.parametrize(
    ("family", "process"),
    [
        (lx.BrownianMotion, None),
        (lx.NormalInverseGaussian, NIG),
        (lx.GammaProcess, -lx.GammaProcess(2.0, 1.0)),
    ],
)
def test_a_fit_finds_the_factor_that_made_the_quotes(family, process):
    fit = lx.calibrate_tranches(family, NAMES, quotes_of(lx.OneFactor(NAMES, 0.4, process)), 0.03)
    assert (fit.status, fit.correlation) == ("ok", pytest.approx(0.4, abs=2e-3))
    assert fit.rmse < 1e-5
    if process:
        skews = [p.cumulant(3) / p.cumulant(2) ** 1.5 for p in (process, fit.model.process)]
        assert skews[0] == pytest.approx(skews[1], rel=0.02)


def test_bad_quotes_are_named():
    quotes = quotes_of(lx.OneFactor(NAMES, 0.3))
    with pytest.raises(ValueError, match=r"gap from 3.00% to 7.00%"):
        lx.base_correlations(NAMES, quotes[::2], 0.03)
    with pytest.raises(ValueError, match=r"0-3% .* upfronts from -?[\d.]+% to [\d.]+%"):
        lx.base_correlations(NAMES, [(TRANCHES[0], 0.01, 0.99)], 0.03)
    with pytest.warns(lx.QuoteWarning, match="15-100%"):
        lx.base_correlations(NAMES, [*quotes[:3], (TRANCHES[3], 0.01, 0.0)], 0.03)
    with pytest.warns(lx.QuoteWarning, match="negative"):
        lx.base_correlations(NAMES, [quotes[0], (TRANCHES[1], 0.002, 0.0)], 0.03)
    with pytest.raises(ValueError, match="decimals"):
        lx.calibrate_tranches(None, NAMES, [(TRANCHES[0], 100, 30)], 0.03)
    fit = lx.calibrate_tranches(None, NAMES, [(TRANCHES[0], 0.01, 0.99)], 0.03)
    assert "No correlation reaches the 99.00% of 0-3%" in fit.message


def test_the_real_tranches():
    day = "2025-11-19"
    curve = lx.read_curve(market_file("usd_ois_2025.csv"), today=day)
    book = lx.read_quotes(market_file("cdx_ig45_constituents.csv"))
    names = [lx.bootstrap(q, curve, trade_date=day) for q in book.values() if str(q.date) == day]
    every = lx.read_tranches(market_file("cdx_ig45_tranches.csv"), date=day)
    whole = [q for q in every if q.tranche.label == "0-100%" and q.tranche.maturity <= 5]
    index = lx.Quotes([q.tranche.maturity for q in whole], [q.running for q in whole])
    names = lx.CDSIndex(day, "5Y", 0.01).adjusted(names, curve, index)
    quotes = [q for q in every if q.tranche.maturity == 5 and q not in whole]
    gaussian, nig = (
        lx.calibrate_tranches(f, names, quotes, curve) for f in (None, lx.NormalInverseGaussian)
    )
    assert len(quotes) == 5
    assert nig.rmse < gaussian.rmse / 3
    base = lx.base_correlations(names, quotes, curve)
    misses = [
        tranche.upfront(base, curve, running) - upfront for tranche, running, upfront in quotes
    ]
    assert np.abs(misses[:4]).max() < 1e-6
    assert abs(misses[4]) < 1e-4
