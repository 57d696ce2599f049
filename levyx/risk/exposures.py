"""What a position may be worth at later dates."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    FloatArray,
    Result,
    Seed,
    Table,
    as_path_times,
    as_times,
    as_vector,
    require_between,
    require_instance,
    warn_inaccurate,
)
from levyx.market.discount import Discount, require_curve_covers
from levyx.models.base import Model
from levyx.processes.base import LevyProcess
from levyx.products.base import Contract, fix_coupon, require_contract
from levyx.products.cds import CDS
from levyx.products.later import FreshLegs, LaterValue, firm_for, fixed_curve

# An exposure warns if it may be off by this many times its method's tolerance for a probability.
_SLACK = 1e3
# Of a sampled swap's legs, which leaves its spread good to about a thousandth of a basis point.
_SPREAD_TOL = 1e-7
# Their mean error on a date warns above this, which the PIDE's own tolerance leaves room for.
_LEGS_MISS = 1e-3


@dataclass(frozen=True, eq=False, repr=False)
class Exposure(Result):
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

    def _table(self) -> Table:
        columns = {
            "time": self.times,
            "expected": self.expected,
            "expected_negative": self.expected_negative,
        }
        columns |= {
            f"{100 * level:g}%": self.quantiles[:, i] for i, level in enumerate(self.levels)
        }
        return Table("", columns | {"default_probability": self.default_probability})


def exposure(
    contract: Contract,
    model: Model,
    discount: Discount,
    times: ArrayLike,
    *,
    quantiles: ArrayLike = (0.05, 0.5, 0.95),
    coupon: float | None = None,
    keep_payout: bool = False,
) -> Exposure:
    """The expected exposure and the quantiles of a position's value, with no simulation.

    The position is the buyer's of protection, or the holder's of a bond or an option. A swap's
    value is clean, and a bond's includes accrued interest. Both are taken just after any payment on
    the date. An option is settled in cash: it is worth its payoff at its expiry, and 0 after that.

    Parameters
    ----------
    contract : Contract
        On one name: a swap, a bond, a `CDSOption` or a knock-out `BarrierOption`.
    model : FirstPassage, TimeChanged or fit
        How the firm moves, which a default curve alone does not say.
    discount : float or curve
        The riskless rate or curve, which is taken to be known in advance.
    times : array_like
        The later dates, in years from today.
    quantiles : array_like
        The probabilities, in (0, 1), at which to give the value's quantiles.
    coupon : float, optional
        The premium per year of a `CDS` that has none; by default its par spread today.
    keep_payout : bool
        By default a position has been settled after a default, and counts as 0. With this it
        counts as what a default on that date pays, and warns if an earlier one may pay otherwise.
        A `CDSOption` that is not knocked out always counts.

    Raises
    ------
    ValueError
        Past 5,000 times before the contract ends, 20,000 payments, or 500,000 of their product.

    Examples
    --------
    >>> import levyx as lx
    >>> firm = lx.FirstPassage(lx.BrownianMotion(0.25, drift=0.00875), 0.7)
    >>> found = lx.exposure(lx.CDS(5.5, 0.4), firm, 0.04, [0.5], coupon=0.0194)
    >>> (found.expected * 0.9801987).round(5)  # discounted, it is a payer's price
    array([0.04398])
    """
    require_contract(contract)
    firm = firm_for(contract, model, "an exposure", ". On a density field, use sample_values")
    dates, levels = as_times(as_vector("times", times)), as_vector("quantiles", quantiles)
    require_between(0, 1, quantiles=levels[np.abs(levels - 0.5).argmax()])
    curve = fixed_curve(discount, contract.horizon, "an exposure")
    require_curve_covers(discount, contract.horizon, contract.valuation_date)
    later = LaterValue(fix_coupon(contract, firm, curve, coupon), firm, curve)
    later.require_affordable(dates)
    if keep_payout and not contract.has_fixed_payout():
        warn_inaccurate(
            "what this contract pays depends on when and how the firm defaults, and keep_payout "
            "counts only what a default on the date itself would pay"
        )
    defaulted, rows = firm.default_probability(dates), np.zeros((len(dates), 3 + len(levels)))
    today = later.contract.value(firm, curve)
    for row, time, chance in zip(rows, dates.tolist(), defaulted.tolist(), strict=True):
        if later.payments_left(time) or later.has_option(time):
            row[:] = _at_date(later, time, levels, chance, keep_payout, today)
    return Exposure(dates, rows[:, 0], rows[:, 1], rows[:, 2], levels, rows[:, 3:], defaulted)


def _at_date(
    later: LaterValue,
    time: float,
    levels: FloatArray,
    defaulted: float,
    keep_payout: bool,
    today: float,
) -> FloatArray:
    paid = later.paid_at_default(time)
    payout = later.left_after_default(time) + keep_payout * paid
    if time == 0 or defaulted == 1:
        value = payout if defaulted == 1 else today
        return np.array([max(value, 0), min(value, 0), 0.0, *np.full_like(levels, value)])
    size = max(1.0, abs(paid), abs(today))
    outcomes = later.on_firm(time, size)

    def both_signs(values: FloatArray) -> FloatArray:
        return np.concatenate([np.maximum(values, 0), np.minimum(values, 0)]) / size

    (means, errors), (noise,) = size * np.array(outcomes.mean(both_signs)), outcomes.errors
    if noise > _SLACK * size * outcomes.tol:
        warn_inaccurate(
            f"the exposure at time {time:g} may be off by {noise:.1e}; try another method"
        )
    means += defaulted * np.array([max(payout, 0), min(payout, 0)])
    # The defaults are an atom at the payout, which lies under a quantile, at it, or above it.
    masses = np.clip(np.append(levels, levels - defaulted), 0, 1 - defaulted)
    under, over = np.split(outcomes.value_with_mass_under(masses, 1 - defaulted), 2)
    over = np.where(levels > defaulted, np.maximum(over, payout), payout)
    found = np.where((levels <= 1 - defaulted) & (under < payout), under, over)
    return np.array([*means, errors.max() + noise, *found])


def sample_spreads(
    swap: CDS,
    model: Model,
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
    model : FirstPassage, TimeChanged or fit
        The firm whose distance is simulated.
    discount : float or curve
        The riskless rate or curve, which is taken to be known in advance.
    times : array_like
        When the swap is quoted, in years, sorted.
    paths : int
        How many paths of the firm to simulate.
    rng : int or numpy.random.Generator, optional
        The seed. By default each call differs.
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
    firm, dates = firm_for(swap, model, "a path of spreads"), as_path_times(times)
    dynamics = firm.dynamics()
    curve = fixed_curve(discount, dates[-1] + swap.maturity, "a path of spreads")
    own = [dynamics.own_time(time) for time in dates.tolist()]
    spreads, lowest = dynamics.process.sample_minimum(own, paths, rng=rng, workers=workers)
    alive = dynamics.distance + lowest > 0
    spreads += dynamics.distance
    later, top = LaterValue(FreshLegs(swap), firm, curve), max(spreads.max(), 0.1)
    unchanging = dynamics.clock is None and isinstance(dynamics.process, LevyProcess)
    unchanging &= not len(curve.forwards.knots)
    later.require_affordable(dates[:1] if unchanging else dates)
    table, worst = None, 0.0
    for i, time in enumerate(dates.tolist()):
        if table is None or not unchanging:
            table = later.table(time, top, _SPREAD_TOL)
        protection, annuity = table.at(spreads[:, i])
        if alive[:, i].any():
            worst = max(worst, table.error_at(spreads[alive[:, i], i]).mean(axis=1).max())
        spreads[:, i] = np.where(
            alive[:, i], np.maximum(protection, 0) / np.maximum(annuity, 1e-300), math.inf
        )
    if worst > _LEGS_MISS:
        warn_inaccurate(f"the sampled swaps' legs may be off by {worst:.1e}; try another method")
    return spreads
