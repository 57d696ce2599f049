"""What must hold for every default model."""

import math
import pickle

import numpy as np
import pytest

import levyx as lx
from tests.cases import LN2, ZHOU


class Weibull(lx.DefaultModel):
    def survival(self, t):
        return np.exp(-0.01 * np.asarray(t) ** 2)


MODELS = {
    "first passage": lx.FirstPassage(ZHOU, LN2),
    "black-cox": lx.FirstPassage(lx.BrownianMotion(0.3), LN2),
    "lattice": lx.FirstPassage(lx.Poisson(1.0, -0.3), LN2),
    "at maturity": lx.DefaultAtMaturity(ZHOU, LN2, 3.0),
    "hazard curve": lx.HazardCurve([1, 4], [0.01, 0.05]),
    "jump threshold": lx.JumpThreshold(ZHOU, [-0.5, -0.3], [1, 4]),
    "random barrier": lx.RandomBarrier(ZHOU),
    "jump intensity": lx.JumpIntensity(ZHOU, 0.7, 0.02, 0.1, method=lx.PIDE(1e-7)),
    "user's": Weibull(),
}
each_model = pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
METHODS = ["survival", "default_probability", "density", "hazard"]


@each_model
@pytest.mark.parametrize("method", METHODS)
def test_shapes_and_bad_times(model, method):
    function = getattr(model, method)
    assert isinstance(function(2), float)
    assert function([]).shape == (0,)
    values = function([[5, 2], [0, 2]])
    assert values.shape == (2, 2)
    assert values[:, 1] == pytest.approx(function(2), abs=1e-6)
    if method in vars(type(model)) and isinstance(model, Weibull):
        return  # The user's own method checks what it likes.
    for bad in (-1, math.nan, math.inf, "1"):
        with pytest.raises(ValueError, match="time"):
            function(bad)


@each_model
def test_the_curves_agree(model):
    t = np.array([0.7, 2.0, 6.0])
    assert model.survival(t) + model.default_probability(t) == pytest.approx(1, abs=1e-12)
    assert model.hazard(t) * model.survival(t) == pytest.approx(model.density(t), abs=1e-7)
    slope = (model.default_probability(t + 0.01) - model.default_probability(t - 0.01)) / 0.02
    assert model.density(t) == pytest.approx(slope, abs=2e-5)
    assert model.default_probability(0) == 0


@each_model
def test_pickles_after_use(model):
    before = model.survival(4.0)
    assert pickle.loads(pickle.dumps(model)).survival(4.0) == pytest.approx(before, abs=1e-6)
