"""The base class of every process, and what follows from its hooks."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    Shaped,
    require_between,
    require_count,
    require_finite,
    shaped_like,
    unwrap_scalars,
)
from levyx.processes import marginal
from levyx.processes.exponent import growth_of
from levyx.processes.hooks import ProcessHooks
from levyx.processes.measure import LevyMeasure
from levyx.processes.sampling.paths import PathSampling


class Triplet(NamedTuple):
    """The Lévy-Khintchine triplet (σ², ν, γ).

    Attributes
    ----------
    variance : float
        Variance of the Brownian part, per year.
    measure : LevyMeasure
        ν, the expected number of jumps a year by size.
    drift : float
        The linear coefficient, per year, in the convention that was asked for.
    """

    variance: float
    measure: LevyMeasure
    drift: float


class Span(NamedTuple):
    """A stretch of time, and the Lévy process that holds on it.

    Attributes
    ----------
    start, end : float
        In years from today.
    process : LevyProcess
        What the process moves as between those times.
    """

    start: float
    end: float
    process: LevyProcess


class Process(PathSampling):
    """A process with independent increments that starts at 0.

    It is the base of `LevyProcess` and `AdditiveProcess`, and what the hooks of a `Method` take. It
    is a Lévy process on each of its `homogeneous_spans`, and is sampled from those.
    """

    def homogeneous_spans(self, horizon: float) -> list[Span]:
        """The stretches of time on each of which one Lévy process holds.

        Parameters
        ----------
        horizon : float
            Where the last one ends, in years.

        Returns
        -------
        list of Span
            In order, from time 0, with no gaps.
        """
        raise NotImplementedError


@dataclass(frozen=True, repr=False)
class LevyProcess(ProcessHooks, Process):
    """A process with E exp(iuX_t) = exp(t ψ(u)), where ψ(u) = i·drift·u + ψ₀(u).

    A subclass gives `driftless_exponent` and `strip`. The other hooks, such as `levy_density`,
    are shortcuts for what those two define, and a subclass that replaces its parent's exponent
    does not inherit them. Calibration needs `starting_values` and `bounds` too.

    Parameters
    ----------
    drift : float
        The linear term of the exponent, per year. Keyword only.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> import numpy as np
    >>> import levyx as lx
    >>> @dataclass(frozen=True)
    ... class Laplace(lx.LevyProcess):
    ...     scale: float
    ...     def driftless_exponent(self, u):
    ...         return -np.log(1 + (self.scale * u) ** 2)
    ...     @property
    ...     def strip(self):
    ...         return -1 / self.scale, 1 / self.scale
    >>> round(Laplace(0.2).cumulant(2), 12)
    0.08
    """

    def __post_init__(self) -> None:
        unwrap_scalars(self)
        require_finite(drift=self.drift)

    def characteristic_exponent(self, u: ArrayLike) -> Shaped:
        """ψ(u) = ln E exp(iuX₁), per year.

        Parameters
        ----------
        u : complex or array_like
            Arguments of the characteristic function, real or complex.

        Examples
        --------
        >>> import levyx as lx
        >>> lx.BrownianMotion(1.0, drift=0.5).characteristic_exponent(2.0)
        (-2+1j)
        """
        points = np.asarray(u, dtype=np.complex128)
        if not np.isfinite(points).all():
            raise ValueError(f"u must be finite, got {points[~np.isfinite(points)].flat[0]}")
        return shaped_like(points, self.full_exponent(points.reshape(-1)))

    def cumulant(self, n: int) -> float:
        """The n-th cumulant of X₁: the mean for n = 1, the variance for n = 2.

        Parameters
        ----------
        n : int
            From 1.
        """
        require_count(n=n)
        return float(self.driftless_cumulant(int(n)) + (self.drift if n == 1 else 0.0))

    def pdf(self, x: ArrayLike, t: float) -> Shaped:
        """The density of X_t. It is infinite at an atom, and leaves the atoms out elsewhere.

        Parameters
        ----------
        x : float or array_like
            Values of X_t.
        t : float
            In years, positive.

        Examples
        --------
        >>> import levyx as lx
        >>> round(lx.BrownianMotion(1.0).pdf(0.0, 1.0), 6)
        0.398942
        """
        return marginal.pdf(self, x, t)

    def cdf(self, x: ArrayLike, t: float) -> Shaped:
        """P(X_t ≤ x), which includes any atom at x. A small value keeps its relative accuracy.

        Parameters
        ----------
        x : float or array_like
            Values of X_t.
        t : float
            In years, not negative.

        Examples
        --------
        >>> import levyx as lx
        >>> round(lx.Poisson(1.0).cdf(0.0, 1.0), 6)
        0.367879
        """
        return marginal.cdf(self, x, t)

    def quantile(self, p: ArrayLike, t: float) -> Shaped:
        """The least x at which `cdf` reaches p. So an atom is the quantile of a range of p.

        Parameters
        ----------
        p : float or array_like
            In [0, 1]. The ends give those of the support, which may be infinite.
        t : float
            In years, not negative.

        Examples
        --------
        >>> import levyx as lx
        >>> round(lx.BrownianMotion(1.0).quantile(0.975, 1.0), 6)
        1.959964
        """
        return marginal.quantile(self, p, t)

    @property
    def levy_measure(self) -> LevyMeasure:
        """The expected number of jumps a year, by size."""
        return LevyMeasure(self)

    @property
    def finite_variation(self) -> bool:
        """Whether a path is its drift plus an absolutely convergent sum of jumps."""
        return self.brownian_variance == 0 and self.has_summable_jumps

    def triplet(
        self, convention: Literal["generating", "drift", "center"] = "generating"
    ) -> Triplet:
        """The triplet (σ², ν, γ), where γ depends on which jumps are compensated.

        Parameters
        ----------
        convention : {"generating", "drift", "center"}
            Compensate the jumps of size up to 1, none, or all. "drift" needs summable jumps;
            with "center", γ is the mean.

        Examples
        --------
        >>> import levyx as lx
        >>> process = lx.Poisson(3.0, jump=2.0, drift=0.5)
        >>> [process.triplet(name).drift for name in ("generating", "drift", "center")]
        [0.5, 0.5, 6.5]
        """
        measure = self.levy_measure
        if convention == "center":
            gamma = self.cumulant(1)
        elif convention == "generating":
            gamma = self.cumulant(1) - measure.integrate(lambda x: np.where(abs(x) > 1, x, 0.0))
        elif convention != "drift":
            raise ValueError(
                f'convention must be "generating", "drift" or "center", got {convention!r}'
            )
        elif self.has_summable_jumps:
            gamma = self.path_drift
        else:
            raise ValueError(
                f'{self!r} has no "drift" triplet: its small jumps have infinite variation'
            )
        return Triplet(self.brownian_variance, measure, gamma)

    def with_drift(self, drift: float) -> Self:
        """A copy with `drift` in place of the present one.

        Parameters
        ----------
        drift : float
            Per year.
        """
        require_finite(drift=drift)
        changed = self.__copy__()
        object.__setattr__(changed, "drift", float(drift))
        return changed

    def risk_neutral(self, rate: float) -> Self:
        """A copy whose drift makes exp(X_t − rate·t) a martingale.

        Parameters
        ----------
        rate : float
            Continuously compounded, per year.

        Examples
        --------
        >>> import levyx as lx
        >>> round(lx.BrownianMotion(0.2).risk_neutral(0.05).drift, 12)
        0.03
        """
        require_finite(rate=rate)
        upper = self.strip[1]
        if not upper > 1:
            raise ValueError(
                f"{self!r} has no risk-neutral drift: E exp(X) is infinite, as its strip ends "
                f"at {upper:g}, not above 1. Make the upward jumps smaller"
            )
        growth = growth_of(self)
        if not math.isfinite(growth):
            raise ValueError(f"{self!r} has no risk-neutral drift: ln E exp(X) is {growth}")
        return self.with_drift(rate - growth)

    def tilted(self, s: float) -> LevyProcess:
        """The Esscher transform, whose Lévy measure is exp(sx) ν(dx), for s in the strip.

        Parameters
        ----------
        s : float
            Inside `strip`. A negative s makes falls likelier.
        """
        from levyx.processes.tilted import Tilted

        if s == 0:
            return self
        require_between(*self.checked_strip(), s=s)
        own = self.tilted_in_family(float(s))
        return own or Tilted(self.with_drift(0.0), float(s), drift=self.drift)

    def tempered(self, up: float, down: float) -> LevyProcess:
        """The process with upward jumps damped by exp(−up·x), and downward by exp(−down·|x|).

        Parameters
        ----------
        up, down : float
            Not negative.
        """
        from levyx.processes.tempered import Tempered

        return Tempered(self.with_drift(0.0), up, down, drift=self.drift)

    def __neg__(self) -> LevyProcess:
        from levyx.processes.algebra import Scaled

        return Scaled.of(self, -1.0)

    def __mul__(self, factor: float) -> LevyProcess:
        """The process times a non-zero number."""
        from levyx.processes.algebra import Scaled

        if not isinstance(factor, numbers.Real):
            return NotImplemented
        require_finite(factor=factor)
        if factor == 0:
            raise ValueError("the factor of a process must not be 0")
        return Scaled.of(self, float(factor))

    __rmul__ = __mul__

    def __add__(self, other: LevyProcess) -> LevyProcess:
        """The sum of independent copies of the two."""
        from levyx.processes.algebra import Sum

        return Sum.of(self, other) if isinstance(other, LevyProcess) else NotImplemented

    def __sub__(self, other: LevyProcess) -> LevyProcess:
        return self + -other if isinstance(other, LevyProcess) else NotImplemented

    def __repr__(self) -> str:
        names = [item.name for item in fields(self) if item.name != "drift"]
        arguments = ", ".join(f"{name}={getattr(self, name)!r}" for name in [*names, "drift"])
        return f"{type(self).__name__}({arguments})"

    def homogeneous_spans(self, horizon: float) -> list[Span]:
        return [Span(0.0, float(horizon), self)]

    @property
    def has_finite_activity(self) -> bool:
        """Whether the jumps are finitely many."""
        return self.levy_measure.total_mass < math.inf


@dataclass(frozen=True, repr=False)
class Family(LevyProcess):
    """A built-in process: ψ₀ has no linear term of its own, and by default it has pure jumps."""

    @property
    def brownian_variance(self) -> float:
        return 0.0

    @property
    def has_summable_jumps(self) -> bool:
        return True

    @property
    def path_drift(self) -> float:
        return self.drift

    @property
    def has_trusted_cuts(self) -> bool:
        return True

    @classmethod
    def widest_bounds(
        cls, bounds: Mapping[str, tuple[float, float]]
    ) -> Mapping[str, tuple[float, float]]:
        # A day's returns have far smaller and more frequent jumps than a CDS curve implies.
        return {
            name: (low / 1e4, high * 1e4) if low > 0 else (low, high)
            for name, (low, high) in bounds.items()
        }
