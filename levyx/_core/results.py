"""What every result has, and what every fit has."""

import datetime
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from levyx._core.table import Table


class Result:
    """Something that reads as a table. A subclass defines `_table`."""

    __slots__ = ()

    def to_frame(self) -> Any:
        """The table that a notebook shows, as a pandas data frame. It needs pandas."""
        return self._table().to_frame()

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()

    def _table(self) -> Table:
        raise NotImplementedError


class FitResult(Result):
    """What every fit has. Whatever takes a model takes a fit in its place.

    Attributes
    ----------
    model : object
        What was fitted, ready to price with.
    parameters : mapping
        The fitted values, by name.
    status : str
        "ok", or a word or two for what went wrong.
    message : str
        What you should know of the fit, and what to try. It may be empty.
    """

    __slots__ = ()

    # A subclass has each as a field or as a property.
    if TYPE_CHECKING:

        @property
        def model(self) -> Any: ...
        @property
        def parameters(self) -> Mapping[str, float]: ...
        @property
        def status(self) -> str: ...
        @property
        def message(self) -> str: ...

    @property
    def date(self) -> datetime.date | None:
        """The day that is the model's time 0, if the quotes had one."""
        return None


class Valuation(Result):
    """A named tuple of estimates, with a row for each."""

    __slots__ = ()

    def __repr__(self) -> str:
        figures = self._figures()
        width = max(map(len, figures))
        lines = (f"{name:{width}}  {text}" for name, text in figures.items())
        return "\n  ".join([type(self).__name__, *lines])

    def _table(self) -> Table:
        figures, (values, errors) = self._figures(), zip(*self, strict=True)  # type: ignore[misc]
        return Table(
            type(self).__name__,
            {"figure": list(figures), "value": values, "error": errors},
            shown={"figure": list(figures), "value": list(figures.values())},
        )

    def _figures(self) -> dict[str, str]:
        return {
            name: ", ".join(map(with_error, np.ravel(value).tolist(), np.ravel(error).tolist()))
            for name, (value, error) in self._asdict().items()  # type: ignore[attr-defined]
        }


def fitted(given: Any, today: datetime.date | None = None, lag_days: int = 0) -> Any:
    """The model of a fit, and anything else as it is.

    A fit counts its time from the day of its quotes, which must be `today`, give or take a lag.
    """
    if not isinstance(given, FitResult):
        return given
    if today and given.date and abs((today - given.date).days) > lag_days:
        raise ValueError(
            f"the model was fitted on {given.date}, and the valuation date is {today}. Fit that "
            "day's quotes, or pass the fit's .model to use it all the same"
        )
    return given.model


def fit_notes(fit: FitResult) -> list[str]:
    """The lines under a fit's table."""
    return [listed(fit.parameters, ".4g"), fit.message]


def to_frame(result: Any) -> Any:
    """A pandas data frame of any result. It is the same as the result's own `to_frame()`.

    Parameters
    ----------
    result : object
        A fit, a curve, a risk report, an exposure, or what a contract's `evaluate` returns.

    Examples
    --------
    >>> import levyx as lx
    >>> lx.to_frame(lx.CDS(5, 0.4).evaluate(lx.HazardCurve([1], [0.02]), 0.04)).shape
    (3, 2)
    """
    if hasattr(result, "to_frame"):
        return result.to_frame()
    if not (hasattr(result, "_fields") and all(hasattr(item, "error") for item in result)):
        raise TypeError(f"a {type(result).__name__} is not a result with a table")
    values, errors = zip(*result, strict=True)
    return Table("", {"figure": result._fields, "value": values, "error": errors}).to_frame()


def listed(values: Mapping[str, float], spec: str = ".6g") -> str:
    """Such as "sigma=0.2, nu=0.5"."""
    return ", ".join(f"{name}={value:{spec}}" for name, value in values.items())


def with_error(value: float, error: float) -> str:
    """Such as "0.025154 ± 2e-06", with no digit that the error makes meaningless."""
    digits = 10
    if value and error and math.isfinite(value + error):
        leading = math.floor(math.log10(abs(value)))
        meaningful = min(max(leading - math.floor(math.log10(error)) + 1, 2), 10)
        whole = min(leading + 1, 15)
        digits = max(meaningful, whole)
    return f"{value:.{digits}g} ± {error:.0e}".replace("± 0e+00", "± 0")
