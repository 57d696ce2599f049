"""Lévy copulas."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np
import scipy
from numpy.typing import ArrayLike

from levyx._core import (
    FloatArray,
    IntArray,
    Labels,
    Shaped,
    as_floats,
    as_vector,
    in_order,
    integrate,
    labels_of,
    require_between,
    require_instance,
    require_positive,
    shaped_like,
    unwrap_scalars,
)
from levyx.dependence.copulas.ordinary import Copula, CuadrasAuge


class LevyCopula(ABC):
    """F(u): the rate of jumps that are, for every name i, among its largest uᵢ a year.

    An infinite uᵢ leaves that name free. The last axis is the name.
    """

    # How many numbers a quadrature may ask of it at once.
    _quadrature_budget = 4e6

    def __call__(self, u: ArrayLike) -> Shaped:
        points = np.atleast_1d(as_floats("u", u, infinite=True))
        if points.min() < 0:
            raise ValueError(f"u must not be negative, got {points.min()}")
        rows = points.reshape(-1, points.shape[-1])
        rates = rows.min(axis=1)
        joint = (np.isfinite(rows).sum(axis=1) > 1) & (rows > 0).all(axis=1)
        if joint.any():
            rates[joint] = self._joint(rows[joint])
        return shaped_like(points[..., 0], rates)

    @abstractmethod
    def _joint(self, u: FloatArray) -> FloatArray:
        """For positive rows with two or more finite entries."""

    @abstractmethod
    def _events(
        self, rng: np.random.Generator, limits: FloatArray, spans: FloatArray
    ) -> tuple[IntArray, FloatArray]:
        """The jumps in which some rank is under its limit: the span of each, and its ranks."""

    def _any_rate(self, u: FloatArray) -> float | None:
        """The rate of jumps with some rank under its uᵢ, if it needs no sum over sets of names."""
        return None

    def _of_small_pair(self, u: FloatArray) -> FloatArray:
        """F for any two names at large ranks, up to a function of each. 0 is independence."""
        return np.zeros(u.shape[:-1])


class _Exchangeable(LevyCopula):
    """The same formula joins any set of names, in any order."""

    @abstractmethod
    def _others(self, rng: np.random.Generator, own: FloatArray, size: int) -> FloatArray:
        """Every name's rank in a jump, given one's. Infinity is no jump."""

    def _of_small_pair(self, u: FloatArray) -> FloatArray:
        return self(u)

    def _events(
        self, rng: np.random.Generator, limits: FloatArray, spans: FloatArray
    ) -> tuple[IntArray, FloatArray]:
        owners, ranks = [], []
        for name, limit in enumerate(limits):
            owner = np.repeat(np.arange(len(spans)), rng.poisson(limit * spans))
            own = limit * rng.random(len(owner))
            drawn = self._others(rng, own, len(limits))
            drawn[:, name] = own
            # A jump that an earlier name takes part in has been drawn already.
            new = (drawn[:, :name] >= limits[:name]).all(axis=1)
            owners.append(owner[new])
            ranks.append(drawn[new])
        return np.concatenate(owners), np.concatenate(ranks)


@dataclass(frozen=True)
class ClaytonLevy(_Exchangeable):
    """F(u) = (Σ uᵢ^−θ)^(−1/θ), from independence near θ = 0 to complete dependence for a large θ.

    Parameters
    ----------
    theta : float
        θ, positive.

    Examples
    --------
    >>> import levyx as lx
    >>> round(lx.copulas.ClaytonLevy(1.0)([0.02, 0.03]), 12)
    0.012
    """

    theta: float

    def __post_init__(self) -> None:
        unwrap_scalars(self)
        require_positive(theta=self.theta)

    def _joint(self, u: FloatArray) -> FloatArray:
        least = u.min(axis=1)
        return least * ((least[:, None] / u) ** self.theta).sum(axis=1) ** (-1 / self.theta)

    def _any_rate(self, u: FloatArray) -> float:
        """Given a frailty z, of density z^(1/θ − 1)/Γ(1/θ), name i is hit with chance e^(−z/uᵢ^θ).

        The top name's hits are counted first. The rest is integrated over y = ln(z)/θ − ln max u.
        """
        logs, shape = np.log(np.sort(u / u.max())), 1 / self.theta

        def others(y: FloatArray, _: IntArray) -> FloatArray:
            with np.errstate(divide="ignore"):
                powers = np.exp(np.minimum(self.theta * (y[..., None] - logs), 700))
                missed = np.where(
                    powers > 1, np.log1p(-np.exp(-powers)), np.log(-np.expm1(-powers))
                )
                hit = np.log(-np.expm1(missed[..., :-1].sum(axis=-1)))
            # Where every chance underflows, their sum is the chance of any.
            hit = np.where(hit > -100, hit, scipy.special.logsumexp(-powers[..., :-1], axis=-1))
            return np.exp(y - scipy.special.gammaln(1 + shape) + missed[..., -1] + hit)

        # For a small θ the weight gathers at z = 1/θ, and for a large one it steps at each rate.
        quantiles = scipy.special.gammainccinv(shape, [1 - 1e-15, 0.99, 0.5, 0.01, 1e-17])
        cuts = np.unique(np.append(np.log(quantiles[quantiles > 0]) * shape, np.append(logs, -40)))
        rest = integrate(others, cuts[:-1], cuts[1:], absolute=1e-15, relative=1e-12)[0].sum()
        return float(u.max() * (1 + rest))

    def _others(self, rng: np.random.Generator, own: FloatArray, size: int) -> FloatArray:
        frailty = rng.gamma(1 + 1 / self.theta, size=(len(own), 1))
        with np.errstate(over="ignore"):
            ratios = frailty / rng.standard_exponential((len(own), size))
            return own[:, None] * ratios ** (1 / self.theta)


@dataclass(frozen=True)
class Independence(_Exchangeable):
    """No two names ever jump together.

    Examples
    --------
    >>> import levyx as lx
    >>> lx.copulas.Independence()([0.02, 0.03])
    0.0
    """

    def _joint(self, u: FloatArray) -> FloatArray:
        return np.zeros(len(u))

    def _any_rate(self, u: FloatArray) -> float:
        return float(u.sum())

    def _others(self, rng: np.random.Generator, own: FloatArray, size: int) -> FloatArray:
        return np.full((len(own), size), math.inf)


@dataclass(frozen=True)
class CompleteDependence(_Exchangeable):
    """F(u) = min uᵢ: each jump has the same rank for every name.

    Examples
    --------
    >>> import levyx as lx
    >>> lx.copulas.CompleteDependence()([0.02, 0.03])
    0.02
    """

    def _joint(self, u: FloatArray) -> FloatArray:
        return u.min(axis=1)

    def _any_rate(self, u: FloatArray) -> float:
        return float(u.max())

    def _others(self, rng: np.random.Generator, own: FloatArray, size: int) -> FloatArray:
        return np.repeat(own[:, None], size, axis=1)


@dataclass(frozen=True, eq=False)
class CommonJumps(LevyCopula):
    """F(u) = λ C(u₁/λ₁, …): name i jumps λᵢ times a year, and λ of those are common to all.

    Parameters
    ----------
    intensity : float
        λ, at most the least of the rates.
    rates : array_like
        Each name's λᵢ.
    copula : Copula
        C, of the sizes in a common jump. A small uniform is a large jump.

    Examples
    --------
    >>> import levyx as lx
    >>> lx.copulas.CommonJumps(0.5, [1.0, 2.0], lx.copulas.CuadrasAuge(0.0))([0.5, 1.0])
    0.125
    """

    intensity: float
    rates: ArrayLike
    copula: Copula

    def __post_init__(self) -> None:
        unwrap_scalars(self)
        require_positive(
            rates=(least := as_vector("rates", in_order("rates", self.rates, None)).min())
        )
        require_between(0, least, "[]", intensity=self.intensity)
        require_instance(Copula, "lx.copulas.Gaussian(0.5)", copula=self.copula)

    def _joint(self, u: FloatArray) -> FloatArray:
        return self.intensity * self.copula._cdf(np.minimum(u / self._rates(u.shape[1]), 1))

    def _events(
        self, rng: np.random.Generator, limits: FloatArray, spans: FloatArray
    ) -> tuple[IntArray, FloatArray]:
        rates = self._rates(len(limits))
        owners, ranks = Independence()._events(rng, limits, spans)
        chance = (self.intensity / rates * (ranks < rates)).sum(axis=1)
        alone = rng.random(len(owners)) >= chance
        common = np.repeat(np.arange(len(spans)), rng.poisson(self.intensity * spans))
        shared = rates * self.copula._draw(rng, len(common), len(rates))
        return np.append(owners[alone], common), np.vstack([ranks[alone], shared])

    @property
    def _quadrature_budget(self) -> float:  # type: ignore[override]
        return 4e6 if isinstance(self.copula, CuadrasAuge) else 5e3

    def _rates(self, size: int) -> FloatArray:
        rates = as_vector("rates", in_order("rates", self.rates, None))
        if len(rates) != size:
            raise ValueError(f"the copula has {len(rates)} rates, but there are {size} names")
        return rates


def for_names(copula: LevyCopula, names: Labels | None) -> LevyCopula:
    """The copula with any labelled terms in the order of these names, or else of its own rates."""
    if not isinstance(copula, CommonJumps) or not (names := names or labels_of(copula.rates)):
        return copula
    sizes = copula.copula._for_names(names)
    if sizes is copula.copula and labels_of(copula.rates) is None:
        return copula
    return replace(copula, rates=in_order("rates", copula.rates, names), copula=sizes)


def draw_jumps(
    copula: LevyCopula, rng: np.random.Generator, limits: FloatArray, spans: FloatArray
) -> tuple[IntArray, FloatArray]:
    """The jumps, in each of some spans of years, in which some name's rank is under its limit.

    A jump's rank is the rate per year of that name's larger jumps. Returns the index of each jump's
    span, and a row of ranks for each jump.
    """
    return copula._events(rng, limits, spans)


def rate_of_any_jump(copula: LevyCopula, limits: FloatArray) -> float | None:
    """The rate per year of those jumps, or None if it takes a sum over every set of names."""
    return copula._any_rate(limits)


def small_jump_tails(copula: LevyCopula, ranks: FloatArray) -> FloatArray:
    """F for any two names at large ranks, up to a function of each. 0 is independence."""
    return copula._of_small_pair(ranks)


def quadrature_budget(copula: LevyCopula) -> float:
    """How many numbers a quadrature may pass to the copula at once."""
    return copula._quadrature_budget
