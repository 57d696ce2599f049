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

import importlib
from typing import TYPE_CHECKING, Any

from levyx._core import moved_from, register_old_names

if TYPE_CHECKING:
    from levyx import arbitrage, datasets, formulas, hedging, kernels, measures, plot, testing
    from levyx._core import AccuracyWarning, Estimate, FitResult, to_frame
    from levyx.calibration import (
        BaseCorrelations,
        BondQuotes,
        CopulaFit,
        Finding,
        Fit,
        Fits,
        ModelFit,
        Parameters,
        RatingsFit,
        Solution,
        Target,
        TrancheFit,
        TrancheQuote,
        base_correlations,
        bootstrap,
        calibrate,
        calibrate_all,
        calibrate_copula,
        calibrate_model,
        calibrate_ratings,
        calibrate_tranches,
        fit_exactly,
        rules,
        solve,
    )
    from levyx.datasets import sample_path
    from levyx.datasets.loaders import sample_positions, sample_quotes
    from levyx.dependence import copulas
    from levyx.dependence.multivariate import (
        FactorModel,
        LevyCopulaProcess,
        MultivariateProcess,
        TimeChangedBrownian,
        TransformedJumps,
    )
    from levyx.estimation import FieldFit, ReturnsFit, fit_field, fit_returns
    from levyx.io import (
        Prices,
        load_fits,
        read_bond_quotes,
        read_bonds,
        read_curve,
        read_positions,
        read_prices,
        read_quotes,
        read_tranches,
        read_transitions,
        save_fits,
        to_quantlib,
    )
    from levyx.market import (
        CIR,
        DiffusionRate,
        DiscountCurve,
        QuoteBook,
        QuotedSpreads,
        Quotes,
        QuoteWarning,
        UpfrontQuotes,
        Vasicek,
    )
    from levyx.methods import (
        PIDE,
        DefaultLaw,
        Method,
        MonteCarlo,
        Surface,
        Survivors,
        WienerHopf,
        generator,
    )
    from levyx.models import (
        DefaultAtMaturity,
        DefaultModel,
        Delayed,
        FirmModel,
        FirstPassage,
        HazardCurve,
        JumpIntensity,
        JumpThreshold,
        RandomBarrier,
        Ratings,
        TimeChanged,
    )
    from levyx.models.density_field import DensityField, ExtendedVasicek
    from levyx.models.joint import JointDefault, JointFirstPassage, JointJumpIntensity, OneFactor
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
        subordinate,
    )
    from levyx.products import (
        CDS,
        BarrierOption,
        BinaryDownAndIn,
        BinaryDownAndOut,
        CashFlows,
        CDSIndex,
        CDSOption,
        Contract,
        CouponBond,
        DefaultPayment,
        DensityBond,
        FixedRateBond,
        IndexOption,
        IntensityRecovery,
        Market,
        NthToDefault,
        Recovery,
        RecoveryOfFace,
        RecoveryOfMarket,
        RecoveryOfTreasury,
        StandardCDS,
        Tranche,
        ZeroCouponBond,
    )
    from levyx.risk import (
        BookRisk,
        Exposure,
        Position,
        PositionRisk,
        Risk,
        RiskPremium,
        book_risk,
        exposure,
        market_risk,
        risk_premium,
        sample_spreads,
        sample_values,
        sensitivities,
        unlever,
    )

register_old_names()

__version__ = "0.2.0"

__all__ = [
    "CDS",
    "CGMY",
    "CIR",
    "PIDE",
    "AccuracyWarning",
    "AdditiveProcess",
    "BarrierOption",
    "BaseCorrelations",
    "BinaryDownAndIn",
    "BinaryDownAndOut",
    "BondQuotes",
    "BookRisk",
    "BrownianMotion",
    "CDSIndex",
    "CDSOption",
    "CashFlows",
    "CompoundPoisson",
    "Contract",
    "CopulaFit",
    "CouponBond",
    "DefaultAtMaturity",
    "DefaultLaw",
    "DefaultModel",
    "DefaultPayment",
    "Delayed",
    "DensityBond",
    "DensityField",
    "DiffusionRate",
    "DiscountCurve",
    "Estimate",
    "Exposure",
    "ExtendedVasicek",
    "FactorModel",
    "FieldFit",
    "Finding",
    "FirmModel",
    "FirstPassage",
    "Fit",
    "FitResult",
    "Fits",
    "FixedRateBond",
    "GammaProcess",
    "HazardCurve",
    "IndexOption",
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
    "Market",
    "Meixner",
    "Merton",
    "Method",
    "ModelFit",
    "MonteCarlo",
    "MultivariateProcess",
    "NormalInverseGaussian",
    "NthToDefault",
    "OneFactor",
    "Parameters",
    "Poisson",
    "Position",
    "PositionRisk",
    "Prices",
    "QuoteBook",
    "QuoteWarning",
    "QuotedSpreads",
    "Quotes",
    "RandomBarrier",
    "Ratings",
    "RatingsFit",
    "Recovery",
    "RecoveryOfFace",
    "RecoveryOfMarket",
    "RecoveryOfTreasury",
    "ReturnsFit",
    "Risk",
    "RiskPremium",
    "Solution",
    "StandardCDS",
    "Surface",
    "Survivors",
    "Target",
    "TemperedStable",
    "TimeChanged",
    "TimeChangedBrownian",
    "Tranche",
    "TrancheFit",
    "TrancheQuote",
    "TransformedJumps",
    "Triplet",
    "UpfrontQuotes",
    "VarianceGamma",
    "Vasicek",
    "WienerHopf",
    "ZeroCouponBond",
    "arbitrage",
    "base_correlations",
    "book_risk",
    "bootstrap",
    "calibrate",
    "calibrate_all",
    "calibrate_copula",
    "calibrate_model",
    "calibrate_ratings",
    "calibrate_tranches",
    "copulas",
    "datasets",
    "exposure",
    "fit_exactly",
    "fit_field",
    "fit_returns",
    "formulas",
    "generator",
    "hedging",
    "jumps",
    "kernels",
    "load_fits",
    "market_risk",
    "measures",
    "plot",
    "read_bond_quotes",
    "read_bonds",
    "read_curve",
    "read_positions",
    "read_prices",
    "read_quotes",
    "read_tranches",
    "read_transitions",
    "risk_premium",
    "rules",
    "sample_path",
    "sample_positions",
    "sample_quotes",
    "sample_spreads",
    "sample_values",
    "save_fits",
    "sensitivities",
    "solve",
    "subordinate",
    "testing",
    "to_frame",
    "to_quantlib",
    "unlever",
]

# A name loads its package on first use. These are searched in order, and each needs those before.
_HOMES = (
    *("_core", "processes", "dependence.multivariate", "market", "methods"),
    *("models", "models.density_field", "models.joint", "products", "calibration", "risk", "io"),
)
_SUBMODULES = {
    *("arbitrage", "calibration", "datasets", "dependence", "estimation", "formulas", "hedging"),
    *("io", "kernels", "market", "measures", "methods", "models", "plot", "processes"),
    *("products", "risk", "testing"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in _SUBMODULES:
            return importlib.import_module(f"levyx.{name}")
        for home in _HOMES if name in __all__ else ():
            if name in getattr(package := importlib.import_module(f"levyx.{home}"), "__all__", ()):
                return globals().setdefault(name, getattr(package, name))
        return moved_from(__name__)(name)


def __dir__() -> list[str]:
    return sorted({*__all__, *_SUBMODULES, "__version__"})
