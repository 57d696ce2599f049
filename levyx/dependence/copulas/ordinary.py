"""Copulas of probability distributions."""

import itertools
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from levyx._core import (
    FloatArray,
    Labels,
    Seed,
    Shaped,
    TooLarge,
    as_floats,
    correlation_root,
    in_order,
    labelled,
    one_each,
    require_count,
    require_positive,
    shaped_like,
    table_in_order,
    unwrap_scalars,
)

# A million corners take about a minute.
_MOST_SURVIVORS = 20


class Copula(ABC):
    """A joint distribution function with uniform margins. The last axis is the name."""

    def __call__(self, u: ArrayLike) -> Shaped:
        points = np.atleast_1d(as_floats("u", u))
        if points.min() < 0 or points.max() > 1:
            raise ValueError(f"u must be in [0, 1], got {u!r}")
        return shaped_like(points[..., 0], self._cdf(points.reshape(-1, points.shape[-1])))

    def survival(self, u: ArrayLike) -> Shaped:
        """The copula of 1 − U; for two names, u + v − 1 + C(1 − u, 1 − v).

        Parameters
        ----------
        u : array_like
            In [0, 1], with a last axis for the name.
        """
        points = np.atleast_1d(as_floats("u", u))
        if points.shape[-1] > _MOST_SURVIVORS:
            raise TooLarge(
                f"a survival copula sums over every set of names, and has a limit of "
                f"{_MOST_SURVIVORS} of them, got {points.shape[-1]}"
            )
        corners = itertools.product((0, 1), repeat=points.shape[-1])
        return sum((-1) ** sum(corner) * self(1 - points * corner) for corner in corners)

    def sample(self, count: int, dimension: int = 2, *, rng: Seed = None) -> FloatArray:
        """Uniforms of shape (count, dimension).

        Parameters
        ----------
        count : int
            How many draws.
        dimension : int
            How many names.
        rng : int or numpy.random.Generator, optional
            The seed. By default each call differs.
        """
        require_count(count=count, dimension=dimension)
        return self._draw(np.random.default_rng(rng), count, dimension)

    def _for_names(self, names: Labels) -> "Copula":
        """With any labelled terms in the order of these names."""
        return self

    @abstractmethod
    def _cdf(self, u: FloatArray) -> FloatArray: ...

    @abstractmethod
    def _draw(self, rng: np.random.Generator, count: int, size: int) -> FloatArray: ...


@dataclass(frozen=True, eq=False)
class Gaussian(Copula):
    """The copula of normal variables, with one correlation for every pair or with a matrix.

    Parameters
    ----------
    correlation : float or array_like
        In [−1, 1]. A matrix must be positive semidefinite.

    Examples
    --------
    >>> import levyx as lx
    >>> round(lx.copulas.Gaussian(0.5)([0.5, 0.5]), 10)
    0.3333333333
    """

    correlation: ArrayLike

    def __post_init__(self) -> None:
        unwrap_scalars(self)
        correlation_root(
            self.correlation,
            len(labelled(self.correlation) or ()) or (*np.shape(self.correlation), 2)[0],
        )

    def _for_names(self, names: Labels) -> Copula:
        if labelled(self.correlation) is None:
            return self
        return Gaussian(table_in_order("the correlation", self.correlation, names, names))

    def _cdf(self, u: FloatArray) -> FloatArray:
        root = correlation_root(self.correlation, u.shape[1])
        return np.array([normal_cdf(scipy.special.ndtri(row), root @ root.T) for row in u])

    def _draw(self, rng: np.random.Generator, count: int, size: int) -> FloatArray:
        root = correlation_root(self.correlation, size)
        return scipy.special.ndtr(rng.standard_normal((count, size)) @ root.T)


