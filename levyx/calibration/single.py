"""Fitting a family to one name."""

import inspect
import math
import numbers
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import FloatArray, as_vector, require_positive, require_same_length
from levyx.calibration._search import Minimum, Search
from levyx.calibration._space import Space
from levyx.calibration.fit import Fit, Rule, Status
from levyx.calibration.instruments import AnyQuotes, QuotedSwaps, TradeDate
from levyx.market.discount import Discount
from levyx.market.quotes import Quotes, tenor_label
from levyx.models import FirstPassage
from levyx.models.base import DefaultModel
from levyx.processes.base import LevyProcess
from levyx.processes.families.brownian import BrownianMotion
from levyx.products.cds import SwapSet

Distance = float | Literal["fit"] | None


def calibrate(
    family: type[LevyProcess],
    quotes: AnyQuotes,
    discount: Discount,
    *,
    distance: Distance = None,
    fixed: Mapping[str, float] | None = None,
    weights: ArrayLike | None = None,
    start: Fit | Mapping[str, float] | None = None,
    trade_date: TradeDate = None,
    rule: Rule = FirstPassage,
) -> Fit:
    """Fit first passage under a risk-neutral Lévy process to a curve of par spreads.

    It minimises the mean square error of the spreads of `CDS(tenor, recovery)`.

    Parameters
    ----------
    family : type
        Such as `VarianceGamma`, or your own class with `starting_values` and `bounds`.
    quotes : Quotes or UpfrontQuotes
        Upfronts are fitted as the par spreads of their bootstrapped curve.
    discount : float or curve
        With a curve, the firm's value grows at the zero rate of the longest tenor.
    distance : float or "fit", optional
        ln(value / barrier). By default the barrier is recovery × value.
    fixed : dict, optional
        Parameters to hold at given values.
    weights : array_like, optional
        The weight of each squared error, in the order of `quotes.tenors`. Not negative.
    start : Fit or dict, optional
        Where to begin, such as yesterday's fit. The usual starts follow if it ends poorly.
    trade_date : datetime.date or str, optional
        With one, the quotes are of `StandardCDS` contracts; "quoted" takes their own date.
    rule : type
        `FirstPassage`, `RandomBarrier`, or a class of yours that takes the same arguments.

    Examples
    --------
    >>> import levyx as lx
    >>> ford = lx.Quotes([1, 2, 3, 5, 7, 10], [0.00277, 0.0058, 0.00903, 0.0157, 0.01978, 0.02295])
    >>> fit = lx.calibrate(lx.VarianceGamma, ford, discount=0.045)
    >>> fit.status, round(fit.rmse_bp, 1)
    ('ok', 1.3)
    """
    require_options(distance, rule)
    quoted = QuotedSwaps(quotes, discount, trade_date)
    importance = _checked_weights(weights, np.array(quotes.tenors))[quoted.live]
    quotes, curve = quoted.par, quoted.curve
    space = Space(family, fixed or {}, _given_distance(distance, quotes.recovery))
    swaps, rate = SwapSet(quoted.swaps, curve), curve.zero_rate(quoted.maturity)
    search = Search(space, swaps, rate, quotes.spreads, importance, rule)

    distances = [0.9, 0.3, 0.08] if space.distance is None else [space.distance]
    starts = [space.point(values, trial) for trial in distances for values in space.starts]
    minimum = search.run(starts, _first_point(space, start, distances[0]))
    if minimum is None:
        raise ValueError(f"no starting point of {family.__name__} works: {search.obstacle}")

    parameters, found_distance = space.unpack(minimum.point)
    fit = Fit(
        name=quotes.name,
        family=family,
        quotes=quotes,
        status="ok",
        parameters=parameters,
        distance=found_distance,
        drift=family(**parameters).risk_neutral(rate).drift,
        rate=rate,
        rule=rule,
        discount=float(discount) if isinstance(discount, numbers.Real) else curve,
        trade_date=quoted.today,
        converged=minimum.converged,
    )
    fit = replace(fit, spreads=swaps.par_spreads(fit.model.default_law))
    poor = minimum.misfit_bp > search.poor_above_bp
    status, message = _diagnose(fit, quotes, space, minimum, poor, importance)
    return replace(fit, status=status, message=message)


