"""Lévy processes of several firms."""

from levyx.processes.multivariate.base import MultivariateProcess
from levyx.processes.multivariate.copula import LevyCopulaProcess
from levyx.processes.multivariate.factor import FactorModel
from levyx.processes.multivariate.time_change import TimeChangedBrownian
from levyx.processes.multivariate.transform import TransformedJumps

__all__ = [
    "FactorModel",
    "LevyCopulaProcess",
    "MultivariateProcess",
    "TimeChangedBrownian",
    "TransformedJumps",
]
