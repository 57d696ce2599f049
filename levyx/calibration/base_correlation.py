"""Base correlations: a correlation for each tranche that starts at 0.

See McGinty, Beinstein, Ahluwalia and Watts, "Introducing base correlations".
"""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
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
    as_vector,
    in_order,
    labels_of,
    require_between,
    require_same_length,
    shaped_like,
    side_by_side,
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
# Ends that are this near are the same but for rounding.
_SAME = 1e-9
# Correlations that are all this near are one consistent model, which holds at any detachment.
_FLAT = 1e-4


@dataclass(frozen=True, eq=False, repr=False)
class BaseCorrelations(JointModel, Result):
    """What `base_correlations` returns. It reads as a sequence of the correlations.

    Pass it to a `Tranche` as its model, to price any attachments. The tranche from a to d is that
    from 0 to d less that from 0 to a, each at its own correlation. These are linear between the
    detachments, and flat outside them. It is a way to interpolate prices, and has no default times.

    A `QuoteWarning` tells of a tranche that has an end outside the detachments, and of one whose
    expected loss is an arbitrage: under 0, above 1, or above that of a tranche below it.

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
        ends = as_vector("detachments", self.detachments)
        require_between(0, 1, "(]", detachments=ends[np.abs(ends - 0.5).argmax()])
        labels = labels_of(self.correlations)
        if labels and set(labels) == set(ends.tolist()):
            given = in_order("correlations", self.correlations, ends.tolist())
        else:
            given = side_by_side(self.detachments, self.correlations)[1]
        correlations, order = np.array(given, dtype=float, ndmin=1), ends.argsort()
        require_same_length(detachments=ends, correlations=correlations)
        vars(self).update(detachments=ends[order], correlations=correlations[order])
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
        if from_top:
            return self._differences(amounts, bounds, from_top=True)
        return self._differences(amounts, bounds, check=partial(self._check, amounts, bounds))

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
        if not from_top:
            self._check(amounts, bounds, float(grid[-1]))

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

    def _differences(
        self,
        amounts: FloatArray,
        bounds: FloatArray,
        *,
        from_top: bool = False,
        check: Callable[[float], None] | None = None,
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
            cast(list[DefaultLaw], bases), mixing[:, ends > 0], None if from_top else bounds, check
        )

    def _check(self, amounts: FloatArray, bounds: FloatArray, horizon: float) -> None:
        """Warn of each tranche that the quotes do not reach, or that is out of line by then."""
        known = self.correlations[~np.isnan(self.correlations)]
        quoted = self.detachments[~np.isnan(self.correlations)]
        is_flat = len(known) > 1 and np.ptp(known) < _FLAT
        for low, high in bounds.tolist():
            # No correlation changes a base tranche that takes every loss.
            ends = [end for end in (low, high) if 0 < end < amounts.sum() - _SAME]
            if not is_flat and any(not quoted[0] - _SAME <= x <= quoted[-1] + _SAME for x in ends):
                warn_caller(
                    f"the tranche from {low:.2%} to {high:.2%} is extrapolated: the base "
                    f"correlations are known from {quoted[0]:.2%} to {quoted[-1]:.2%}, and held "
                    "flat outside that, which can be an arbitrage. See calibrate_tranches",
                    QuoteWarning,
                )
            layers = np.array([(low, high), *_neighbours(low, high, quoted)])
            self._check_order(amounts, layers, horizon)

    def _check_order(self, amounts: FloatArray, layers: FloatArray, horizon: float) -> None:
        """The first must lose no larger a share than a lower one, and no less than a higher."""
        if len(layers) == 1:
            return
        law = cast(_Differences, self._differences(amounts, layers))
        (losses,), (errors,) = law.unchecked(np.array([horizon]))
        for other in range(1, len(layers)):
            junior, senior = (other, 0) if layers[other, 0] < layers[0, 0] else (0, other)
            if losses[senior] - losses[junior] > errors[senior] + errors[junior]:
                (a, b), (c, d) = layers[[senior, junior]]
                warn_caller(
                    f"these base correlations give the tranche from {a:.2%} to {b:.2%} an expected "
                    f"loss of {losses[senior]:.3g}, above the {losses[junior]:.3g} of that from "
                    f"{c:.2%} to {d:.2%} below it, which is an arbitrage",
                    QuoteWarning,
                )
                return

    def _model_at(self, detachment: float) -> OneFactor:
        return self.model.with_factor(float(self.at(detachment)), self.model.process)

    def _scenarios(self, dates: FloatArray) -> Scenarios:
        raise ValueError(
            "base correlations price tranches only, and have no default times. For anything else, "
            "use the model that calibrate_tranches fits"
        )


def _neighbours(low: float, high: float, quoted: FloatArray) -> list[tuple[float, float]]:
    """The tranches on either side: to the next quoted end, and of the same width as this one.

    Correlations have a kink at each quoted end, which only a tranche as thin shows. A quoted
    tranche does not depend on the kinks, so it is compared with quoted ones alone.
    """
    ends = np.append(0.0, quoted)
    below, above = ends[ends < low - _SAME][-1:].tolist(), ends[ends > high + _SAME][:1].tolist()
    if any(np.abs(ends - end).min() > _SAME and end < ends[-1] for end in (low, high)):
        below += [max(2 * low - high, 0.0)] * len(below)
        above += [min(2 * high - low, ends[-1])] * len(above)
    return [*((end, low) for end in below), *((high, end) for end in above)]


class _Differences(DefaultLaw):
    """Tranches as differences of base tranches. It warns of a loss under 0 or above the whole."""

    def __init__(
        self,
        bases: list[DefaultLaw],
        mixing: FloatArray,
        bounds: FloatArray | None,
        check: Callable[[float], None] | None,
    ) -> None:
        self._bases, self._mixing, self._bounds, self._check = bases, mixing, bounds, check

    def probability(self, times: FloatArray) -> Estimate:
        found = self.unchecked(times)
        self._report(found, float(times.max()))
        return found

    def unchecked(self, times: FloatArray) -> Estimate:
        return self._mixed([law.probability(times) for law in self._bases])

    def integrals(self, grid: FloatArray, forwards: FloatArray) -> Integrals:
        each = [law.integrals(grid, forwards) for law in self._bases]
        found = self._mixed([(one.values, one.each_error()) for one in each])
        self._report(Estimate(*(part[[len(grid) - 1]] for part in found)), float(grid[-1]))
        return Integrals(*found)

    def _mixed(self, bases: Sequence[tuple[Shaped, Shaped]]) -> Estimate:
        values, errors = np.concatenate(bases, axis=-1)
        return Estimate(values @ self._mixing.T, errors @ np.abs(self._mixing.T))

    def _report(self, losses: Estimate, horizon: float) -> None:
        lowest = (losses.value + losses.error).min(axis=0)
        highest = (losses.value - losses.error).max(axis=0)
        for place, (low, high) in enumerate(() if self._bounds is None else self._bounds):
            start = f"these base correlations give the tranche from {low:.2%} to {high:.2%}"
            if lowest[place] < 0:
                fault = f"a negative expected loss, {lowest[place]:.2g}: they rise"
            elif highest[place] > 1:
                fault = f"an expected loss of {highest[place]:.3g} times itself: they fall"
            else:
                continue
            warn_caller(f"{start} {fault} too steeply there, which is an arbitrage", QuoteWarning)
        if self._check:
            self._check(horizon)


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
        If the correlations imply a negative loss or a tranche that loses more than the one below,
        or if the senior quote disagrees with the names.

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
    for (under, _, _), (tranche, _, _) in itertools.pairwise(found):
        amounts = loss_amounts(model, tranche.recovery, tranche.notionals)[0]
        low, high, horizon = tranche.attachment, tranche.detachment, tranche.horizon
        base._check_order(amounts, np.array([[low, high], [under.attachment, low]]), horizon)
        if high < amounts.sum():
            thin = np.array([[high - _SLICE * (high - low), high]])
            base._differences(amounts, thin).probability(np.array([horizon]))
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
