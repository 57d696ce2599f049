"""Pictures of tranche fits."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from levyx.calibration.base_correlation import BaseCorrelations
from levyx.calibration.tranches import TrancheFit
from levyx.plot.canvas import axes, panels, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def tranche_errors(fits: Mapping[str, TrancheFit], ax: Axes | None = None) -> Axes:
    """By how much each fit misses each tranche's upfront.

    Parameters
    ----------
    fits : mapping
        From a label to a fit. All are of the same quotes.
    ax : Axes, optional
        Where to draw. By default it is a new figure.
    """
    ax, width = axes(ax), 0.8 / len(fits)
    for place, (label, fit) in enumerate(fits.items()):
        centres = np.arange(len(fit.quotes)) + width * (place - (len(fits) - 1) / 2)
        ax.bar(
            centres, 100 * fit.residuals, width, label=f"{plain(label)}, RMSE {100 * fit.rmse:.2f}"
        )
        ax.set_xticks(
            range(len(fit.quotes)), [quote.tranche.label for quote in fit.quotes], fontsize="small"
        )
    ax.axhline(0, color="black", linewidth=0.8)
    ax.set(xlabel="tranche", ylabel="model less market (points of upfront)")
    ax.legend()
    return ax


def base_correlations(curves: Mapping[str, BaseCorrelations], ax: Axes | None = None) -> Axes:
    """Base correlations against their detachments. A flat line means that the factor fits.

    Parameters
    ----------
    curves : mapping
        From a label to what `lx.base_correlations` returned.
    ax : Axes, optional
        Where to draw. By default it is a new figure.
    """
    ax = axes(ax)
    for label, base in curves.items():
        ax.plot(100 * base.detachments, base.correlations, "o-", label=plain(label))
    ax.set(xlabel="detachment (%)", ylabel="base correlation", ylim=(0, 1))
    if curves:
        ax.legend()
    return ax


def tranches(fits: Mapping[str, TrancheFit], curves: Mapping[str, BaseCorrelations]) -> Figure:
    """`tranche_errors` and `base_correlations`, side by side.

    Parameters
    ----------
    fits : mapping
        From a label to a fit, whose errors go on the left. All are of the same quotes.
    curves : mapping
        From a label to base correlations, which go on the right.
    """
    figure, (left, right) = panels(2)
    figure.set_size_inches(9, 3.6)
    tranche_errors(fits, left)
    base_correlations(curves, right)
    return figure
