"""A Lévy copula's parameter, from a default correlation or from a basket's spread."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from levyx._core import (
    Estimate,
    FitResult,
    FloatArray,
    Table,
    require_between,
    require_finite,
    warn_caller,
)
from levyx.calibration.search.findings import Finding
from levyx.calibration.search.parameters import Parameters
from levyx.calibration.search.solve import solve
from levyx.calibration.targets.base import Target
from levyx.dependence.copulas.levy import ClaytonLevy, LevyCopula
from levyx.market.discount import Discount
from levyx.market.quotes import QuoteWarning
from levyx.models.base import Model
from levyx.models.joint.base import JointModel, as_names
from levyx.models.joint.shocks import JointDefault
from levyx.products.baskets import NthToDefault
from levyx.products.tranche import Tranche

# A figure may rise and then fall with the parameter, so this many values are tried first.
_TRIED = 11


class _CopulaFigures(NamedTuple):
    model: JointModel
    parameter: float
    error: float


class CopulaFit(FitResult, _CopulaFigures):
    """What `calibrate_copula` returns. It unpacks as the model, the parameter and the error.

    Attributes
    ----------
    model : JointModel
        The names, joined by the fitted copula.
    parameter : float
        The copula's.
    error : float
        Of the parameter, from the error of a simulated figure.
    status : str
        Always "ok", since a figure that cannot be met is refused.
    message, findings
        Whether another parameter meets the figure too, in words and as a code.
    """

    status, message = "ok", ""
    findings: tuple[Finding, ...] = ()

    @property
    def parameters(self) -> dict[str, float]:
        """The one parameter, under the name "parameter"."""
        return {"parameter": self.parameter}

    def _table(self) -> Table:
        columns = {"figure": ["parameter"], "value": [self.parameter], "error": [self.error]}
        return Table("CopulaFit", columns, notes=[self.message])


class _FigureTarget(Target):
    """One figure of a joint model, which may be simulated."""

    # It is met exactly or refused, so the tolerance only has to be positive.
    least_tolerance, in_logs = 1e-4, False

    def __init__(self, figure: Callable[[JointModel], Estimate], wanted: float) -> None:
        require_finite(**{"the figure": wanted})
        self._figure, self.market = figure, [wanted]
        self.seen: list[float] = []

    def values(self, model: JointModel) -> FloatArray:
        value, self.noise = self._figure(model)
        self.seen.append(value)
        return np.array([value])


def calibrate_copula(
    models: Sequence[Model] | Callable[[LevyCopula], JointModel],
    *,
    correlation: tuple[float, float] | None = None,
    basket: tuple[NthToDefault | Tranche, float] | None = None,
    discount: Discount | None = None,
    family: Callable[[float], LevyCopula] = ClaytonLevy,
    bounds: tuple[float, float] = (0.02, 50.0),
    pair: tuple[int | str, int | str] = (0, 1),
) -> CopulaFit:
    """The copula that meets one figure. Of several, it warns and takes the least.

    Parameters
    ----------
    models : sequence or function
        Hazard curves, which a `JointDefault` joins. Or a function that takes a copula to any joint
        model; one that simulates must have a fixed seed.
    correlation : (float, float), optional
        A horizon in years, and the correlation of two names' defaults by then.
    basket : (contract, float), optional
        An n-th-to-default swap or a tranche, and its par spread.
    discount : float or curve, optional
        For a basket.
    family : function
        Takes the parameter to a copula.
    bounds : (float, float)
        Of the parameter. Both are positive.
    pair : (name, name)
        The two names of the correlation, by label or by place. By default the first two.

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
    if basket is not None and tuple(pair) != (0, 1):
        raise ValueError("a pair of names is for a correlation, and a basket is of them all")
    low, high = bounds
    require_between(0, high, bounds=low)
    names, bounds = () if callable(models) else as_names(models), (low, high)
    terms, wanted = cast(tuple[Any, float], correlation or basket)

    def build(parameter: float) -> JointModel:
        copula = family(parameter)
        return models(copula) if callable(models) else JointDefault(names, copula)

    def figure(model: JointModel) -> Estimate:
        if basket is None:
            return model.default_correlation(terms, *pair)
        return terms.evaluate(model, discount).par_spread

    target = _FigureTarget(figure, wanted)
    starts = [{"parameter": x} for x in np.geomspace(*bounds, _TRIED).tolist()]
    solution = solve(Parameters(build, starts, bounds={"parameter": bounds}), [target])
    if not min(target.seen) <= wanted < max(target.seen):
        raise ValueError(
            f"no copula reaches {wanted:g}: parameters from {bounds[0]:g} to {bounds[1]:g} give "
            f"from {min(target.seen):.6g} to {max(target.seen):.6g}"
        )
    # The search moves in the parameter's log.
    parameter, slope = solution.parameters["parameter"], abs(solution.slopes.item())
    fit = CopulaFit(solution.model, parameter, parameter * target.noise / slope)
    if Finding.SEVERAL_SOLUTIONS in solution.findings:
        fit.message, fit.findings = solution.message, solution.findings
        warn_caller(solution.message, QuoteWarning)
    return fit
