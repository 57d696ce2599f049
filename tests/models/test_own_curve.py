"""How a class's own `survival` becomes its model's law."""

import functools
from dataclasses import dataclass

import numpy as np
import pytest

import levyx as lx
from tests.cases import KOU

PLAIN = lx.FirstPassage(KOU, 0.7)


class Fraud:
    def survival(self, t):
        return super().survival(t) * np.exp(-0.02 * np.asarray(t))


class Mixed(Fraud, lx.FirstPassage):
    pass


def by_contract(model):
    return lx.BinaryDownAndOut(5.0).price(model, 0.0)


def test_a_curve_is_not_wrapped():
    def survival(self, t):
        return np.exp(-np.asarray(t))

    assert type("Own", (lx.FirstPassage,), {"survival": survival}).survival is survival


def test_a_mixins_curve_is_the_law_and_its_parents_shortcuts_are_withdrawn():
    model, right = Mixed(KOU, 0.7), PLAIN.survival(5.0) * np.exp(-0.1)
    found = model.survival(5.0), 1 - model.default_probability(5.0), by_contract(model)
    assert found == pytest.approx((right,) * 3)
    with pytest.raises(NotImplementedError, match="Fraud has its own default curve"):
        model.default_surface(5, 0.7)


def logged(function):
    @functools.wraps(function)
    def wrapper(*arguments):
        return function(*arguments)

    return wrapper


@pytest.mark.parametrize(
    "parents_survival",
    [
        lambda self, t: 1 - self.default_probability(t),
        lambda self, t: 1 - self.estimate(t).value,
        lambda self, t: lx.FirstPassage.survival(self, t),
        lambda self, t: np.vectorize(lambda x: lx.BinaryDownAndOut(x).price(self, 0.0))(t),
    ],
)
def test_inside_its_curve_a_model_answers_as_its_parent(parents_survival):
    class Squared(lx.FirstPassage):
        @logged
        def survival(self, t):
            return parents_survival(self, t) ** 2

    model = Squared(KOU, 0.7)
    assert (model.survival(5.0), by_contract(model)) == pytest.approx((PLAIN.survival(5) ** 2,) * 2)


def test_classes_from_one_factory_each_count_once():
    def with_fraud(parent):
        class Riskier(parent):
            def survival(self, t):
                return super().survival(t) * np.exp(-0.02 * np.asarray(t))

        return Riskier

    model = with_fraud(with_fraud(lx.FirstPassage))(KOU, 0.7)
    right = PLAIN.survival(5.0) * np.exp(-0.2)
    assert (model.survival(5.0), by_contract(model)) == pytest.approx((right, right))


def test_a_curve_carries_the_error_of_the_curves_that_it_reads():
    @dataclass(frozen=True)
    class Both(lx.DefaultModel):
        one: lx.DefaultModel

        def survival(self, t):
            return self.one.survival(t) ** 2

    method = lx.MonteCarlo(4000, rng=1)
    simulated = lx.FirstPassage(KOU, 0.7, method=method)
    chance, error = simulated.estimate(5.0)
    assert Mixed(KOU, 0.7, method=method).estimate(5.0).error == pytest.approx(error * np.exp(-0.1))
    assert Both(simulated).estimate(5.0).error == pytest.approx(2 * (1 - chance) * error, rel=0.01)
    annuities = (
        lx.CDS(5, 0.4).evaluate(m, 0.0).risky_annuity for m in (Both(simulated), simulated)
    )
    own, inner = (annuity.error for annuity in annuities)
    assert own > inner


def test_a_users_firm_keeps_the_general_route_to_its_surface():
    @dataclass(frozen=True)
    class Firm(lx.FirmModel):
        distance: float

        def survival(self, t):
            return lx.FirstPassage(KOU, self.distance).survival(t)

        def restarted(self, start, distance):
            return Firm(distance)

    assert Firm(0.7).default_surface(5, [0.3]) == pytest.approx(PLAIN.default_surface(5, [0.3]))


def test_a_curve_that_is_set_on_the_class_later_counts_too():
    class Late(lx.FirstPassage):
        pass

    def riskier(self, t, rate):
        return lx.FirstPassage.survival(self, t) * np.exp(-rate * np.asarray(t))

    Late.survival = functools.partialmethod(riskier, rate=0.02)
    assert by_contract(Late(KOU, 0.7)) == pytest.approx(PLAIN.survival(5.0) * np.exp(-0.1))
