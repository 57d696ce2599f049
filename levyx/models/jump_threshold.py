"""Default at the first large fall in a single jump."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Self

import numpy as np
import scipy
from numpy.typing import ArrayLike

from levyx._core import (
    FitResult,
    FloatArray,
    Stream,
    as_grid,
    as_vector,
    fitted,
    require_between,
    require_instance,
    require_positive,
    require_same_length,
    unwrap_scalars,
)
from levyx.methods.law import DefaultLaw
from levyx.methods.monte_carlo import MonteCarlo
from levyx.methods.monte_carlo.method import run_of
from levyx.methods.monte_carlo.simulated import Detail, Draws, SimulatedLaw, Simulation
from levyx.models.base import DefaultModel
from levyx.models.hazard_curve import HazardCurve, HazardLaw
from levyx.processes.additive import require_process
from levyx.processes.base import LevyProcess, Process


@dataclass(frozen=True)
class JumpThreshold(DefaultModel):
    """Default at the first jump of the log-value that is at or below `level`.

    The hazard is ν((−∞, level]).

    Parameters
    ----------
    process : LevyProcess or AdditiveProcess
        The change in the log of the firm's value. Only its jumps matter.
    level : float or array_like
        The size of a jump that is just fatal, in the log of the value. Negative.
    times : array_like, optional
        In years, increasing. `level[i]` holds up to `times[i]`, and the last one beyond.
    method : MonteCarlo, optional
        To simulate the default time. By default the curve is in closed form.

    Examples
    --------
    >>> import math
    >>> import levyx as lx
    >>> round(lx.JumpThreshold(lx.Kou(0.15, 1, 0.3, 15, 5), -math.log(2)).hazard(1.0), 12)
    0.021875
    """

    process: Process
    level: float | tuple[float, ...]
    times: tuple[float, ...] | None = None
    _: KW_ONLY
    method: MonteCarlo | None = None

    def __post_init__(self) -> None:
        unwrap_scalars(self)
        require_process(self.process)
        levels = as_vector("level", self.level)
        require_between(-math.inf, 0, level=levels.max())
        if self.times is not None or len(levels) > 1:
            knots = as_grid("times", () if self.times is None else self.times)
            require_same_length(level=levels, times=knots)
            vars(self).update(level=tuple(levels.tolist()), times=tuple(knots.tolist()))
        if self.method is not None:
            run_of(self.method, "JumpThreshold")

    @classmethod
    def implied(cls, process: LevyProcess, spread: float, recovery: float) -> Self:
        """The level at which a swap with a continuous premium has this par spread.

        Parameters
        ----------
        process : LevyProcess
            Of the log of the firm's value.
        spread : float
            The par spread to meet, per year, as a decimal.
        recovery : float
            The swap's, in [0, 1).

        Raises
        ------
        ValueError
            If no level gives that spread, as when the process has too few downward jumps.

        Examples
        --------
        >>> import levyx as lx
        >>> round(lx.JumpThreshold.implied(lx.Kou(0.15, 1, 0.3, 15, 5), 0.013125, 0.4).level, 6)
        -0.693147
        """
        require_positive(spread=spread)
        require_between(0, 1, "[)", recovery=recovery)
        return cls(process, _level_for(process, spread / (1 - recovery)))

    @classmethod
    def from_hazards(cls, process: LevyProcess, curve: HazardCurve | FitResult) -> Self:
        """The levels that give a hazard curve. With `bootstrap`, they fit every quote.

        Parameters
        ----------
        process : LevyProcess
            Of the log of the firm's value.
        curve : HazardCurve or fit
            The hazards to meet. The result has a level for each.
        """
        found = fitted(curve)
        require_instance(HazardCurve, "lx.bootstrap(quotes, 0.04)", curve=found)
        levels = tuple(_level_for(process, hazard) for hazard in found.hazards.tolist())
        return cls(process, levels, tuple(found.times.tolist()))

    def build_law(self) -> DefaultLaw:
        own: ArrayLike = self.times or [1.0]
        changes = [span.end for span in self.process.homogeneous_spans(math.inf)[:-1]]
        knots = np.union1d(own, changes)
        knots = np.append(knots, knots[-1] + 1)
        levels = np.atleast_1d(self.level).take(np.searchsorted(own, knots), mode="clip")
        pieces = zip(knots, levels, strict=True)
        rates = [
            self.process.homogeneous_spans(t)[-1].process.levy_measure.lower_tail(x)
            for t, x in pieces
        ]
        exact = HazardLaw(knots, np.array(rates))
        if self.method is None:
            return exact

        bends = knots[:-1][np.diff(rates) != 0]

        def simulator(dates: FloatArray, _: Detail) -> Simulation:
            grid = np.union1d(knots, dates)

            def draw(stream: Stream, count: int) -> Draws:
                clock = -np.log(stream.uniform(count))
                return Draws(np.interp(clock, exact.rate.integral(grid), grid, right=math.inf))

            return Simulation(draw)

        return SimulatedLaw(simulator, run_of(self.method, "JumpThreshold"), dates=bends)


def _level_for(process: LevyProcess, hazard: float) -> float:
    require_instance(LevyProcess, "lx.VarianceGamma(...)", process=process)

    def gap(log_size: float) -> float:
        return float(process.levy_measure.lower_tail(-math.exp(log_size)) - hazard)

    if gap(-40.0) < 0:
        raise ValueError(
            f"no level gives a hazard of {hazard:g}: {process!r} makes only "
            f"{gap(-40.0) + hazard:g} downward jumps a year"
        )
    found = scipy.optimize.brentq(gap, -40.0, 14.0, xtol=1e-15)
    if abs(gap(found)) > 1e-9 * hazard:
        raise ValueError(f"no level gives a hazard of {hazard:g}: the jumps have fixed sizes")
    return -math.exp(found)
