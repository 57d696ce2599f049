"""Turning results into data frames. pandas is loaded only here."""

import importlib
from collections.abc import Mapping
from typing import Any


def frame(columns: Mapping[str, Any], index: str) -> Any:
    try:
        pandas = importlib.import_module("pandas")
    except ImportError:
        raise ImportError("a data frame needs pandas; run: pip install pandas") from None
    return pandas.DataFrame(dict(columns)).set_index(index)


def to_frame(result: Any) -> Any:
    """A pandas data frame of a fit, a book, a risk report, or what a contract's `evaluate` returns.

    Parameters
    ----------
    result : object
        What a levyx function returned.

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
    return frame({"figure": result._fields, "value": values, "error": errors}, "figure")
