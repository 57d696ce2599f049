from dataclasses import replace

import pytest
from matplotlib.figure import Figure

import levyx as lx
from tests.cases import field_fit


def test_a_fits_smile_is_its_models_in_basis_points_and_percent():
    model = replace(field_fit().model, method=lx.MonteCarlo(2000, rng=1))
    fit, option = field_fit()._replace(field=model), lx.CDSOption(0.5, 3, [0.009, 0.01], 0.4)
    (line,) = lx.plot.smile(option, fit, 0.04, ax=Figure().subplots()).lines
    assert line.get_label() == "6M"
    assert line.get_xdata() == pytest.approx([90, 100])
    assert line.get_ydata() == pytest.approx(100 * option.implied_volatility(model, 0.04))
