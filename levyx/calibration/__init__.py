"""Fitting models to CDS quotes."""

from levyx.calibration.book import calibrate_all
from levyx.calibration.fit import Fit
from levyx.calibration.single import calibrate

__all__ = ["Fit", "calibrate", "calibrate_all"]
