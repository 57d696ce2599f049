"""Credit risk when a firm's value can jump.

A process, a rule for default and a contract are separate things, and any of each works with any
of the others. Times are in years; rates, spreads and probabilities are decimals.

>>> import math
>>> import levyx as lx
>>> firm = lx.VarianceGamma(sigma=0.20722, nu=0.50215, theta=-0.22898).risk_neutral(rate=0.0421)
>>> model = lx.FirstPassage(firm, distance=math.log(100 / 50))
>>> round(lx.CDS(maturity=5, recovery=0.4).par_spread(model, discount=0.0421), 8)
0.02515393
"""

from levyx import formulas, measures, plot
from levyx.accuracy import AccuracyWarning, Estimate
from levyx.calibration import Fit, calibrate, calibrate_all
from levyx.io import QuoteWarning, load_fits, read_quotes, sample_quotes, save_fits
from levyx.market import CIR, DiffusionRate, DiscountCurve, QuoteBook, Quotes, Vasicek
from levyx.methods import PIDE, MonteCarlo, Surface, WienerHopf, generator
from levyx.models import (
    DefaultAtMaturity,
    DefaultModel,
    FirstPassage,
    HazardCurve,
    JumpIntensity,
    JumpThreshold,
    RandomBarrier,
    Ratings,
)
from levyx.processes import (
    CGMY,
    AdditiveProcess,
    BrownianMotion,
    CompoundPoisson,
    GammaProcess,
    InverseGaussianProcess,
    Kou,
    LevyMeasure,
    LevyProcess,
    Meixner,
    Merton,
    NormalInverseGaussian,
    Poisson,
    TemperedStable,
    Triplet,
    VarianceGamma,
    jumps,
)
from levyx.products import (
    CDS,
    BinaryDownAndIn,
    BinaryDownAndOut,
    CouponBond,
    RecoveryOfFace,
    RecoveryOfMarket,
    RecoveryOfTreasury,
    ZeroCouponBond,
)

__version__ = "0.1.0"

__all__ = [
    "CDS",
    "CGMY",
    "CIR",
    "PIDE",
    "AccuracyWarning",
    "AdditiveProcess",
    "BinaryDownAndIn",
    "BinaryDownAndOut",
    "BrownianMotion",
    "CompoundPoisson",
    "CouponBond",
    "DefaultAtMaturity",
    "DefaultModel",
    "DiffusionRate",
    "DiscountCurve",
    "Estimate",
    "FirstPassage",
    "Fit",
    "GammaProcess",
    "HazardCurve",
    "InverseGaussianProcess",
    "JumpIntensity",
    "JumpThreshold",
    "Kou",
    "LevyMeasure",
    "LevyProcess",
    "Meixner",
    "Merton",
    "MonteCarlo",
    "NormalInverseGaussian",
    "Poisson",
    "QuoteBook",
    "QuoteWarning",
    "Quotes",
    "RandomBarrier",
    "Ratings",
    "RecoveryOfFace",
    "RecoveryOfMarket",
    "RecoveryOfTreasury",
    "Surface",
    "TemperedStable",
    "Triplet",
    "VarianceGamma",
    "Vasicek",
    "WienerHopf",
    "ZeroCouponBond",
    "calibrate",
    "calibrate_all",
    "formulas",
    "generator",
    "jumps",
    "load_fits",
    "measures",
    "plot",
    "read_quotes",
    "sample_quotes",
    "save_fits",
]
