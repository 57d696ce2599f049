"""A Lévy copula's parameter, from a default correlation or from a basket's spread."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple, cast

import numpy as np
import scipy

from levyx._core import Estimate, require_between, require_finite, warn_caller
from levyx.dependence.copulas.levy import ClaytonLevy, LevyCopula
from levyx.market.discount import Discount
from levyx.market.quotes import QuoteWarning
from levyx.models.base import DefaultModel
from levyx.models.joint.base import JointModel
from levyx.models.joint.shocks import JointDefault
from levyx.products.baskets import NthToDefault, Tranche

# A figure may rise and then fall with the parameter, so this many values are tried first.
_TRIED = 11


class CopulaFit(NamedTuple):
    """What `calibrate_copula` returns.

    Attributes
    ----------
    model : JointModel
    parameter : float
        The copula's.
    error : float
        Of the parameter, from the error of a simulated figure.
    """

    model: JointModel
    parameter: float
    error: float


def calibrate_copula(
    models: Sequence[DefaultModel] | Callable[[LevyCopula], JointModel],
    *,
    correlation: tuple[float, float] | None = None,
    basket: tuple[NthToDefault | Tranche, float] | None = None,
    discount: Discount | None = None,
    family: Callable[[float], LevyCopula] = ClaytonLevy,
    bounds: tuple[float, float] = (0.02, 50.0),
) -> CopulaFit:
    """The copula that meets one figure. Of several, it warns and takes the least.

    Parameters
    ----------
    models : sequence or function
        Hazard curves, which a `JointDefault` joins. Or a function that takes a copula to any joint
        model; one that simulates must have a fixed seed.
    correlation : (float, float), optional
        A horizon in years, and the correlation of the first two names' defaults by then.
    basket : (contract, float), optional
        An n-th-to-default swap or a tranche, and its par spread.
    discount : float or curve, optional
        For a basket.
    family : function
        Takes the parameter to a copula.
    bounds : (float, float)
        Of the parameter. Both are positive.

    Returns
    -------
    CopulaFit

    Raises
    ------
    ValueError
        If no parameter reaches the figure. The message gives the range that can be reached.

    Examples
    --------
    >>> import levyx as lx
    >>> names = [lx.HazardCurve([1], [0.02]), lx.HazardCurve([1], [0.03])]
    >>> fit = lx.calibrate_copula(names, correlation=(5, 0.3))
    >>> round(fit.model.default_correlation(5).value, 8)
    0.3
    """
    if (correlation is None) == (basket is None):
        raise ValueError(
            "give one figure: correlation=(horizon, value) or basket=(contract, spread)"
        )
    if (basket is None) != (discount is None):
        raise ValueError("a basket needs a discount, and a correlation takes none")
    require_between(0, bounds[1], bounds=bounds[0])
    wanted = cast(tuple[Any, float], correlation or basket)[1]
    require_finite(**{"the figure": wanted})

    def model_at(log: float) -> JointModel:
        copula = family(math.exp(log))
        return models(copula) if callable(models) else JointDefault(tuple(models), copula)

    @cache
    def figure(log: float) -> Estimate:
        if basket is None:
            return model_at(log).default_correlation(cast(tuple[float, float], correlation)[0])
        return basket[0].evaluate(model_at(log), cast(Discount, discount)).par_spread

    logs = np.log(np.geomspace(bounds[0], bounds[1], _TRIED)).tolist()
    values = np.array([figure(log).value for log in logs])
    crossings = np.flatnonzero(np.diff(values > wanted)).tolist()
    if not crossings:
        raise ValueError(
            f"no copula reaches {wanted:g}: parameters from {bounds[0]:g} to {bounds[1]:g} give "
            f"from {values.min():.6g} to {values.max():.6g}"
        )
    if len(crossings) > 1:
        warn_caller(
            f"a parameter near {math.exp(logs[crossings[-1]]):.3g} meets the figure too",
            QuoteWarning,
        )
    low, high = logs[crossings[0] : crossings[0] + 2]
    noise = figure(low).error * (high - low) / abs(figure(high).value - figure(low).value)
    log = scipy.optimize.brentq(
        lambda log: figure(log).value - wanted, low, high, xtol=max(noise / 10, 1e-12)
    )
    return CopulaFit(model_at(log), math.exp(log), math.exp(log) * noise)
