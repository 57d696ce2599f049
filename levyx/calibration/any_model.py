"""Fitting any default model to one name."""

from collections.abc import Callable, Iterable, Mapping

from numpy.typing import ArrayLike

from levyx._core import as_mapping, brief, listed
from levyx.calibration.results import Fit, ModelFit
from levyx.calibration.rules import ReadyRule, as_rule
from levyx.calibration.search.findings import Finding
from levyx.calibration.search.parameters import BuildError, Parameters, start_values
from levyx.calibration.search.solve import advised, solve
from levyx.calibration.targets.base import Target, as_targets
from levyx.calibration.targets.bonds import AnyQuotes, curve_target
from levyx.market.discount import Discount
from levyx.market.holidays import HolidaysLike
from levyx.models.base import DefaultModel
from levyx.products.quoted import TradeDate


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
    holidays: HolidaysLike = None,
    targets: Iterable[Target] = (),
) -> ModelFit:
    """Fit any default model to spreads, upfronts or bonds, by the search that `calibrate` uses.

    Parameters
    ----------
    build : function or ReadyRule
        Takes the parameters by name, and returns a default model. Or one of `lx.rules`, which
        brings its own start and bounds.
    quotes : Quotes, UpfrontQuotes, QuotedSpreads or BondQuotes
        One name's swaps or bonds, which are fitted as par spreads or Z-spreads.
    discount : float or curve
        The riskless rate, continuously compounded, or a discount curve.
    start : mapping or Fit
        Where to begin, by name.
    bounds : mapping, optional
        The lowest and highest value of any parameter; None is no limit. A parameter whose lowest
        value is positive is searched by its log.
    fixed : mapping, optional
        Parameters to hold at given values.
    weights : array_like, optional
        The weight of each squared error, in the order of `quotes.tenors`. Not negative.
    trade_date : datetime.date or str, optional
        With one, the quotes are of `StandardCDS` contracts; "quoted" takes their own date.
    holidays : sequence of dates or QuantLib calendar, optional
        Those of the standard contracts, besides weekends. They need a trade date.
    targets : sequence of Target, optional
        Quotes of any other kind, which are fitted together with these.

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
    curve = curve_target(quotes, discount, trade_date, holidays)
    bounds, fixed = as_mapping(bounds), as_mapping(fixed)
    rule, first = as_rule(build), start_values(start)
    terms = curve.to_fit(weights, discount)
    if rule.start and (unknown := {*first, *(fixed or {})} - set(rule.start)):
        raise ValueError(
            f"{rule.name} has no parameter {min(unknown)!r}; it has {', '.join(rule.start)}"
        )

    def model_at(**values: float) -> DefaultModel:
        if not isinstance(model := rule.build(terms["rate"], **values), DefaultModel):
            raise BuildError(
                f"build must return a default model, and at {listed(values)} it returned "
                f"{brief(model)}"
            )
        return model

    limits = {**rule.bounds, **(bounds or {})}
    parameters = Parameters(model_at, {**rule.start, **first}, bounds=limits, fixed=fixed)
    solution = solve(parameters, [curve, *as_targets(targets)])
    advice = {Finding.TRY_START: ()} if Finding.POOR in solution.findings else {}
    return ModelFit(
        **terms,
        **advised(solution, advice),
        rule=build,
        parameters=solution.parameters,
        spreads=solution.values[0],
        converged=solution.converged,
        loose=solution.loose,
    )
