"""Fitting rating bands and a process to a published transition matrix."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
import scipy
from numpy.typing import ArrayLike

from levyx._core import FloatArray, as_floats, as_vector, require_positive, table_lines
from levyx.calibration.results import Status
from levyx.calibration.search.descent import ByFunction, Search, diagnose
from levyx.calibration.search.shapes import Shapes
from levyx.calibration.search.space import Box
from levyx.market.discount import Discount
from levyx.models.ratings import ROUNDING_OF_A_ROW, Ratings
from levyx.processes.base import LevyProcess
from levyx.products.cds import CDS, SwapSet

# A chance is good to 1e-6 in the search, so a smaller step would measure only its error.
_STEP = 2e-3
# A fit is poor if its RMSE is above this, in basis points of probability.
_POOR_BP = 150.0


@dataclass(frozen=True, eq=False, repr=False)
class RatingsFit:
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
    status, message : str
        As for a `Fit`.
    """

    ratings: Ratings
    parameters: dict[str, float]
    names: tuple[str, ...]
    published: FloatArray
    matrix: FloatArray
    status: Status
    message: str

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
        """
        swaps = SwapSet([CDS(t, recovery) for t in as_vector("tenors", tenors).tolist()], discount)
        return {
            name: swaps.par_spreads(self.ratings.model(i).default_law)
            for i, name in enumerate(self.names)
        }

    def __repr__(self) -> str:
        head = f"RatingsFit({self.status}, RMSE {self.rmse:.4f})"
        columns = {
            "rating": list(self.names),
            "distance": self.ratings.distances,
            "floor": self.ratings.boundaries,
            "default": self.matrix[:-1, -1],
            "published": self.published[:-1, -1],
        }
        return "\n  ".join([head, *table_lines(columns), *filter(None, [self.message])])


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
    matrix : array_like or Transitions
        The chance of moving from each row's rating to each column's, best first and default last.
        The row of default may be left out.
    horizon : float
        The years that the matrix spans.
    weights : array_like, optional
        Of each squared error; it broadcasts with the rows of firms that are alive.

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
    names, published = _checked(matrix)
    importance = np.broadcast_to(
        as_floats("weights", 1.0 if weights is None else weights), published[:-1].shape
    )
    if importance.min() < 0 or not importance.any():
        raise ValueError("weights must not be negative, and not all 0")
    shapes, count = Shapes(family, {}), len(names) - 1
    widths = {f"the width of {name}": (0.02, 50.0) for name in names[1:]}
    box = Box({**widths, "mean": (-5.0, 5.0), **shapes.bounds})

    def ratings_at(point: FloatArray) -> Ratings:
        values = list(box.values_at(point).values())
        process = cast(LevyProcess, shapes.process(values[count + 1 :]))
        process = process * (1 / math.sqrt(process.cumulant(2)))
        process = process.with_drift(process.drift + values[count] - process.cumulant(1))
        return Ratings(process, np.cumsum(values[:count][::-1])[::-1])

    pricer = ByFunction(
        lambda point: ratings_at(point).transition_matrix(horizon, tol=2e-6)[:-1].ravel(), _STEP
    )
    search = Search(box, pricer, published[:-1].ravel(), importance.ravel(), logs=False)
    search.poor_above_bp = _POOR_BP
    # A normal law stays in a band of this width as often as published.
    stays = published.diagonal()[1:-1].clip(0.05, 0.999)
    first = 2 * math.sqrt(horizon) * scipy.special.ndtri((1 + stays) / 2)
    minimum = search.run([box.nearest([*first, 0.0, *shape]) for shape in shapes.starts], None)
    if minimum is None:
        raise ValueError(f"no starting point works: {search.obstacle}")
    ratings, values = ratings_at(minimum.point), list(box.values_at(minimum.point).values())
    found = ratings.transition_matrix(horizon)
    row, column = divmod(int(np.abs(found - published).argmax()), len(found))
    poor = (
        f"from {names[row]} to {[*names, 'default'][column]} it gives {found[row, column]:.4f} for "
        f"{published[row, column]:.4f}"
    )
    status, message = diagnose(search, minimum, poor, len(names) ** 2, loose=True)
    parameters = shapes.parameters(values[count + 1 :]) | {"mean": values[count]}
    return RatingsFit(ratings, parameters, names, published, found, status, message)


def _checked(matrix: Any) -> tuple[tuple[str, ...], FloatArray]:
    """The names without default, and a square matrix whose rows sum to 1."""
    labels, chances = (
        getattr(matrix, "ratings", None),
        as_floats("matrix", getattr(matrix, "matrix", matrix)),
    )
    if chances.ndim != 2 or chances.shape[1] - len(chances) not in (0, 1) or chances.shape[1] < 3:
        raise ValueError(
            f"the matrix must be square, with two ratings and default, got shape {chances.shape}"
        )
    if len(chances) < chances.shape[1]:
        chances = np.vstack([chances, np.eye(chances.shape[1])[-1]])
    names = tuple(labels or map(str, range(len(chances))))
    for name, row in zip(names, chances, strict=False):
        if row.min() < 0 or abs(row.sum() - 1) > ROUNDING_OF_A_ROW:
            raise ValueError(
                f"the row of rating {name} must hold chances that sum to 1, got {row.sum():g}"
            )
    if chances[-1, -1] < 1 - ROUNDING_OF_A_ROW:
        raise ValueError(
            f"default must be the last rating, and firms leave {names[-1]}; put the best first"
        )
    return names[: len(chances) - 1], chances / chances.sum(axis=1, keepdims=True)
