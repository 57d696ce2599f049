"""Estimating a density field from a history of CDS curves.

Each day's curve is bootstrapped. The changes of the forward intensities, between the same calendar
dates, are reduced to their first principal component. A jump-diffusion is fitted to that, and each
tenor's changes are regressed on it, apart for the days that were likely to hold a jump.
"""

import datetime
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np

from levyx._core import FitResult, FloatArray, Table, fit_notes
from levyx.calibration.hazards import bootstrap
from levyx.estimation.returns import ReturnsFit, fit_returns
from levyx.market.discount import Discount
from levyx.market.quotes import Quotes
from levyx.models.density_field import DensityField
from levyx.processes.families.brownian import BrownianMotion
from levyx.processes.families.merton import Merton
from levyx.processes.families.poisson import CompoundPoisson
from levyx.processes.jumps import Normal

# Their changes must be more than the fewest returns that `fit_returns` takes.
_FEWEST_CURVES = 30
_TRADING_DAY = 1 / 252
# The factor's scale is free, so it gets a share's volatility, which the families' starts suit.
_FACTOR_VOLATILITY = 0.3
# It keeps 0 / 0 at 0, where the curves never move or no change held a jump.
_TINY = 1e-300
# In years. A loading is a quadratic in exp(−tenor / this): level, slope and bend.
_DECAY = 4.0


@dataclass(frozen=True)
class Loading:
    """A smooth function of the time θ − t that is left, which is 0 once that has passed."""

    coefficients: tuple[float, ...]

    def __call__(self, t: FloatArray, theta: FloatArray) -> FloatArray:
        shape = np.polyval(self.coefficients, np.exp(-np.maximum(theta - t, 0) / _DECAY))
        return np.where(theta >= t, np.maximum(shape, 0), 0.0)


class _FieldFigures(NamedTuple):
    field: DensityField
    tenors: FloatArray
    volatility: FloatArray
    jump_loading: FloatArray
    explained: float
    factor: ReturnsFit


class FieldFit(FitResult, _FieldFigures):
    """A density field fitted to a history of curves. It unpacks as a named tuple.

    Attributes
    ----------
    field : DensityField
        It starts from the last curve.
    tenors : ndarray
        The middle of each piece of the hazard curve, in years.
    volatility, jump_loading : ndarray
        As estimated at those tenors, before they are smoothed.
    explained : float
        The share of the variance of the changes that the one factor carries.
    factor : ReturnsFit
        The fit to that factor, with its status and standard errors.
    """

    __slots__ = ()

    @property
    def model(self) -> DensityField:
        """The fitted `field`."""
        return self.field

    @property
    def parameters(self) -> dict[str, float]:
        """The factor's, by name."""
        return self.factor.parameters

    @property
    def status(self) -> str:
        """How the fit to the factor ended: "ok", or a word or two for what went wrong."""
        return self.factor.status

    @property
    def message(self) -> str:
        """What went wrong in the fit to the factor, and what to try."""
        return self.factor.message

    def _table(self) -> Table:
        title = (
            f"Fit of DensityField to {len(self.factor.returns) + 1:,} curves: {self.status}, "
            f"one factor explains {self.explained:.1%} of the variance"
        )
        loadings = {"volatility": self.volatility, "jump_loading": self.jump_loading}
        return Table(title, {"tenor": self.tenors, **loadings}, notes=fit_notes(self))


