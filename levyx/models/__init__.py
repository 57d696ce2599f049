"""Rules for default. Each gives the law of a default time through one interface."""

from levyx.models.base import DefaultModel
from levyx.models.default_at_maturity import DefaultAtMaturity
from levyx.models.first_passage import FirstPassage
from levyx.models.hazard_curve import HazardCurve

__all__ = ["DefaultAtMaturity", "DefaultModel", "FirstPassage", "HazardCurve"]
