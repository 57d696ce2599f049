"""Hedging a swap, a bond or a barrier claim in the firm's own assets."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import cached_property, partial
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    ChebyshevTable,
    Estimate,
    FloatArray,
    Seed,
    Shaped,
    Uncached,
    allocate,
    as_floats,
    as_times,
    gauss_rule,
    holding_warnings,
    require_between,
    require_positive,
    shaped_like,
    unwrap_scalars,
    warn_inaccurate,
)
from levyx.hedging._moments import Claim, Moments
from levyx.hedging.backtest import Backtest, TradingPlan, table_levels, trading_dates
from levyx.market.discount import Discount, DiscountCurve, require_curve_covers
from levyx.measures.choices import minimal_martingale
from levyx.methods.law import merge_times
from levyx.methods.monte_carlo.method import MonteCarlo, simulator_of
from levyx.models.base import Model, simulations_behind
from levyx.models.firm import Dynamics, FirmModel, earns_forward_rate
from levyx.processes.base import LevyProcess, Process, Span
from levyx.processes.reach import excursion
from levyx.products.base import Contract, fix_coupon, require_contract
from levyx.products.later import LaterValue, firm_for, fixed_curve
from levyx.products.payments import Payments

# Of a hedge, as a share of the claim's size.
_TOL = 1e-5
# Of the residual risk, as a share of itself.
_RISK_TOL = 0.01
# A value or a delta warns if it may be off by this share.
_PROMISED = 1e-4
# In the distance. Where a table's slope is doubtful, differences of these widths are tried in turn.
_STEPS = np.array([1e-3, 2.5e-4, 6e-5, 1.5e-5])
# Of the table of values that a hedge differentiates, which costs it about three digits.
_TABLE_TOL = 1e-8
# The residual risk is a sum over these shares of the claim's life. It changes fastest at the ends.
_STAGES = np.array([0, 0.01, 0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99, 0.999, 1])
# Each date needs a table of its own, so this many take minutes.
_MOST_DATES = 20_000
# Each knot of a clock adds a stage. A clock with more is a fine one, whose steps are small.
_MOST_KNOTS = 12
# Distances at a time. Each has its own rule for the jumps, so this bounds the memory.
_CHUNK = 256
# Each panel of that rule is cut in so many parts in turn, until two results agree.
_REFINEMENTS = (2, 8, 32)
# A firm whose growth is within this of a zero rate is taken to be risk-neutral already.
_SAME_RATE = 1e-6
# The chance that a simulated path goes beyond a backtest's tables, which then keep their last row.
_BEYOND_TABLES = 1e-4
# What the jumps add to the delta is smooth, so a backtest finds it at only this many levels.
_JUMP_LEVELS = 128
# A hedge weighs an upward jump z by about exp(1.5z) against the tail's exp(−edge × z). Its table
# reaches as far as that takes to fall by exp(−12), but no farther than 20.
_JUMP_WEIGHT, _JUMP_DIGITS, _LONGEST_JUMP = 1.5, 12.0, 20.0
# In years. A process or a speed that changes at a time is read just after it.
_JUST_AFTER = 1e-12


@dataclass(frozen=True)
class FirmHedge(Uncached):
    """The locally risk-minimising hedge of a claim on a firm, which trades the firm's assets.

    The model's process is taken for the real world's, and the claim is priced under its minimal
    martingale measure. That is the model's own if it is risk-neutral. A fitted firm with no payout
    always is. So is a process that grows at one of the curve's zero rates, less the payout, and any
    small gap that a curve or a clock then leaves counts as a payout too.

    Parameters
    ----------
    contract : Contract
        A swap, held by the buyer of protection; a bond with a fixed recovery of face or of
        treasury; a binary claim; a `CDSOption`; or a knock-out `BarrierOption`. A `CDS` with no
        coupon pays its par spread.
    model : FirstPassage, TimeChanged or fit
        How the firm's assets move.
    discount : float or curve
        The riskless rate or curve, which is taken to be known in advance.
    payout : float
        The rate per year at which the assets pay their holder.

    Raises
    ------
    ValueError
        If the firm's value has no variance under the model.

    Examples
    --------
    >>> import levyx as lx
    >>> firm = lx.FirstPassage(lx.Kou(0.15, 1, 0.3, 15, 5).risk_neutral(0.04), 0.9)
    >>> hedge = lx.hedging.FirmHedge(lx.CDS(5, 0.4, coupon=0.01), firm, 0.04)
    >>> hedge.hedge_ratio(0.0, 0.9) < 0 < hedge.price
    True
    """

    contract: Contract
    model: Model
    discount: Discount
    _: KW_ONLY
    payout: float = 0.0

    def __post_init__(self) -> None:
        unwrap_scalars(self)
        require_contract(self.contract)
        require_between(-1, 1, payout=self.payout)
        require_positive(**{"the firm's distance": self._dynamics.distance})
        if simulations_behind(self._firm).paths:
            raise ValueError(
                "a hedge needs slopes, which MonteCarlo's noise would swamp; use another method"
            )
        for _, _, process in self._spans(self._dynamics.process):
            if not process.strip[1] > 2:
                raise ValueError(
                    f"the firm's value has no variance under {process!r}, whose strip ends at "
                    f"{process.strip[1]:.3g}, not above 2, so no hedge can minimise it. Try "
                    "calibrating with smaller upward jumps, such as Kou with fixed={'eta_up': 10}"
                )
        self._payments  # noqa: B018 - a contract that cannot be hedged is refused now

    @property
    def maturity(self) -> float:
        """In years."""
        return self.contract.years_to_end()

    @property
    def price(self) -> float:
        """The claim's value today."""
        return float(self._later.contract.value(self._later.firm, self._curve))

    def value(self, t: ArrayLike, distance: ArrayLike) -> Shaped:
        """The claim's value at a later time. A swap's is clean, and a bond's is dirty.

        Parameters
        ----------
        t : float or array_like
            In years, up to the maturity.
        distance : float or array_like
            It broadcasts with `t`. At 0 or less, the value is what default pays.
        """

        def values(time: float, y: FloatArray) -> FloatArray:
            found, errors = self._later.by_distance(time, self._allowed)(y)
            self._warn_of_errors("value", time, found[0], errors[0])
            return found[0]

        return self._at_points(t, distance, values, self._payments.at_default)

    def hedge_ratio(self, t: ArrayLike, distance: ArrayLike) -> Shaped:
        """The money in the firm's assets that replicates the claim. Its holder trades the opposite.

        Parameters
        ----------
        t : float or array_like
            When it is held, in years. Nothing is held at the maturity.
        distance : float or array_like
            The firm's then. It broadcasts with `t`. Nothing is held in default.
        """
        return self._at_points(t, distance, partial(self._refined, Moments.hedges))

    def delta(self, t: ArrayLike, distance: ArrayLike) -> Shaped:
        """The money that a delta hedge would hold: the value's slope in the distance.

        Parameters
        ----------
        t : float or array_like
            In years, up to the maturity.
        distance : float or array_like
            The firm's then. It broadcasts with `t`. In default the result is 0.
        """

        def slopes(time: float, y: FloatArray) -> FloatArray:
            if time >= self.maturity:
                return np.zeros_like(y)
            table = self._later.table(time, y[-1] + 1, _TABLE_TOL * self._payments.size)
            found, errors = _read(table.derivative(), y)
            for i in np.flatnonzero(self._misses(found, errors) > _PROMISED).tolist():
                found[i], errors[i] = self._slope_nearby(time, y[i].item())
            self._warn_of_errors("delta", time, found, errors)
            return found

        return self._at_points(t, distance, slopes)

    def risk_rate(self, t: ArrayLike, distance: ArrayLike) -> Shaped:
        """The variance per year that the hedge leaves.

        Parameters
        ----------
        t : float or array_like
            In years, up to the maturity.
        distance : float or array_like
            The firm's then. It broadcasts with `t`. In default the result is 0.
        """
        return self._at_points(
            t, distance, lambda time, y: self._speed(time) * self._refined(Moments.risks, time, y)
        )

    @cached_property
    def residual_risk(self) -> float:
        """The variance of the discounted cost under continuous trading, to about 1% of itself."""
        clock, (nodes, weights) = self._dynamics.clock, gauss_rule(3)
        cuts = merge_times(
            self.maturity * _STAGES, np.empty(0) if clock is None else clock.knots[:_MOST_KNOTS]
        )
        times = (cuts[:-1, None] + np.outer(np.diff(cuts), nodes)).ravel()
        with holding_warnings():  # The misses are in the errors, which are judged together.
            rates = [self._mean_risk_rate(time) for time in times.tolist()]
        spans = np.outer(np.diff(cuts), weights).ravel() * self._curve.factor(times) ** 2
        risk, error = (spans @ np.array(rates)).tolist()
        if error > _RISK_TOL * risk + _TABLE_TOL * self._payments.size**2:
            warn_inaccurate(f"the residual risk of {risk:.3g} may be off by {error:.1e}")
        return risk

    def backtest(
        self,
        times: ArrayLike,
        paths: int | ArrayLike,
        *,
        keep: int = 100,
        rng: Seed = None,
        workers: int | None = None,
    ) -> Backtest:
        """Trade on given dates, beside a delta hedge and no hedge.

        Every amount is discounted to today, and a value includes what the claim has paid so far.

        Parameters
        ----------
        times : array_like
            The trading dates, in years. For simulated paths, 0 and the maturity are added.
        paths : int or array_like
            How many to simulate, with default watched continuously. Or your own distances, a row a
            path and a column a date.
        keep : int
            For how many paths every date is recorded.
        rng : int or numpy.random.Generator, optional
            The seed of the simulated paths. By default each call differs.
        workers : int, optional
            Threads; by default one a core. No number depends on it.
        """
        dates, own = trading_dates(times, self.maturity, paths)
        _within_limit(dates)
        if own is not None:
            return self._plan(dates, own.max()).replay(own, keep)
        method = MonteCarlo(cast(int, paths), rng=rng, workers=workers)
        process, distance, *_ = self._dynamics
        step = simulator_of(method, self._dynamics.calendar_process(), distance).stepper(dates)
        reach = distance + excursion(self._spans(process), 1, _BEYOND_TABLES)
        return self._plan(dates, reach).simulate(distance, step, method, keep)

    @property
    def _firm(self) -> FirmModel:
        return firm_for(self.contract, self.model, "a hedge")

    @cached_property
    def _dynamics(self) -> Dynamics:
        return self._firm.dynamics()

    @cached_property
    def _curve(self) -> DiscountCurve:
        require_curve_covers(self.discount, self.maturity, self.contract.valuation_date)
        return fixed_curve(self.discount, self.contract.horizon, "a hedge")

    @cached_property
    def _later(self) -> LaterValue:
        """Under the pricing measure."""
        firm, dynamics = self._firm, self._dynamics.on_curve(self._curve)
        if not self._is_risk_neutral(dynamics):
            end = self.maturity or _JUST_AFTER
            growth = (self._curve.zero_rate(end) - self.payout) * end
            rate = (growth - dynamics.log_barrier(end) - dynamics.distance) / self._own(end)
            firm = firm.with_process(minimal_martingale(dynamics.process, rate).process)
        return LaterValue(fix_coupon(self.contract, firm, self._curve), firm, self._curve)

    def _is_risk_neutral(self, dynamics: Dynamics) -> bool:
        end = self.maturity
        growth = dynamics.log_moment(1.0, end) + dynamics.log_barrier(end) + dynamics.distance
        gap = growth - (self._curve.zero_rate(end) - self.payout) * end
        if earns_forward_rate(self._firm) and abs(gap) <= _SAME_RATE * end:
            return True
        rates = self._curve.zero_rate(np.append(self._curve.times, 0.0)) - self.payout
        own = [span.process.log_moment(1.0) for span in self._spans(dynamics.process)]
        low, high = np.array([rates.min(), rates.max()]) - dynamics.barrier_growth
        return bool(low - _SAME_RATE <= min(own) and max(own) <= high + _SAME_RATE)

    @cached_property
    def _payments(self) -> Payments:
        return Payments(self._later)

    def _claim(
        self, time: float, farthest: float, fine: bool = False, allowed: float = math.inf
    ) -> Claim:
        """The value at that time, wherever a jump from distances up to `farthest` may lead."""
        spans = self._spans(self._later.firm.dynamics().process)
        edge = min(span.process.strip[1] for span in spans)
        top = farthest + min(_JUMP_DIGITS / (edge - _JUMP_WEIGHT), _LONGEST_JUMP) + 1
        tol = _TABLE_TOL * self._payments.size if fine else None
        return Claim(self._later.table(time, top, tol, allowed), self._payments.at_default(time))

    @property
    def _allowed(self) -> float:
        """The error above which an option's value is not taken from the PIDE."""
        return _TOL * self._payments.size

    def _slope_nearby(self, time: float, distance: float) -> tuple[float, float]:
        """The slope and its error, by ever narrower differences. They escape a cusp nearby."""
        values, slope, change = self._later.by_distance(time, 0.0), math.inf, math.inf
        for step in np.minimum(_STEPS, distance * _STEPS / _STEPS[0] / 4).tolist():
            with holding_warnings():  # A miss shows as a slope that does not settle.
                down, up = values(np.array([distance - step, distance + step])).value[0]
            before, slope = slope, (up - down) / (2 * step)
            if (change := abs(slope - before)) <= _PROMISED * max(abs(slope), self._payments.size):
                break
        return slope, change

    def _misses(self, found: FloatArray, errors: FloatArray) -> FloatArray:
        """Each error as a share of its figure, or of the claim's size if that is more."""
        return errors / np.maximum(np.abs(found), self._payments.size)

    def _warn_of_errors(self, what: str, time: float, *figures: FloatArray) -> None:
        if (miss := self._misses(*figures).max()) > _PROMISED:
            warn_inaccurate(
                f"the {what} at time {time:g} may be off by {miss:.1e} of its size, which misses "
                f"{_PROMISED:g}. The value is rough in the distance"
            )

    def _spans(self, process: Process) -> list[Span]:
        return process.homogeneous_spans(self._own(self.maturity))

    def _own(self, time: float) -> float:
        return self._dynamics.own_time(time)

    def _speed(self, time: float) -> float:
        clock = self._dynamics.clock
        return 1.0 if clock is None else float(clock.at(np.array([time + _JUST_AFTER]))[0])

    def _process_at(self, time: float) -> LevyProcess:
        return self._dynamics.process.homogeneous_spans(self._own(time) + _JUST_AFTER)[-1].process

    def _at_points(
        self,
        t: ArrayLike,
        distance: ArrayLike,
        alive: Callable[[float, FloatArray], FloatArray],
        in_default: Callable[[float], float] | None = None,
    ) -> Shaped:
        times, distances = np.broadcast_arrays(as_times(t), as_floats("distance", distance))
        require_between(0, self.maturity * (1 + 1e-12), "[]", t=times.max(initial=0.0))
        out = np.zeros(times.shape)
        for time in _within_limit(np.unique(times)).tolist():
            above, under = (times == time) & (distances > 0), (times == time) & (distances <= 0)
            if above.any():
                ordered, position = np.unique(distances[above], return_inverse=True)
                out[above] = alive(time, ordered)[position]
            if under.any() and in_default:
                out[under] = in_default(time)
        return shaped_like(times, out)

    def _refined(
        self, read: Callable[[Moments, Claim], FloatArray], time: float, distances: FloatArray
    ) -> FloatArray:
        if time >= self.maturity:
            return np.zeros_like(distances)
        claim, found = self._claim(time, distances[-1], fine=True), []
        # Jumps average out the table's errors elsewhere, but not those where the firm stands.
        is_rough = self._misses(*_read(claim.table, distances)).max() > _PROMISED
        if is_rough and self._later.has_option(time):
            claim = self._claim(time, distances[-1], True, self._allowed)
        self._warn_of_errors("value behind the hedge", time, *_read(claim.table, distances))
        process = self._process_at(time)
        size = self._payments.size ** (2 if read is Moments.risks else 1)
        for y in np.array_split(distances, math.ceil(len(distances) / _CHUNK)):
            values = read(Moments(process, y), claim)
            for parts in _REFINEMENTS:
                before, values = values, read(Moments(process, y, parts), claim)
                miss = (np.abs(values - before) / np.maximum(np.abs(values), size)).max()
                if miss <= _TOL:
                    break
            else:
                warn_inaccurate(
                    f"the hedge at time {time:g} may be off by {miss:.1e} of its size, which "
                    f"misses {_TOL:g}. The value is rough in the distance"
                )
            found.append(values)
        return np.concatenate(found)

    def _mean_risk_rate(self, time: float) -> FloatArray:
        """With its error."""
        survivors = self._firm.survivors(time)
        claim, process = self._claim(time, survivors.top), self._process_at(time)
        edges = claim.table.edges[: claim.table.edges.searchsorted(survivors.top) + 1]
        risks = ChebyshevTable.of(
            lambda y: Estimate(Moments(process, y).risks(claim), 0 * y), edges
        )
        rate, error = survivors.expectation(risks.at, edges)
        return self._speed(time) * np.array([max(np.sum(rate), 0.0), np.sum(error)])

    def _plan(self, dates: FloatArray, reach: float) -> TradingPlan:
        fine, coarse = table_levels(reach), table_levels(reach, _JUMP_LEVELS)
        tables = allocate(len(dates) - 1, len(fine), 3, advice="Trade on fewer dates")
        moments: dict[int, Moments] = {}
        for table, time in zip(tables, dates.tolist(), strict=False):
            process = self._process_at(time)
            if id(process) not in moments:
                moments[id(process)] = Moments(process, coarse)
            claim = self._claim(time, reach)
            slope = claim.table.derivative()
            added = np.interp(
                fine, coarse, moments[id(process)].hedges(claim) - slope.at(coarse)[0]
            )
            table[:] = self._curve.factor(time) * np.transpose(
                [claim.table.at(fine)[0], slope.at(fine)[0] + added, slope.at(fine)[0]]
            )
            table[:, 0] += self._payments.paid_by(time)
        pricing = self._later.firm.dynamics()
        growth = [pricing.log_moment(1.0, time) for time in dates.tolist()]
        return TradingPlan(
            dates,
            tables,
            reach,
            self._payments.worth_at_maturity,
            lambda level, time: np.exp(
                level - self._dynamics.distance - np.interp(time, dates, growth)
            ),
            self._payments.worth_at_default(),
        )


def _within_limit(dates: FloatArray) -> FloatArray:
    if len(dates) > _MOST_DATES:
        raise ValueError(f"a hedge has a limit of {_MOST_DATES:,} dates, got {len(dates):,}")
    return dates


def _read(table: ChebyshevTable, distances: FloatArray) -> tuple[FloatArray, FloatArray]:
    return table.at(distances)[0], table.error_at(distances)[0]
