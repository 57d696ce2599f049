import math

import pytest

import levyx as lx


def test_a_fit_to_options_gives_their_volatilities_back(tmp_path):
    quotes, process = lx.sample_quotes()["Ford"], lx.NormalInverseGaussian(4.0, -1.0, 0.25)
    true = lx.fit_exactly(
        lx.FirstPassage(process.risk_neutral(0.045), -math.log(0.4)), quotes, 0.045
    )
    options = [lx.CDSOption(0.5, 5, strike, 0.4) for strike in (0.012, 0.018, 0.027, 0.04)]
    made = [(option, option.implied_volatility(true, 0.045)) for option in options]
    fit = lx.calibrate(lx.NormalInverseGaussian, quotes, 0.045, options=made)
    lx.save_fits({"Ford": fit}, tmp_path / "fit.json")
    model = lx.load_fits(tmp_path / "fit.json")["Ford"].model
    for option, volatility in made:
        assert option.implied_volatility(model, 0.045) == pytest.approx(volatility, abs=1e-3)
    assert lx.CDS(7, 0.4).par_spread(model, 0.045) == pytest.approx(0.01978, abs=1e-8)
