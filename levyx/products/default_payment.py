"""A payment at default that depends on when it comes, on the firm's level and on the short rate.

This is equation (4.19) of Luo, "Credit Risk Models with Lévy Processes". The amount is written as
a short sum of products a(t)·g(level)·h(rate), by cross approximation; see Bebendorf,
"Approximation of boundary element matrices". A model gives the curve A of each g·h, and the
product is then worth ∫ a dA. So every model and method serves, with no solver of its own.
"""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np
import scipy
from numpy.typing import ArrayLike

from levyx._core import (
    ArrayFunction,
    ChebyshevTable,
    Estimate,
    FloatArray,
    as_floats,
    evaluate,
    graded_edges,
    require_between,
    unwrap_scalars,
    warn_inaccurate,
)
from levyx.market.discount import Discount, DiscountCurve
from levyx.market.short_rate import RateGrid, ShortRate, rate_grid
from levyx.methods.features import features_between, features_under_barrier
from levyx.methods.law import merge_times
from levyx.methods.stieltjes import paid_at_default
from levyx.models.base import Model, as_model
from levyx.products.base import Contract, market_of
from levyx.products.binary import BinaryValuation
from levyx.products.legs import Leg, Timeline, lines_at_default

# Of the amount, as a share of its largest value.
_TOL = 1e-7
_MOST_TERMS = 14
_LEVELS = -np.append(0.0, np.geomspace(1e-3, 6, 47))
# The amount is searched for features in time at these of the levels, on so many blocks.
_PROBED_LEVELS, _TIME_BLOCKS = [0, 20, 28, 34, 40], 64
# The sum over the default time starts with these panels, and is cut at up to so many kinks.
_PANELS, _MOST_KINKS = 100, 20_000
# As shares of the first panel. A firm near its barrier defaults then.
_EARLY = np.geomspace(1e-6, 0.1, 6)
# As a leg, the amount is a line on each period. It is read at these shares of one, and a period is
# halved until the line misses by under _TOL, or is so short that only a step can be in it.
_SHARES = np.array([1e-7, 0.5, 1 - 1e-7])
_SHORTEST, _MOST_LINES = 1e-8, 10_000


class _Term(NamedTuple):
    """Each is a function of an array. None is the constant 1."""

    in_time: ArrayFunction
    in_level: ArrayFunction | None
    in_rate: ArrayFunction | None


