"""Lévy processes: the families, their Lévy measures, and sums of them."""

from levyx._core import moved_from
from levyx.processes import jumps
from levyx.processes.additive import AdditiveProcess
from levyx.processes.base import LevyProcess, Process, Span, Triplet
from levyx.processes.chart import Chart
from levyx.processes.families.brownian import BrownianMotion
from levyx.processes.families.cgmy import CGMY
from levyx.processes.families.kou import Kou
from levyx.processes.families.meixner import Meixner
from levyx.processes.families.merton import Merton
from levyx.processes.families.nig import NormalInverseGaussian
from levyx.processes.families.poisson import CompoundPoisson, Poisson
from levyx.processes.families.subordinators import (
    GammaProcess,
    InverseGaussianProcess,
    TemperedStable,
)
from levyx.processes.families.variance_gamma import VarianceGamma
from levyx.processes.hooks import Atoms
from levyx.processes.measure import LevyMeasure
from levyx.processes.parts import Clock, Part, Request
from levyx.processes.sampling.events import EventPaths
from levyx.processes.sampling.paths import PathMinima
from levyx.processes.subordination import subordinate

__all__ = [
    "CGMY",
    "AdditiveProcess",
    "Atoms",
    "BrownianMotion",
    "Chart",
    "Clock",
    "CompoundPoisson",
    "EventPaths",
    "GammaProcess",
    "InverseGaussianProcess",
    "Kou",
    "LevyMeasure",
    "LevyProcess",
    "Meixner",
    "Merton",
    "NormalInverseGaussian",
    "Part",
    "PathMinima",
    "Poisson",
    "Process",
    "Request",
    "Span",
    "TemperedStable",
    "Triplet",
    "VarianceGamma",
    "jumps",
    "subordinate",
]

__getattr__ = moved_from(__name__)
