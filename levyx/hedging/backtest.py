"""Running a hedge along paths."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    ArrayFunction,
    Estimate,
    FloatArray,
    Result,
    Stream,
    Table,
    allocate,
    as_floats,
    as_grid,
    require_between,
    require_count,
    require_positive,
)
from levyx.hedging._trading import trade
from levyx.methods.monte_carlo.method import MonteCarlo, run_of

# Moves a state to the date after the given one. Its first rows are the level and the default time.
Stepper = Callable[[FloatArray, int], None]

# The rows of a state, as the simulation lays them out. A path stops on the step where it defaults.
_STATE_ROWS = 4
_LEVEL, _DEFAULT_TIME, _LEVEL_AT_DEFAULT, _STOP_TIME = range(_STATE_ROWS)
# The columns of an account, as `trade` lays them out.
_ACCOUNT_COLUMNS = 6
_ASSET, _VALUE, _HEDGE, _DELTA, _HEDGE_GAINS, _DELTA_GAINS = range(_ACCOUNT_COLUMNS)

# The work of a path, in numbers. It sets how many paths share a block and its random stream, so a
# change in it changes every simulated figure.
_WORK_A_PATH = 24
# A table is read by straight lines between its levels, whose error falls as their count squared.
_TABLE_LEVELS = 512
# A value may step at the barrier, so a table's first level is this share of its reach above it.
_FIRST_LEVEL = 1e-7
# A date within this share of the maturity differs from it only by rounding.
_DATE_ROUNDING = 1e-12
# A summary shows the median of the cost, and both of its tails.
_QUANTILES = (0.01, 0.5, 0.99)


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Result):
    """A hedge along many paths. After a default the holdings are 0, and the cost is frozen.

    Attributes
    ----------
    times : ndarray
        The trading dates, from 0 to the maturity.
    asset, risky, cash, value, cost : ndarray
        For the paths that were kept, a row each: the asset, the units of it and the cash held
        after trading, the portfolio's value, and that less the gains from trading.
    final_costs : dict of ndarray
        Every path's last cost, under "hedged", "delta" and "unhedged".
    final_asset, default_time : ndarray
        For every path. The asset stops at default; the time is infinite without one.
    mean_cost : Estimate
        Over all the paths at each date, with its standard error.
    """

    times: FloatArray
    asset: FloatArray
    risky: FloatArray
    cash: FloatArray
    value: FloatArray
    cost: FloatArray
    final_costs: dict[str, FloatArray]
    final_asset: FloatArray
    default_time: FloatArray
    mean_cost: Estimate

    @property
    def hedging_error(self) -> FloatArray:
        """The cost less the price."""
        return self.cost - self.cost[:, :1]

    def summary(self) -> dict[str, dict[str, float]]:
        """The mean, standard deviation and quantiles of each strategy's last cost."""
        rows = {}
        for name, costs in self.final_costs.items():
            quantiles = {f"{q:.0%}": float(np.quantile(costs, q)) for q in _QUANTILES}
            rows[name] = {"mean": float(costs.mean()), "std": float(costs.std()), **quantiles}
        return rows

    def _table(self) -> Table:
        rows = self.summary()
        columns = {key: [row[key] for row in rows.values()] for key in rows["hedged"]}
        return Table(
            f"Backtest of {len(self.final_asset):,} paths on {len(self.times):,} dates; last cost:",
            {"strategy": list(rows)} | columns,
            formats=dict.fromkeys(columns, ".4f"),
        )


class Accounts(NamedTuple):
    """What a block of paths leaves: accounts by date for the kept ones, last ones for all."""

    history: FloatArray
    account: FloatArray
    default_time: FloatArray
    sums: FloatArray


