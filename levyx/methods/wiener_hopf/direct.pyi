from numpy.typing import ArrayLike

from levyx._core import Estimate
from levyx.processes.base import LevyProcess

def direct_curve(
    process: LevyProcess, distance: float, growth: float, t: ArrayLike, tol: float
) -> Estimate | None: ...
