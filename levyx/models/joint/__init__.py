"""The default times of several firms."""

from levyx.models.joint.base import JointModel
from levyx.models.joint.diffusing import JointJumpIntensity
from levyx.models.joint.first_passage import JointFirstPassage
from levyx.models.joint.one_factor import OneFactor
from levyx.models.joint.shocks import JointDefault

__all__ = ["JointDefault", "JointFirstPassage", "JointJumpIntensity", "JointModel", "OneFactor"]
