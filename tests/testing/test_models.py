"""Each check fails where it should. The models that pass are in test_extending.py."""

import numpy as np
import pytest

import levyx as lx


class Flat(lx.DefaultModel):
    def survival(self, t):
        return np.exp(-0.05 * np.asarray(t))


class MovesTooFar(Flat):
    def risk_factors(self):
        return {"hazard": 0.05}

    def moved(self, name, value):
        return lx.HazardCurve([1], [2 * value])


def test_a_risk_factor_that_does_not_give_the_model_back_is_named():
    lx.testing.check_model(Flat())
    with pytest.raises(AssertionError, match="With hazard moved"):
        lx.testing.check_model(MovesTooFar())


def test_a_process_is_no_model():
    with pytest.raises(TypeError, match="model"):
        lx.testing.check_model(lx.BrownianMotion(0.2))
