"""Base correlations: a correlation for each tranche that starts at 0.

See McGinty, Beinstein, Ahluwalia and Watts, "Introducing base correlations".
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Self, cast

import numpy as np
import scipy
from numpy.typing import ArrayLike

from levyx._core import (
    Estimate,
    FloatArray,
    Result,
    Shaped,
    Table,
    as_floats,
    shaped_like,
    warn_caller,
)
from levyx.calibration.targets.tranches import REPRICED, TrancheQuote, as_tranche_quotes, find_gaps
from levyx.market.discount import Discount
from levyx.market.quotes import QuoteWarning
from levyx.methods.law import DefaultLaw, Integrals
from levyx.models.base import DefaultModel, Model
from levyx.models.joint.base import JointModel, Scenarios, as_names, loss_amounts
from levyx.models.joint.one_factor.model import OneFactor
from levyx.processes.base import LevyProcess

# A slice under a detachment is checked for a negative loss on this share of its tranche.
_SLICE = 0.05


@dataclass(frozen=True, eq=False, repr=False)
class BaseCorrelations(JointModel, Result):
    """What `base_correlations` returns. It reads as a sequence of the correlations.

    Pass it to a `Tranche` as its model, to price any attachments. The tranche from a to d is that
    from 0 to d less that from 0 to a, each at its own correlation. These are linear between the
    detachments, and flat outside them. It is a way to interpolate prices, and has no default times.

    Attributes
    ----------
    detachments, correlations : ndarray
        One for each quote, in increasing order. A tranche that ends above the largest possible
        loss has the correlation NaN, since none changes its price.
    model : OneFactor
        The names and the process.
    """

    model: OneFactor
    detachments: FloatArray
    correlations: FloatArray

    def __post_init__(self) -> None:
        vars(self).update(models=self.model.models, method=None)

    def __len__(self) -> int:
        return len(self.correlations)

    def __iter__(self) -> Iterator[float]:
        return iter(self.correlations.tolist())

    def __getitem__(self, place: Any) -> Any:
        return self.correlations[place]

    def _table(self) -> Table:
        columns = {"detachment": self.detachments, "correlation": self.correlations}
        return Table("BaseCorrelations", columns)

    def with_models(self, models: Mapping[str, DefaultModel]) -> Self:
        return replace(self, model=self.model.with_models(models))

    def at(self, detachment: ArrayLike) -> Shaped:
        """The correlation of the tranche from 0 to a detachment.

        Parameters
        ----------
        detachment : float or array_like
            As a share of the portfolio.
        """
        known, points = ~np.isnan(self.correlations), as_floats("detachment", detachment)
        return shaped_like(
            points, np.interp(points, self.detachments[known], self.correlations[known])
        )

    def tranche_law(
        self, amounts: FloatArray, bounds: FloatArray, *, from_top: bool = False
    ) -> DefaultLaw:
        ends, place = np.unique(bounds, return_inverse=True)
        bases = [
            self._model_at(end).tranche_law(amounts, np.array([[0.0, end]]), from_top=from_top)
            for end in ends[ends > 0]
        ]
        # Each row takes a tranche from the losses of the base tranches.
        sizes = np.diag(ends)[place.reshape(-1, 2)]
        mixing = (sizes[:, 1] - sizes[:, 0]) / np.diff(bounds)
        return _Differences(
            cast(list[DefaultLaw], bases), mixing[:, ends > 0], None if from_top else bounds
        )

    def tranche_changes(
        self,
        amounts: FloatArray,
        bounds: FloatArray,
        hazards: FloatArray,
        grid: FloatArray,
        forwards: FloatArray,
        *,
        from_top: bool = False,
    ) -> FloatArray:
        ((low, high),) = bounds.tolist()

        def of_base(end: float) -> FloatArray:
            terms = amounts, np.array([[0.0, end]]), hazards, grid, forwards
            return end * self._model_at(end).tranche_changes(*terms, from_top=from_top)

        return (of_base(high) - (of_base(low) if low else 0.0)) / (high - low)

    def default_changes(
        self,
        amounts: FloatArray,
        bounds: FloatArray,
        grid: FloatArray,
        forwards: FloatArray,
        *,
        from_top: bool = False,
    ) -> FloatArray:
        return self.tranche_changes(
            amounts, bounds, 0 * amounts, grid, forwards, from_top=from_top
        )[1]

    def _model_at(self, detachment: float) -> OneFactor:
        return self.model.with_factor(float(self.at(detachment)), self.model.process)

    def _scenarios(self, dates: FloatArray) -> Scenarios:
        raise ValueError(
            "base correlations price tranches only, and have no default times. For anything else, "
            "use the model that calibrate_tranches fits"
        )


class _Differences(DefaultLaw):
    def __init__(
        self, bases: list[DefaultLaw], mixing: FloatArray, bounds: FloatArray | None
    ) -> None:
        self._bases, self._mixing, self._bounds = bases, mixing, bounds

    def probability(self, times: FloatArray) -> Estimate:
        return self._mixed([law.probability(times) for law in self._bases], slice(None))

    def integrals(self, grid: FloatArray, forwards: FloatArray) -> Integrals:
        each = [law.integrals(grid, forwards) for law in self._bases]
        return Integrals(
            *self._mixed([(one.values, one.each_error()) for one in each], len(grid) - 1)
        )

    def _mixed(self, bases: Sequence[tuple[Shaped, Shaped]], checked: slice | int) -> Estimate:
        values, errors = np.concatenate(bases, axis=-1)
        found = Estimate(values @ self._mixing.T, errors @ np.abs(self._mixing.T))
        lowest = np.atleast_2d((found.value + found.error)[checked]).min(axis=0)
        for place in np.flatnonzero(lowest < 0) if self._bounds is not None else ():
            low, high = cast(FloatArray, self._bounds)[place]
            warn_caller(
                f"these base correlations give the tranche from {low:.2%} to {high:.2%} a negative "
                f"expected loss, {lowest[place]:.2g}: they rise too steeply there, which is an "
                "arbitrage",
                QuoteWarning,
            )
        return found


def base_correlations(
    models: Iterable[Model],
    quotes: Iterable[Sequence[Any]],
    discount: Discount,
    process: LevyProcess | None = None,
) -> BaseCorrelations:
    """The correlation at each detachment that reprices its quote, given those below it.

    Parameters
    ----------
    models : sequence or mapping
        A default model or a fit for each name.
    quotes : sequence
        Each is (tranche, running spread, upfront). The tranches have one maturity, and follow on
        from each other and from 0. A quote of the whole portfolio is passed over.
    discount : float or curve
        The riskless rate, continuously compounded, or a discount curve.
    process : LevyProcess, optional
        Of the factor. By default it is Gaussian.

    Returns
    -------
    BaseCorrelations

    Raises
    ------
    ValueError
        If the tranches leave a gap, or no correlation reaches a quote.

    Warns
    -----
    QuoteWarning
        If the correlations imply a negative loss, or the senior quote disagrees with the names.

    Examples
    --------
    >>> import levyx as lx
    >>> names = [lx.HazardCurve([1], [0.01])] * 100
    >>> quotes = [(lx.Tranche(0, 0.03, 5), 0.05, 0.28), (lx.Tranche(0.03, 0.07, 5), 0.03, 0.0)]
    >>> base = lx.base_correlations(names, quotes, 0.04)
    >>> round(lx.Tranche(0.03, 0.07, 5).par_spread(base, 0.04), 6)
    0.03
    """
    found = [quote for quote in as_tranche_quotes(quotes) if quote.tranche.label != "0-100%"]
    found.sort(key=lambda quote: quote.tranche.attachment)
    if not found:
        raise ValueError(
            "the whole portfolio's price does not depend on correlation; quote tranches"
        )
    if len({quote.tranche.horizon for quote in found}) > 1:
        raise ValueError("base correlations are for one maturity, and these tranches have several")
    if gaps := find_gaps(found):
        raise ValueError(
            f"base correlations need tranches that follow on from 0, but {' and '.join(gaps)}"
        )
    model, correlations = OneFactor(as_names(models), 0.0, process), list[float]()
    for quote in found:
        correlations.append(
            _solve(model, quote, correlations[-1] if correlations else 0.0, discount)
        )
    ends = np.array([quote.tranche.detachment for quote in found])
    base = BaseCorrelations(model, ends, np.array(correlations))
    # Correlations are linear between detachments, so a loss turns negative first just under one.
    for (tranche, _, _), correlation in zip(found[1:], correlations[1:], strict=True):
        if not math.isnan(correlation):
            low = tranche.detachment - _SLICE * (tranche.detachment - tranche.attachment)
            replace(tranche, attachment=low).expected_loss(base, tranche.horizon)
    return base


def _solve(model: OneFactor, quote: TrancheQuote, below: float, discount: Discount) -> float:
    tranche, running, upfront = quote
    low, high = tranche.attachment, tranche.detachment

    def base_upfront(end: float, correlation: float) -> float:
        base = replace(tranche, attachment=0.0, detachment=end)
        return end * base.upfront(model.with_factor(correlation, model.process), discount, running)

    junior = base_upfront(low, np.nan_to_num(below)) if low else 0.0

    @cache
    def priced(correlation: float) -> float:
        return (base_upfront(high, correlation) - junior) / (high - low)

    terms = f"{tranche.label} at {1e4 * running:g} bp running and {upfront:.4%} upfront"
    if high >= loss_amounts(model, tranche.recovery, tranche.notionals)[0].sum():
        if not low:
            raise ValueError(f"{tranche.label} takes every loss, so it has no correlation")
        if abs(priced(0.0) - upfront) > REPRICED:
            warn_caller(
                f"no correlation reaches the quote of {terms}: the names and the tranches below "
                f"fix its upfront at {priced(0.0):.4%}. The tranches do not add up to the names; "
                "see CDSIndex.adjusted",
                QuoteWarning,
            )
        return math.nan
    # The ends cost the most to price, so a bracket is first sought inside them.
    bracket = (
        [0.0, 0.5] if priced(0.5) < upfront else [0.5, 0.9] if priced(0.9) < upfront else [0.9, 1.0]
    )
    if not priced(bracket[1]) <= upfront <= priced(bracket[0]):
        raise ValueError(
            f"no correlation reaches the quote of {terms}: correlations from 1 to 0 give upfronts "
            f"from {priced(1.0):.4%} to {priced(0.0):.4%}"
        )
    return float(scipy.optimize.brentq(lambda rho: priced(rho) - upfront, *bracket, xtol=1e-9))
