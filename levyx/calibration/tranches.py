"""Fitting one correlation and one process to all the tranches of a portfolio."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import FloatArray, one_each
from levyx.calibration.results import Status
from levyx.calibration.search.descent import ByFunction, Search, diagnose
from levyx.calibration.search.shapes import Shapes
from levyx.calibration.search.space import Box
from levyx.calibration.targets.tranches import TrancheQuote, as_tranche_quotes, model_upfronts
from levyx.market.discount import Discount
from levyx.models.base import DefaultModel
from levyx.models.joint.base import as_names
from levyx.models.joint.one_factor.model import OneFactor
from levyx.processes.base import LevyProcess

_CORRELATIONS = (0.005, 0.98)
# Of the expected losses in the search. A smaller step would measure only their error.
_SEARCH_TOL, _STEP = 1e-5, 3e-3
# A fit is poor if its RMSE is above this, in basis points of upfront. Bid and ask are closer.
_POOR_BP = 150.0


@dataclass(frozen=True, eq=False, repr=False)
class TrancheFit:
    """What `calibrate_tranches` returns. Upfronts are per unit of tranche.

    Attributes
    ----------
    model : OneFactor
    parameters : dict
        The correlation, and those of the process.
    quotes : list of TrancheQuote
    upfronts : ndarray
        The model's, at each quote's running spread.
    status, message : str
        As for a `Fit`.
    """

    model: OneFactor
    parameters: dict[str, float]
    quotes: list[TrancheQuote]
    upfronts: FloatArray
    status: Status
    message: str

    @property
    def correlation(self) -> float:
        """The fitted one."""
        return self.model.correlation

    @property
    def residuals(self) -> FloatArray:
        """The model's upfronts less the quoted ones."""
        return self.upfronts - np.array([quote.upfront for quote in self.quotes])

    @property
    def rmse(self) -> float:
        """The root of the mean square of the residuals."""
        return float(np.sqrt(np.mean(self.residuals**2)))

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.6g}" for name, value in self.parameters.items())
        return f"TrancheFit({self.status}, RMSE {self.rmse:.3%} of upfront, {values})"


def calibrate_tranches(
    family: type[LevyProcess] | None,
    models: Iterable[DefaultModel],
    quotes: Iterable[Sequence[Any]],
    discount: Discount,
    *,
    weights: ArrayLike | None = None,
    start: Mapping[str, float] | TrancheFit | None = None,
) -> TrancheFit:
    """Fit a `OneFactor` model to the upfronts of all the tranches, by least squares.

    The scale of the process makes no difference to the model, so one of the family's coordinates
    stays at its starting value. A family that only rises is negated, so that its jumps cause
    defaults.

    Parameters
    ----------
    family : type or None
        Such as `lx.NormalInverseGaussian`. None is Gaussian, with only a correlation to fit.
    models : sequence or mapping
        A default model for each name.
    quotes : sequence
        Each is (tranche, running spread, upfront). They may have several maturities.
    weights : array_like, optional
        Of each quote's squared residual. By default they are equal.
    start : mapping or TrancheFit, optional
        The correlation and the family's parameters at which to begin.

    Returns
    -------
    TrancheFit

    Examples
    --------
    >>> import levyx as lx
    >>> names = [lx.HazardCurve([1], [0.01])] * 100
    >>> tranches = [lx.Tranche(0, 0.03, 5), lx.Tranche(0.03, 0.07, 5)]
    >>> quotes = [(t, t.par_spread(lx.OneFactor(names, 0.35), 0.04), 0.0) for t in tranches]
    >>> round(lx.calibrate_tranches(None, names, quotes, 0.04).correlation, 4)
    0.35
    """
    found, names = as_tranche_quotes(quotes), OneFactor(as_names(models), 0.0, tol=_SEARCH_TOL)
    importance = one_each("weights", 1.0 if weights is None else weights, len(found))
    if importance.min() < 0 or not importance.any():
        raise ValueError("weights must not be negative, and not all 0")
    given = dict(start.parameters if isinstance(start, TrancheFit) else start or {})
    first = given.pop("correlation", None)
    shapes = Shapes(family, given)
    box = Box({"correlation": _CORRELATIONS, **shapes.bounds})

    def model_at(point: FloatArray) -> OneFactor:
        correlation, *others = box.values_at(point).values()
        return names.with_factor(correlation, shapes.process(others))

    # Mistakes in the input are raised as they are, and not as a failure of the search.
    model_upfronts(found, names, discount)
    pricer = ByFunction(lambda point: model_upfronts(found, model_at(point), discount), _STEP)
    search = Search(
        box, pricer, np.array([quote.upfront for quote in found]), importance, logs=False
    )
    search.poor_above_bp = _POOR_BP
    starts = [
        box.nearest([rho, *shape])
        for rho in ([first] if first else [0.25, 0.6])
        for shape in shapes.starts
    ]
    minimum = search.run(starts, None)
    if minimum is None:
        raise ValueError(f"no starting point could be priced: {search.obstacle}")
    model = replace(model_at(minimum.point), tol=OneFactor.tol)
    upfronts = model_upfronts(found, model, discount)
    misses = upfronts - np.array([quote.upfront for quote in found])
    worst = int(np.abs(misses * np.sqrt(importance)).argmax())
    poor = f"it misses {found[worst].tranche.label} by {misses[worst]:.2%} of upfront"
    status, message = diagnose(search, minimum, poor, int(np.count_nonzero(importance)), loose=True)
    message = " ".join(filter(None, [message, *_out_of_reach(found, names, discount, status)]))
    _, *others = box.values_at(minimum.point).values()
    parameters = {"correlation": model.correlation, **shapes.parameters(others)}
    return TrancheFit(model, parameters, found, upfronts, status, message)


def _out_of_reach(
    quotes: list[TrancheQuote], names: OneFactor, discount: Discount, status: Status
) -> Iterator[str]:
    """Correlations of 0 and 1 bound the equity and the senior tranche, for any factor."""
    ends = [
        q
        for q in quotes
        if status != "ok" and (not q.tranche.attachment or q.tranche.detachment == 1)
    ]
    if ends:
        limits = np.sort(
            [model_upfronts(ends, names.with_factor(rho), discount) for rho in (0, 1)], axis=0
        )
        for (tranche, _, upfront), (low, high) in zip(ends, limits.T, strict=True):
            if not low - 1e-4 <= upfront <= high + 1e-4:
                yield (
                    f"No correlation reaches the {upfront:.2%} of {tranche.label}, whose upfront "
                    f"can "
                    f"be from {low:.2%} to {high:.2%}."
                )
