"""Estimating a process from returns, by maximum likelihood."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import FitResult, FloatArray, Table, as_mapping, as_vector, require_positive
from levyx.calibration.search.space import Space
from levyx.estimation.climb import Maximum, climb, polish
from levyx.estimation.returns_likelihood import ReturnsLikelihood
from levyx.estimation.standard_errors import standard_errors
from levyx.processes.base import LevyProcess

# A family may have six parameters, and each needs a few returns.
_FEWEST = 20
# Returns that differ by less than this share of their size differ only by rounding.
_ROUNDING = 1e-12
# Positive numbers are prices if each follows the last this closely, and are ratios of prices if all
# lie this many deviations above 0.
_PRICE_CORRELATION, _RATIO_DEVIATIONS = 0.7, 5.0
# No share is this volatile, but returns in percent make one seem so.
_WILDEST = 4.5
# A longer period is a count of periods in a year.
_LONGEST = 10.0
# If the characteristic function falls like 1 / uᵖ, the density's peak has no bend for p < 3, and is
# a cusp for p ≤ 2. The second has a margin, since a peak that is nearly a cusp acts as one.
_KINK_POWER, _CUSP_POWER = 3.0, 2.2
# Four parameters seldom have a second maximum, but a mixture's five or six may.
_FEW_PARAMETERS = 4
# The normal law is a limit of every family, so a maximum is trusted only if it beats that by this.
_LEAST_LEAD = 1.0

# The status and the message of each outcome.
_OUTCOMES = {
    "ok": ("ok", ""),
    "cusp": (
        "ok",
        "The density has a cusp, which sits on the return {cusp:g}. The standard errors are rough.",
    ),
    "bound": ("at bound", "It sits on the bound {bounds}, so the standard errors are rough."),
    "unsettled": ("not converged", "The search ran out of steps. Try fixing a parameter."),
    "spike": (
        "no maximum",
        "The likelihood has no interior maximum: it grows without end as the density makes a "
        "spike. These parameters only match the characteristic function. Try longer periods, or a "
        "smoother family such as NormalInverseGaussian.",
    ),
}


@dataclass(frozen=True, eq=False, repr=False)
class ReturnsFit(FitResult):
    """A family fitted to log-returns. Its table has the estimates and their standard errors.

    Attributes
    ----------
    process : LevyProcess
        The fitted process of the log-price, with the real world's drift.
    parameters, standard_errors : dict
        By name, per year, with the `drift`. A fixed parameter has an error of 0.
    log_likelihood : float
        NaN if it has no interior maximum.
    aic : float
        Akaike's criterion, 2 × (the free parameters − the log-likelihood). Less is better.
    status : {"ok", "at bound", "not converged", "no maximum"}
        How the search for a maximum ended.
    message : str
        What went wrong, and what to try.
    returns : ndarray
        The log-returns that were fitted.
    dt : float
        The years that each return spans.
    """

    process: LevyProcess
    parameters: dict[str, float]
    standard_errors: dict[str, float]
    log_likelihood: float
    aic: float
    status: str
    message: str
    returns: FloatArray
    dt: float

    @property
    def model(self) -> LevyProcess:
        """The fitted `process`."""
        return self.process

    def _table(self) -> Table:
        title = (
            f"Fit of {type(self.process).__name__} to {len(self.returns):,} returns: "
            f"{self.status}, log-likelihood {self.log_likelihood:.2f}, AIC {self.aic:.2f}"
        )
        columns = {
            "parameter": list(self.parameters),
            "estimate": list(self.parameters.values()),
            "standard_error": list(self.standard_errors.values()),
        }
        return Table(title, columns, notes=[self.message])


def fit_returns(
    family: type[LevyProcess],
    returns: ArrayLike,
    dt: float,
    *,
    fixed: Mapping[str, float] | None = None,
) -> ReturnsFit:
    """Estimate a family's parameters and drift from log-returns, by maximum likelihood.

    Some likelihoods are unbounded: a spike of density on one return makes them as large as you
    like. The result is the best maximum with no spike. If there is none, its status is "no
    maximum", and its process only matches the sample's characteristic function.

    Parameters
    ----------
    family : type
        Such as `NormalInverseGaussian`, or your own class with `starting_values` and `bounds`.
    returns : array_like
        Differences of the natural log of a price, as decimals.
    dt : float
        The years that each spans: 1/252 for trading days.
    fixed : dict, optional
        Parameters to hold at given values.

    Returns
    -------
    ReturnsFit
        The process, its parameters with their standard errors, and the log-likelihood.

    Raises
    ------
    ValueError
        If the returns are too few, constant, in percent, or prices.

    Examples
    --------
    >>> import levyx as lx
    >>> (prices,) = lx.read_prices(lx.sample_path("prices")).values()
    >>> fit = lx.fit_returns(lx.NormalInverseGaussian, prices.returns, prices.dt)
    >>> fit.status, list(fit.parameters)
    ('ok', ['alpha', 'beta', 'delta', 'drift'])
    """
    require_positive(dt=dt)
    sample = _checked(returns, dt)
    likelihood = ReturnsLikelihood(
        Space(family, as_mapping(fixed) or {}, 1.0, wide=True), sample, dt
    )
    best = max(_maxima(likelihood), key=lambda found: found.total, default=None)
    point = best.point if best else next(likelihood.starts())
    process = (best.likelihood if best else likelihood).process(point)
    # A cusp sets the mean, whatever the point says.
    point = np.append(point[:-1], process.cumulant(1) * dt / likelihood.deviation)
    parameters = likelihood.parameters(point) | {"drift": process.drift}
    total, errors = math.nan, dict.fromkeys(parameters, math.nan)
    if best:
        quickest = likelihood.sketch if likelihood.sketch_holds(point) else likelihood
        errors = standard_errors(quickest, point, smooth=best.likelihood.cusp is None)
        total = best.total
    aic = 2 * (len(point) - total)
    status, message = _outcome(best)
    return ReturnsFit(process, parameters, errors, total, aic, status, message, sample, float(dt))


def _checked(returns: ArrayLike, dt: float) -> FloatArray:
    if dt > _LONGEST:
        raise ValueError(f"dt is the years between prices, such as 1/252 for days, got {dt:g}")
    sample = as_vector("returns", returns)
    if len(sample) < _FEWEST:
        raise ValueError(
            f"there are too few returns: {len(sample)}, and a fit needs at least {_FEWEST}"
        )
    if np.ptp(sample) <= _ROUNDING * np.abs(sample).max():
        raise ValueError(f"the returns are constant, at {sample[0]:g}, so there is nothing to fit")
    if sample.min() > 0 and (
        np.corrcoef(sample[1:], sample[:-1])[0, 1] > _PRICE_CORRELATION
        or sample.min() > _RATIO_DEVIATIONS * sample.std()
    ):
        raise ValueError(
            "these look like prices, or their ratios, not log-returns; pass np.diff(np.log(prices))"
        )
    if (volatility := sample.std() / math.sqrt(dt)) > _WILDEST:
        raise ValueError(
            f"the returns have a volatility of {volatility:.0%} a year. If they are in percent, "
            "divide them by 100; and dt is in years"
        )
    return sample


def _maxima(likelihood: ReturnsLikelihood) -> Iterator[Maximum[ReturnsLikelihood]]:
    """Those with no spike, from each start in turn until one can be trusted."""
    normal = -likelihood.count * (math.log(likelihood.deviation * math.sqrt(2 * math.pi)) + 0.5)
    for start in likelihood.starts():
        ends = _climbs(likelihood, start)
        sound = [end for end in ends if not end.likelihood.is_degenerate(end.point)]
        yield from sound
        is_simple = len(start) <= _FEW_PARAMETERS
        if is_simple and any(end.settled and end.total > normal + _LEAST_LEAD for end in sound):
            return


def _climbs(
    likelihood: ReturnsLikelihood, start: FloatArray
) -> Iterator[Maximum[ReturnsLikelihood]]:
    """The smooth climb, on the sketch if that holds, and then those that a sharp peak calls for."""
    end = replace(climb(likelihood.sketch, start), likelihood=likelihood)
    if not (end.settled and likelihood.sketch_holds(end.point)):
        end = climb(likelihood, max(end.point, start, key=likelihood.total))
    yield end
    power = likelihood.decay_power(end.point)
    if 1 < power < _KINK_POWER:
        yield polish(likelihood, end.point)
    if 1 < power < _CUSP_POWER:
        yield from (climb(held, end.point) for held in likelihood.cusps_near(end.point))


def _outcome(best: Maximum[ReturnsLikelihood] | None) -> tuple[str, str]:
    """The status and the message."""
    if best is None:
        return _OUTCOMES["spike"]
    bounds, cusp = best.likelihood.space.on_bounds(best.point[:-1]), best.likelihood.cusp
    findings = {"bound": bounds, "unsettled": not best.settled, "cusp": cusp is not None}
    status, message = _OUTCOMES[next((code for code in findings if findings[code]), "ok")]
    named = " and ".join(f"{label} = {bound:g}" for label, bound in bounds.items())
    return status, message.format(bounds=named, cusp=cusp)
