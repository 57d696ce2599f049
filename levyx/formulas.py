"""First passage in closed form, for a few classic processes.

`FirstPassage` handles them all. These are for teaching, and for checks that share no code with it.
Each is written for a fall of `distance`; mirror a process for a rise.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from levyx._core import (
    Shaped,
    as_times,
    defines,
    require_count,
    require_finite,
    require_instance,
    require_non_negative,
    require_positive,
    shaped_like,
)
from levyx.processes import Kou
from levyx.processes.jumps import Exponential, Gamma

__all__ = [
    "SeriesResult",
    "coin_tossing",
    "exponential_jumps",
    "kou_wang",
    "kou_wang_transform",
    "okhrati_bound",
    "okhrati_series",
    "poisson",
]

_MAX_TERMS = 2000


def poisson(t: ArrayLike, intensity: float, jumps: int) -> Shaped:
    """P(τ ≤ t) when it takes this many Poisson jumps to default.

    Parameters
    ----------
    t : float or array_like
        In years from today, not negative.
    intensity : float
        Jumps a year.
    jumps : int
        How many bring default.

    Examples
    --------
    >>> import levyx as lx
    >>> round(lx.formulas.poisson(1.0, intensity=2.0, jumps=1), 6)
    0.864665
    """
    require_positive(intensity=intensity)
    require_count(jumps=jumps)
    return shaped_like(times := as_times(t), scipy.special.gammainc(jumps, intensity * times))


def coin_tossing(t: ArrayLike, intensity: float, steps: int) -> Shaped:
    """P(τ ≤ t) for fair steps of ±1 at Poisson times, `steps` above the barrier, by reflection.

    Parameters
    ----------
    t : float or array_like
        In years from today, not negative.
    intensity : float
        Steps a year.
    steps : int
        How many net steps down bring default.

    Examples
    --------
    >>> import levyx as lx
    >>> round(lx.formulas.coin_tossing(1.0, intensity=0.6, steps=1), 3)
    0.229
    """
    require_positive(intensity=intensity)
    require_count(steps=steps)
    mean = intensity * (times := as_times(t))[..., None]
    inside = scipy.special.ive(np.arange(1 - steps, steps + 1), mean).sum(axis=-1)
    return shaped_like(times, 1 - inside)


def exponential_jumps(
    t: ArrayLike, distance: float, intensity: float, rate: float, drift: float = 0.0
) -> Shaped:
    """P(τ ≤ t) for a drift of either sign, less compound Poisson jumps of mean 1/rate.

    Parameters
    ----------
    t : float or array_like
        In years from today, not negative.
    distance : float
        From the barrier.
    intensity : float
        Jumps a year.
    rate : float
        1 over the mean size of a jump.
    drift : float
        Per year.

    Examples
    --------
    >>> import levyx as lx
    >>> round(lx.formulas.exponential_jumps(2.0, 0.01, intensity=10, rate=100, drift=0.1), 10)
    0.754994815
    """
    require_positive(distance=distance, intensity=intensity, rate=rate)
    require_finite(drift=drift)

    def density(s: float) -> float:
        room = distance + drift * s
        z = 2 * math.sqrt(intensity * rate * s * room)
        bessel = scipy.special.ive(0, z) - drift * s / room * scipy.special.ive(2, z)
        return float(intensity * math.exp(z - rate * room - intensity * s) * bessel)

    def probability(time: float) -> float:
        if drift > 0:
            cuts = time * 0.5 ** np.arange(1, 20)
            return float(
                scipy.integrate.quad(density, 0, time, epsabs=1e-13, limit=500, points=cuts)[0]
            )
        # The path never rises, so it has defaulted if it is under the barrier now.
        room = rate * (distance + drift * time)
        return 1.0 if room <= 0 else float(scipy.stats.skellam.sf(0, intensity * time, room))

    times = as_times(t)
    return shaped_like(times, np.array([time and probability(time) for time in times.ravel()]))


def kou_wang_transform(process: Kou, distance: float, a: complex) -> complex:
    """E exp(−aτ), for Re a > 0, from the two roots β of ln E exp(−βX₁) = a with Re β > 0.

    Parameters
    ----------
    process : Kou
        Of the log of the firm's value.
    distance : float
        From the barrier.
    a : complex
        The Laplace variable, per year.

    Examples
    --------
    >>> import levyx as lx
    >>> 0 < lx.formulas.kou_wang_transform(lx.Kou(0.2, 3, 0.5, 30, 50), 0.3, 1.0).real < 1
    True
    """
    require_instance(Kou, "lx.Kou(0.2, 3, 0.5, 30, 50)", process=process)
    if defines(type(process), Kou, "driftless_exponent"):
        raise ValueError(f"{process!r} has its own exponent, for which Kou's formula does not hold")
    require_positive(distance=distance, sigma=process.sigma, **{"the real part of a": a.real})
    beta, eta, up = np.polynomial.Polynomial([0, 1]), process.eta_down, process.eta_up
    smooth = process.sigma**2 * beta**2 / 2 - process.drift * beta - process.intensity - a
    jumps = (1 - process.p_up) * eta * (up + beta) + process.p_up * up * (eta - beta)
    roots = (smooth * (eta - beta) * (up + beta) + process.intensity * jumps).roots()
    one, two = roots[np.argsort(roots.real)[2:]]
    first = (eta - one) * two * np.exp(-distance * one)
    second = (two - eta) * one * np.exp(-distance * two)
    return complex((first + second) / (eta * (two - one)))


def kou_wang(t: ArrayLike, process: Kou, distance: float) -> Shaped:
    """P(τ ≤ t), by Abate and Whitt's Euler inversion of `kou_wang_transform`, to about 1e-9.

    Parameters
    ----------
    t : float or array_like
        In years from today, not negative.
    process : Kou
        Of the log of the firm's value.
    distance : float
        From the barrier.

    Examples
    --------
    >>> import levyx as lx
    >>> mirrored = lx.Kou(0.2, 3, 0.5, 100 / 3, 50, drift=-0.1)
    >>> round(lx.formulas.kou_wang(1.0, mirrored, 0.3), 8)
    0.25584304
    """
    k = np.arange(81)
    weights = (-1.0) ** k * scipy.stats.binom.sf(k - 61, 20, 0.5) * np.where(k, 1, 0.5)
    nodes = 11.5 + 1j * math.pi * k

    def probability(time: float) -> float:
        values = np.array([kou_wang_transform(process, distance, node / time) for node in nodes])
        return float(math.exp(11.5) * weights @ (values / nodes).real)

    times = as_times(t)
    return shaped_like(times, np.array([time and probability(time) for time in times.ravel()]))


class SeriesResult(NamedTuple):
    """A default probability, which is too high by at most `error`, and the terms that it took.

    Attributes
    ----------
    value, error : float
        The probability, and the bound on its error.
    terms : int
        How many were summed.
    """

    value: float
    error: float
    terms: int


def okhrati_bound(terms: int, t: float, intensity: float) -> float:
    """Δ, the chance of more than `terms` jumps by time t, which bounds the series' error.

    Parameters
    ----------
    terms : int
        Of the series.
    t : float
        In years.
    intensity : float
        Jumps a year.

    Examples
    --------
    >>> import levyx as lx
    >>> round(lx.formulas.okhrati_bound(6, 10.0, 0.2), 11)
    0.00453380553
    """
    require_count(0, terms=terms)
    require_non_negative(t=t, intensity=intensity)
    return float(scipy.special.pdtrc(terms, intensity * t))


def okhrati_series(
    t: float,
    distance: float,
    drift: float,
    intensity: float,
    jumps: Exponential | Gamma,
    *,
    terms: int | None = None,
    tol: float = 1e-10,
    esscher: bool = True,
) -> SeriesResult:
    """P(τ ≤ t) for an upward drift less compound Poisson jumps, as a series in their number.

    m terms count the paths that survive up to m + 1 jumps. Without `terms`, it takes as many as
    the bound needs for `tol`. An Esscher tilt changes no term, but gives a bound that falls far
    sooner, since many jumps can be survived only if they are small.

    Parameters
    ----------
    t : float
        In years.
    distance : float
        From the barrier.
    drift, intensity : float
        The rise and the number of jumps, per year.
    jumps : Exponential or Gamma
        The law of a fall, from `lx.jumps`.
    terms : int, optional
        How many to sum, up to 2,000.
    tol : float
        The error allowed, if `terms` is not given.
    esscher : bool
        Whether to tighten the bound by a tilt.

    Examples
    --------
    >>> import levyx as lx
    >>> round(lx.formulas.okhrati_series(3, 10, 1, 0.2, lx.jumps.Exponential(0.02)).value, 9)
    0.381119113
    """
    require_positive(t=t, distance=distance, drift=drift, intensity=intensity, tol=tol)
    if not isinstance(jumps, Exponential | Gamma):
        raise TypeError(f"jumps must be an Exponential or a Gamma, got {jumps!r}")
    shape, rate, room = jumps.shape, jumps.rate, distance + drift * t

    def bound(m: int) -> float:
        tilts = np.append(0.0, np.geomspace(1e-2, 1e3, 100) / room if esscher else [])
        means = intensity * t * (1 + tilts / rate) ** -shape
        tails = np.maximum(scipy.special.pdtrc(m, means), 1e-300)
        return float(np.exp((tilts * room + means - intensity * t + np.log(tails)).min()))

    if terms is None:
        terms = next((m for m in range(_MAX_TERMS) if bound(m) <= tol), _MAX_TERMS + 1)
    require_count(0, terms=terms)
    if terms > _MAX_TERMS:
        raise ValueError(f"the series needs more than {_MAX_TERMS} terms; use FirstPassage")
    counts = np.arange(1, terms + 2)
    sizes = shape * counts

    def recovered(s: float) -> float:
        """Seal's formula: paths that rise through 0 for the last time at s."""
        back, income = rate * (distance + drift * s), rate * drift * (t - s)
        chances = scipy.stats.poisson.pmf(counts, intensity * s)
        before = chances * scipy.stats.gamma.pdf(back, sizes) * rate
        ballot = scipy.special.gammainc(sizes, income)
        ballot -= sizes / income * scipy.special.gammainc(sizes + 1, income)
        after = scipy.stats.poisson.pmf(np.r_[0, counts], intensity * (t - s)) * np.r_[1, ballot]
        return float(drift * before @ after.cumsum()[-2::-1])

    chances = scipy.stats.poisson.pmf(counts, intensity * t)
    above = chances @ scipy.special.gammainc(sizes, rate * room)
    crossed = scipy.integrate.quad(recovered, 0, t, epsabs=1e-13, limit=200)[0]
    return SeriesResult(float(-math.expm1(-intensity * t) - above + crossed), bound(terms), terms)