def fit_field(
    history: Iterable[Quotes] | Mapping[str, Quotes], discount: Discount, *, dt: float | None = None
) -> FieldFit:
    """Estimate the volatility, the jump loading and the jumps of a `DensityField`.

    These are the real world's. Only the volatility is the same under a pricing measure, so to price
    with the field is to assume that jumps earn no premium. Jumps are kept only if Akaike's
    criterion prefers them.

    Parameters
    ----------
    history : iterable or mapping of Quotes
        One name's curves, at least 30. Curves with dates are put in order.
    discount : float or curve
        The continuously compounded rate, or the curve, on which every day is bootstrapped.
    dt : float, optional
        The years between curves. By default it comes from the dates, and is 1/252 for trading days.

    Returns
    -------
    FieldFit
        The field, its loadings at each tenor, and the fit to its one factor.

    Raises
    ------
    ValueError
        If the curves are too few, are of several names, or have neither dates nor a `dt`.

    Examples
    --------
    >>> import numpy as np
    >>> import levyx as lx
    >>> levels = 0.01 + 1e-4 * np.random.default_rng(1).normal(size=200).cumsum()
    >>> fit = lx.fit_field([lx.Quotes([1, 5], [x, x]) for x in levels], 0.04, dt=1 / 252)
    >>> fit.volatility.round(4)
    array([0.0024, 0.0024])
    """
    curves = list(history.values() if isinstance(history, Mapping) else history)
    if len(curves) < _FEWEST_CURVES:
        raise ValueError(
            f"there are too few curves: {len(curves)}, and a fit needs {_FEWEST_CURVES}"
        )
    if len(names := sorted({curve.name for curve in curves})) > 1:
        raise ValueError(f"a history must be of one name, and this has {', '.join(names[:5])}")
    if all(curve.date for curve in curves):
        curves.sort(key=lambda curve: cast(datetime.date, curve.date))
        ordinals = [cast(datetime.date, curve.date).toordinal() for curve in curves]
        days = float(np.median(np.diff(ordinals)))
        dt = dt or (_TRADING_DAY if days == 1 else days / 365)
    if not dt:
        raise ValueError("the curves have no dates to space them by; give dt, in years")
    hazards = [bootstrap(curve, discount) for curve in curves]
    edges = np.append(0.0, curves[-1].tenors)
    widths = np.diff(edges)

    def forwards(times: FloatArray) -> FloatArray:
        return np.array([-np.diff(np.log(curve.survival(times))) / widths for curve in hazards])

    # A day later, each of today's dates is a day nearer.
    changes = forwards(edges)[1:] - forwards(edges + dt)[:-1]
    changes -= changes.mean(axis=0)
    _, sizes, directions = np.linalg.svd(changes * np.sqrt(widths), full_matrices=False)
    weights = directions[0] * np.sqrt(widths)
    factor = changes @ weights * np.sign(weights.sum())
    factor *= _FACTOR_VOLATILITY * dt**0.5 / max(factor.std(), _TINY)
    fits = [fit_returns(family, factor, dt) for family in (BrownianMotion, Merton)]
    best = min(fits, key=lambda fit: np.nan_to_num(fit.aic, nan=np.inf))
    jumped = _jump_chances(best)
    # The slope of each tenor's changes on the factor, over the calm days and over the others.
    calm, jump_loading = (
        (w * factor) @ changes / max((w * factor) @ factor, _TINY) for w in (1 - jumped, jumped)
    )
    tenors, volatility = (edges[1:] + edges[:-1]) / 2, best.parameters["sigma"] * calm
    jumps = None
    if jumped.any():
        sizes_of_jumps = Normal(best.parameters["jump_mean"], best.parameters["jump_std"])
        jumps = CompoundPoisson(best.parameters["intensity"], sizes_of_jumps)
    field = DensityField(
        hazards[-1],
        volatility=_smoothed(tenors, volatility),
        jump_loading=_smoothed(tenors, jump_loading) if jumps else 0.0,
        jumps=jumps,
    )
    explained = float(sizes[0] ** 2 / (sizes @ sizes))
    return FieldFit(field, tenors, volatility, jump_loading, explained, best)


def _jump_chances(fit: ReturnsFit) -> FloatArray:
    """The chance that each change held a jump, by Bayes's rule."""
    if "intensity" not in fit.parameters:
        return np.zeros_like(fit.returns)
    calm = BrownianMotion(fit.parameters["sigma"], drift=fit.parameters["drift"])
    ratio = calm.pdf(fit.returns, fit.dt) / fit.process.pdf(fit.returns, fit.dt)
    return np.clip(1 - np.exp(-fit.parameters["intensity"] * fit.dt) * ratio, 0, 1)


def _smoothed(tenors: FloatArray, values: FloatArray) -> Loading:
    degree = min(len(tenors) - 1, 2)
    return Loading(tuple(np.polyfit(np.exp(-tenors / _DECAY), values, degree).tolist()))
