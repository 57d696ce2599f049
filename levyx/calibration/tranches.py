"""Fitting one correlation and one process to all the tranches of a portfolio."""

import datetime
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from levyx._core import EachName, FitResult, FloatArray, Table, fit_notes, one_each, require_between
from levyx.calibration.search.findings import Finding, Findings, Status
from levyx.calibration.search.parameters import start_values
from levyx.calibration.search.shapes import ShapeParameters
from levyx.calibration.search.solve import advised, solve
from levyx.calibration.targets.tranches import (
    REPRICED,
    TrancheQuote,
    TrancheTarget,
    as_tranche_quotes,
)
from levyx.market.discount import Discount
from levyx.models.base import Model
from levyx.models.joint.base import as_joint, as_names
from levyx.models.joint.one_factor.model import OneFactor
from levyx.processes.base import LevyProcess

_CORRELATIONS, _TRIAL_CORRELATIONS = (0.005, 0.98), (0.25, 0.6)
# Of the expected losses in the search.
_SEARCH_TOL = 1e-5


@dataclass(frozen=True, eq=False, repr=False)
class TrancheFit(FitResult):
    """What `calibrate_tranches` returns. Upfronts are per unit of tranche.

    Attributes
    ----------
    model : OneFactor
        The names, under the fitted factor.
    parameters : dict
        The correlation, and those of the process.
    quotes : list of TrancheQuote
        What was fitted.
    upfronts : ndarray
        The model's, at each quote's running spread.
    status, message, findings
        How the search ended: in a word or two, in full, and as codes.
    """

    model: OneFactor
    parameters: dict[str, float]
    quotes: list[TrancheQuote]
    upfronts: FloatArray
    status: Status
    message: str
    findings: tuple[Finding, ...] = ()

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

    @property
    def date(self) -> datetime.date | None:
        return self.quotes[0].tranche.valuation_date

    def _table(self) -> Table:
        tranches, running, upfronts = zip(*self.quotes, strict=True)
        columns = {
            "tranche": [tranche.label for tranche in tranches],
            "maturity": [tranche.horizon for tranche in tranches],
            "running": running,
            "market_upfront": upfronts,
            "model_upfront": self.upfronts,
        }
        title = f"TrancheFit: {self.status}, RMSE {self.rmse:.3%} of upfront"
        return Table(title, columns, notes=fit_notes(self))


def calibrate_tranches(
    family: type[LevyProcess] | None,
    models: Iterable[Model],
    quotes: Iterable[Sequence[Any]],
    discount: Discount,
    *,
    weights: EachName | None = None,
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
        A default model or a fit for each name.
    quotes : sequence
        Each is (tranche, running spread, upfront). They may have several maturities.
    discount : float or curve
        The riskless rate, continuously compounded, or a discount curve.
    weights : array_like or mapping, optional
        Of each quote's squared residual, in order or by the tranche's `label`. By default they are
        equal.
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
    for day in {quote.tranche.valuation_date for quote in found}:
        as_joint(names, "Tranche", day)  # It tells of names that were fitted on another day.
    labels = tuple(quote.tranche.label for quote in found)
    importance = None if weights is None else one_each("weights", weights, len(found), labels)
    target, shape = TrancheTarget(found, discount, importance), start_values(start)
    first = shape.pop("correlation", None)
    if first is not None:
        require_between(0, 1, "[]", **{"the start's correlation": first})
    if shape and family is None and not isinstance(start, TrancheFit):
        raise ValueError(f"a Gaussian factor has only a correlation, and start has {min(shape)!r}")

    def build(own: dict[str, float], process: LevyProcess | None, is_trial: bool) -> OneFactor:
        model = names.with_factor(own["correlation"], process)
        return model if is_trial else replace(model, tol=OneFactor.tol)

    # Mistakes in the input are raised as they are, and not as a failure of the search.
    target.values(names)
    starts = [[rho] for rho in (_TRIAL_CORRELATIONS if first is None else [first])]
    solution = solve(
        ShapeParameters(build, {"correlation": _CORRELATIONS}, starts, family, shape), [target]
    )
    beyond = {} if solution.status == "ok" else _out_of_reach(found, names, discount)
    outcome = advised(solution, beyond)
    return TrancheFit(solution.model, solution.parameters, found, solution.values[0], **outcome)


def _out_of_reach(quotes: list[TrancheQuote], names: OneFactor, discount: Discount) -> Findings:
    """Correlations of 0 and 1 bound the equity and the senior tranche, for any factor."""
    ends = [q for q in quotes if not q.tranche.attachment or q.tranche.detachment == 1]
    limits = [TrancheTarget(ends, discount).values(names.with_factor(rho)) for rho in (0, 1)]
    missed = [
        f"the {upfront:.2%} of {tranche.label}, whose upfront can be from {low:.2%} to {high:.2%}"
        for (tranche, _, upfront), (low, high) in zip(ends, np.sort(limits, 0).T, strict=True)
        if not low - REPRICED <= upfront <= high + REPRICED
    ]
    return {Finding.OUT_OF_REACH: (", or ".join(missed),)} if missed else {}
