"""Fitting models to CDS quotes."""

from levyx.calibration.any_model import calibrate_model
from levyx.calibration.base_correlation import BaseCorrelations, base_correlations
from levyx.calibration.bonds import BondQuotes
from levyx.calibration.book import calibrate_all
from levyx.calibration.exact import fit_exactly
from levyx.calibration.fit import Fit, Fits, ModelFit
from levyx.calibration.hazards import bootstrap
from levyx.calibration.returns import ReturnsFit, fit_returns
from levyx.calibration.single import calibrate
from levyx.calibration.tranche_quotes import TrancheQuote
from levyx.calibration.tranches import TrancheFit, calibrate_tranches

__all__ = [
    "BaseCorrelations",
    "BondQuotes",
    "Fit",
    "Fits",
    "ModelFit",
    "ReturnsFit",
    "TrancheFit",
    "TrancheQuote",
    "base_correlations",
    "bootstrap",
    "calibrate",
    "calibrate_all",
    "calibrate_model",
    "calibrate_tranches",
    "fit_exactly",
    "fit_returns",
]
