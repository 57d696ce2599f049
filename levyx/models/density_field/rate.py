"""The short rate that the field drives."""

from dataclasses import dataclass

import numpy as np

from levyx._core import FloatArray, Term, require_between, require_positive, unwrap_scalars


@dataclass(frozen=True)
class ExtendedVasicek:
    """dr = speed × (mean − r) dt + ∫ volatility dY^G + ∫ jump_loading dY^P, from `rate` today.

    Each of the last two is a number, a function of t, or a function of (t, ξ). Unless it takes ξ,
    the rate jumps by jump_loading × ξ. Either may be negative.

    Parameters
    ----------
    rate, mean : float
        Today's rate and the one that it returns to, as decimals.
    speed : float
        Of the return, per year.
    volatility, jump_loading : float or function
        How the field's Gaussian noise and its jumps move the rate.

    Examples
    --------
    >>> import levyx as lx
    >>> rate = lx.ExtendedVasicek(0.03, 0.5, 0.05, volatility=0.02)
    >>> round(lx.DensityField(lx.HazardCurve([1], [0.1]), rate=rate).riskless_bond(5), 4)
    0.8094
    """

    rate: float
    speed: float
    mean: float
    volatility: Term = 0.0
    jump_loading: Term = 0.0

    def __post_init__(self) -> None:
        unwrap_scalars(self)
        require_between(-1, 1, "(]", rate=self.rate, mean=self.mean)
        require_positive(speed=self.speed)

    def _duration(self, time: FloatArray | float) -> FloatArray:
        """The integral over that time of a unit of rate that decays."""
        return -np.expm1(-self.speed * np.asarray(time)) / self.speed
