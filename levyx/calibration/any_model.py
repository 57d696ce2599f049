"""Fitting any default model to one name."""

import math
import numbers
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import ArrayFunction, FloatArray, holding_warnings, require_finite
from levyx.calibration.results import Fit, ModelFit
from levyx.calibration.rules import ReadyRule
from levyx.calibration.search.descent import ByFunction, Search, diagnose
from levyx.calibration.search.space import Box
from levyx.calibration.single import checked_weights, worst_miss
from levyx.calibration.targets.bonds import AnyQuotes, as_quotes, instruments_of
from levyx.market.discount import Discount
from levyx.models.base import DefaultModel
from levyx.products.quoted import TradeDate

# A model's error is not known, and may be the PIDE's. Smaller steps would measure only that.
_STEP = 2e-4


def calibrate_model(
    build: Callable[..., DefaultModel] | ReadyRule,
    quotes: AnyQuotes,
    discount: Discount,
    *,
    start: Mapping[str, float] | Fit | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    fixed: Mapping[str, float] | None = None,
    weights: ArrayLike | None = None,
    trade_date: TradeDate = None,
) -> ModelFit:
    """Fit any default model to spreads, upfronts or bonds, by the search that `calibrate` uses.

    Parameters
    ----------
    build : function or ReadyRule
        Takes the parameters by name, and returns a default model. Or one of `lx.rules`, which
        brings its own start and bounds.
    quotes : Quotes, UpfrontQuotes, QuotedSpreads or BondQuotes
    discount : float or curve
    start : mapping or Fit
        Where to begin, by name.
    bounds : mapping, optional
        The lowest and highest value of any parameter; None is no limit. A parameter whose lowest
        value is positive is searched by its log.
    fixed : mapping, optional
        Parameters to hold at given values.
    weights, trade_date
        As for `calibrate`.

    Returns
    -------
    ModelFit
        With the `model`, its `parameters`, `rmse_bp`, a `status` and a `message`.

    Raises
    ------
    ValueError
        If `build` fails where the search must go. The message gives the parameters there.
    TypeError
        If it returns anything but a default model.

    Examples
    --------
    >>> import levyx as lx
    >>> def flat(hazard):
    ...     return lx.HazardCurve([1], [hazard])
    >>> fit = lx.calibrate_model(flat, lx.Quotes([5], [0.012]), 0.0, start={"hazard": 0.05})
    >>> round(fit.parameters["hazard"], 5)
    0.02
    """
    quotes = as_quotes(quotes)
    quoted = instruments_of(quotes, discount, trade_date)
    importance = checked_weights(weights, np.array(quotes.tenors))[quoted.live]
    rate, held = quoted.curve.zero_rate(quoted.maturity), dict(fixed or {})
    first = dict(start.parameters if isinstance(start, Fit) else start or {})
    limits, make = dict(bounds or {}), build
    if isinstance(build, ReadyRule):
        if unknown := {*first, *held} - set(build.start):
            raise ValueError(
                f"{build.name} has no parameter {min(unknown)!r}; it has {', '.join(build.start)}"
            )
        first, limits, make = (
            {**build.start, **first},
            {**build.bounds, **limits},
            build.at_rate(rate),
        )
    box, point = box_around(first, limits, held)
    failures: list[str] = []

    def spreads(point: FloatArray) -> FloatArray:
        parameters = box.values_at(point) | held
        try:
            return quoted.model_spreads(_built(make, parameters))
        except (ValueError, ArithmeticError) as error:
            failures.append(f"build failed at {_listed(parameters)}: {error}")
            raise ValueError(failures[-1]) from error

    search = Search(box, ByFunction(spreads, _STEP), quoted.par.spreads, importance)
    minimum = search.run([point], None)
    if minimum is None:
        raise ValueError(
            failures[0]
            if failures
            else f"the start {_listed(first)} does not work: {search.obstacle}"
        )
    if (
        failures
        and minimum.misfit_bp > search.poor_above_bp
        and _is_blocked(spreads, minimum.point)
    ):
        raise ValueError(
            f"{failures[-1]}. That stopped the search; give bounds that keep clear of it"
        )
    fit = ModelFit(
        name=quotes.name,
        quotes=quoted.par,
        given=quotes,
        status="ok",
        parameters=first | box.values_at(minimum.point) | held,
        rate=rate,
        rule=build,
        discount=float(discount) if isinstance(discount, numbers.Real) else quoted.curve,
        trade_date=quoted.today,
        converged=minimum.converged,
        loose=tuple(search.loose()),
    )
    fit = replace(fit, spreads=quoted.model_spreads(fit.model))
    poor = f"{worst_miss(fit, importance)}. Try another start, or another model"
    status, message = diagnose(search, minimum, poor, int(np.count_nonzero(importance)), loose=True)
    return replace(fit, status=status, message=message)


def box_around(
    start: Mapping[str, float], bounds: Mapping[str, Any], fixed: Mapping[str, float]
) -> tuple[Box, FloatArray]:
    """The box of the free parameters, and the start in it."""
    if not start:
        raise ValueError('give a start for each parameter, such as start={"hazard": 0.02}')
    require_finite(**start)
    require_finite(**fixed)
    if unknown := set(bounds) - set(start) - set(fixed):
        raise ValueError(f"there are bounds for {min(unknown)!r}, which has no start")
    limits = {}
    for name, value in start.items():
        low, high = bounds.get(name, (None, None))
        low, high = -math.inf if low is None else low, math.inf if high is None else high
        if name not in fixed:
            if not (low <= value <= high and low < high):
                raise ValueError(
                    f"the start {name}={value:g} must lie between its bounds, {low:g} and {high:g}"
                )
            limits[name] = low, high
    values = [start[name] for name in limits]
    # A start of 0 says nothing of a parameter's size, but its bounds may.
    units = [
        abs(start[name]) or min((high - low) / 10, 0.1) for name, (low, high) in limits.items()
    ]
    box = Box(limits, units)
    return box, box.nearest(values)


def _built(build: Any, parameters: Mapping[str, float]) -> DefaultModel:
    try:
        model = build(**parameters)
    except (ValueError, ArithmeticError):
        raise
    except Exception as error:
        raise BuildError(f"build failed at {_listed(parameters)}: {error!r}") from error
    if not isinstance(model, DefaultModel):
        raise TypeError(
            f"build must return a default model, and at {_listed(parameters)} it returned {model!r}"
        )
    return model


class BuildError(TypeError):
    """A mistake in `build`, which no other parameters would mend."""


def _is_blocked(spreads: ArrayFunction, point: FloatArray) -> bool:
    """Whether the search has ended next to where the model fails."""
    moves = 1e-2 * np.eye(len(point))
    try:
        with holding_warnings():
            for moved in (*(point + moves), *(point - moves)):
                spreads(moved)
    except ValueError:
        return True
    return False


def _listed(parameters: Mapping[str, float]) -> str:
    return ", ".join(f"{name}={value:.6g}" for name, value in parameters.items())
