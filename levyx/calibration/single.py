"""Fitting a family to one name."""

import inspect
import math
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import FloatArray, as_vector, require_positive, require_same_length
from levyx.calibration.results import Fit, OptionQuote, Rule
from levyx.calibration.search.descent import Search, diagnose
from levyx.calibration.search.space import Space
from levyx.calibration.targets.bonds import AnyQuotes, BondQuotes, as_quotes, instruments_of
from levyx.calibration.targets.options import CurvePricer, SmilePricer, as_option_quotes
from levyx.market.discount import Discount
from levyx.market.quotes import tenor_label
from levyx.models import FirstPassage
from levyx.models.base import DefaultModel
from levyx.processes.base import LevyProcess
from levyx.processes.families.brownian import BrownianMotion
from levyx.products.quoted import TradeDate

Distance = float | Literal["fit", "auto"] | None


# A sound firm, a weak one and one in distress.
_TRIAL_DISTANCES = [0.9, 0.3, 0.08]
# About the gap between the bid and the ask of an option's volatility.
_POOR_VOLATILITY = 0.02
_FREE_THE_DISTANCE = 'Try distance="auto" (--distance auto) or distance="fit", or '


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
    options: Iterable[OptionQuote] = (),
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
        With a curve, the firm's value grows at the zero rate of the longest tenor.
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
    rule : type
        `FirstPassage`, `RandomBarrier`, or a class of yours that takes the same arguments.
    options : sequence of (CDSOption, volatility), optional
        With these, a clock keeps the curve exact, and the parameters fit the volatilities.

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
    quotes, smile = as_quotes(quotes), as_option_quotes(options)
    quoted = instruments_of(quotes, discount, trade_date)
    importance = checked_weights(weights, np.array(quotes.tenors))[quoted.live]
    blank = Fit(
        name=quotes.name,
        family=family,
        quotes=quoted.par,
        given=quotes,
        status="ok",
        rate=quoted.curve.zero_rate(quoted.maturity),
        rule=rule,
        discount=float(discount) if isinstance(discount, numbers.Real) else quoted.curve,
        trade_date=quoted.today,
        options=smile,
    )

    def fit_at(given: float | None) -> tuple[Fit, float]:
        pricer = CurvePricer(Space(family, fixed or {}, given), quoted, blank.rate, rule)
        return _fit(blank, pricer, importance, start)

    if distance != "auto":
        return fit_at(_given_distance(distance, quoted.par.recovery))[0]
    if not quoted.par.recovery:
        return fit_at(None)[0]
    usual = fit_at(_given_distance(None, quoted.par.recovery))
    if usual[0].status != "poor":
        return usual[0]
    free = fit_at(None)
    if free[1] < usual[1]:
        note = f"The distance was set free, as the usual one missed by {usual[0].rmse_bp:.3g} bp."
        return replace(free[0], message=f"{free[0].message} {note}".strip())
    return replace(usual[0], message=usual[0].message.replace(_FREE_THE_DISTANCE, "Try "))


def _fit(
    blank: Fit, pricer: CurvePricer, weights: FloatArray, start: Fit | Mapping[str, float] | None
) -> tuple[Fit, float]:
    """The fit, and the misfit that it minimises."""
    space, quoted = pricer.space, pricer.quoted
    search = Search(space, pricer, quoted.par.spreads, weights)
    distances = _TRIAL_DISTANCES if space.distance is None else [space.distance]
    starts = [space.point(values, trial) for trial in distances for values in space.starts]
    first = _first_point(space, start, distances[0])
    minimum, clock = search.run(starts, first), None
    if minimum is not None and blank.options:
        smile = SmilePricer(pricer, blank.given, blank.options)
        search = Search(space, smile, smile.market, np.ones_like(smile.market), logs=False)
        search.poor_above_bp = 1e4 * _POOR_VOLATILITY
        minimum = search.run([minimum.point, *starts], first)
        if minimum is not None:
            exact = smile.model(minimum.point)
            clock = exact.times, exact.speeds
    if minimum is None:
        raise ValueError(f"no starting point of {blank.label} works: {search.obstacle}")
    parameters, distance = space.unpack(minimum.point)
    drift = space.family(**parameters).risk_neutral(blank.rate).drift
    fit = replace(blank, parameters=parameters, distance=distance, drift=drift, clock=clock)
    volatilities = [
        np.ravel(option.implied_volatility(fit.model, quoted.curve)) for option, _ in fit.options
    ]
    fit = replace(
        fit,
        spreads=quoted.model_spreads(fit.model),
        volatilities=np.concatenate([fit.volatilities, *volatilities]),
        converged=minimum.converged,
    )
    count = len(fit.volatilities) or int(np.count_nonzero(weights))
    status, message = diagnose(search, minimum, _advice(fit, space, weights), count)
    return replace(fit, status=status, message=message), minimum.misfit_bp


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


def checked_weights(weights: ArrayLike | None, tenors: FloatArray) -> FloatArray:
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


def worst_miss(fit: Fit, weights: FloatArray) -> str:
    assert fit.quotes is not None
    worst = int(np.argmax(np.abs(fit.residuals_bp) * (weights > 0)))
    tenor = (
        f"{fit.quotes.tenors[worst]:.3g}Y"
        if isinstance(fit.given, BondQuotes)
        else tenor_label(fit.quotes.tenors[worst])
    )
    return f"it misses by {abs(fit.residuals_bp[worst]):.1f} bp at {tenor}"


def _advice(fit: Fit, space: Space, weights: FloatArray) -> str:
    """For a fit that is poor."""
    assert fit.quotes is not None
    miss = (
        f"its volatilities miss by {fit.volatility_rmse:.3f}"
        if fit.options
        else worst_miss(fit, weights)
    )
    remedy = "another family, such as CGMY or Kou, or a lower weight on a doubtful quote"
    if space.distance is None:
        return f"{miss}. Try {remedy}"
    slope = "The curve slopes down. " if fit.quotes.spreads[0] > fit.quotes.spreads[-1] else ""
    return f"{miss}. {slope}{_FREE_THE_DISTANCE}{remedy}"
