"""Pictures of curves in time."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal

import numpy as np

from levyx._core import FitResult, FloatArray, fitted, require_instance, require_positive
from levyx.calibration.results import Fit
from levyx.market.discount import Discount
from levyx.market.quotes import Quotes
from levyx.models.base import DefaultModel, law_of
from levyx.plot.canvas import MAX_PANELS, axes, one_legend, panels, plain
from levyx.products.cds import CDS
from levyx.products.quoted import swap_for
from levyx.products.swap import SwapSet

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def fit(fit: Fit, ax: Axes | None = None) -> Axes:
    """A fit's par spreads as a line, and the market's as points.

    Parameters
    ----------
    fit : Fit
        From `calibrate` or `calibrate_model`. A fit to bonds is drawn in Z-spreads.
    ax : Axes, optional
        Where to draw; by default a new figure. Use one twice to compare fits to the same quotes.

    Examples
    --------
    >>> import levyx as lx
    >>> ford = lx.calibrate(lx.VarianceGamma, lx.sample_quotes()["Ford"], discount=0.045)
    >>> lx.plot.fit(ford).get_ylabel()
    'par spread (bp)'
    """
    require_instance(Fit, "the result of lx.calibrate", fit=fit)
    model, quotes = fit.model, fit.quotes
    assert quotes is not None
    ax = axes(ax)
    of_swaps = isinstance(quotes, Quotes)
    if isinstance(quotes, Quotes):
        maturities, spreads = _par_curve(fit, model, quotes)
    else:
        maturities, spreads = quotes.tenors, 1e4 * fit.spreads
    ax.plot(maturities, spreads, label=plain(fit.label))
    first = not any(line.get_label() == "market" for line in ax.lines)
    if first:
        ax.plot(
            quotes.tenors, 1e4 * quotes.spreads, "o", color="black", markersize=4, label="market"
        )
    ax.set_title(plain(fit.name) + f": RMSE {fit.rmse_bp:.2f} bp" * first, fontsize="medium")
    ax.set(xlabel="maturity (years)", ylabel="par spread (bp)" if of_swaps else "Z-spread (bp)")
    ax.update_datalim([(0, 0)])
    ax.autoscale_view()
    ax.legend(fontsize="small")
    return ax


def _par_curve(fit: Fit, model: DefaultModel, quotes: Quotes) -> tuple[FloatArray, FloatArray]:
    last = max(quotes.tenors[-1], 0.25)
    maturities = np.union1d(np.arange(1, 4 * last + 1) / 4, quotes.tenors[quotes.tenors > 0])
    swaps = SwapSet(
        [swap_for(t, quotes.recovery, fit.trade_date, fit.holidays) for t in maturities],
        fit.discount,
    )
    return maturities, 1e4 * swaps.par_spreads(model.default_law)


def term_structure(
    model: DefaultModel | FitResult,
    quantity: Literal[
        "default_probability", "survival", "density", "hazard", "par_spread"
    ] = "default_probability",
    horizon: float = 10.0,
    *,
    recovery: float = 0.4,
    discount: Discount = 0.0,
    label: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """One of a model's curves in time.

    Parameters
    ----------
    model : DefaultModel or fit
        The firm whose curve is drawn.
    quantity : str
        "default_probability", "survival", "density", "hazard" or "par_spread".
    horizon : float
        The last time to draw, in years.
    recovery : float
        Of the swaps behind a par spread, in [0, 1].
    discount : float or curve
        The continuously compounded rate, or the curve, for those swaps.
    label : str, optional
        For the legend. By default it is the name of the model's class.
    ax : Axes, optional
        Where to draw. By default it is a new figure.

    Examples
    --------
    >>> import levyx as lx
    >>> lx.plot.term_structure(lx.HazardCurve([1, 5], [0.01, 0.03]), "hazard").get_ylabel()
    'hazard'
    """
    require_positive(horizon=horizon)
    firm = fitted(model)
    law, times = law_of(firm), horizon * np.arange(1, 101) / 100
    if quantity == "par_spread":
        values = 1e4 * SwapSet([CDS(t, recovery) for t in times], discount).par_spreads(law)
    elif quantity in ("default_probability", "survival", "density", "hazard"):
        values = getattr(firm, quantity)(times)
    else:
        raise ValueError(f"quantity must be a model's curve or 'par_spread', got {quantity!r}")
    ax = axes(ax)
    ax.plot(times, values, label=plain(label or type(firm).__name__))
    unit = " (bp)" * (quantity == "par_spread")
    ax.set(xlabel="time (years)", ylabel=quantity.replace("_", " ") + unit)
    ax.legend(fontsize="small")
    return ax


def fits(fits: Mapping[str, Fit]) -> Figure:
    """A figure with a panel for each name. Of more than 48, it shows the 48 worst.

    Parameters
    ----------
    fits : mapping
        From any labels to fits. Those of the same name share a panel, and failed ones are left out.

    Examples
    --------
    >>> import levyx as lx
    >>> found = lx.calibrate_all(lx.BrownianMotion, lx.sample_quotes(), discount=0.045)
    >>> len(lx.plot.fits(found).axes)
    12
    """
    groups: dict[tuple[str, object], list[Fit]] = {}
    for found in fits.values():
        if found.status != "failed":
            groups.setdefault((found.name, found.given), []).append(found)
    shown, title = list(groups.values()), ""
    if not shown:
        raise ValueError("there is no fit to draw")
    if len(shown) > MAX_PANELS:
        title = f"The {MAX_PANELS} worst of {len(shown)} fits"
        shown = sorted(shown, key=lambda group: -min(f.rmse_bp for f in group))[:MAX_PANELS]
    figure, grid = panels(len(shown))
    colours: dict[str, int] = {}
    for ax, group in zip(grid, shown, strict=True):
        for found in group:
            fit(found, ax)
            # One legend serves all the panels, so a model keeps its colour in each.
            line = next(line for line in ax.lines[::-1] if line.get_label() != "market")
            line.set_color(f"C{colours.setdefault(found.label, len(colours))}")
    one_legend(figure)
    if title:
        figure.suptitle(title)
    return figure
