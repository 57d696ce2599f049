from collections.abc import Callable

from levyx._core import ArrayFunction, FloatArray
from levyx.calibration.search._firms import Firms
from levyx.methods.wiener_hopf.pricer import SpreadPricer

class Pricing: ...

class PythonPricing(Pricing):
    def __init__(
        self,
        size: int,
        count: int,
        values_at: Callable[[FloatArray, bool], FloatArray],
        slopes_at: ArrayFunction,
    ) -> None: ...

class SpreadPricing(Pricing):
    def __init__(
        self, firms: Firms, pricer: SpreadPricer, upper: FloatArray, fallback: Pricing
    ) -> None: ...
    def at(self, point: FloatArray, digits: float) -> FloatArray | None: ...
