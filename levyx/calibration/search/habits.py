"""How far the search steps, and when it stops."""

import math
from typing import NamedTuple


class Habits(NamedTuple):
    """Lengths are in the coordinates of the box, where 1 is a factor of e for a log.

    Attributes
    ----------
    least_gain_bp, least_gain_share
        A step is worth taking if it gains this much, plus this share of the misfit.
    sure_reach
        A descent ends when no step as long as this, or as its trust radius, is forecast to be.
    longest_step
        The trust radius grows no further.
    patience, settled_share
        A descent has settled in a valley if that many steps gained under that share of the misfit,
        or under twice what one step is worth.
    least_starts, most_starts, good_bp
        So many starts are always tried. Up to the most are, while a fit is poor and they end in
        different valleys, or while its misfit is above `good_bp`.
    """

    least_gain_bp: float
    least_gain_share: float
    sure_reach: float
    longest_step: float
    patience: int
    settled_share: float
    least_starts: int = 1
    most_starts: int = 3
    good_bp: float = math.inf


# For parameters of which nothing is known, so that a minimum may lie any distance away.
CAREFUL = Habits(1e-5, 5e-6, math.inf, math.inf, patience=6, settled_share=0.015)
# For a family on a cheap curve. Smaller gains are lost in that curve's error, and a step of more
# than e² in a parameter leaves the region that its slopes describe.
BRISK = Habits(0.002, 1e-3, 1.0, 2.0, patience=4, settled_share=0.0)
