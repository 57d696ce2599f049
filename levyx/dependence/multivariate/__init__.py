"""Lévy processes of several firms."""

from levyx.dependence.multivariate.base import MultivariateProcess
from levyx.dependence.multivariate.copula import LevyCopulaProcess
from levyx.dependence.multivariate.factor import FactorModel
from levyx.dependence.multivariate.time_change import TimeChangedBrownian
from levyx.dependence.multivariate.transform import TransformedJumps

__all__ = [
    "FactorModel",
    "LevyCopulaProcess",
    "MultivariateProcess",
    "TimeChangedBrownian",
    "TransformedJumps",
]
