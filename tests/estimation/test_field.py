import pickle
from dataclasses import replace

import numpy as np
import pytest

import levyx as lx
from tests.cases import field_fit, market_file


def test_an_estimate_finds_the_field_that_made_the_history():
    rng, tenors = np.random.default_rng(4), np.array([1.0, 3, 5, 10])
    shape = np.array([0.6, 0.9, 1.1, 1.2])
    moves = 0.002 * rng.normal(size=1000) / 252**0.5 + (rng.random(1000) < 12 / 252) * rng.normal(
        0, 0.0008, 1000
    )
    swaps = [lx.CDS(tenor, 0.4) for tenor in tenors]
    curves = [lx.HazardCurve(tenors, 0.03 + shape * level) for level in moves.cumsum()]
    fit = lx.fit_field(
        [lx.Quotes(tenors, [s.par_spread(c, 0.04) for s in swaps]) for c in curves],
        0.04,
        dt=1 / 252,
    )
    assert fit.volatility == pytest.approx(0.002 * shape, rel=0.08)
    assert fit.jump_loading * fit.field.jumps.cumulant(2) ** 0.5 == pytest.approx(
        0.0008 * 12**0.5 * shape, rel=0.3
    )
    assert fit.explained > 0.999


@pytest.mark.parametrize("name", ["IBM", "Ford"])
def test_real_histories_give_fields_that_price_options(name):
    book = lx.read_quotes(market_file("cds_ibm_ford_2024.csv"))
    fit = lx.fit_field(
        [q for key, q in book.items() if key.startswith((name, name[0] + " "))], 0.045
    )
    forward = lx.CDS(5.25, 0.4, start=0.25).par_spread(fit.field, 0.045)
    field = replace(fit.field, method=lx.MonteCarlo(20_000, rng=5))
    assert 0.05 < lx.CDSOption(0.25, 5, forward, 0.4).implied_volatility(field, 0.045) < 0.6


def test_a_fit_is_a_result_and_a_named_tuple():
    fit = field_fit()
    field, tenors, volatility, _, _, factor = fit
    assert fit.model is field
    for name in ("parameters", "status", "message"):
        assert getattr(fit, name) == getattr(factor, name)
    assert fit.to_frame()["volatility"].to_dict() == dict(zip(tenors, volatility, strict=True))
    assert "60 curves" in fit._repr_html_()
    copy = pickle.loads(pickle.dumps(fit._replace(explained=0.5)))
    assert (type(copy), copy.explained, copy.parameters) == (lx.FieldFit, 0.5, fit.parameters)
