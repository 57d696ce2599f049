"""What a kind of quote is to the search."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import ComplexArray, FloatArray


class Moves(NamedTuple):
    """How a firm changes with each coordinate of a search, as `Target.slopes` gets it.

    Attributes
    ----------
    exponent : function
        Takes complex arguments to the derivatives of the exponent there, a row for each coordinate.
    distance : ndarray
        The derivative of the distance in each coordinate.
    """

    exponent: Callable[[ComplexArray], ComplexArray]
    distance: FloatArray


class Target(ABC):
    """Quotes of one kind, and what a model gives for them. A subclass has `market` and `values`.

    Attributes
    ----------
    market : array_like
        The quoted figures.
    weights : array_like, optional
        Of each squared error. By default they are equal.
    tolerance : float, optional
        The root mean square error above which a fit is poor, in the units of the quotes. Errors of
        several targets are compared as multiples of it. By default it is 8% of the mean quote,
        which suits spreads and volatilities, and is far too much for prices.
    least_tolerance : float
        A floor under that default.
    step : float
        For slopes by differences. It should be about the square root of the values' relative error.
    noise : float
        The absolute error of a simulated value. The search takes steps that stand out from it.
        Where levyx does the simulating, leave it at 0, and the search measures it.
    in_logs : bool
        Whether ratios to the quotes mean something, if they are positive. It speeds a far start.
    needs_only_curve : bool
        Whether the values need only today's default curve, which a search can then compute quickly.

    Examples
    --------
    >>> import levyx as lx
    >>> class DefaultRate(lx.Target):
    ...     market = [0.1]
    ...     def values(self, model):
    ...         return model.default_probability([5])
    >>> flat = lx.Parameters(lambda hazard: lx.HazardCurve([1], [hazard]), {"hazard": 0.05})
    >>> round(lx.solve(flat, [DefaultRate()]).parameters["hazard"], 6)
    0.021072
    """

    market: ArrayLike
    # These two have no value here, so that a dataclass can declare them in any order.
    weights: ArrayLike | None
    tolerance: float | None
    least_tolerance: float = 0.0
    # A model's error is not known, and may be the PIDE's. Smaller steps would measure only that.
    step: float = 2e-4
    noise: float = 0.0
    in_logs: bool = True
    needs_only_curve: bool = False

    @abstractmethod
    def values(self, model: Any) -> FloatArray:
        """The model's figure for each quote.

        Parameters
        ----------
        model : object
            What the search built. A `ValueError` or a warning tells it to keep away from that one.
        """

    def search_values(self, model: Any) -> FloatArray:
        """What the search fits, if something quicker or smoother agrees with `values` at a fit.

        Parameters
        ----------
        model : object
            What the search built.
        """
        return self.values(model)

    def slopes(self, model: Any, moves: Moves) -> FloatArray | None:
        """The derivatives of `search_values`, a row for each coordinate; None to use differences.

        Parameters
        ----------
        model : object
            The firm whose values were asked for last.
        moves : Moves
            How that firm changes with each coordinate.
        """
        return None

    def describe_miss(self, values: FloatArray, place: int) -> str:
        """What is wrong with a poor fit, to follow "The fit is poor:".

        Parameters
        ----------
        values : ndarray
            The fitted model's.
        place : int
            Of the quote that it misses most, from 0.
        """
        quoted = np.ravel(self.market)[place]
        return f"it gives {values[place]:.4g} for the {type(self).__name__} of {quoted:.4g}"


def as_targets(targets: Iterable[Target] | Target | None) -> tuple[Target, ...]:
    return (targets,) if isinstance(targets, Target) else tuple(targets or ())
