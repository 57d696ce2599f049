"""Pictures of curves in time."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from levyx.calibration.fit import Fit
from levyx.plot._canvas import axes, matplotlib, plain
from levyx.products.cds import CDS, Strip

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MAX_PANELS = 48


def fit(fit: Fit, ax: Axes | None = None) -> Axes:
    """A fit's par spreads as a line, and the market's as points.

    Examples
    --------
    >>> import levyx as lx
    >>> ford = lx.calibrate(lx.VarianceGamma, lx.sample_quotes()["Ford"], discount=0.045)
    >>> lx.plot.fit(ford).get_ylabel()
    'par spread (bp)'
    """
    model, quotes = fit.model, fit.quotes
    assert quotes is not None
    ax = axes(ax)
    last = max(quotes.tenors[-1], 0.25)
    maturities = np.union1d(np.arange(1, 4 * last + 1) / 4, quotes.tenors[quotes.tenors > 0])
    strip = Strip([CDS(maturity, quotes.recovery) for maturity in maturities], fit.rate)
    ax.plot(maturities, 1e4 * strip.par_spreads(model._law), label=plain(fit.family.__name__))
    if not any(line.get_label() == "market" for line in ax.lines):
        ax.plot(
            quotes.tenors, 1e4 * quotes.spreads, "o", color="black", markersize=4, label="market"
        )
    ax.set_title(f"{plain(fit.name)}: RMSE {fit.rmse_bp:.2f} bp", fontsize="medium")
    ax.set(xlabel="maturity (years)", ylabel="par spread (bp)")
    ax.update_datalim([(0, 0)])
    ax.autoscale_view()
    ax.legend(fontsize="small")
    return ax


def fits(fits: Mapping[str, Fit]) -> Figure:
    """A figure with a panel for each fit. Of more than 48, it shows the 48 worst.

    Examples
    --------
    >>> import levyx as lx
    >>> found = lx.calibrate_all(lx.BrownianMotion, lx.sample_quotes(), discount=0.045)
    >>> len(lx.plot.fits(found).axes)
    12
    """
    shown = [found for found in fits.values() if found.status != "failed"]
    if not shown:
        raise ValueError("there is no fit to draw")
    title = ""
    if len(shown) > _MAX_PANELS:
        title = f"The {_MAX_PANELS} worst of {len(shown)} fits"
        shown = sorted(shown, key=lambda found: -found.rmse_bp)[:_MAX_PANELS]
    columns = math.ceil(math.sqrt(len(shown)))
    rows = math.ceil(len(shown) / columns)
    size = max(3.4 * columns, 6), max(2.6 * rows, 4)
    figure = matplotlib("figure").Figure(figsize=size, layout="constrained")
    for i, found in enumerate(shown):
        fit(found, figure.add_subplot(rows, columns, i + 1))
    if title:
        figure.suptitle(title)
    return figure
