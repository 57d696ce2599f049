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
        return {
            name: {"mean": float(costs.mean()), "std": float(costs.std())}
            | {f"{q:.0%}": float(np.quantile(costs, q)) for q in (0.01, 0.5, 0.99)}
            for name, costs in self.final_costs.items()
        }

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
        allocate(12, min(keep, method.paths), len(self.times), advice="Keep fewer paths")

        def job(stream: Stream, rows: slice) -> Accounts:
            state = np.zeros((4, rows.stop - rows.start))
            state[0], state[1] = start, math.inf
            return self.run(state, partial(step, stream), max(keep - rows.start, 0))

        return self.report(list(run_of(method, "a backtest").each(job, 24)))

    def replay(self, levels: FloatArray, keep: int) -> Backtest:
        """A given path defaults when it is seen at or under 0."""
        require_count(keep=keep)

        def step(state: FloatArray, i: int) -> None:
            alive = state[1] == math.inf
            np.copyto(state[0], levels[:, i + 1], where=alive)
            state[1, alive & (state[0] <= 0)] = state[3, alive] = self.times[i + 1]

        state = np.zeros((4, len(levels)))
        state[0], state[1] = levels[:, 0], math.inf
        return self.report([self.run(state, step, keep)])

    def run(self, state: FloatArray, step: Stepper, keep: int) -> Accounts:
        account, sums = np.zeros((state.shape[1], 6)), np.empty((len(self.times), 2))
        history = np.empty((len(self.times), len(account[:keep]), 6))
        level, default_time = state[:2]
        payouts = np.full_like(level, math.nan if self.payout else 0.0)
        for i, table in enumerate(self.tables):
            sums[i] = self._trade(table, state, self.times[i], account, payouts)
            history[i] = account[:keep]
            step(state, i)
        self._trade(np.zeros((2, 3)), state, self.times[-1], account, payouts)
        alive = default_time == math.inf
        account[alive, 1] = self.payoff(level[alive])
        cost = account[:, 1] - account[:, 4]
        sums[-1], history[-1] = (cost.sum(), (cost * cost).sum()), account[:keep]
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
        return Backtest(
            self.times,
            asset,
            risky,
            value - risky * asset,
            value,
            value - gains,
            {"hedged": last[1] - last[4], "delta": last[1] - last[5], "unhedged": last[1]},
            last[0],
            np.concatenate([b.default_time for b in blocks]),
            Estimate(mean, np.sqrt(np.maximum(square - mean**2, 0) / max(count - 1, 1))),
        )


def table_levels(reach: float, count: int = 512) -> FloatArray:
    """They crowd towards the barrier, where a value changes fastest."""
    return np.maximum(reach * np.linspace(0, 1, count) ** 2, 1e-7 * reach)


def trading_dates(
    times: ArrayLike, maturity: float, paths: int | ArrayLike
) -> tuple[FloatArray, FloatArray | None]:
    """The dates, and the user's own paths if any. For a simulation, 0 and the maturity are
    added."""
    dates = as_grid("times", times, zero=True).copy()
    dates[np.isclose(dates, maturity, rtol=1e-12, atol=0)] = maturity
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
