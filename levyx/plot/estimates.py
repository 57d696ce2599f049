"""Pictures of a fit to returns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from levyx._core import holding_warnings
from levyx.estimation.returns import ReturnsFit
from levyx.plot.canvas import axes, matplotlib, one_legend, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_POINTS = 400


def return_density(fit: ReturnsFit, *, ax: Axes | None = None) -> Axes:
    """The fitted density on a log scale, over a histogram of the returns.

    Parameters
    ----------
    fit : ReturnsFit
        From `fit_returns`, with the returns that it fitted.
    ax : Axes, optional
        Where to draw; by default a new figure. Use one twice to compare fits to the same returns.

    Examples
    --------
    >>> import levyx as lx
    >>> (prices,) = lx.read_prices(lx.sample_path("prices")).values()
    >>> fit = lx.fit_returns(lx.BrownianMotion, prices.returns, prices.dt)
    >>> lx.plot.return_density(fit).get_yscale()
    'log'
    """
    ax = axes(ax)
    heights, edges = np.histogram(fit.returns, 60, density=True)
    if not ax.lines:
        percents = 100 * ((edges[1:] + edges[:-1]) / 2)
        seen = heights > 0
        ax.plot(percents[seen], heights[seen], "o", color="black", markersize=3, label="returns")
    x = np.linspace(edges[0], edges[-1], _MOST_POINTS)
    with holding_warnings():
        ax.plot(100 * x, fit.process.pdf(x, fit.dt), label=plain(type(fit.process).__name__))
    ax.set(
        yscale="log",
        ylim=(heights[heights > 0].min() / 10, 2 * heights.max()),
        xlabel="log-return (%)",
        ylabel="density",
    )
    ax.legend(fontsize="small")
    return ax


def return_quantiles(fit: ReturnsFit, *, ax: Axes | None = None) -> Axes:
    """The returns' quantiles against the model's. A good fit lies on the diagonal.

    Parameters
    ----------
    fit : ReturnsFit
        From `fit_returns`, with the returns that it fitted.
    ax : Axes, optional
        Where to draw; by default a new figure. Use one twice to compare fits to the same returns.

    Examples
    --------
    >>> import levyx as lx
    >>> (prices,) = lx.read_prices(lx.sample_path("prices")).values()
    >>> fit = lx.fit_returns(lx.BrownianMotion, prices.returns, prices.dt)
    >>> lx.plot.return_quantiles(fit).get_xlabel()
    "the model's quantile (%)"
    """
    ax, count = axes(ax), len(fit.returns)
    # The tails are what tells the models apart, so every point there is kept.
    lower = np.geomspace(1, count / 2, _MOST_POINTS // 2).astype(int) - 1
    ranks = np.union1d(lower, count - 1 - lower)
    with holding_warnings():
        model = fit.process.quantile((ranks + 0.5) / count, fit.dt)
    if not ax.lines:
        ax.axline((0, 0), slope=1, color="black", linewidth=0.7)
    sample, label = np.sort(fit.returns)[ranks], plain(type(fit.process).__name__)
    ax.plot(100 * model, 100 * sample, ".", markersize=4, label=label)
    ax.set(xlabel="the model's quantile (%)", ylabel="the returns' quantile (%)")
    ax.legend(fontsize="small")
    return ax


def returns(fits: Mapping[str, Sequence[ReturnsFit]]) -> Figure:
    """A figure with both pictures for each share, of up to 12.

    Parameters
    ----------
    fits : mapping
        From each share's name to its fits.

    Examples
    --------
    >>> import levyx as lx
    >>> (prices,) = lx.read_prices(lx.sample_path("prices")).values()
    >>> len(lx.plot.returns({"F": [lx.fit_returns(lx.BrownianMotion, prices.returns, 0.004)]}).axes)
    2
    """
    shown = list(fits.items())[:12]
    figure = matplotlib("figure").Figure(figsize=(9, 0.6 + 3.4 * len(shown)), layout="constrained")
    grid = figure.subplots(len(shown), 2, squeeze=False)
    for (name, group), (left, right) in zip(shown, grid, strict=True):
        for fit in group:
            return_density(fit, ax=left)
            return_quantiles(fit, ax=right)
        left.set_title(plain(name), fontsize="medium")
    one_legend(figure)
    return figure
