"""The `PIDE` method."""

from dataclasses import dataclass

import numpy as np

from levyx._core import ArrayFunction, FloatArray, Term, require_between, require_positive
from levyx.market.short_rate import ShortRate
from levyx.methods.base import Method
from levyx.methods.exact.lattice import LatticePassage
from levyx.methods.intensity import default_rate
from levyx.methods.law import DefaultLaw, RateLaws
from levyx.methods.pide._claims import SolvedSurvivors, SurfaceLaw
from levyx.methods.pide._curve import CurveLaw, ShortfallLaw
from levyx.methods.pide._recovery import market_value_equation
from levyx.methods.pide._short_rate import rate_laws
from levyx.methods.pide.equation import Equation
from levyx.methods.pide.surface import Surface
from levyx.methods.survivors import Survivors
from levyx.processes.additive import require_process
from levyx.processes.base import LevyProcess, Process
from levyx.processes.lattice import is_lattice


@dataclass(frozen=True)
class PIDE(Method):
    """Finite elements of high order, for any process with a Lévy density, signed ones too.

    Parameters
    ----------
    tol : float
        The error allowed in a value: absolute up to 1, and relative beyond.

    Examples
    --------
    >>> import math
    >>> import levyx as lx
    >>> firm = lx.VarianceGamma(0.20722, 0.50215, -0.22898).risk_neutral(0.0421)
    >>> round(lx.FirstPassage(firm, math.log(2), method=lx.PIDE()).default_probability(1), 5)
    0.02639
    """

    tol: float = 1e-5

    def __post_init__(self) -> None:
        require_between(0, 1, tol=self.tol)

    def solve(
        self,
        process: Process,
        maturity: float,
        *,
        terminal: Term = 1.0,
        below: Term = 0.0,
        killing: Term = 0.0,
        source: Term = 0.0,
        drift: Term = 0.0,
    ) -> Surface:
        """The value of a claim on a distance Y that moves as the process, until it is 0 or less.

        It solves ∂u/∂t + 𝒜u + drift·∂u/∂y − killing·u + source = 0. Each term is a number, or a
        function that takes a time t as a number and distances y as an array.

        Parameters
        ----------
        process : LevyProcess or AdditiveProcess
            The change in Y.
        maturity : float
            In years.
        terminal : float or function of y
            Paid at the maturity, if the barrier was never reached.
        below : float or function of (t, y)
            Paid on reaching it, at the level y ≤ 0.
        killing : float or function of (t, y)
            A rate of discount, per year.
        source : float or function of (t, y)
            Paid continuously, per year, until the maturity or the barrier.
        drift : float or function of t
            Added to the process's own, per year.

        Returns
        -------
        Surface
            u(t, y), which is solved when it is first read.

        Examples
        --------
        >>> import levyx as lx
        >>> survival = lx.PIDE().solve(lx.BrownianMotion(0.25), 4.0)
        >>> survival.value(0.0, [0.5, 1.0]).round(4)
        array([0.6827, 0.9545])
        """
        require_process(process)
        require_positive(maturity=maturity)
        steady = not any(map(callable, (below, killing, source, drift)))
        onset = maturity if steady else maturity / 8
        equation = Equation(
            process, terminal, below, killing, source, drift, steady, onset, smooth=steady
        )
        return Surface(equation, float(maturity), self.tol)

    def first_passage(self, process: Process, distance: float) -> DefaultLaw:
        if isinstance(process, LevyProcess) and is_lattice(process):
            return LatticePassage(process, distance)
        return CurveLaw(Equation(process, terminal=0.0, below=1.0), distance, self.tol)

    def first_passages(self, process: Process, distances: FloatArray) -> DefaultLaw:
        if not isinstance(process, LevyProcess) or is_lattice(process):
            return super().first_passages(process, distances)
        return SurfaceLaw(Equation(process, terminal=0.0, below=1.0), distances, self.tol)

    def survivors(self, process: Process, distance: float, time: float) -> Survivors:
        if isinstance(process, LevyProcess) and is_lattice(process):
            return LatticePassage(process, distance).survivors(time)
        return SolvedSurvivors(process, distance, time, self.tol)

    def shortfall(self, process: Process, distance: float) -> DefaultLaw:
        return ShortfallLaw(Equation(process, terminal=0.0, below=1.0), distance, self.tol)

    def weighted(self, process: Process, distance: float, payoff: ArrayFunction) -> DefaultLaw:
        if isinstance(process, LevyProcess) and is_lattice(process):
            return LatticePassage(process, distance).weighted(payoff)
        return CurveLaw(Equation(process, 0.0, lambda _, level: payoff(level)), distance, self.tol)

    def market_loss(self, process: Process, distance: float, recovery: ArrayFunction) -> DefaultLaw:
        if isinstance(process, LevyProcess) and is_lattice(process):
            rates = recovery(np.linspace(process.jump_atoms.sizes.min(initial=0.0), 0, 101))
            if rates.min() == rates.max() < 1:
                return LatticePassage(process, distance, rates[0])
        return CurveLaw(market_value_equation(process, recovery, loss=True), distance, self.tol)

    def jump_part(self, process: Process, distance: float) -> DefaultLaw:
        def intensity(t: float, y: FloatArray) -> FloatArray:
            return default_rate(process.homogeneous_spans(t)[-1].process)(y)

        return CurveLaw(Equation(process, 0.0, source=intensity), distance, self.tol)

    def under_short_rate(self, process: Process, distance: float, rate: ShortRate) -> RateLaws:
        return rate_laws(process, distance, rate, self.tol)
