"""Fitting one correlation and one process to all the tranches of a portfolio."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import FloatArray, one_each
from levyx.calibration._search import ByFunction, Search, diagnose
from levyx.calibration._space import Box, Space
from levyx.calibration.fit import Status
from levyx.calibration.tranche_quotes import TrancheQuote, as_tranche_quotes, model_upfronts
from levyx.market.discount import Discount
from levyx.models.base import DefaultModel
from levyx.models.joint.base import as_names
from levyx.models.joint.one_factor.model import OneFactor
from levyx.processes.base import LevyProcess
from levyx.processes.marginal import never_moves

_CORRELATIONS = (0.005, 0.98)
# The expected losses are good to 1e-6, so a smaller step would measure only their error.
_STEP = 2e-3
# The search stays where the excess kurtosis of X(1) is under this. Beyond it the law is a spike
# with tails, the prices hardly change, and each costs ever more.
_MOST_KURTOSIS = 100.0
# A fit is poor if its RMSE is above this, in basis points of upfront. Bid and ask are closer.
_POOR_BP = 150.0
# The values of u times the standard deviation at which two shapes are compared.
_PROBES = np.array([0.5, 1.0, 2.0, 4.0]) + 0j


@dataclass(frozen=True, eq=False, repr=False)
class TrancheFit:
    """What `calibrate_tranches` returns. Upfronts are per unit of tranche.

    Attributes
    ----------
    model : OneFactor
    parameters : dict
        The correlation, and those of the process.
    quotes : list of TrancheQuote
    upfronts : ndarray
        The model's, at each quote's running spread.
    status, message : str
        As for a `Fit`.
    """

    model: OneFactor
    parameters: dict[str, float]
    quotes: list[TrancheQuote]
    upfronts: FloatArray
    status: Status
    message: str

    @property
    def correlation(self) -> float:
        """The fitted one."""
        return self.model.correlation

    @property
    def residuals(self) -> FloatArray:
        """The model's upfronts less the quoted ones."""
        return self.upfronts - np.array([quote.upfront for quote in self.quotes])

    @property
    def rmse(self) -> float:
        """The root of the mean square of the residuals."""
        return float(np.sqrt(np.mean(self.residuals**2)))

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.6g}" for name, value in self.parameters.items())
        return f"TrancheFit({self.status}, RMSE {self.rmse:.3%} of upfront, {values})"


def calibrate_tranches(
    family: type[LevyProcess] | None,
    models: Iterable[DefaultModel],
    quotes: Iterable[Sequence[Any]],
    discount: Discount,
    *,
    weights: ArrayLike | None = None,
    start: Mapping[str, float] | TrancheFit | None = None,
) -> TrancheFit:
    """Fit a `OneFactor` model to the upfronts of all the tranches, by least squares.

    The scale of the process makes no difference to the model, so one of the family's coordinates
    stays at its starting value. A family that only rises is negated, so that its jumps cause
    defaults.

    Parameters
    ----------
    family : type or None
        Such as `lx.NormalInverseGaussian`. None is Gaussian, with only a correlation to fit.
    models : sequence or mapping
        A default model for each name.
    quotes : sequence
        Each is (tranche, running spread, upfront). They may have several maturities.
    weights : array_like, optional
        Of each quote's squared residual. By default they are equal.
    start : mapping or TrancheFit, optional
        The correlation and the family's parameters at which to begin.

    Returns
    -------
    TrancheFit

    Examples
    --------
    >>> import levyx as lx
    >>> names = [lx.HazardCurve([1], [0.01])] * 100
    >>> tranches = [lx.Tranche(0, 0.03, 5), lx.Tranche(0.03, 0.07, 5)]
    >>> quotes = [(t, t.par_spread(lx.OneFactor(names, 0.35), 0.04), 0.0) for t in tranches]
    >>> round(lx.calibrate_tranches(None, names, quotes, 0.04).correlation, 4)
    0.35
    """
    found, names = as_tranche_quotes(quotes), OneFactor(as_names(models), 0.0)
    importance = one_each("weights", 1.0 if weights is None else weights, len(found))
    if importance.min() < 0 or not importance.any():
        raise ValueError("weights must not be negative, and not all 0")
    given = dict(start.parameters if isinstance(start, TrancheFit) else start or {})
    first = given.pop("correlation", None)
    shapes = _Shapes(family, given)
    box = Box({"correlation": _CORRELATIONS, **shapes.bounds})

    def model_at(point: FloatArray) -> OneFactor:
        correlation, *others = box.values_at(point).values()
        return names.with_factor(correlation, shapes.process(others))

    # Mistakes in the input are raised as they are, and not as a failure of the search.
    model_upfronts(found, names, discount)
    pricer = ByFunction(lambda point: model_upfronts(found, model_at(point), discount), _STEP)
    search = Search(
        box, pricer, np.array([quote.upfront for quote in found]), importance, logs=False
    )
    search.poor_above_bp = _POOR_BP
    starts = [
        box.nearest([rho, *shape])
        for rho in ([first] if first else [0.25, 0.6])
        for shape in shapes.starts
    ]
    minimum = search.run(starts, None)
    if minimum is None:
        raise ValueError(f"no starting point could be priced: {search.obstacle}")
    model = model_at(minimum.point)
    upfronts = pricer.values(minimum.point)
    misses = upfronts - np.array([quote.upfront for quote in found])
    worst = int(np.abs(misses * np.sqrt(importance)).argmax())
    poor = f"it misses {found[worst].tranche.label} by {misses[worst]:.2%} of upfront"
    status, message = diagnose(search, minimum, poor, int(np.count_nonzero(importance)), loose=True)
    message = " ".join(filter(None, [message, *_out_of_reach(found, names, discount, status)]))
    _, *others = box.values_at(minimum.point).values()
    parameters = {"correlation": model.correlation, **shapes.parameters(others)}
    return TrancheFit(model, parameters, found, upfronts, status, message)


