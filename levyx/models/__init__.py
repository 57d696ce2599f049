"""Rules for default. Each gives the law of a default time through one interface."""

from levyx.models.base import DefaultModel
from levyx.models.default_at_maturity import DefaultAtMaturity
from levyx.models.delayed import Delayed
from levyx.models.firm import Dynamics, FirmModel
from levyx.models.first_passage import FirstPassage
from levyx.models.hazard_curve import HazardCurve
from levyx.models.jump_intensity import JumpIntensity
from levyx.models.jump_threshold import JumpThreshold
from levyx.models.random_barrier import RandomBarrier
from levyx.models.ratings import Ratings
from levyx.models.time_changed import TimeChanged

__all__ = [
    "DefaultAtMaturity",
    "DefaultModel",
    "Delayed",
    "Dynamics",
    "FirmModel",
    "FirstPassage",
    "HazardCurve",
    "JumpIntensity",
    "JumpThreshold",
    "RandomBarrier",
    "Ratings",
    "TimeChanged",
]
