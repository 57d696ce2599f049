"""Default at the first time that the firm's value falls to a barrier."""

from dataclasses import KW_ONLY, dataclass
from typing import cast

from numpy.typing import ArrayLike

from levyx._types import Shaped
from levyx._validation import require_finite, require_instance
from levyx.methods._law import Method, PassageLaw
from levyx.methods.closed_forms import AlreadyInDefault, closed_form
from levyx.methods.wiener_hopf import WienerHopf
from levyx.models.base import DefaultModel, at_times
from levyx.processes.base import LevyProcess


@dataclass(frozen=True)
class FirstPassage(DefaultModel):
    """Default when Y_t = distance + X_t − barrier_growth × t first falls to 0 or below.

    A process of finite variation that drifts to the barrier has a kink in its curve, at
    t* = distance / |drift − barrier_growth|. There `default_probability` includes any atom, and
    `density` and `hazard` give their values one rounding step after t*, which are huge if the
    density is unbounded.

    Parameters
    ----------
    process : LevyProcess
        X, the change in the log of the firm's value.
    distance : float
        ln(value / barrier) today. At 0 or less the firm is already in default.
    barrier_growth : float
        The continuously compounded rate at which the barrier grows, per year.
    method : optional
        Such as `WienerHopf(tol=1e-10)`. None picks the fastest that is right for the process.

    Examples
    --------
    >>> import math
    >>> import levyx as lx
    >>> firm = lx.VarianceGamma(0.20722, 0.50215, -0.22898).risk_neutral(0.0421)
    >>> lx.FirstPassage(firm, math.log(100 / 50)).default_probability([1, 5])
    array([0.02638718, 0.19102503])
    """

    process: LevyProcess
    distance: float
    _: KW_ONLY
    barrier_growth: float = 0.0
    method: Method | None = None

    def __post_init__(self) -> None:
        require_instance(LevyProcess, "lx.VarianceGamma(...)", process=self.process)
        require_finite(
            distance=self.distance, barrier_growth=self.barrier_growth, drift=self.process.drift
        )
        if self.method is not None:
            require_instance(Method, "lx.WienerHopf()", method=self.method)

    def partial_value_at_default(self, t: ArrayLike) -> Shaped:
        """E[exp(Y_τ); τ ≤ t]. Divide by P(τ ≤ t) for the mean value over the barrier at default."""
        return at_times(t, cast(PassageLaw, self._law).partial_value).value

    @property
    def _relative_process(self) -> LevyProcess:
        """The change in Y."""
        if not self.barrier_growth:
            return self.process
        return self.process.with_drift(self.process.drift - self.barrier_growth)

    def _make_law(self) -> PassageLaw:
        process, distance = self._relative_process, float(self.distance)
        if distance <= 0:
            return AlreadyInDefault(distance)
        if self.method is not None:
            return self.method._passage(process, distance)
        return closed_form(process, distance) or WienerHopf()._passage(process, distance)