@dataclass(frozen=True, eq=False)
class CuadrasAuge(Copula):
    """Π uᵢ^(1 − αᵢ) × min uᵢ^αᵢ, with one α in [0, 1] or one a name. At 0 they are independent.

    Parameters
    ----------
    alpha : float or array_like
        The share of each name's risk that is common.

    Examples
    --------
    >>> import levyx as lx
    >>> lx.copulas.CuadrasAuge(1.0)([0.25, 0.5])
    0.25
    """

    alpha: ArrayLike

    def __post_init__(self) -> None:
        unwrap_scalars(self)
        if np.abs(as_floats("alpha", in_order("alphas", self.alpha, None)) - 0.5).max() > 0.5:
            raise ValueError(f"alpha must be in [0, 1], got {self.alpha!r}")

    def _for_names(self, names: Labels) -> Copula:
        if labelled(self.alpha) is None:
            return self
        return CuadrasAuge(in_order("alphas", self.alpha, names))

    def _cdf(self, u: FloatArray) -> FloatArray:
        alpha = one_each("alpha", self.alpha, u.shape[1])
        return (u ** (1 - alpha)).prod(axis=1) * (u**alpha).min(axis=1)

    def _draw(self, rng: np.random.Generator, count: int, size: int) -> FloatArray:
        alpha = one_each("alpha", self.alpha, size)
        with np.errstate(divide="ignore"):
            own, shared = 1 / (1 - alpha), 1 / alpha
        return np.maximum(rng.random((count, size)) ** own, rng.random((count, 1)) ** shared)


@dataclass(frozen=True)
class CookJohnson(Copula):
    """(Σ uᵢ^−θ − n + 1)^(−1/θ) for n names, which is also called Clayton's copula.

    Small values come together. `ClaytonLevy` is the limit of λ C(u/λ) for a large λ.

    Parameters
    ----------
    theta : float
        Positive. Near 0 the names are independent, and Kendall's tau is θ/(θ + 2).

    Examples
    --------
    >>> import levyx as lx
    >>> round(lx.copulas.CookJohnson(1.0)([0.5, 0.5]), 10)
    0.3333333333
    """

    theta: float

    def __post_init__(self) -> None:
        unwrap_scalars(self)
        require_positive(theta=self.theta)

    def _cdf(self, u: FloatArray) -> FloatArray:
        # Taking out the least value keeps the powers from overflowing.
        least = u.min(axis=1, keepdims=True)
        logs = self.theta * np.log(np.maximum(u, 1e-300))
        terms = -np.expm1(logs) * np.exp(logs.min(axis=1, keepdims=True) - logs)
        others = np.sort(terms, axis=1)[:, :-1].sum(axis=1)
        return least[:, 0] * np.exp(-np.log1p(others) / self.theta)

    def _draw(self, rng: np.random.Generator, count: int, size: int) -> FloatArray:
        """By Marshall and Olkin's gamma frailty, in logs, since a large θ makes it underflow."""
        frailty = np.log(rng.gamma(1 + 1 / self.theta, size=(count, 1)))
        frailty -= self.theta * rng.standard_exponential((count, 1))
        ratios = np.log(rng.standard_exponential((count, size))) - frailty
        return np.exp(-np.logaddexp(0, ratios) / self.theta)


def normal_cdf(levels: FloatArray, correlation: FloatArray) -> float:
    """To 1e-13 for two variables or equal correlations, and otherwise to about 1e-7."""
    bounded = levels < math.inf
    z, matrix = levels[bounded], correlation[np.ix_(bounded, bounded)]
    if len(z) < 2 or z.min() < -38:
        return float(scipy.special.ndtr(z).prod())
    pairs = matrix[np.triu_indices(len(z), 1)]
    rho = float(pairs[0])
    if np.ptp(pairs) > 1e-12 or (rho < 0 and len(z) > 2):
        law = scipy.stats.multivariate_normal(
            cov=matrix, allow_singular=True, seed=0, abseps=1e-7, releps=0
        )
        return float(law.cdf(z))
    # Given one common normal factor, the variables are independent.
    loadings = math.sqrt(abs(rho)) * np.append(math.copysign(1, rho), np.ones(len(z) - 1))
    spread = math.sqrt(max(1 - abs(rho), 1e-30))

    def given(x: float) -> float:
        return math.exp(-x * x / 2) * float(scipy.special.ndtr((z - loadings * x) / spread).prod())

    cuts = np.clip(np.add.outer(z / loadings, [-8 * spread, 0, 8 * spread]), -8, 8) if rho else [0]
    total = scipy.integrate.quad(
        given, -12, 12, points=np.unique(cuts), epsabs=1e-13, epsrel=1e-12, limit=400
    )[0]
    return total / math.sqrt(2 * math.pi)
