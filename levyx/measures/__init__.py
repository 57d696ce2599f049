"""Equivalent martingale measures, which turn a real-world process into one to price with."""

from levyx.measures._joint import JointMeasureChange
from levyx.measures.change import MeasureChange, SignedMeasureWarning
from levyx.measures.choices import (
    esscher,
    minimal_entropy,
    minimal_martingale,
    name_by_name,
    numeraire,
)

__all__ = [
    "JointMeasureChange",
    "MeasureChange",
    "SignedMeasureWarning",
    "esscher",
    "minimal_entropy",
    "minimal_martingale",
    "name_by_name",
    "numeraire",
]
