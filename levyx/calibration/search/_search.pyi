from levyx._core import FloatArray
from levyx.calibration.search._pricing import Pricing
from levyx.calibration.search.habits import Habits
from levyx.calibration.search.misses import Misses

class Search:
    def __init__(
        self, pricing: Pricing, misses: Misses, lower: FloatArray, upper: FloatArray, habits: Habits
    ) -> None: ...
    def run(
        self, first: FloatArray | None, starts: FloatArray
    ) -> tuple[FloatArray, float, bool, FloatArray, FloatArray] | None: ...
