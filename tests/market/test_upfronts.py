import pytest

import levyx as lx
from tests.cases import swaps_of

FORD = lx.sample_quotes()["Ford"]

DAY = "2024-04-25"


def test_upfronts_fit_as_their_spreads_do():
    date, contracts = "2024-04-25", swaps_of(FORD, "2024-04-25")
    curve = lx.bootstrap(FORD, 0.045, trade_date=date)
    upfronts = lx.UpfrontQuotes(
        FORD.tenors, [s.upfront(curve, 0.045) for s in contracts], 0.01, date=date
    )
    assert lx.bootstrap(upfronts, 0.045).hazards == pytest.approx(curve.hazards, abs=1e-12)
    fit = lx.calibrate(lx.VarianceGamma, upfronts, 0.045)
    assert fit.spreads == pytest.approx(
        [s.par_spread(fit.model, 0.045) for s in contracts], abs=1e-7
    )
    assert fit.rmse_bp == pytest.approx(
        lx.calibrate(lx.VarianceGamma, FORD, 0.045, trade_date=date).rmse_bp, abs=0.01
    )


def test_quoted_spreads_are_not_par_spreads():
    par, swap = lx.sample_quotes()["Ford"], lx.StandardCDS(DAY, "5Y", 0.01, 0.4, 1e7)
    curves = (lx.bootstrap(q, 0.045, trade_date=DAY) for q in (lx.QuotedSpreads.of(par), par))
    assert [swap.upfront(curve, 0.045) for curve in curves] == pytest.approx(
        [248_016, 253_160], abs=1
    )
