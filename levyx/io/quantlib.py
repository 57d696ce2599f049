"""Our default models as QuantLib's curves. It needs the extra `quantlib`.

The other way needs no call: pass a QuantLib yield curve, or its handle, as any `discount`.
"""

import datetime
import importlib
import math
from typing import Any

import numpy as np

from levyx._core import FitResult, fitted, require_between
from levyx.market.dates import as_date
from levyx.models.base import DefaultModel, law_of


def to_quantlib(
    model: DefaultModel | FitResult, reference_date: datetime.date | str, *, horizon: float = 31.0
) -> Any:
    """A `DefaultProbabilityTermStructureHandle` that has the model's survival on every day.

    Parameters
    ----------
    model : DefaultModel or fit
        The firm whose survival the curve gives. A dated fit must be of the `reference_date`.
    reference_date : datetime.date, str or QuantLib Date
        The model's time 0. Time is ACT/365F.
    horizon : float
        In years. QuantLib refuses a later date.

    Examples
    --------
    >>> import levyx as lx
    >>> curve = lx.to_quantlib(lx.HazardCurve([1], [0.02]), "2024-04-25")
    >>> round(curve.survivalProbability(5.0), 8)
    0.90483742
    """
    try:
        ql = importlib.import_module("QuantLib")
    except ImportError:
        raise ImportError('this needs the extra "quantlib"; run: pip install QuantLib') from None
    require_between(0, 100, "(]", horizon=horizon)
    today = as_date("reference_date", reference_date)
    days = np.arange(math.ceil(365 * horizon) + 1)
    survival = law_of(fitted(model, today)).survival(days / 365).value
    if survival[0] < 1:
        raise ValueError("the firm is already in default, which QuantLib's curves cannot hold")
    hazards = np.maximum(-365 * np.diff(np.log(np.maximum(survival, 1e-300))), 0)
    start = ql.Date(today.day, today.month, today.year)
    # Of QuantLib's curves in Python, its ISDA engine takes only this kind.
    curve = ql.HazardRateCurve(
        [start + day for day in days.tolist()], [hazards[0], *hazards.tolist()], ql.Actual365Fixed()
    )
    return ql.DefaultProbabilityTermStructureHandle(curve)