class TradingPlan(NamedTuple):
    """`tables[i]` is what `trade` reads on date i, at the `table_levels` up to `reach`.

    By default the level is the asset itself, and default pays nothing. Otherwise `asset_at` takes
    levels and times to the asset's price, and `payout` takes default times to the claim's worth.
    """

    times: FloatArray
    tables: FloatArray
    reach: float
    payoff: ArrayFunction
    asset_at: Callable[[FloatArray, FloatArray], FloatArray] | None = None
    payout: ArrayFunction | None = None

    def simulate(
        self,
        start: float,
        step: Callable[[Stream, FloatArray, int], None],
        method: MonteCarlo,
        keep: int,
    ) -> Backtest:
        require_count(keep=keep)
        # The kept accounts are held twice: by block, and then joined.
        kept = min(keep, method.paths)
        allocate(2 * _ACCOUNT_COLUMNS, kept, len(self.times), advice="Keep fewer paths")

        def job(stream: Stream, rows: slice) -> Accounts:
            state = _first_state(start, rows.stop - rows.start)
            return self.run(state, partial(step, stream), max(keep - rows.start, 0))

        return self.report(list(run_of(method, "a backtest").each(job, _WORK_A_PATH)))

    def replay(self, levels: FloatArray, keep: int) -> Backtest:
        """A given path defaults when it is seen at or under 0."""
        require_count(keep=keep)

        def step(state: FloatArray, i: int) -> None:
            alive = state[_DEFAULT_TIME] == math.inf
            np.copyto(state[_LEVEL], levels[:, i + 1], where=alive)
            state[_DEFAULT_TIME, alive & (state[_LEVEL] <= 0)] = self.times[i + 1]
            state[_STOP_TIME, alive] = self.times[i + 1]

        state = _first_state(levels[:, 0], len(levels))
        return self.report([self.run(state, step, keep)])

    def run(self, state: FloatArray, step: Stepper, keep: int) -> Accounts:
        account = np.zeros((state.shape[1], _ACCOUNT_COLUMNS))
        history = np.empty((len(self.times), len(account[:keep]), _ACCOUNT_COLUMNS))
        # By date, the sum of the paths' costs and that of their squares.
        sums = np.empty((len(self.times), 2))
        level, default_time = state[_LEVEL], state[_DEFAULT_TIME]
        payouts = np.full_like(level, math.nan if self.payout else 0.0)
        for i, table in enumerate(self.tables):
            sums[i] = self._trade(table, state, self.times[i], account, payouts)
            history[i] = account[:keep]
            step(state, i)
        # A table of zeros closes every position.
        self._trade(np.zeros((2, 3)), state, self.times[-1], account, payouts)
        alive = default_time == math.inf
        account[alive, _VALUE] = self.payoff(level[alive])
        cost = account[:, _VALUE] - account[:, _HEDGE_GAINS]
        sums[-1] = cost.sum(), (cost * cost).sum()
        history[-1] = account[:keep]
        return Accounts(history, account, default_time, sums)

    def _trade(
        self,
        table: FloatArray,
        state: FloatArray,
        time: float,
        account: FloatArray,
        payouts: FloatArray,
    ) -> tuple[float, float]:
        level, default_time, _, stopped = state
        asset, in_money = level, self.asset_at is not None
        if self.payout:
            lately = (default_time < math.inf) & np.isnan(payouts)
            payouts[lately] = self.payout(default_time[lately])
        if self.asset_at:
            asset = self.asset_at(level, np.where(default_time < math.inf, stopped, time))
        return trade(table, self.reach, level, asset, default_time, payouts, in_money, account)

    def report(self, blocks: list[Accounts]) -> Backtest:
        asset, value, risky, _, gains, _ = np.concatenate([b.history for b in blocks], axis=1).T
        last = np.concatenate([b.account for b in blocks]).T
        count = last.shape[1]
        mean, square = np.sum([b.sums for b in blocks], axis=0).T / count
        final_costs = {
            "hedged": last[_VALUE] - last[_HEDGE_GAINS],
            "delta": last[_VALUE] - last[_DELTA_GAINS],
            "unhedged": last[_VALUE],
        }
        return Backtest(
            self.times,
            asset,
            risky,
            value - risky * asset,
            value,
            value - gains,
            final_costs,
            last[_ASSET],
            np.concatenate([b.default_time for b in blocks]),
            Estimate(mean, np.sqrt(np.maximum(square - mean**2, 0) / max(count - 1, 1))),
        )


def _first_state(level: FloatArray | float, paths: int) -> FloatArray:
    state = np.zeros((_STATE_ROWS, paths))
    state[_LEVEL], state[_DEFAULT_TIME] = level, math.inf
    return state


def table_levels(reach: float, count: int = _TABLE_LEVELS) -> FloatArray:
    """They crowd towards the barrier, where a value changes fastest."""
    return np.maximum(reach * np.linspace(0, 1, count) ** 2, _FIRST_LEVEL * reach)


def trading_dates(
    times: ArrayLike, maturity: float, paths: int | ArrayLike
) -> tuple[FloatArray, FloatArray | None]:
    """The dates, and the user's own paths if any. A simulation adds 0 and the maturity."""
    dates = as_grid("times", times, zero=True).copy()
    dates[np.isclose(dates, maturity, rtol=_DATE_ROUNDING, atol=0)] = maturity
    require_between(0, maturity, "[]", times=dates[-1])
    if np.ndim(paths) == 0:
        return np.union1d(dates, [0.0, maturity]), None
    values = np.atleast_2d(as_floats("paths", paths))
    if values.shape[1:] != dates.shape or dates[0] != 0 or dates[-1] != maturity:
        raise ValueError(
            f"your own paths need a column for each time, from 0 to {maturity:g}; got shape "
            f"{values.shape} for {len(dates)} times from {dates[0]:g} to {dates[-1]:g}"
        )
    require_positive(**{"each path's start": values[:, 0].min()})
    return dates, values


# The name that it was released under.
Desk = TradingPlan
