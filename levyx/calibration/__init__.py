"""Fitting models to CDS quotes."""

from levyx.calibration.any_model import calibrate_model
from levyx.calibration.bonds import BondQuotes
from levyx.calibration.book import calibrate_all
from levyx.calibration.exact import fit_exactly
from levyx.calibration.fit import Fit, Fits, ModelFit
from levyx.calibration.hazards import bootstrap
from levyx.calibration.single import calibrate

__all__ = [
    "BondQuotes",
    "Fit",
    "Fits",
    "ModelFit",
    "bootstrap",
    "calibrate",
    "calibrate_all",
    "calibrate_model",
    "fit_exactly",
]