@dataclass(frozen=True, eq=False)
class DefaultPayment(Contract):
    """Pays amount(τ, Y, r) at the moment of a default up to the maturity.

    A bond with such a recovery is worth the bond with none, plus this.

    Parameters
    ----------
    maturity : float
        In years.
    amount : function
        Takes arrays of the default time, the level Y ≤ 0 at default and the short rate then. It
        must not be negative. It should be smooth in the rate. On a discount curve the rate is the
        forward rate. If it depends on the level, the model must have one.
    breaks : array_like, optional
        Times at which the amount has a step or a kink, such as coupon dates. It is searched for
        those at 16,000 times, so they are needed only for a window shorter than 1e-4 of its life.

    Examples
    --------
    >>> import numpy as np
    >>> import levyx as lx
    >>> payment = lx.DefaultPayment(5, lambda t, level, rate: 0.4 * np.exp(level - rate * (5 - t)))
    >>> firm = lx.FirstPassage(lx.Kou(0.15, 1, 0.3, 15, 5).risk_neutral(0.04), 0.7)
    >>> bond = lx.ZeroCouponBond(5, lx.RecoveryOfTreasury(lambda level: 0.4 * np.exp(level)))
    >>> total = lx.ZeroCouponBond(5).price(firm, 0.04) + payment.price(firm, 0.04)
    >>> abs(total - bond.price(firm, 0.04)) < 1e-6
    True
    """

    maturity: float
    amount: Callable[[Any, Any, Any], Any]
    _: KW_ONLY
    breaks: ArrayLike = ()

    def __post_init__(self) -> None:
        unwrap_scalars(self)
        require_between(1e-9, 1000, "[]", maturity=self.maturity)
        if not callable(self.amount):
            raise TypeError(f"amount must be a function of (t, level, rate), got {self.amount!r}")

    def price(self, model: Model, discount: Discount) -> float:
        """The value today, in the units of the amount.

        Parameters
        ----------
        model : DefaultModel or fit
            Of the firm. If the amount depends on the level at default, the model must have one.
        discount : float, curve or short rate
            The riskless rate, continuously compounded. It is also the rate that `amount` is given.
        """
        return self.evaluate(model, discount).price.value

    def value(self, model: Model, discount: Discount) -> float:
        """The price, as books and risk ask for it.

        Parameters
        ----------
        model : DefaultModel or fit
            Of the firm. If the amount depends on the level at default, the model must have one.
        discount : float, curve or short rate
            The riskless rate, continuously compounded. It is also the rate that `amount` is given.
        """
        return self.price(model, discount)

    def value_at_default(self, model: Model, discount: Discount) -> float:
        """The amount for a default now, at the barrier's own level of 0.

        Parameters
        ----------
        model : DefaultModel or fit
            Of the firm before it defaults.
        discount : float, curve or short rate
            Its forward rate today is the rate that `amount` is given.
        """
        rate = market_of(model, discount, self.maturity)[1].forward_rate(0.0)
        return float(self._amount(np.zeros(1), 0.0, rate)[0])

    def has_fixed_payout(self) -> bool:
        marks, levels = _features(self._amount, self.maturity, 0.0)
        times = np.append(np.linspace(0, self.maturity, _PANELS), marks)
        return not np.ptp(
            self._amount(times[:, None, None], levels[:, None], np.array([0.0, 0.05]))
        )

    def later(self, time: float) -> Self | None:
        if time >= self.maturity - 1e-9:
            return None
        breaks = as_floats("breaks", self.breaks).ravel() - time
        amount = partial(from_later_time, self.amount, time)
        return replace(
            self, maturity=self.maturity - time, amount=amount, breaks=breaks[breaks > 0]
        )

    def as_leg(self, curve: DiscountCurve) -> tuple[Timeline, Leg] | None:
        """Its value as a linear map of the default curve, if it does not depend on the level.

        Parameters
        ----------
        curve : DiscountCurve
            It discounts from today, and its forward rate is the rate at default.
        """

        def amount(t: Any, level: Any, _: Any = None) -> FloatArray:
            return self._amount(t, level, curve.forward_rate(t))

        marks, levels = _features(amount, self.maturity, 0.0)
        edges = np.linspace(0, self.maturity, 8)
        edges = merge_times(edges, np.append(as_floats("breaks", self.breaks), marks))
        while len(edges) <= _MOST_LINES:
            timeline = Timeline(edges, curve)
            edges, widths = timeline.grid, np.diff(timeline.grid)
            found = amount((edges[:-1] + np.outer(_SHARES, widths))[..., None], levels)
            if np.ptp(found, axis=-1).any():
                return None
            first, middle, last = found[..., 0]
            bend = (first + last) / 2 - middle
            rough = (np.abs(bend) > _TOL * found.max()) & (widths > _SHORTEST)
            if not rough.any():
                slopes = (last - first) / (widths * np.ptp(_SHARES)) * (widths > _SHORTEST)
                starts = middle + bend / 3 - slopes * widths / 2  # It keeps the period's mean.
                return timeline, lines_at_default(timeline, starts, slopes)
            edges = np.append(edges, (edges[:-1] + widths / 2)[rough])
        return None

    def evaluate(self, model: Model, discount: Discount) -> BinaryValuation:
        """The price, with its error.

        Parameters
        ----------
        model : DefaultModel or fit
            Of the firm. If the amount depends on the level at default, the model must have one.
        discount : float, curve or short rate
            The riskless rate, continuously compounded. It is also the rate that `amount` is given.
        """
        model = as_model(model)
        priced, curve = market_of(model, discount, self.maturity)
        random = isinstance(discount, ShortRate) or model.under_own_rate(discount) is not None
        grid = rate_grid(discount, self.maturity, 16) if isinstance(discount, ShortRate) else None

        def amount(t: Any, level: Any, rate: Any) -> FloatArray:
            return self._amount(t, level, rate if random else curve.forward_rate(t))

        if grid:
            rates = grid.rates
        elif random:
            rates = np.linspace(-0.02, 0.15, 5)
        else:
            rates = np.zeros(1)
        marks, levels = _features(amount, self.maturity, rates[len(rates) // 2])
        edges = self.maturity * np.linspace(0, 1, _PANELS + 1) ** 1.5
        edges = merge_times(edges, np.append(as_floats("breaks", self.breaks), marks))
        edges = merge_times(edges, model.default_law.breakpoints(self.maturity)[:_MOST_KINKS])
        samples = np.concatenate([edges[1] * _EARLY, marks, (edges[1:] + edges[:-1]) / 2])
        if not random:
            edges = merge_times(edges, curve.forwards.knots[:_MOST_KINKS])
        terms, missed = _separate(amount, samples, levels, rates)
        value, error = 0.0, missed * float(model.default_probability(self.maturity))
        for in_time, in_level, in_rate in terms:
            factors = [in_time, curve.factor]
            if in_rate is not None and priced is model and grid is not None:
                factors.append(_forward_mean(grid, in_rate, self.maturity))
                in_rate = None
            if in_rate is None:
                law = priced.payment_law(in_level)
            else:
                law = priced.rate_payment_law(in_level, in_rate)
            found = paid_at_default(partial(_product, factors), law, edges, _TOL)
            value, error = value + found.value, error + found.error
        return BinaryValuation(Estimate(float(value), float(error)))

    def _amount(self, t: Any, level: Any, rate: Any) -> FloatArray:
        values = evaluate("amount", self.amount, *np.broadcast_arrays(t, level, rate))
        if values.min() < 0:
            raise ValueError(f"the amount must not be negative, got {values.min():g}")
        return values


def from_later_time(function: Callable[..., Any], start: float, t: Any, *others: Any) -> Any:
    """A function of the time from today, for a time that counts from `start`."""
    return function(start + t, *others)


def _product(factors: list[Any], times: FloatArray) -> FloatArray:
    return np.prod([factor(times) for factor in factors], axis=0)


def _features(
    amount: Callable[..., FloatArray], maturity: float, rate: float
) -> tuple[FloatArray, FloatArray]:
    """Times about the amount's narrow features, and levels that show any of those in the level."""
    blocks = maturity * np.linspace(0, 1, _TIME_BLOCKS + 1) ** 1.5
    times = features_between(lambda t: amount(t, _LEVELS[_PROBED_LEVELS, None], rate), blocks)
    probes = np.append(blocks[1::8], times[:: len(times) // 8 + 1])
    levels = features_under_barrier(
        lambda level: amount(probes[:, None], level, rate), -_LEVELS[-1]
    )
    return times, np.append(_LEVELS, levels)


def _separate(
    amount: Callable[..., FloatArray], times: FloatArray, sampled: FloatArray, rates: FloatArray
) -> tuple[list[_Term], float]:
    """Products that add up to the amount, and the most by which they miss it on a grid."""
    table = amount(times[:, None, None], sampled[:, None], rates)
    largest, terms = float(table.max()), []
    rows, columns, core, missed = _cross(table.reshape(len(times), -1), _TOL * largest)
    at_levels, at_rates = np.unravel_index(columns, table.shape[1:])
    for row, mix in zip(rows, core.T, strict=True):
        levels, places, inner, left = _cross(table[row], _TOL * largest)
        missed += left

        def in_time(t: FloatArray, mix: FloatArray = mix) -> FloatArray:
            return amount(t[:, None], sampled[at_levels], rates[at_rates]) @ mix

        at_this_time = partial(amount, times[row])
        for place, share in zip(places, inner, strict=True):
            terms.append(
                _term(in_time, at_this_time, sampled, rates, place, sampled[levels], share)
            )
    if missed > 100 * _TOL * largest:
        warn_inaccurate(
            f"the amount is met only within {missed:.1e}, since it ties the time, the level and "
            "the rate together too tightly. A step that moves with two of them does that"
        )
    return terms, missed


def _term(
    in_time: ArrayFunction,
    amount: Callable[..., FloatArray],
    sampled: FloatArray,
    rates: FloatArray,
    place: int,
    levels: FloatArray,
    share: FloatArray,
) -> _Term:
    """The amount at one rate, as a payoff in [0, 1], times its weight at any other rate."""
    by_level = amount(sampled, rates[place])
    size = 1.25 * float(by_level.max()) if np.ptp(by_level) else float(by_level[0])

    def in_level(level: FloatArray) -> FloatArray:
        values = amount(level, rates[place]) / size
        if values.max(initial=0.0) > 1:
            raise ValueError("the amount must stay bounded as the level at default falls")
        return values

    def in_rate(rate: FloatArray) -> FloatArray:
        return share @ amount(levels[:, None], rate)

    is_flat = np.ptp(in_rate(rates)) < 1e-12
    return _Term(
        lambda t: size * in_time(t),
        in_level if np.ptp(by_level) else None,
        None if is_flat else in_rate,
    )


def _cross(matrix: FloatArray, tol: float) -> tuple[list[int], list[int], FloatArray, float]:
    """Rows and columns with matrix ≈ matrix[:, columns] @ core @ matrix[rows], and the miss."""
    left, rows, columns = matrix.copy(), list[int](), list[int]()
    while np.abs(left).max() > tol and len(rows) < _MOST_TERMS:
        row, column = divmod(int(np.abs(left).argmax()), left.shape[1])
        left -= np.outer(left[:, column], left[row] / left[row, column])
        rows.append(row)
        columns.append(column)
    return rows, columns, np.linalg.inv(matrix[np.ix_(rows, columns)]), float(np.abs(left).max())


def _forward_mean(grid: RateGrid, weight: ArrayFunction, maturity: float) -> ArrayFunction:
    """E[exp(−∫r)·weight(r_t)] over the riskless bond, if default is independent of r."""

    def mean(nodes: FloatArray) -> Estimate:
        prices = grid.today @ scipy.linalg.expm(np.multiply.outer(nodes, grid.operator))
        return Estimate(prices @ weight(grid.rates) / prices.sum(axis=1), np.zeros_like(nodes))

    # The rate forgets today's within a few years, however long the maturity.
    table = ChebyshevTable.of(mean, graded_edges(0.0, maturity, 0.0, min(maturity, 1.0)), [0.0])
    table = table.refined(_TOL * np.abs(weight(grid.rates)).max() / 10)
    return lambda times: table.at(times)[0]
