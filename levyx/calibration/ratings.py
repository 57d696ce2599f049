"""Fitting rating bands and a process to a published transition matrix."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from levyx._core import FitResult, FloatArray, Table, as_vector, require_positive
from levyx.calibration.search.findings import Finding, Status
from levyx.calibration.search.shapes import ShapeParameters
from levyx.calibration.search.solve import advised, solve
from levyx.calibration.targets.ratings import TransitionTarget
from levyx.market.discount import Discount
from levyx.models.ratings import Ratings
from levyx.processes.base import LevyProcess
from levyx.products.cds import CDS
from levyx.products.swap import SwapSet

# In standard deviations of a year's move.
_WIDTHS, _MEANS = (0.02, 50.0), (-5.0, 5.0)


@dataclass(frozen=True, eq=False, repr=False)
class RatingsFit(FitResult):
    """What `calibrate_ratings` returns.

    Attributes
    ----------
    ratings : Ratings
        The process and the bands. The process is scaled to a variance of 1 a year.
    parameters : dict
        Of the family, before that scaling, and the `mean` of the scaled process.
    names : tuple of str
        Of the ratings, without default.
    published, matrix : ndarray
        The given chances, and the model's.
    status, message, findings
        How the search ended: in a word or two, in full, and as codes.
    """

    ratings: Ratings
    parameters: dict[str, float]
    names: tuple[str, ...]
    published: FloatArray
    matrix: FloatArray
    status: Status
    message: str
    findings: tuple[Finding, ...] = ()

    @property
    def model(self) -> Ratings:
        """The fitted `ratings`. Its own `model(i)` is the default model of one rating."""
        return self.ratings

    @property
    def rmse(self) -> float:
        """The root mean square error of the chances, over the rows of firms that are alive."""
        return float(np.sqrt(np.mean((self.matrix - self.published)[:-1] ** 2)))

    def spread_curves(
        self, tenors: ArrayLike, recovery: float, discount: Discount
    ) -> dict[str, FloatArray]:
        """Each rating's par spreads, by its name.

        A published matrix counts real defaults, so these spreads hold no premium for risk, and lie
        under the market's.

        Parameters
        ----------
        tenors : array_like
            In years.
        recovery : float
            In [0, 1].
        discount : float or curve
            The riskless rate, continuously compounded, or a discount curve.
        """
        swaps = SwapSet([CDS(t, recovery) for t in as_vector("tenors", tenors).tolist()], discount)
        return {
            name: swaps.par_spreads(self.ratings.model(i).default_law)
            for i, name in enumerate(self.names)
        }

    def _table(self) -> Table:
        columns = {
            "rating": list(self.names),
            "distance": self.ratings.distances,
            "floor": self.ratings.boundaries,
            "default": self.matrix[:-1, -1],
            "published": self.published[:-1, -1],
        }
        title = f"RatingsFit({self.status}, RMSE {self.rmse:.4f})"
        return Table(title, columns, notes=[self.message])


def calibrate_ratings(
    family: type[LevyProcess],
    matrix: ArrayLike | tuple[Sequence[str], ArrayLike],
    horizon: float = 1.0,
    *,
    weights: ArrayLike | None = None,
) -> RatingsFit:
    """Fit the bands, the mean and the shape of a process to a matrix of rating transitions.

    A firm stands in the middle of its band, and the best band is as wide as the next. The scale of
    the process makes no difference, so it is not searched.

    Parameters
    ----------
    family : type
        Such as `lx.NormalInverseGaussian`, or `lx.BrownianMotion`.
    matrix : array_like, data frame or Transitions
        The chance of moving from each row's rating to each column's, best first and default last.
        The row of default may be left out. A data frame is read by its labels, and the agencies'
        grades may then come in any order.
    horizon : float
        The years that the matrix spans.
    weights : array_like, optional
        Of each squared error; it broadcasts with the rows of firms that are alive. Labelled weights
        go by the labels of the matrix.

    Returns
    -------
    RatingsFit

    Raises
    ------
    ValueError
        If a row does not sum to 1 within 0.01, or default is not last.

    Examples
    --------
    >>> import levyx as lx
    >>> made = lx.Ratings(lx.BrownianMotion(1.0), [5.0, 2.0]).transition_matrix(1.0)
    >>> fit = lx.calibrate_ratings(lx.BrownianMotion, made)
    >>> [round(floor, 2) for floor in fit.ratings.boundaries]
    [5.0, 2.0, 0.0]
    """
    require_positive(horizon=horizon)
    target = TransitionTarget(matrix, horizon, weights)
    names, published = target.names, target.published

    def build(own: dict[str, float], process: LevyProcess, is_trial: bool) -> Ratings:
        *widths, mean = own.values()
        process = process * (1 / math.sqrt(process.cumulant(2)))
        process = process.with_drift(process.drift + mean - process.cumulant(1))
        return Ratings(process, np.cumsum(widths[::-1])[::-1])

    bounds = {f"the width of {name}": _WIDTHS for name in names[1:]} | {"mean": _MEANS}
    # A normal law stays in a band of this width as often as published.
    stays = published.diagonal()[1:-1].clip(0.05, 0.999)
    first = 2 * math.sqrt(horizon) * scipy.special.ndtri((1 + stays) / 2)
    solution = solve(ShapeParameters(build, bounds, [[*first, 0.0]], family), [target])
    shape = {name: x for name, x in solution.parameters.items() if name not in bounds}
    found = np.vstack([solution.values[0].reshape(len(names), -1), np.eye(len(published))[-1]])
    parameters = shape | {"mean": solution.parameters["mean"]}
    outcome = advised(solution, {})
    return RatingsFit(solution.model, parameters, names, published, found, **outcome)
