"""The result of a calibration."""

import datetime
import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from levyx._core import FitResult, FloatArray, Result, Table, listed
from levyx.calibration.exact import fit_always
from levyx.calibration.rules import as_rule
from levyx.calibration.search.findings import Finding, Status, findings_of
from levyx.calibration.targets.bonds import BondSpreads, curve_target
from levyx.calibration.targets.options import OptionQuote, quoted_volatilities
from levyx.market.discount import DiscountCurve
from levyx.market.holidays import Holidays
from levyx.market.quotes import Quotes, is_par
from levyx.models import TimeChanged
from levyx.models.base import DefaultModel
from levyx.models.firm import as_fitted
from levyx.models.first_passage import FirstPassage
from levyx.processes.base import LevyProcess

# A class of default models that takes a process, a distance and a keyword `method`.
Rule = Any
_HEADINGS = ("tenor", "market_bp", "model_bp")


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Fit(FitResult):
    """A family fitted to one name's quotes.

    Attributes
    ----------
    name : str
        The firm's name.
    family : type
        The class of the process.
    quotes : Quotes or None
        The par spreads that were fitted, or the Z-spreads of bonds. None if they could not be read.
    given : Quotes, UpfrontQuotes, QuotedSpreads or BondQuotes
        The quotes in the kind in which they were given.
    status : {"ok", "poor", "at bound", "not converged", "failed"}
        How the search ended. Only a failed fit has no model.
    message : str
        For any status but "ok", what is wrong and what to try.
    parameters : dict
        The family's parameters, fixed ones included; empty if the fit failed.
    distance : float
        ln(value / barrier).
    drift : float
        The process's risk-neutral drift, per year.
    rate : float
        The continuously compounded rate that sets that drift: the zero rate of the longest tenor.
    rule : type
        `FirstPassage` or `RandomBarrier`.
    discount : float or DiscountCurve
        The riskless rate or curve that it was fitted on.
    trade_date : datetime.date or None
        If the quotes are of standard contracts.
    holidays : iterable of datetime.date, or None
        Those of the standard contracts, besides weekends. Any `holidays=` takes them.
    spreads : ndarray
        The model's par spreads at the quoted tenors, as decimals.
    converged : bool
        Whether the optimiser reached a minimum, good or poor.
    options : tuple
        Any pairs of a `CDSOption` and its quoted volatility that were fitted.
    volatilities : ndarray
        The model's, for each strike of each of those options in turn.
    clock : tuple or None
        For a fit to options, the times and the speeds of the clock that keeps the curve exact.
    findings : tuple of Finding
        What the message says, as codes. From a file comes only the one behind the status.
    """

    name: str
    family: type[LevyProcess]
    quotes: Quotes | BondSpreads | None
    status: Status
    message: str = ""
    parameters: Mapping[str, float] = field(default_factory=dict)
    distance: float = math.nan
    drift: float = math.nan
    rate: float = math.nan
    rule: Rule = FirstPassage
    discount: float | DiscountCurve = math.nan
    trade_date: datetime.date | None = None
    holidays: Holidays | None = None
    spreads: FloatArray = field(default_factory=lambda: np.empty(0))
    converged: bool = False
    given: Any = None
    options: tuple[OptionQuote, ...] = ()
    volatilities: FloatArray = field(default_factory=lambda: np.empty(0))
    clock: tuple[tuple[float, ...], tuple[float, ...]] | None = None
    findings: tuple[Finding, ...] = ()

    def __post_init__(self) -> None:
        given = self.quotes if self.given is None else self.given
        vars(self).update(given=given, findings=self.findings or findings_of(self.status))

    @property
    def label(self) -> str:
        """The name of what was fitted."""
        return self.family.__name__

    @property
    def date(self) -> datetime.date | None:
        return self.trade_date or getattr(self.given, "date", None)

    @cached_property
    def model(self) -> Any:
        """The fitted default model. Its firm grows at the forward rate, unless you built it."""
        if self.status == "failed":
            raise ValueError(f"{self.name!r} has no model, as its fit failed: {self.message}")
        model = self._build()
        if self.clock is None:
            return model
        return as_fitted(TimeChanged(model, *self.clock), self.discount)

    def _build(self) -> DefaultModel:
        process = self.family(**self.parameters).with_drift(self.drift)
        return as_fitted(self.rule(process, self.distance), self.discount)

    def exact(self) -> TimeChanged:
        """The model on the clock at which it reprices every quote. See `fit_exactly`.

        It succeeds wherever `bootstrap` does. A firm that drifts away from its barrier may never
        default often enough, on any clock. Its barrier is then made to grow, which the result's
        `model.barrier_growth` shows.
        """
        model = self.model
        if self.clock is not None:
            return model
        quotes = self.quotes if is_par(self.given) else self.given
        return fit_always(
            model, curve_target(quotes, self.discount, self.trade_date, self.holidays)
        )

    @property
    def residuals_bp(self) -> FloatArray:
        """Model less market at each tenor, in basis points."""
        if self.quotes is None or self.status == "failed":
            return np.empty(0)
        return 1e4 * (self.spreads - self.quotes.spreads)

    @property
    def rmse_bp(self) -> float:
        """The root mean square of `residuals_bp`, without weights; NaN if the fit failed."""
        residuals = self.residuals_bp
        return math.sqrt((residuals**2).sum() / len(residuals)) if len(residuals) else math.nan

    @property
    def volatility_rmse(self) -> float:
        """The root mean square error of the options' volatilities; NaN if there are none."""
        quoted = quoted_volatilities(self.options)
        return math.sqrt(np.mean((self.volatilities - quoted) ** 2)) if len(quoted) else math.nan

    def _parameter_names(self) -> Iterable[str]:
        return self.family.bounds()

    def _table(self) -> Table:
        title = f"Fit of {self.label} to {self.name!r}: {self.status}"
        if self.quotes is None or self.status == "failed":
            return Table(title, dict.fromkeys(_HEADINGS, ()), notes=[self.message])
        own = {"drift": self.drift, "distance": self.distance} if self.family else {}
        notes = [listed({**self.parameters, **own}, ".4g"), self.message]
        if self.options:
            notes.append(f"{len(self.volatilities)} volatilities, RMSE {self.volatility_rmse:.4f}")
        figures = self.quotes.tenors, 1e4 * self.quotes.spreads, 1e4 * self.spreads
        columns = dict(zip(_HEADINGS, figures, strict=True))
        formats = dict.fromkeys(_HEADINGS[1:], ".1f")
        return Table(f"{title}, RMSE {self.rmse_bp:.2f} bp", columns, formats=formats, notes=notes)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ModelFit(Fit):
    """Any default model fitted to one name's quotes, as `calibrate_model` returns it.

    Attributes
    ----------
    name : str
        The firm's name.
    rule : function or ReadyRule
        What builds the model from `parameters`.
    parameters : dict
        By name, fixed ones included; empty if the fit failed.
    loose : tuple of str
        The parameters that the quotes do not pin down.
    status, message, findings
        How the search ended: in a word or two, in full, and as codes.
    converged : bool
        Whether the optimiser reached a minimum, good or poor.
    given, quotes, spreads
        The quotes as they came, the spreads that they stand for, and the model's spreads.
    discount, rate, trade_date
        The riskless rate or curve, its zero rate to the longest tenor, and the day of any dates.
    holidays
        Those of standard contracts, besides weekends, or None.
    family, distance, drift, options, volatilities, clock
        Empty, since only a `Fit` of a family of processes has them.
    """

    family: Any = None
    loose: tuple[str, ...] = ()

    @property
    def label(self) -> str:
        return as_rule(self.rule).name

    def _build(self) -> DefaultModel:
        return as_rule(self.rule).build(self.rate, **self.parameters)

    def _parameter_names(self) -> Iterable[str]:
        return self.rule.start


class Fits(Result, dict[str, Fit]):
    """Fits by name, as `calibrate_all` and `load_fits` return them."""

    def _table(self) -> Table:
        counts, columns = Counter(fit.status for fit in self.values()), fit_columns(self)
        title = f"Fits({', '.join(f'{count} {status}' for status, count in counts.items())})"
        shown = {name: columns[name] for name in columns if name not in ("family", "message")}
        return Table(title, columns, formats={"rmse_bp": ".2f"}, shown=shown)


def fit_columns(fits: Mapping[str, Fit]) -> dict[str, list[Any]]:
    """A table with a row for each fit."""
    rows = list(fits.values())
    names = {name: None for fit in rows for name in fit.parameters or fit._parameter_names()}
    columns: dict[str, list[Any]] = {"name": list(fits)}
    for name in ("status", "rmse_bp", "distance", "drift"):
        columns[name] = [getattr(fit, name) for fit in rows]
    for name in names:
        label = f"parameter_{name}" if name in (*columns, "family", "message") else name
        columns[label] = [float(fit.parameters.get(name, math.nan)) for fit in rows]
    columns["family"] = [fit.label for fit in rows]
    columns["message"] = [fit.message for fit in rows]
    return columns
