"""Fitting models to CDS quotes."""

from levyx.calibration.book import calibrate_all
from levyx.calibration.exact import fit_exactly
from levyx.calibration.fit import Fit, Fits
from levyx.calibration.hazards import bootstrap
from levyx.calibration.single import calibrate

__all__ = ["Fit", "Fits", "bootstrap", "calibrate", "calibrate_all", "fit_exactly"]
