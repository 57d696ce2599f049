"""Correlation kernels c of a Gaussian field that is white in time, on an interval of ξ.

Two noises ∫ f dY and ∫ g dY have the covariance ∫∫ f(ξ) g(ζ) c(ξ − ζ) dξ dζ per year.
"""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy

from levyx._core import (
    FloatArray,
    evaluate,
    integrate,
    require_between,
    require_count,
    require_finite,
)

__all__ = ["Custom", "Dirac", "Fractional", "Kernel", "Riesz"]


@dataclass(frozen=True)
class Kernel(ABC):
    """The interval `domain` is cut into `cells`, on each of which a coefficient is flat.

    Parameters
    ----------
    domain : (float, float)
        The ends of the interval of ξ.
    cells : int
        How many equal cells it has.
    """

    domain: tuple[float, float] = field(default=(0.0, 1.0), kw_only=True)
    cells: int = field(default=32, kw_only=True)

    def __post_init__(self) -> None:
        require_finite(domain=self.domain[0])
        require_between(self.domain[0], np.inf, **{"the domain's end": self.domain[1]})
        require_count(cells=self.cells)
        require_between(1, 1024, "[]", cells=self.cells)

    @property
    def centres(self) -> FloatArray:
        """The middle of each cell."""
        return np.linspace(*self.domain, 2 * self.cells + 1)[1::2]

    @property
    def covariance(self) -> FloatArray:
        """The covariance matrix of the field's increments over the cells, per year."""
        width = (self.domain[1] - self.domain[0]) / self.cells
        twice = self._twice_integrated(width * np.arange(self.cells + 1))
        return scipy.linalg.toeplitz(np.diff(np.append(twice[1], twice), 2))

    @abstractmethod
    def _twice_integrated(self, x: FloatArray) -> FloatArray:
        """Half the variance of the field over a length x, from 0 up."""


@dataclass(frozen=True)
class Dirac(Kernel):
    """White noise in ξ.

    Parameters
    ----------
    domain : (float, float)
        The ends of the interval of ξ. Keyword only.
    cells : int
        How many equal cells it is cut into, up to 1,024. Keyword only.

    Examples
    --------
    >>> import levyx as lx
    >>> lx.kernels.Dirac(cells=2).covariance
    array([[0.5, 0. ],
           [0. , 0.5]])
    """

    def _twice_integrated(self, x: FloatArray) -> FloatArray:
        return x / 2


@dataclass(frozen=True)
class Riesz(Kernel):
    """c(ξ) = |ξ|^−α, for α in (0, 1).

    Parameters
    ----------
    alpha : float
        α.
    domain : (float, float)
        The ends of the interval of ξ. Keyword only.
    cells : int
        How many equal cells it is cut into, up to 1,024. Keyword only.

    Examples
    --------
    >>> import levyx as lx
    >>> print(lx.kernels.Riesz(0.5).covariance.sum().round(6))
    2.666667
    """

    alpha: float

    def __post_init__(self) -> None:
        super().__post_init__()
        require_between(0, 1, alpha=self.alpha)

    def _twice_integrated(self, x: FloatArray) -> FloatArray:
        return x ** (2 - self.alpha) / ((1 - self.alpha) * (2 - self.alpha))


@dataclass(frozen=True)
class Fractional(Kernel):
    """c(ξ) = h(2h − 1)|ξ|^(2h − 2), for a Hurst index h in (1/2, 1).

    Parameters
    ----------
    hurst : float
        h.
    domain : (float, float)
        The ends of the interval of ξ. Keyword only.
    cells : int
        How many equal cells it is cut into, up to 1,024. Keyword only.

    Examples
    --------
    >>> import levyx as lx
    >>> print(lx.kernels.Fractional(0.75).covariance.sum().round(6))
    1.0
    """

    hurst: float

    def __post_init__(self) -> None:
        super().__post_init__()
        require_between(0.5, 1, hurst=self.hurst)

    def _twice_integrated(self, x: FloatArray) -> FloatArray:
        return x ** (2 * self.hurst) / 2


@dataclass(frozen=True)
class Custom(Kernel):
    """Your own even, positive semidefinite c, as a function of an array of positive gaps.

    Parameters
    ----------
    function : function
        The correlation c.
    domain : (float, float)
        The ends of the interval of ξ. Keyword only.
    cells : int
        How many equal cells it is cut into, up to 1,024. Keyword only.

    Examples
    --------
    >>> import numpy as np
    >>> import levyx as lx
    >>> print(lx.kernels.Custom(np.ones_like).covariance.sum().round(6))
    1.0
    """

    function: Callable[[Any], Any]

    def _twice_integrated(self, x: FloatArray) -> FloatArray:
        def integrand(logs: FloatArray, row: Any) -> FloatArray:
            gaps = np.exp(logs)
            values = evaluate("the kernel", self.function, gaps.ravel()).reshape(gaps.shape)
            return (x[1:][row, None] - gaps) * gaps * values

        ends = np.log(x[1:])
        cuts = [ends - depth for depth in (300, 30, 5, 0)]
        parts = [integrate(integrand, a, b, absolute=1e-15)[0] for a, b in itertools.pairwise(cuts)]
        return np.append(0.0, np.sum(parts, axis=0))


def covariance_root(kernel: Kernel) -> FloatArray:
    """A matrix R for which R Rᵀ is the kernel's `covariance`."""
    values, vectors = np.linalg.eigh(kernel.covariance)
    if values[0] < -1e-9 * abs(values[-1]):
        raise ValueError(
            f"the kernel is not positive semidefinite: it has an eigenvalue of {values[0]:.3g}"
        )
    return vectors * np.sqrt(np.maximum(values, 0))
