"""Fitting models to CDS quotes."""

from levyx._core import share_docstrings
from levyx.calibration import rules
from levyx.calibration.any_model import calibrate_model
from levyx.calibration.base_correlation import BaseCorrelations, base_correlations
from levyx.calibration.bonds import BondQuotes
from levyx.calibration.book import calibrate_all
from levyx.calibration.dependence import CopulaFit, calibrate_copula
from levyx.calibration.exact import fit_exactly
from levyx.calibration.field import FieldFit, fit_field
from levyx.calibration.fit import Fit, Fits, ModelFit
from levyx.calibration.hazards import bootstrap
from levyx.calibration.ratings import RatingsFit, calibrate_ratings
from levyx.calibration.returns import ReturnsFit, fit_returns
from levyx.calibration.single import calibrate
from levyx.calibration.tranche_quotes import TrancheQuote
from levyx.calibration.tranches import TrancheFit, calibrate_tranches

__all__ = [
    "BaseCorrelations",
    "BondQuotes",
    "CopulaFit",
    "FieldFit",
    "Fit",
    "Fits",
    "ModelFit",
    "RatingsFit",
    "ReturnsFit",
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
]

share_docstrings(globals())
