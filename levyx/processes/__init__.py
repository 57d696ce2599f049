"""Lévy processes: the families, their Lévy measures, and sums of them."""

from levyx.processes import jumps
from levyx.processes.additive import AdditiveProcess
from levyx.processes.base import LevyProcess, Triplet
from levyx.processes.brownian import BrownianMotion
from levyx.processes.cgmy import CGMY
from levyx.processes.kou import Kou
from levyx.processes.measure import LevyMeasure
from levyx.processes.meixner import Meixner
from levyx.processes.merton import Merton
from levyx.processes.nig import NormalInverseGaussian
from levyx.processes.poisson import CompoundPoisson, Poisson
from levyx.processes.subordinators import GammaProcess, InverseGaussianProcess, TemperedStable
from levyx.processes.variance_gamma import VarianceGamma

__all__ = [
    "CGMY",
    "AdditiveProcess",
    "BrownianMotion",
    "CompoundPoisson",
    "GammaProcess",
    "InverseGaussianProcess",
    "Kou",
    "LevyMeasure",
    "LevyProcess",
    "Meixner",
    "Merton",
    "NormalInverseGaussian",
    "Poisson",
    "TemperedStable",
    "Triplet",
    "VarianceGamma",
    "jumps",
]