def _out_of_reach(
    quotes: list[TrancheQuote], names: OneFactor, discount: Discount, status: Status
) -> Iterator[str]:
    """Correlations of 0 and 1 bound the equity and the senior tranche, for any factor."""
    ends = [
        q
        for q in quotes
        if status != "ok" and (not q.tranche.attachment or q.tranche.detachment == 1)
    ]
    if ends:
        limits = np.sort(
            [model_upfronts(ends, names.with_factor(rho), discount) for rho in (0, 1)], axis=0
        )
        for (tranche, _, upfront), (low, high) in zip(ends, limits.T, strict=True):
            if not low - 1e-4 <= upfront <= high + 1e-4:
                yield (
                    f"No correlation reaches the {upfront:.2%} of {tranche.label}, whose upfront "
                    f"can "
                    f"be from {low:.2%} to {high:.2%}."
                )


class _Shapes:
    """A family's coordinates, without the one that changes its scale the most."""

    def __init__(self, family: type[LevyProcess] | None, start: Mapping[str, float]) -> None:
        self.bounds: dict[str, tuple[float, float]] = {}
        self.starts: list[list[float]] = [[]]
        self._space = space = None if family is None else Space(family, {}, 1.0, wide=True)
        if space is None:
            return
        points = [space.point(values, 1.0) for values in ([start] if start else space.starts)]
        self._origin, self._free = points[0], np.ones(len(points[0]), dtype=bool)
        if (held := self._scale_coordinate(space)) is not None:
            self._free[held] = False
        self.bounds = {
            name: space.limits[name] for name in np.array(space.labels)[self._free].tolist()
        }
        self.starts = [
            np.array(list(space.values_at(point).values()))[self._free].tolist() for point in points
        ]

    def parameters(self, values: Sequence[float]) -> dict[str, float]:
        if self._space is None:
            return {}
        every = np.array(list(self._space.values_at(self._origin).values()))
        every[self._free] = values
        return self._space.unpack(self._space.nearest(every))[0]

    def process(self, values: Sequence[float]) -> LevyProcess | None:
        if self._space is None:
            return None
        process = self._space.family(**self.parameters(values))
        if process.cumulant(4) > _MOST_KURTOSIS * process.cumulant(2) ** 2:
            raise ValueError(f"its excess kurtosis is above {_MOST_KURTOSIS:g}")
        return -process if never_moves(process, -1) else process

    def _scale_coordinate(self, space: Space) -> int | None:
        """The scale is a direction in which the standardised exponent does not change."""

        def shape(point: FloatArray) -> FloatArray:
            process = space.family(**space.unpack(point)[0])
            u = _PROBES / math.sqrt(process.cumulant(2))
            exponent = process.full_exponent(u) - 1j * u * process.cumulant(1)
            return np.append(exponent.real, exponent.imag)

        moves = 1e-4 * np.eye(len(self._origin))
        slopes = np.array(
            [shape(self._origin + move) - shape(self._origin - move) for move in moves]
        )
        _, sizes, directions = np.linalg.svd(slopes.T / 2e-4)
        # Of coordinates that change with the scale alike, the last is usually the scale itself.
        shares = np.abs(directions[-1]).round(2)[::-1]
        return len(shares) - 1 - int(shares.argmax()) if sizes[-1] < 1e-5 else None
