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

from levyx import arbitrage, formulas, hedging, kernels, measures, plot, testing
from levyx._core import AccuracyWarning, Estimate, register_old_names, to_frame
from levyx.calibration import Fit, Fits, bootstrap, calibrate, calibrate_all, fit_exactly
from levyx.dependence import copulas
from levyx.dependence.multivariate import (
    FactorModel,
    LevyCopulaProcess,
    MultivariateProcess,
    TimeChangedBrownian,
    TransformedJumps,
)
from levyx.io import (
    load_fits,
    read_bonds,
    read_curve,
    read_quotes,
    read_transitions,
    sample_quotes,
    save_fits,
    to_quantlib,
)
from levyx.market import (
    CIR,
    DiffusionRate,
    DiscountCurve,
    QuoteBook,
    Quotes,
    QuoteWarning,
    UpfrontQuotes,
    Vasicek,
)
from levyx.methods import PIDE, DefaultLaw, Method, MonteCarlo, Surface, WienerHopf, generator
from levyx.models import (
    DefaultAtMaturity,
    DefaultModel,
    FirstPassage,
    HazardCurve,
    JumpIntensity,
    JumpThreshold,
    RandomBarrier,
    Ratings,
    TimeChanged,
)
from levyx.models.density_field import DensityField, ExtendedVasicek
from levyx.models.joint import JointDefault, JointFirstPassage, JointJumpIntensity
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
    CashFlows,
    Contract,
    CouponBond,
    DensityBond,
    IntensityRecovery,
    NthToDefault,
    Recovery,
    RecoveryOfFace,
    RecoveryOfMarket,
    RecoveryOfTreasury,
    StandardCDS,
    Tranche,
    ZeroCouponBond,
)
from levyx.risk import Risk, market_risk, sensitivities

register_old_names()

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
    "CashFlows",
    "CompoundPoisson",
    "Contract",
    "CouponBond",
    "DefaultAtMaturity",
    "DefaultLaw",
    "DefaultModel",
    "DensityBond",
    "DensityField",
    "DiffusionRate",
    "DiscountCurve",
    "Estimate",
    "ExtendedVasicek",
    "FactorModel",
    "FirstPassage",
    "Fit",
    "Fits",
    "GammaProcess",
    "HazardCurve",
    "IntensityRecovery",
    "InverseGaussianProcess",
    "JointDefault",
    "JointFirstPassage",
    "JointJumpIntensity",
    "JumpIntensity",
    "JumpThreshold",
    "Kou",
    "LevyCopulaProcess",
    "LevyMeasure",
    "LevyProcess",
    "Meixner",
    "Merton",
    "Method",
    "MonteCarlo",
    "MultivariateProcess",
    "NormalInverseGaussian",
    "NthToDefault",
    "Poisson",
    "QuoteBook",
    "QuoteWarning",
    "Quotes",
    "RandomBarrier",
    "Ratings",
    "Recovery",
    "RecoveryOfFace",
    "RecoveryOfMarket",
    "RecoveryOfTreasury",
    "Risk",
    "StandardCDS",
    "Surface",
    "TemperedStable",
    "TimeChanged",
    "TimeChangedBrownian",
    "Tranche",
    "TransformedJumps",
    "Triplet",
    "UpfrontQuotes",
    "VarianceGamma",
    "Vasicek",
    "WienerHopf",
    "ZeroCouponBond",
    "arbitrage",
    "bootstrap",
    "calibrate",
    "calibrate_all",
    "copulas",
    "fit_exactly",
    "formulas",
    "generator",
    "hedging",
    "jumps",
    "kernels",
    "load_fits",
    "market_risk",
    "measures",
    "plot",
    "read_bonds",
    "read_curve",
    "read_quotes",
    "read_transitions",
    "sample_quotes",
    "save_fits",
    "sensitivities",
    "testing",
    "to_frame",
    "to_quantlib",
]
