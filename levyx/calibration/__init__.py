"""Fitting models to quotes: one search, a target for each kind of quote, and the entry points."""

from levyx._core import moved_from
from levyx.calibration import rules
from levyx.calibration.any_model import calibrate_model
from levyx.calibration.base_correlation import BaseCorrelations, base_correlations
from levyx.calibration.book import calibrate_all
from levyx.calibration.dependence import CopulaFit, calibrate_copula
from levyx.calibration.exact import fit_exactly
from levyx.calibration.hazards import bootstrap
from levyx.calibration.ratings import RatingsFit, calibrate_ratings
from levyx.calibration.results import Fit, Fits, ModelFit
from levyx.calibration.search.findings import Finding
from levyx.calibration.search.parameters import Parameters
from levyx.calibration.search.solve import Solution, solve
from levyx.calibration.single import calibrate
from levyx.calibration.targets.base import Moves, Target
from levyx.calibration.targets.tranches import TrancheQuote
from levyx.calibration.tranches import TrancheFit, calibrate_tranches
from levyx.products.bond_quotes import BondQuotes

__all__ = [
    "BaseCorrelations",
    "BondQuotes",
    "CopulaFit",
    "FieldFit",
    "Finding",
    "Fit",
    "Fits",
    "ModelFit",
    "Moves",
    "Parameters",
    "RatingsFit",
    "ReturnsFit",
    "Solution",
    "Target",
    "TrancheFit",
    "TrancheQuote",
    "base_correlations",
    "bootstrap",
    "calibrate",
    "calibrate_all",
    "calibrate_copula",
    "calibrate_model",
    "calibrate_ratings",
    "calibrate_tranches",
    "fit_exactly",
    "fit_field",
    "fit_returns",
    "rules",
    "solve",
]

# The fits to returns and of a density field are now in `levyx.estimation`.
__getattr__ = moved_from(__name__)
