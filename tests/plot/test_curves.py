import numpy as np
import pytest
from matplotlib.figure import Figure

import levyx as lx
from tests.cases import field_fit, sample_fit

FLAT = lx.HazardCurve([1], [0.02])


def test_a_fits_line_passes_through_its_own_spreads():
    fit = sample_fit(lx.VarianceGamma, "Ford")
    model, market = lx.plot.fit(fit, Figure().subplots()).lines
    assert np.interp(fit.quotes.tenors, *model.get_data()) == pytest.approx(1e4 * fit.spreads)
    assert market.get_ydata() == pytest.approx(1e4 * fit.quotes.spreads)


def test_a_model_keeps_its_colour_in_every_panel():
    pairs = [(lx.BrownianMotion, "Ford"), (lx.VarianceGamma, "Ford"), (lx.VarianceGamma, "IBM")]
    figure = lx.plot.fits({str(pair): sample_fit(*pair) for pair in pairs})
    ford, ibm = ({line.get_label(): line.get_color() for line in ax.lines} for ax in figure.axes)
    assert len(set(ford.values())) == 3
    assert ibm.items() < ford.items()


@pytest.mark.parametrize(
    ("quantity", "right"),
    [("survival", lambda t: np.exp(-0.02 * t)), ("hazard", 0.02), ("par_spread", 120.0)],
)
def test_the_term_structure_of_a_flat_hazard(quantity, right):
    (line,) = lx.plot.term_structure(FLAT, quantity, ax=Figure().subplots()).lines
    times, values = line.get_data()
    assert values == pytest.approx(right(times) if callable(right) else right)


def test_what_cannot_be_drawn_is_named():
    with pytest.raises(ValueError, match="got 'spread'"):
        lx.plot.term_structure(FLAT, "spread")
    with pytest.raises(ValueError, match="no fit"):
        lx.plot.fits({})


def test_a_fit_stands_for_its_model():
    fit = field_fit()
    (line,) = lx.plot.term_structure(fit, "survival", ax=Figure().subplots()).lines
    assert line.get_label() == "DensityField"
    assert line.get_ydata() == pytest.approx(fit.model.survival(line.get_xdata()))
