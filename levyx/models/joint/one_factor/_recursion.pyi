from levyx._core.types import FloatArray, IntArray

class Cubics:
    def __init__(self, coefficients: FloatArray, start: float, bits: int, scale: float) -> None: ...
    def at(self, gaps: FloatArray) -> FloatArray: ...

def losses_given_factor(
    own: Cubics,
    thresholds: FloatArray,
    row: IntArray,
    factor: FloatArray,
    first: IntArray,
    shares: FloatArray,
    amounts: FloatArray,
    cap: int,
) -> FloatArray: ...
def changes_by_name(
    own: Cubics,
    thresholds: FloatArray,
    bumped: FloatArray,
    row: IntArray,
    factor: FloatArray,
    weights: FloatArray,
    first: IntArray,
    shares: FloatArray,
    amounts: FloatArray,
    payoff: FloatArray,
) -> FloatArray: ...
