import numpy as np
import pytest

import levyx as lx

TENORS = [1, 2, 3, 5, 7, 10]


def quotes_of(model):
    return lx.Quotes(TENORS, [lx.CDS(tenor, 0.4).par_spread(model, 0.04) for tenor in TENORS])


class Weibull(lx.DefaultModel):
    def __init__(self, scale, power):
        self.scale, self.power = scale, power

    def survival(self, t):
        return np.exp(-self.scale * np.asarray(t) ** self.power)


def test_a_users_own_model():
    fit = lx.calibrate_model(
        Weibull,
        quotes_of(Weibull(0.01, 1.4)),
        0.04,
        start={"scale": 0.03, "power": 1.0},
        bounds={"scale": (1e-5, 1)},
    )
    assert (fit.status, fit.parameters) == (
        "ok",
        pytest.approx({"scale": 0.01, "power": 1.4}, rel=1e-4),
    )


def test_what_goes_wrong_is_named():
    quotes = quotes_of(Weibull(0.01, 1.4))
    with pytest.raises(TypeError, match=r"at scale=0\.03 it returned 0\.03"):
        lx.calibrate_model(lambda scale: scale, quotes, 0.04, start={"scale": 0.03})
    with pytest.raises(ValueError, match=r"hazard=-0\.03"):
        lx.calibrate_model(
            lambda hazard: lx.HazardCurve([1], [hazard]), quotes, 0.04, start={"hazard": -0.03}
        )
    fit = lx.calibrate_model(
        lambda scale, idle: Weibull(scale, 1.4), quotes, 0.04, start={"scale": 0.03, "idle": 1.0}
    )
    assert fit.loose == ("idle",)
