"""What a position may be worth at later dates."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    ChebyshevTable,
    FloatArray,
    Seed,
    Table,
    as_path_times,
    as_times,
    as_vector,
    graded_edges,
    holding_warnings,
    require_between,
    require_instance,
    table_lines,
    warn_inaccurate,
)
from levyx.market.discount import Discount, DiscountCurve, require_curve_covers
from levyx.methods.survivors import Survivors
from levyx.models.base import DefaultModel
from levyx.models.firm import FirmModel, require_continuous, require_firm
from levyx.processes.base import LevyProcess
from levyx.products.base import Contract, require_contract
from levyx.products.cds import CDS
from levyx.products.later import fixed_curve, legs_by_distance, tabulate_for, value_by_distance
from levyx.products.legs import Leg, Timeline

# Where a value is not monotone in the distance, its quantiles come from this many of the firm's.
_FINE_QUANTILES = 20_000


@dataclass(frozen=True, eq=False)
class Exposure:
    """The law of a position's value at later dates, undiscounted. Arrays have a row for each date.

    Attributes
    ----------
    times : ndarray
        In years.
    expected, expected_negative : ndarray
        E max(value, 0), which the other side may come to owe, and E min(value, 0).
    error : ndarray
        The absolute error of either.
    levels : ndarray
        The probabilities of the quantiles.
    quantiles : ndarray
        Of the value, with a column for each level.
    default_probability : ndarray
        The chance that the firm has defaulted by then.
    """

    times: FloatArray
    expected: FloatArray
    expected_negative: FloatArray
    error: FloatArray
    levels: FloatArray
    quantiles: FloatArray
    default_probability: FloatArray

    @property
    def mean(self) -> FloatArray:
        """The mean value."""
        return self.expected + self.expected_negative

    def to_frame(self) -> Any:
        """A pandas data frame with a row for each date."""
        return Table("", self._columns(), index="time").to_frame()

    def __repr__(self) -> str:
        return "\n".join(table_lines(self._columns()))

    def _columns(self) -> dict[str, Any]:
        columns = {
            "time": self.times,
            "expected": self.expected,
            "expected_negative": self.expected_negative,
        }
        columns |= {
            f"{100 * level:g}%": self.quantiles[:, i] for i, level in enumerate(self.levels)
        }
        return columns | {"default_probability": self.default_probability}


def exposure(
    contract: Contract,
    model: DefaultModel,
    discount: Discount,
    times: ArrayLike,
    *,
    quantiles: ArrayLike = (0.05, 0.5, 0.95),
    coupon: float | None = None,
    keep_payout: bool = False,
) -> Exposure:
    """The expected exposure and the quantiles of a position's value, with no simulation.

    The position is the buyer's of protection, or the holder's of a bond. A swap's value is clean,
    and a bond's includes accrued interest. Both are taken just after any payment on the date.

    Parameters
    ----------
    contract : Contract
        A swap or a bond.
    model : FirstPassage or TimeChanged
    discount : float or curve
    times : array_like
        In years.
    quantiles : array_like
        Probabilities in (0, 1).
    coupon : float, optional
        The premium of a `CDS` that has none; by default its par spread today.
    keep_payout : bool
        By default a position has been settled after a default, and counts as 0. With this it
        counts as what was paid at the default.

    Examples
    --------
    >>> import levyx as lx
    >>> firm = lx.FirstPassage(lx.BrownianMotion(0.25, drift=0.00875), 0.7)
    >>> found = lx.exposure(lx.CDS(5.5, 0.4), firm, 0.04, [0.5], coupon=0.0194)
    >>> (found.expected * 0.9801987).round(5)  # discounted, it is a payer's price
    array([0.04398])
    """
    require_contract(contract)
    firm = require_firm(model, "an exposure", ". On a density field, use sample_values")
    require_continuous(firm.dynamics(), "an exposure")
    dates, levels = as_times(as_vector("times", times)), as_vector("quantiles", quantiles)
    require_between(0, 1, quantiles=levels[np.abs(levels - 0.5).argmax()])
    curve = fixed_curve(discount, contract.horizon, "an exposure")
    require_curve_covers(discount, contract.horizon, contract.valuation_date)
    contract = contract.struck(firm, curve, coupon)
    defaulted, rows = firm.default_probability(dates), np.zeros((len(dates), 3 + len(levels)))
    for row, time, chance in zip(rows, dates.tolist(), defaulted.tolist(), strict=True):
        if (rest := contract.later(time)) is not None:
            payout = rest.value_at_default(firm, curve.since(time)) if keep_payout else 0.0
            row[:] = _at_date(rest, firm, curve.since(time), time, levels, chance, payout)
    return Exposure(dates, rows[:, 0], rows[:, 1], rows[:, 2], levels, rows[:, 3:], defaulted)


def _at_date(
    contract: Contract,
    firm: FirmModel,
    curve: DiscountCurve,
    time: float,
    levels: FloatArray,
    defaulted: float,
    payout: float,
) -> FloatArray:
    if time == 0 or defaulted == 1:
        value = payout if defaulted == 1 else contract.value(firm, curve)
        return np.array([max(value, 0), min(value, 0), 0.0, *np.full_like(levels, value)])
    survivors, values = firm.survivors(time), value_by_distance(contract, firm, time, curve)
    size = max(1.0, abs(contract.value_at_default(firm, curve)))
    tol = size * min(10 * max(survivors.tol, 1e-8), 1e-5)
    table, (noise,) = tabulate_for(survivors, values, firm.dynamics().distance, tol)

    def parts(distances: FloatArray) -> FloatArray:
        value = table.at(distances) / size
        return np.concatenate([np.maximum(value, 0), np.minimum(value, 0)])

    means, errors = size * np.array(survivors.expectation(parts, table.edges))
    if noise > 1e3 * size * max(survivors.tol, 1e-8):
        warn_inaccurate(
            f"the exposure at time {time:g} may be off by {noise:.1e}; try another method"
        )
    means += defaulted * np.array([max(payout, 0), min(payout, 0)])
    # The defaults are an atom at the payout, which lies under a quantile, at it, or above it.
    masses = np.clip(np.append(levels, levels - defaulted), 0, 1 - defaulted)
    under, over = np.split(_value_with_mass_under(survivors, table, masses, 1 - defaulted), 2)
    over = np.where(levels > defaulted, np.maximum(over, payout), payout)
    found = np.where((levels <= 1 - defaulted) & (under < payout), under, over)
    return np.array([*means, errors.max() + noise, *found])


def _value_with_mass_under(
    survivors: Survivors, table: ChebyshevTable, masses: FloatArray, alive: float
) -> FloatArray:
    nodes = table.nodes.ravel()
    changes, slack = np.diff(table.at(nodes)[0]), 2 * table.error_at(nodes)[0]
    slack = slack[1:] + slack[:-1]
    if (changes >= -slack).all():
        return table.at(survivors.level_at(alive - masses))[0]
    if (changes <= slack).all():
        return table.at(survivors.level_at(masses))[0]
    shares = alive * (np.arange(_FINE_QUANTILES) + 0.5) / _FINE_QUANTILES
    return np.interp(masses, shares, np.sort(table.at(survivors.level_at(shares))[0]))


def sample_spreads(
    swap: CDS,
    model: DefaultModel,
    discount: Discount,
    times: ArrayLike,
    paths: int,
    *,
    rng: Seed = None,
    workers: int | None = None,
) -> FloatArray:
    """Paths of the par spread of a swap of constant tenor. It is infinite after a default.

    Parameters
    ----------
    swap : CDS
        The swap that is quoted afresh on each date.
    model : FirstPassage or TimeChanged
    discount : float or curve
    times : array_like
        In years, sorted.
    paths : int
    rng : int or numpy.random.Generator, optional
    workers : int, optional
        Threads; by default one a core. No number depends on it.

    Returns
    -------
    ndarray
        Of shape `(paths, len(times))`.

    Examples
    --------
    >>> import levyx as lx
    >>> firm = lx.FirstPassage(lx.Kou(0.15, 1, 0.3, 15, 5).risk_neutral(0.04), 0.9)
    >>> lx.sample_spreads(lx.CDS(5, 0.4), firm, 0.04, [0, 0.5, 1], 100, rng=1).shape
    (100, 3)
    """
    require_instance(CDS, "lx.CDS(5, 0.4)", swap=swap)
    firm, dates = require_firm(model, "a path of spreads"), as_path_times(times)
    dynamics = firm.dynamics()
    require_continuous(dynamics, "a path of spreads")
    curve = fixed_curve(discount, dates[-1] + swap.maturity, "a path of spreads")
    own = [dynamics.own_time(time) for time in dates.tolist()]
    spreads, lowest = dynamics.process.sample_minimum(own, paths, rng=rng, workers=workers)
    alive = dynamics.distance + lowest > 0
    spreads += dynamics.distance
    edges = graded_edges(0.0, 1.01 * max(spreads.max(), 0.1), 0.0, 1e-6)
    unchanging = dynamics.clock is None and isinstance(dynamics.process, LevyProcess)
    unchanging &= not len(curve.forwards.knots)
    table = None
    for i, time in enumerate(dates.tolist()):
        if table is None or not unchanging:
            timeline = Timeline(np.append(swap.start, swap._times()), curve.since(time))
            legs = legs_by_distance(firm, time, timeline, Leg.stack(swap._legs(timeline)))
            with holding_warnings():
                table = ChebyshevTable.of(legs, edges, [0.0]).refined(
                    1e-7, lambda t: np.minimum(t.edges[1:] * 100, 1)
                )
        protection, annuity = table.at(spreads[:, i])
        spreads[:, i] = np.where(
            alive[:, i], np.maximum(protection, 0) / np.maximum(annuity, 1e-300), math.inf
        )
    return spreads
