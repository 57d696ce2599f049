"""Pictures of a process and of what is solved on it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import Seed, as_grid, fitted, require_positive
from levyx.methods.pide.surface import Surface, coarsened
from levyx.models import FirstPassage
from levyx.plot.canvas import axes, plain
from levyx.processes import LevyProcess

if TYPE_CHECKING:
    from matplotlib.axes import Axes


# A picture shows no smaller error in a solution.
_VISIBLE_ERROR = 2e-3


def paths(
    model: FirstPassage,
    horizon: float = 10.0,
    count: int = 20,
    *,
    rng: Seed = None,
    ax: Axes | None = None,
) -> Axes:
    """Paths of the firm's value and the barrier. Each stops, with a cross, where it defaults.

    Parameters
    ----------
    model : FirstPassage or fit
        The firm, with its process and its barrier.
    horizon : float
        Where the paths end, in years.
    count : int
        How many paths to draw.
    rng : int or numpy.random.Generator, optional
        The seed. By default each call differs.
    ax : matplotlib Axes, optional
        Where to draw. By default on a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import levyx as lx
    >>> lx.plot.paths(lx.FirstPassage(lx.Kou(0.15, 1, 0.3, 15, 5), 0.7), rng=1).get_xlabel()
    'time (years)'
    """
    model = fitted(model)
    require_positive(horizon=horizon)
    ax, times = axes(ax), np.linspace(0, horizon, 501)
    values, minimum = model.relative_process.sample_minimum(times, count, rng=rng)
    barrier = np.exp(model.dynamics().log_barrier(times))
    for path, low in zip(values, minimum, strict=True):
        alive = int((low > -model.distance).sum())
        value = barrier * np.exp(model.distance + path)
        colour = "C0" if alive == len(times) else "C3"
        ax.plot(times[: alive + 1], value[: alive + 1], color=colour, linewidth=0.7)
        ax.plot(times[alive : alive + 1], value[alive : alive + 1], "x", color=colour)
    ax.plot(times, barrier, "--", color="black", label="barrier")
    ax.set(xlabel="time (years)", ylabel="firm value (today = 1)", yscale="log")
    ax.legend(fontsize="small")
    return ax


def levy_density(process: LevyProcess, reach: float = 1.0, *, ax: Axes | None = None) -> Axes:
    """The Lévy density on a log scale, for jumps up to `reach` each way. Atoms are points.

    Parameters
    ----------
    process : LevyProcess or ReturnsFit
        Whose jumps to draw.
    reach : float
        In the log of the value.
    ax : matplotlib Axes, optional
        Where to draw. By default on a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import levyx as lx
    >>> lx.plot.levy_density(lx.VarianceGamma(0.2, 0.5, -0.2)).get_yscale()
    'log'
    """
    require_positive(reach=reach)
    process = fitted(process)
    ax, measure = axes(ax), process.levy_measure
    sizes = np.linspace(-reach, reach, 401)
    density = measure.density(sizes)
    shown = np.where((density > 0) & (np.abs(sizes) > 1e-9), density, np.nan)
    (line,) = ax.plot(sizes, shown, label=plain(type(process).__name__))
    ax.plot(*measure.atoms, "o", color=line.get_color())
    ax.set(xlabel="jump in log-value", ylabel="jumps a year, per unit of size", yscale="log")
    ax.legend(fontsize="small")
    return ax


def surface(
    solution: Surface, distances: ArrayLike | None = None, *, ax: Axes | None = None
) -> Axes:
    """Contours of a PIDE solution in time and distance, by default up to a distance of 2.

    Parameters
    ----------
    solution : Surface
        From `PIDE.solve`.
    distances : array_like, optional
        At which to read it.
    ax : matplotlib Axes, optional
        Where to draw. By default on a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import levyx as lx
    >>> lx.plot.surface(lx.PIDE().solve(lx.BrownianMotion(0.3), 5.0)).get_ylabel()
    'distance to default'
    """
    ax, times = axes(ax), np.linspace(0, solution.maturity, 41)
    if distances is None:
        y = np.linspace(0.02, 2, 100)
    else:
        y = as_grid("distances", distances, zero=True)
    values = coarsened(solution, _VISIBLE_ERROR).value(times, y[:, None])
    contours = ax.contourf(times, y, values, levels=12)
    ax.figure.colorbar(contours, ax=ax)
    ax.set(xlabel="time (years)", ylabel="distance to default")
    return ax
