"""What must hold for every default model."""

from contextlib import suppress

import numpy as np

from levyx._core import Shaped, defines, gauss_rule
from levyx.models.base import DefaultModel, NoLevel, as_model
from levyx.products.cds import CDS
from levyx.testing._report import expect, expect_close, run_checks

_TIMES = np.array([0.0, 0.27, 1.13, 2.9, 5.3])
# A stated error may be one standard error.
_ERRORS = 5.0


def check_model(model: DefaultModel) -> None:
    """Check that a model's curve is a distribution, and that every optional hook agrees with it.

    Parameters
    ----------
    model : DefaultModel
        An instance of the class to check.

    Raises
    ------
    AssertionError
        With a line for each check that fails.

    Examples
    --------
    >>> import levyx as lx
    >>> lx.testing.check_model(lx.HazardCurve([1, 5], [0.01, 0.03]))
    """
    model = as_model(model)
    run_checks(model, [_shapes, _distribution])
    run_checks(model, [_density, _protection, _weights, _market_loss, _risk_factors])


def _shapes(model: DefaultModel) -> None:
    """A curve must keep the shape and the order of its times."""
    value, error = model.estimate(_TIMES)
    order = np.array([[4, 1], [2, 2]])
    found = model.default_probability(_TIMES[order])
    expect(np.shape(found) == order.shape, f"It gave shape {np.shape(found)} for {order.shape}.")
    expect_close("A shuffled value", found, value[order], _slack(error[order]))
    expect_close("A single value", model.default_probability(_TIMES[2]), value[2], _slack(error[2]))


def _distribution(model: DefaultModel) -> None:
    """The default probability must never fall, and must add up to 1 with survival."""
    times = np.linspace(0, _TIMES[-1], 24)
    value, error = model.estimate(times)
    expect((np.diff(value) >= -_slack(error[1:])).all(), "It falls.")
    total = model.survival(times) + model.default_probability(times)
    expect_close("The sum", total, 1.0, _slack(error))


def _density(model: DefaultModel) -> None:
    """The density must be the slope of the curve."""
    start, end = _TIMES[2], _TIMES[2] + 0.1
    kinks = model.default_law.breakpoints(end)
    if not ((kinks > start - 0.1) & (kinks < end + 0.1)).any():
        nodes, weights = gauss_rule(6)
        density, doubt = model.default_law.density(start + (end - start) * nodes)
        value, error = model.estimate([start, end])
        slope = np.diff(value) / (end - start)
        slack = _slack(error.sum() / (end - start) + doubt.max())
        expect_close("Its mean", density @ weights, slope, slack, 1e-3)


def _protection(model: DefaultModel) -> None:
    """With no discounting, protection must be worth the default probability."""
    found = CDS(_TIMES[-1], 0.0).evaluate(model, 0.0).protection_leg
    right = model.estimate(_TIMES[-1])
    expect_close("It", found.value, right.value, _slack(found.error + right.error))


def _weights(model: DefaultModel) -> None:
    """A weight of ½ at every level must halve the curve."""
    if defines(type(model), DefaultModel, "weighted_law"):
        with suppress(NotImplementedError, NoLevel):
            found = model.weighted_law(lambda level: 0.5 + 0 * level).probability(_TIMES[2:4])
            right = model.estimate(_TIMES[2:4])
            expect_close("It", found.value, right.value / 2, _slack(found.error + right.error))


def _market_loss(model: DefaultModel) -> None:
    """The loss under recovery of market value must lie between those of treasury and of none."""
    try:
        loss = model.market_loss_law(0.4).probability(_TIMES[2:4])
    except (NotImplementedError, ValueError):
        return  # A model may refuse this scheme.
    value, error = model.estimate(_TIMES[2:4])
    expect_close("It", loss.value, 0.8 * value, 0.2 * value + _slack(loss.error + error))


def _risk_factors(model: DefaultModel) -> None:
    """Moving a risk factor to its own value must change nothing."""
    try:
        factors = model.risk_factors()
    except TypeError:
        return  # An additive process has no one set of parameters.
    right = model.estimate(_TIMES[2])
    for name, value in factors.items():
        found = model.moved(name, value).estimate(_TIMES[2])
        expect_close(
            f"With {name} moved, it", found.value, right.value, _slack(found.error + right.error)
        )


def _slack(error: Shaped) -> Shaped:
    return _ERRORS * error + 1e-9
