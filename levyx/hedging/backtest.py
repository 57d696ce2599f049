"""Running a hedge along paths."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from levyx._core import ArrayFunction, Estimate, FloatArray, frame
from levyx.hedging._trading import trade

# Moves a state to the date after the given one. Its first rows are the asset and the default time.
Stepper = Callable[[FloatArray, int], None]


@dataclass(frozen=True, eq=False, repr=False)
class Backtest:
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

    def to_frame(self) -> Any:
        """`summary` as a pandas data frame."""
        rows = self.summary()
        columns = {key: [row[key] for row in rows.values()] for key in rows["hedged"]}
        return frame({"strategy": list(rows)} | columns, "strategy")

    def __repr__(self) -> str:
        rows = self.summary()
        lines = [
            f"Backtest of {len(self.final_asset):,} paths on {len(self.times):,} dates; last cost:",
            " " * 9 + "".join(f"{key:>10}" for key in rows["hedged"]),
            *(
                f"{name:9}" + "".join(f"{x:10.4f}" for x in row.values())
                for name, row in rows.items()
            ),
        ]
        return "\n  ".join(lines)


class Block(NamedTuple):
    """What a block of paths leaves: accounts by date for the kept ones, last ones for all."""

    history: FloatArray
    account: FloatArray
    default_time: FloatArray
    sums: FloatArray


class Desk(NamedTuple):
    """`tables[i]` is what `trade` reads on date i."""

    times: FloatArray
    tables: FloatArray
    reach: float
    payoff: ArrayFunction

    def run(self, state: FloatArray, step: Stepper, keep: int) -> Block:
        account, sums = np.zeros((state.shape[1], 6)), np.empty((len(self.times), 2))
        history = np.empty((len(self.times), len(account[:keep]), 6))
        asset, default_time = state[:2]
        for i, table in enumerate(self.tables):
            sums[i] = trade(table, self.reach, asset, default_time, account)
            history[i] = account[:keep]
            step(state, i)
        trade(np.zeros((2, 3)), self.reach, asset, default_time, account)
        alive = default_time == math.inf
        account[alive, 1] = self.payoff(asset[alive])
        cost = account[:, 1] - account[:, 4]
        sums[-1], history[-1] = (cost.sum(), (cost * cost).sum()), account[:keep]
        return Block(history, account, default_time, sums)

    def report(self, blocks: list[Block]) -> Backtest:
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
