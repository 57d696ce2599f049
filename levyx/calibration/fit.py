"""The result of a calibration."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, get_args

import numpy as np

from levyx._types import FloatArray
from levyx.market.quotes import Quotes, tenor_label
from levyx.models.first_passage import FirstPassage
from levyx.processes.base import LevyProcess

Status = Literal["ok", "poor", "at bound", "not converged", "failed"]
STATUSES = get_args(Status)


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
    spreads: FloatArray = field(default_factory=lambda: np.empty(0))
    converged: bool = False

    @cached_property
    def model(self) -> FirstPassage:
        """The fitted default model."""
        if self.status == "failed":
            raise ValueError(f"{self.name!r} has no model, as its fit failed: {self.message}")
        return FirstPassage(self.family(**self.parameters).with_drift(self.drift), self.distance)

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
