"""The four martingale measures, and the equation that fixes each one's parameter."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from levyx._core import FloatArray, require_between, require_instance, warn_caller
from levyx.dependence.multivariate import MultivariateProcess
from levyx.dependence.multivariate.copula import LevyCopulaProcess
from levyx.measures._joint import JointMeasureChange, change_each_name, change_jointly
from levyx.measures.change import MeasureChange, SignedMeasureWarning
from levyx.measures.reweighted import jump_range
from levyx.measures.weighting import Kind, Weighting
from levyx.processes.additive import AdditiveProcess, require_process
from levyx.processes.base import LevyProcess, Process
from levyx.processes.by_measure import exp_remainder

# A smaller negative mass, per year, moves no price by a hundredth of a basis point.
_NOTABLE_MASS = 1e-6

AnyProcess = Process | MultivariateProcess


def esscher(process: AnyProcess, rate: float, *, payout: float = 0.0, returns: bool = False) -> Any:
    """The measure that weights a jump x by exp(hx). A built-in family stays in its family.

    Parameters
    ----------
    process : LevyProcess, AdditiveProcess or MultivariateProcess
        In the real world.
    rate, payout : float
        Continuously compounded. Under the new measure the value grows at their difference.
    returns : bool
        Whether the process is the cumulative return, dV/V = dX, and not the log of the value.

    Returns
    -------
    MeasureChange or JointMeasureChange
        The second is for several assets. Its `process` is the one to price with.

    Raises
    ------
    ValueError
        If the process has no such measure. The message says why.

    Examples
    --------
    >>> import levyx as lx
    >>> change = lx.measures.esscher(lx.Kou(0.15, 1, 0.3, 15, 5, drift=0.15), rate=0.0421)
    >>> round(change.parameter, 8), type(change.process).__name__
    (-0.33037361, 'Kou')
    """
    return _change(Kind.ESSCHER, process, rate, payout, returns)


def minimal_entropy(
    process: AnyProcess, rate: float, *, payout: float = 0.0, returns: bool = False
) -> Any:
    """The measure nearest to the real one. It weights a jump of return g by exp(hg).

    Parameters
    ----------
    process : LevyProcess, AdditiveProcess or MultivariateProcess
        In the real world.
    rate, payout : float
        Continuously compounded. Under the new measure the value grows at their difference.
    returns : bool
        Whether the process is the cumulative return, dV/V = dX, and not the log of the value.

    Returns
    -------
    MeasureChange or JointMeasureChange
        The second is for several assets. Its `process` is the one to price with.

    Raises
    ------
    ValueError
        If the process has no such measure. The message says why.

    Examples
    --------
    >>> import levyx as lx
    >>> firm = lx.Kou(0.15, 1, 0.3, 15, 5, drift=0.15)
    >>> round(lx.measures.minimal_entropy(firm, rate=0.0421).parameter, 8)
    -0.3884831
    """
    return _change(Kind.ENTROPY, process, rate, payout, returns)


def minimal_martingale(
    process: AnyProcess, rate: float, *, payout: float = 0.0, returns: bool = False
) -> Any:
    """Föllmer and Schweizer's measure. It weights a jump of return g by 1 + hg, which may be < 0.

    See the result's `signed` and `negative_mass`.

    Parameters
    ----------
    process : LevyProcess, AdditiveProcess or MultivariateProcess
        In the real world.
    rate, payout : float
        Continuously compounded. Under the new measure the value grows at their difference.
    returns : bool
        Whether the process is the cumulative return, dV/V = dX, and not the log of the value.

    Returns
    -------
    MeasureChange or JointMeasureChange
        The second is for several assets. Its `process` is the one to price with.

    Raises
    ------
    ValueError
        If the process has no such measure. The message says why.

    Warns
    -----
    SignedMeasureWarning
        If it gives some jumps a negative rate, of more than 1e-6 a year in all.

    Examples
    --------
    >>> import levyx as lx
    >>> change = lx.measures.minimal_martingale(lx.Kou(0.15, 1, 0.3, 15, 5, drift=0.15), 0.0421)
    >>> round(change.parameter, 8), change.signed
    (-0.40439523, True)
    """
    change = _change(Kind.MINIMAL, process, rate, payout, returns)
    if change.negative_mass > _NOTABLE_MASS:
        warn_caller(
            f"the minimal martingale measure is signed, with a negative mass of "
            f"{change.negative_mass:.3g} a year. It cannot be sampled, and its prices may allow "
            "arbitrage",
            SignedMeasureWarning,
        )
    return change


def numeraire(
    process: AnyProcess, rate: float, *, payout: float = 0.0, returns: bool = False
) -> Any:
    """The measure of the growth-optimal portfolio, which holds a share h of the asset.

    It weights a jump of return g by 1/(1 + hg).

    Parameters
    ----------
    process : LevyProcess, AdditiveProcess or MultivariateProcess
        In the real world.
    rate, payout : float
        Continuously compounded. Under the new measure the value grows at their difference.
    returns : bool
        Whether the process is the cumulative return, dV/V = dX, and not the log of the value.

    Returns
    -------
    MeasureChange or JointMeasureChange
        The second is for several assets. Its `process` is the one to price with.

    Raises
    ------
    ValueError
        If the process has no such measure. The message says why.

    Examples
    --------
    >>> import levyx as lx
    >>> round(lx.measures.numeraire(lx.Kou(0.15, 1, 0.3, 15, 5, drift=0.15), 0.0421).parameter, 8)
    0.37106511
    """
    return _change(Kind.NUMERAIRE, process, rate, payout, returns)


def name_by_name(
    process: LevyCopulaProcess,
    rate: float,
    *,
    measure: Callable[..., MeasureChange] = esscher,
    payout: ArrayLike = 0.0,
) -> JointMeasureChange:
    """A martingale measure that changes each name's own process, and keeps the Lévy copula.

    The joint versions of the four measures would change the copula too. This one is equivalent to
    the real world wherever the copula gives every set of jump sizes some rate.

    Parameters
    ----------
    process : LevyCopulaProcess
        Of log-values, with `ClaytonLevy` or `Independence`.
    rate : float
        Continuously compounded.
    measure : function
        One of `esscher`, `minimal_entropy`, `minimal_martingale` and `numeraire`.
    payout : float or array_like
        Per year; one for all the names, or one each.

    Examples
    --------
    >>> import levyx as lx
    >>> firm = lx.Kou(0.15, 1, 0.3, 15, 5, drift=0.15)
    >>> joint = lx.LevyCopulaProcess([firm, firm], lx.copulas.ClaytonLevy(1.0))
    >>> lx.measures.name_by_name(joint, 0.0421).parameter.round(6)
    array([-0.330374, -0.330374])
    """
    require_instance(LevyCopulaProcess, "lx.LevyCopulaProcess(...)", process=process)
    return change_each_name(process, lambda name, own: measure(name, rate, payout=own), payout)


def _change(kind: Kind, process: AnyProcess, rate: float, payout: float, returns: bool) -> Any:
    if isinstance(process, MultivariateProcess):
        return change_jointly(kind, process, rate, payout, returns)
    require_process(process)
    require_between(-1, 1, "(]", rate=rate, payout=payout)
    pieces = process.processes if isinstance(process, AdditiveProcess) else (process,)
    found = [_solve(kind, piece, rate - payout, returns) for piece in pieces]  # type: ignore[arg-type]
    return MeasureChange(process, tuple(Weighting(kind, h, returns) for h in found))


def _solve(kind: Kind, process: LevyProcess, growth: float, returns: bool) -> float:
    def missing(reason: str) -> ValueError:
        return ValueError(f"{process!r} has no {kind.value}: {reason}")

    low, high = process.checked_strip()
    if returns and process.levy_measure.lower_tail(-1.0) > 1e-14:
        raise missing("as a return it has jumps of -1 or less, which leave no value")
    if process.finite_variation:
        tails = process.levy_measure.mass([-math.inf, 0], [0, math.inf])
        edge = process.path_drift - growth
        if (edge >= 0 and not tails[0]) or (edge <= 0 and not tails[1]):
            raise missing(f"it never {'trails' if edge >= 0 else 'beats'} the rate: an arbitrage")
    if kind is Kind.MINIMAL:
        if returns:
            return (growth - process.cumulant(1)) / process.cumulant(2)
        if high <= 2:
            raise missing(f"the return lacks a second moment, as the strip ends at {high:g} ≤ 2")
        variance = process.log_moment(2) - 2 * process.log_moment(1)
        return (growth - process.log_moment(1)) / variance

    if kind is Kind.ESSCHER or (kind is Kind.ENTROPY and returns):
        ends = low, (high if returns else high - 1)
        reason = "h would leave the strip, where a moment is infinite"

        def gap(h: float) -> float:
            if returns:
                return process.tilted(h).cumulant(1) - growth
            return process.log_moment(h + 1) - process.log_moment(h) - growth

    else:
        least, most = Weighting(kind, 0.0, returns).gain(np.array(jump_range(process)))
        most = math.inf if most > 1e100 else most
        if kind is Kind.ENTROPY:
            ends = -math.inf, (0.0 if most == math.inf else math.inf)
            reason = "its mean return is below the rate, and h > 0 makes a moment infinite"
        else:
            lowest = -1 / most if most else -math.inf
            highest = -1 / max(least, -1.0) if least else math.inf
            ends = lowest, highest
            reason = (
                f"the growth-optimal weight lies outside [{lowest + 0.0:g}, {highest:g}], the "
                "range in which no jump can bring ruin"
            )

        def gap(h: float) -> float:
            return _growth_under(process, Weighting(kind, h, returns)) - growth

    root = _root(gap, *ends)
    if root is None:
        raise missing(reason)
    return root


def _growth_under(process: LevyProcess, weighting: Weighting) -> float:
    """The value's mean rate of growth under the new measure."""

    def added(x: FloatArray) -> FloatArray:
        convexity = 0.0 if weighting.returns else exp_remainder(np.minimum(x, 300))
        return convexity * weighting.weight(x) + x * weighting.excess(x)

    brownian = process.brownian_variance * (weighting.slope + (not weighting.returns) / 2)
    return process.cumulant(1) + brownian + process.levy_measure.integrate(added)


def _root(gap: Callable[[float], float], low: float, high: float) -> float | None:
    """The root of a monotone function in an open interval, or at an end of it that is 0."""
    if not low < high:
        return None
    if low <= 0 <= high and abs(gap(0.0)) < 1e-13:
        return 0.0
    start = min(max(0.0, low + min(0.5, (high - low) / 2)), high - min(0.5, (high - low) / 2))
    first = gap(start)
    previous = [start, start]
    for step in range(44):
        for side, end in enumerate((low, high)):
            reach = min(0.25 * 1.5**step, abs(end - start) * (1 - 0.5 ** (step + 1)))
            point = start + (2 * side - 1) * reach
            with np.errstate(all="ignore"):
                if gap(point) * first <= 0:
                    return float(scipy.optimize.brentq(gap, previous[side], point, xtol=1e-15))
            previous[side] = point
    return None
