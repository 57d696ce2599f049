"""The `WienerHopf` method."""

from dataclasses import dataclass

from levyx._core import require_between
from levyx.methods.base import Method
from levyx.methods.exact.lattice import LatticePassage, is_lattice
from levyx.methods.law import PassageLaw
from levyx.methods.wiener_hopf._problem import Payoff, Problem
from levyx.methods.wiener_hopf._transform import TransformLaw
from levyx.processes.base import LevyProcess
from levyx.processes.sampling.paths import Process


@dataclass(frozen=True)
class WienerHopf(Method):
    """Continuously monitored first passage for any process with an exponent and a strip.

    Parameters
    ----------
    tol : float
        The absolute error allowed in a probability. Rounding stops it near 1e-12.

    Examples
    --------
    >>> import math
    >>> import levyx as lx
    >>> firm = lx.VarianceGamma(0.20722, 0.50215, -0.22898).risk_neutral(0.0421)
    >>> model = lx.FirstPassage(firm, math.log(2), method=lx.WienerHopf(tol=1e-11))
    >>> round(model.default_probability(5.0), 10)
    0.1910250327
    """

    tol: float = 1e-8

    def __post_init__(self) -> None:
        require_between(0, 1, tol=self.tol)

    def _passage(self, process: Process, distance: float) -> PassageLaw:
        if isinstance(process, LevyProcess) and is_lattice(process):
            return LatticePassage(process, distance)
        return self._transform(process, distance, Payoff.ONE)

    def _shortfall(self, process: Process, distance: float) -> PassageLaw:
        return self._transform(process, distance, Payoff.SHORTFALL)

    def _transform(self, process: Process, distance: float, payoff: Payoff) -> PassageLaw:
        if not isinstance(process, LevyProcess):
            raise ValueError("WienerHopf needs constant parameters; use PIDE or MonteCarlo")
        if not process.has_analytic_exponent:
            raise ValueError(
                f"WienerHopf needs an exponent in closed form, which {process!r} lacks; use PIDE"
            )
        process.checked_strip()
        return TransformLaw(Problem(process, distance, payoff), self.tol)
