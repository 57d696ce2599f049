"""The result of a calibration."""

import datetime
import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np

from levyx._core import FloatArray, frame
from levyx.calibration.exact import fit_exactly
from levyx.market.discount import DiscountCurve
from levyx.market.quotes import Quotes, tenor_label
from levyx.models import TimeChanged
from levyx.models.first_passage import FirstPassage
from levyx.processes.base import LevyProcess

Status = Literal["ok", "poor", "at bound", "not converged", "failed"]
STATUSES = get_args(Status)
# A class of default models that takes a process, a distance and a keyword `method`.
Rule = Any


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit:
    """A family fitted to one name's quotes.

    Attributes
    ----------
    name : str
    family : type
    quotes : Quotes or None
        None if they could not be read.
    status : {"ok", "poor", "at bound", "not converged", "failed"}
    message : str
        For any status but "ok", what is wrong and what to try.
    parameters : dict
        The family's parameters, fixed ones included; empty if the fit failed.
    distance : float
        ln(value / barrier).
    drift : float
        The process's risk-neutral drift, per year.
    rate : float
        The continuously compounded rate at which the firm's value grows on average.
    rule : type
        `FirstPassage` or `RandomBarrier`.
    discount : float or DiscountCurve
    trade_date : datetime.date or None
        If the quotes are of standard contracts.
    spreads : ndarray
        The model's par spreads at the quoted tenors, as decimals.
    converged : bool
        Whether the optimiser reached a minimum, good or poor.
    """

    name: str
    family: type[LevyProcess]
    quotes: Quotes | None
    status: Status
    message: str = ""
    parameters: Mapping[str, float] = field(default_factory=dict)
    distance: float = math.nan
    drift: float = math.nan
    rate: float = math.nan
    rule: Rule = FirstPassage
    discount: float | DiscountCurve = math.nan
    trade_date: datetime.date | None = None
    spreads: FloatArray = field(default_factory=lambda: np.empty(0))
    converged: bool = False

    @cached_property
    def model(self) -> Any:
        """The fitted default model."""
        if self.status == "failed":
            raise ValueError(f"{self.name!r} has no model, as its fit failed: {self.message}")
        return self.rule(self.family(**self.parameters).with_drift(self.drift), self.distance)

    def exact(self) -> TimeChanged:
        """The model on the clock at which it reprices every quote. See `fit_exactly`."""
        model = self.model
        assert self.quotes is not None
        return fit_exactly(model, self.quotes, self.discount, trade_date=self.trade_date)

    def to_frame(self) -> Any:
        """A pandas data frame of the market's and the model's spreads by tenor."""
        self.model  # noqa: B018 - a failed fit raises here
        assert self.quotes is not None
        market, model = 1e4 * self.quotes.spreads, 1e4 * self.spreads
        return frame({"tenor": self.quotes.tenors, "market_bp": market, "model_bp": model}, "tenor")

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
        return math.sqrt(np.mean(residuals**2)) if len(residuals) else math.nan

    def __repr__(self) -> str:
        head = f"Fit of {self.family.__name__} to {self.name!r}: {self.status}"
        if self.quotes is None or self.status == "failed":
            return f"{head}. {self.message}"
        figures = {**self.parameters, "drift": self.drift, "distance": self.distance}
        rows = {
            "tenor": [tenor_label(tenor) for tenor in self.quotes.tenors],
            "market bp": [f"{1e4 * spread:.1f}" for spread in self.quotes.spreads],
            "model bp": [f"{1e4 * spread:.1f}" for spread in self.spreads],
        }
        lines = [
            f"{head}, RMSE {self.rmse_bp:.2f} bp",
            ", ".join(f"{name}={value:.4g}" for name, value in figures.items()),
            *(
                label.ljust(9) + "".join(f"{cell:>8}" for cell in row)
                for label, row in rows.items()
            ),
        ]
        return "\n  ".join([*lines, self.message] if self.message else lines)


class Fits(dict[str, Fit]):
    """Fits by name, as `calibrate_all` and `load_fits` return them."""

    def to_frame(self) -> Any:
        """A pandas data frame with a row for each fit."""
        return frame(fit_columns(self), "name")

    def __repr__(self) -> str:
        counts = Counter(fit.status for fit in self.values())
        width = max(map(len, list(self)[:20]), default=0)
        lines = [
            f"Fits({', '.join(f'{count} {status}' for status, count in counts.items())})",
            *(
                f"{name:{width}} {fit.rmse_bp:8.2f} bp  {fit.status}"
                for name, fit in list(self.items())[:20]
            ),
        ]
        return "\n  ".join(lines + ["..."] * (len(self) > 20))


def fit_columns(fits: Mapping[str, Fit]) -> dict[str, list[Any]]:
    """A table with a row for each fit."""
    rows = list(fits.values())
    names = {name: None for fit in rows for name in fit.parameters or fit.family.bounds()}
    columns: dict[str, list[Any]] = {"name": list(fits)}
    for name in ("status", "rmse_bp", "distance", "drift"):
        columns[name] = [getattr(fit, name) for fit in rows]
    for name in names:
        label = f"parameter_{name}" if name in (*columns, "family", "message") else name
        columns[label] = [float(fit.parameters.get(name, math.nan)) for fit in rows]
    columns["family"] = [fit.family.__name__ for fit in rows]
    columns["message"] = [fit.message for fit in rows]
    return columns
