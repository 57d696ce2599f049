from levyx._types import BoolArray, ComplexArray, FloatArray

class EtaContour:
    def __init__(
        self, node: ComplexArray, psi: ComplexArray, weight: ComplexArray, below: complex
    ) -> None: ...
    def cauchy_sums(self, q: ComplexArray, xi: ComplexArray) -> ComplexArray: ...
    def integrate_factor(
        self, q: ComplexArray, xi: ComplexArray, psi: ComplexArray, weight: ComplexArray
    ) -> tuple[ComplexArray, FloatArray]: ...

def add_terms(
    xi: ComplexArray,
    psi: ComplexArray,
    coefficients: ComplexArray,
    drift: float,
    times: FloatArray,
    gaps: FloatArray,
    shifts: FloatArray,
    which: BoolArray | None,
    power: int,
    out: FloatArray,
) -> None: ...
