"""Pictures of a hedge."""

from __future__ import annotations

from typing import TYPE_CHECKING

from levyx._core import require_between
from levyx.hedging import Backtest
from levyx.plot.canvas import axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LABELS = {
    "asset": "asset",
    "risky": "units of the asset",
    "cash": "cash",
    "value": "portfolio value",
    "hedging_error": "hedging error",
    "cost": "cost",
}


def backtest(
    result: Backtest, quantity: str = "cost", path: int = 0, *, ax: Axes | None = None
) -> Axes:
    """One kept path's asset, risky, cash, value, hedging_error or cost, with its default marked.

    Parameters
    ----------
    result : Backtest
        From a hedge's `backtest`.
    quantity : str
        The name of the attribute to draw.
    path : int
        Which of the kept paths, from 0.
    ax : Axes, optional
        Where to draw. By default it is a new figure.

    Examples
    --------
    >>> import levyx as lx
    >>> hedge = lx.hedging.LocalRiskMinimization(lx.BrownianMotion(0.2), 0.3, maturity=1)
    >>> lx.plot.backtest(hedge.backtest([0.25, 0.5, 0.75], 1, rng=1), "cash").get_ylabel()
    'cash'
    """
    if quantity not in _LABELS:
        raise ValueError(f"quantity must be one of {', '.join(_LABELS)}, got {quantity!r}")
    require_between(0, len(result.cost), "[)", path=path)
    ax = axes(ax)
    ax.step(result.times, getattr(result, quantity)[path], where="post", linewidth=0.9)
    if result.default_time[path] <= result.times[-1]:
        ax.axvline(result.default_time[path], color="C3", linestyle=":", label="default")
        ax.legend(fontsize="small")
    ax.set(xlabel="time (years)", ylabel=_LABELS[quantity])
    return ax