def require_options(distance: Distance, rule: Rule) -> None:
    if not (isinstance(rule, type) and _is_a_rule(rule)):
        raise ValueError(
            "rule must be lx.FirstPassage, lx.RandomBarrier, or a default model that takes a "
            f"process, a distance and a method, got {rule!r}. For any other, use calibrate_model"
        )
    if isinstance(distance, str):
        if distance != "fit":
            raise ValueError(f'distance must be a positive number, "fit" or None, got {distance!r}')
    elif distance is not None and not (
        distance == 0 and rule(BrownianMotion(1.0), 0.0).survival(0)
    ):
        require_positive(distance=distance)


@cache
def _is_a_rule(rule: type) -> bool:
    takes = inspect.signature(rule).parameters
    needed = [name for name, parameter in takes.items() if parameter.default is parameter.empty]
    return (
        issubclass(rule, DefaultModel)
        and "method" in takes
        and set(needed) <= {"process", "distance"}
    )


def _given_distance(distance: Distance, recovery: float) -> float | None:
    if distance is not None:
        return None if isinstance(distance, str) else float(distance)
    if recovery == 0:
        raise ValueError('a recovery of 0 implies no barrier; pass a distance, or distance="fit"')
    return -math.log(recovery)


def _checked_weights(weights: ArrayLike | None, tenors: FloatArray) -> FloatArray:
    if weights is None:
        return np.ones_like(tenors)
    values = as_vector("weights", weights)
    require_same_length(weights=values, tenors=tenors)
    if values.min() < 0 or values.max() == 0:
        raise ValueError(f"weights must not be negative, nor all 0, got {values.tolist()}")
    return values


def _first_point(
    space: Space, start: Fit | Mapping[str, float] | None, distance: float
) -> FloatArray | None:
    if not isinstance(start, Fit):
        return None if start is None else space.point(start, start.get("distance", distance))
    if start.family is not space.family:
        raise ValueError(f"start is a fit of {start.family.__name__}, not {space.family.__name__}")
    return None if start.status == "failed" else space.point(start.parameters, start.distance)


def _diagnose(
    fit: Fit, quotes: Quotes, space: Space, minimum: Minimum, poor: bool, weights: FloatArray
) -> tuple[Status, str]:
    findings: list[tuple[Status, str]] = []
    if poor:
        worst = int(np.argmax(np.abs(fit.residuals_bp) * (weights > 0)))
        remedy = "another family, such as CGMY or Kou, or a lower weight on a doubtful quote"
        if space.distance is not None:
            slope = "The curve slopes down. " if quotes.spreads[0] > quotes.spreads[-1] else ""
            remedy = f'{slope}Try distance="fit" (--distance fit), or {remedy}'
        else:
            remedy = f"Try {remedy}"
        miss = f"{abs(fit.residuals_bp[worst]):.1f} bp at {tenor_label(quotes.tenors[worst])}"
        findings.append(("poor", f"The fit is poor: it misses by {miss}. {remedy}."))
    if not minimum.converged:
        findings.append(
            ("not converged", "The search ran out of steps. Try again from this fit, as start.")
        )
    if bounds := space.on_bounds(minimum.point):
        listed = " and ".join(f"{label} = {bound:g}" for label, bound in bounds.items())
        advice = "The quotes do not pin it down; try fixing it, or another family."
        findings.append(("at bound", f"It sits on the bound {listed}. {advice}"))
    status: Status = findings[0][0] if findings else "ok"
    quoted = int(np.count_nonzero(weights))
    messages = [message for _, message in findings]
    if quoted < len(space.labels):
        messages.append(
            f"With {len(space.labels)} free parameters for {quoted} quoted, others fit as well."
        )
    return status, " ".join(messages)
