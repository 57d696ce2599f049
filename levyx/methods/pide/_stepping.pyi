from levyx._core import FloatArray, IntArray

DIAGONAL: float
STAGE_TIMES: FloatArray
COUPLING: FloatArray

def march(resolvent: FloatArray, pushes: FloatArray, states: FloatArray) -> None: ...
def march_by_squaring(stage: FloatArray, states: FloatArray, count: int, halvings: int) -> None: ...
def stencil_weights(
    grid: FloatArray, first: IntArray, times: FloatArray, size: int, slope: bool
) -> FloatArray: ...
