"""Pictures of smiles and exposures."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from levyx._core import FitResult, FloatArray, fitted, require_instance
from levyx.market.discount import Discount
from levyx.market.quotes import tenor_label
from levyx.models.base import DefaultModel
from levyx.plot.canvas import MAX_PANELS, axes, one_legend, panels, plain
from levyx.products.cds_option import CDSOption
from levyx.risk.exposures import Exposure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def smile(
    option: CDSOption,
    model: DefaultModel | FitResult,
    discount: Discount,
    *,
    label: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The implied volatility at each of an option's strikes.

    Parameters
    ----------
    option : CDSOption
        With an array of strikes.
    model : DefaultModel or fit
        The firm on which the option is priced.
    discount : float or curve
        The continuously compounded rate, or the curve, at which it is priced.
    label : str, optional
        For the legend. By default it is the expiry.
    ax : Axes, optional
        Where to draw. By default it is a new figure.

    Examples
    --------
    >>> import levyx as lx
    >>> firm = lx.FirstPassage(lx.BrownianMotion(0.25), 0.7)
    >>> lx.plot.smile(lx.CDSOption(0.5, 5, [0.02, 0.03, 0.04], 0.4), firm, 0.04).get_xlabel()
    'strike (bp)'
    """
    volatilities = np.ravel(
        option.implied_volatility(fitted(model, option.valuation_date), discount)
    )
    ax = axes(ax)
    expiry = str(option.expiry) if option.trade_date else tenor_label(option.expiry)
    _draw_smile(ax, np.ravel(option.strike), volatilities, label or expiry)
    ax.legend(fontsize="small")
    return ax


def smiles(by_name: Mapping[str, Mapping[str, tuple[FloatArray, FloatArray]]]) -> Figure:
    """A figure with a panel for each name, up to 48.

    Parameters
    ----------
    by_name : mapping
        For each name, the strikes and the volatilities of each curve, by its label.

    Examples
    --------
    >>> import numpy as np
    >>> import levyx as lx
    >>> len(lx.plot.smiles({"A": {"3M": (np.array([0.01, 0.02]), np.array([0.6, 0.7]))}}).axes)
    1
    """
    figure, grid = panels(min(len(by_name), MAX_PANELS))
    for ax, (name, curves) in zip(grid, by_name.items(), strict=False):
        for label, curve in curves.items():
            _draw_smile(ax, *curve, label)
        ax.set_title(plain(name), fontsize="medium")
    one_legend(figure)
    return figure


def exposure(profile: Exposure, *, ax: Axes | None = None) -> Axes:
    """The expected exposure through time, with the quantiles of the value.

    Parameters
    ----------
    profile : Exposure
        What `lx.exposure` returned. Each of its quantiles gets a dashed line.
    ax : Axes, optional
        Where to draw. By default it is a new figure.

    Examples
    --------
    >>> import levyx as lx
    >>> firm = lx.FirstPassage(lx.BrownianMotion(0.25), 0.7)
    >>> lx.plot.exposure(lx.exposure(lx.CDS(5, 0.4), firm, 0.04, [1, 3])).get_ylabel()
    'value'
    """
    require_instance(Exposure, "the result of lx.exposure", profile=profile)
    ax = axes(ax)
    ax.plot(profile.times, profile.expected, color="black", label="expected exposure")
    for level, values in zip(profile.levels, profile.quantiles.T, strict=True):
        ax.plot(profile.times, values, "--", label=f"{100 * level:g}% quantile")
    ax.axhline(0, color="grey", linewidth=0.5)
    ax.set(xlabel="time (years)", ylabel="value")
    ax.legend(fontsize="small")
    return ax


def _draw_smile(ax: Axes, strikes: FloatArray, volatilities: FloatArray, label: str) -> None:
    ax.plot(1e4 * strikes, 100 * volatilities, marker=".", label=plain(label))
    ax.set(xlabel="strike (bp)", ylabel="implied volatility (%)")
