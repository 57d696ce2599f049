"""Names that one common factor joins."""

from levyx.models.joint.one_factor.model import OneFactor

__all__ = ["OneFactor"]
