"""Fitting a family to one name."""

import inspect
import math
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any, Literal

from numpy.typing import ArrayLike

from levyx._core import FloatArray, as_mapping, require_positive
from levyx.calibration.results import Fit, Rule
from levyx.calibration.search.built_in import space_for
from levyx.calibration.search.findings import Finding, Findings
from levyx.calibration.search.firm import FirmParameters
from levyx.calibration.search.parameters import start_values
from levyx.calibration.search.solve import Solution, advised, solve
from levyx.calibration.targets.base import Target, as_targets
from levyx.calibration.targets.bonds import AnyQuotes, curve_target
from levyx.calibration.targets.options import OptionQuote, OptionTarget, as_option_quotes
from levyx.market.discount import Discount
from levyx.market.holidays import HolidaysLike
from levyx.models import FirstPassage
from levyx.models.base import DefaultModel
from levyx.models.firm import as_fitted
from levyx.processes.base import LevyProcess
from levyx.processes.families.brownian import BrownianMotion
from levyx.products.quoted import TradeDate

Distance = float | Literal["fit", "auto"] | None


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
    holidays: HolidaysLike = None,
    rule: Rule = FirstPassage,
    options: Iterable[OptionQuote] = (),
    targets: Iterable[Target] = (),
) -> Fit:
    """Fit first passage under a risk-neutral Lévy process to a curve of par spreads.

    It minimises the mean square error of the spreads of `CDS(tenor, recovery)`.

    Parameters
    ----------
    family : type
        Such as `VarianceGamma`, or your own class with `starting_values` and `bounds`.
    quotes : Quotes, UpfrontQuotes, QuotedSpreads or BondQuotes
        Upfronts and quoted spreads are fitted as the par spreads of their bootstrapped curve, and
        bonds by their Z-spreads.
    discount : float or curve
        With a curve, the process is risk-neutral at the zero rate of the longest tenor, and the
        barrier moves so that the firm's value grows at the forward rate.
    distance : float, "fit" or "auto", optional
        ln(value / barrier). By default the barrier is recovery × value. "fit" lets the quotes
        decide, and "auto" does so only if the fit is otherwise poor.
    fixed : dict, optional
        Parameters to hold at given values.
    weights : array_like, optional
        The weight of each squared error, in the order of `quotes.tenors`. Not negative.
    start : Fit or dict, optional
        Where to begin, such as yesterday's fit. The usual starts follow if it ends poorly.
    trade_date : datetime.date or str, optional
        With one, the quotes are of `StandardCDS` contracts; "quoted" takes their own date.
    holidays : sequence of dates or QuantLib calendar, optional
        Those of the standard contracts, besides weekends. They need a trade date.
    rule : type
        `FirstPassage`, `RandomBarrier`, or a class of yours that takes the same arguments.
    options : sequence of (CDSOption, volatility), optional
        With these, a clock keeps the curve exact, and the parameters fit the volatilities. An
        option with dates is valued on the `trade_date`.
    targets : sequence of Target, optional
        Quotes of any other kind, which are fitted together with these.

    Returns
    -------
    Fit
        With the `model`, its `parameters`, `rmse_bp`, a `status` and a `message`.

    Examples
    --------
    >>> import levyx as lx
    >>> ford = lx.Quotes([1, 2, 3, 5, 7, 10], [0.00277, 0.0058, 0.00903, 0.0157, 0.01978, 0.02295])
    >>> fit = lx.calibrate(lx.VarianceGamma, ford, discount=0.045)
    >>> fit.status, round(fit.rmse_bp, 1)
    ('ok', 1.3)
    """
    require_options(distance, rule)
    curve = curve_target(quotes, discount, trade_date, holidays)
    terms = curve.to_fit(weights, discount)
    smile = as_option_quotes(options, terms["trade_date"])
    terms.update(family=family, rule=rule, options=smile)
    first, others = _first_values(family, start), as_targets(targets)

    def exact_rule(*firm: Any, method: None) -> DefaultModel:
        return as_fitted(curve.on_clock(rule(*firm, method=method)), curve.curve)

    def growing_rule(*firm: Any, method: Any) -> DefaultModel:
        return as_fitted(rule(*firm, method=method), curve.curve)

    def fit_at(given: float | None, more: Findings) -> tuple[Fit, float]:
        space, rate = space_for(family, as_mapping(fixed) or {}, given), terms["rate"]
        # Only a target of the caller's can read the firm's value, and only `rule` is compiled.
        firm = FirmParameters(space, growing_rule if others and not smile else rule, rate, first)
        solution = solve(firm, [curve] if smile else [curve, *others])
        found: dict[str, Any] = {"spreads": solution.values[0]}
        if smile:
            # The fit to the curve is only a start, since a clock keeps the curve exact.
            firm = FirmParameters(space, exact_rule, rate, first, solution.parameters)
            solution = solve(firm, [OptionTarget(smile, curve.curve), *others])
            found = {"spreads": curve.values(solution.model), "volatilities": solution.values[0]}
            found["clock"] = solution.model.times, solution.model.speeds
        parameters = found["parameters"] = dict(solution.parameters)
        found["distance"] = parameters.pop("distance")
        found["drift"] = family(**parameters).risk_neutral(rate).drift
        advice = _advice(solution, curve.par.spreads, given is not None and distance != "auto")
        found |= advised(solution, {**advice, **more})
        return Fit(**terms, **found, converged=solution.converged), solution.misfit

    if distance != "auto":
        return fit_at(_given_distance(distance, curve.par.recovery), {})[0]
    if not curve.par.recovery:
        return fit_at(None, {})[0]
    usual = fit_at(_given_distance(None, curve.par.recovery), {})
    if usual[0].status != "poor":
        return usual[0]
    free = fit_at(None, {Finding.DISTANCE_FREED: (usual[0].rmse_bp,)})
    return min(usual, free, key=lambda one: one[1])[0]


def require_options(distance: Distance, rule: Rule) -> None:
    if not (isinstance(rule, type) and _is_a_rule(rule)):
        raise ValueError(
            "rule must be lx.FirstPassage, lx.RandomBarrier, or a default model that takes a "
            f"process, a distance and a method, got {rule!r}. For any other, use calibrate_model"
        )
    if isinstance(distance, str):
        if distance not in ("fit", "auto"):
            raise ValueError(
                f'distance must be a positive number, "fit", "auto" or None, got {distance!r}'
            )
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


def _first_values(family: type, start: Any) -> dict[str, float] | None:
    if not isinstance(start, Fit):
        return None if start is None else start_values(start)
    if start.family is not family:
        raise ValueError(f"start is a fit of {start.label}, not {getattr(family, '__name__', '')}")
    return None if start.status == "failed" else {**start.parameters, "distance": start.distance}


def _advice(solution: Solution, spreads: FloatArray, can_free_distance: bool) -> Findings:
    if Finding.POOR not in solution.findings:
        return {}
    if not can_free_distance:
        return {Finding.TRY_FAMILY: ()}
    slope = {Finding.FALLING_CURVE: ()} if spreads[0] > spreads[-1] else {}
    return {**slope, Finding.TRY_DISTANCE: ()}
