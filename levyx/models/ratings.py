"""Credit ratings as bands of the distance to default."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    FloatArray,
    as_vector,
    in_order,
    labelled,
    labels_of,
    require_between,
    require_non_negative,
)
from levyx.methods.automatic import method_for
from levyx.models.first_passage import FirstPassage
from levyx.processes.additive import require_process
from levyx.processes.base import Process

# A published row of chances may miss a sum of 1 by this much.
ROUNDING_OF_A_ROW = 0.01


@dataclass(frozen=True, init=False)
class Ratings:
    """Rating i holds for a distance in (boundaries[i], boundaries[i − 1]]. The last is default.

    Parameters
    ----------
    process : LevyProcess or AdditiveProcess
        The change in a firm's distance to default, whatever its rating.
    boundaries : array_like
        The lowest ln(value / barrier) of each rating: falling, best rating first. A last boundary
        of 0 is added if it is missing.
    distances : array_like, optional
        Where a firm of each rating stands. By default in the middle of its band, with the best
        band as wide as the next.

    Examples
    --------
    >>> import levyx as lx
    >>> scale = lx.Ratings(lx.Kou(0.15, 1, 0.3, 15, 5, drift=0.1), boundaries=[1.0, 0.5])
    >>> scale.transition_matrix(1.0).sum(axis=1)
    array([1., 1., 1., 1.])
    >>> scale.model(2).distance
    0.25
    """

    process: Process
    boundaries: tuple[float, ...]
    distances: tuple[float, ...]

    def __init__(
        self, process: Process, boundaries: ArrayLike, distances: ArrayLike | None = None
    ) -> None:
        require_process(process)
        if (names := labels_of(boundaries)) and not all(isinstance(x, int) for x in names):
            # Named ratings are ranked by their floors, and the worst may be left out of those.
            floor_of: Any = labelled(boundaries)
            names = tuple(sorted(names, key=floor_of.get, reverse=True))
            worst = [x for x in labels_of(distances) or () if x not in floor_of][:1]
            boundaries = in_order("boundaries", boundaries, names)
            distances = in_order("distances", distances, (*names, *worst))
        elif (given := labels_of(distances)) and not all(isinstance(x, int) for x in given):
            distances = sorted(in_order("distances", distances, None), reverse=True)
        floors = as_vector("boundaries", boundaries)
        floors = np.append(floors, 0.0) if floors[-1] else floors
        if len(floors) < 2 or (np.diff(floors) >= 0).any():
            raise ValueError(f"boundaries must fall, from above 0 to 0, got {floors.tolist()}")
        widths = -np.diff(floors)
        starts = floors + np.append(widths[0], widths) / 2
        if distances is not None:
            starts = as_vector("distances", distances)
            ceilings = np.append(math.inf, floors[:-1])
            if len(starts) != len(floors) or not ((floors < starts) & (starts <= ceilings)).all():
                raise ValueError(
                    f"distances needs one in each band of {floors.tolist()}, got {starts.tolist()}"
                )
        vars(self).update(
            process=process, boundaries=tuple(floors.tolist()), distances=tuple(starts.tolist())
        )

    def model(self, rating: int) -> FirstPassage:
        """The default model of a firm with this rating, counted from 0.

        Parameters
        ----------
        rating : int
            0 is the best.
        """
        return FirstPassage(self.process, self.distances[rating])

    def generator(self, t: float = 0.0) -> FloatArray:
        """The rates per year at which a jump moves a firm from a row's rating to a column's.

        Parameters
        ----------
        t : float
            In years. It matters only if the process changes in time.
        """
        require_non_negative(t=t)
        levels = np.array([math.inf, *self.boundaries, -math.inf])
        edges = levels - np.array(self.distances)[:, None]
        rates = np.zeros((len(edges) + 1,) * 2)
        moves = ~np.eye(len(edges), len(edges) + 1, dtype=bool)
        measure = self.process.homogeneous_spans(t)[-1].process.levy_measure
        rates[:-1][moves] = measure.mass(edges[:, 1:][moves], edges[:, :-1][moves])
        return rates - np.diag(rates.sum(axis=1))

    def transition_matrix(self, horizon: float, *, tol: float = 1e-5) -> FloatArray:
        """The chance of each column's rating after some years, with default absorbing.

        It follows the distance, so it is not the exponential of the generator, which holds only
        for the first instant and leaves out drift and diffusion.

        Parameters
        ----------
        horizon : float
            In years.
        tol : float
            The error allowed in each chance.
        """
        require_non_negative(horizon=horizon)
        require_between(0, 1, tol=tol)
        matrix = np.eye(len(self.boundaries) + 1)
        if horizon:
            method = method_for(self.process, tol / 2)
            firms = (FirstPassage(self.process, start, method=method) for start in self.distances)
            above = [firm.survival_above(horizon, self.boundaries) for firm in firms]
            shares = np.maximum.accumulate(np.clip(above, 0, 1), axis=1)
            matrix[:-1] = np.diff(shares, prepend=0.0, append=1.0)
        return matrix
