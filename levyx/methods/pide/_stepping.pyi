from levyx._core import FloatArray

DIAGONAL: float
STAGE_TIMES: FloatArray
COUPLING: FloatArray

def march(resolvent: FloatArray, pushes: FloatArray, states: FloatArray) -> None: ...

STEP_POLYNOMIAL: FloatArray

def repeat(change: FloatArray, states: FloatArray) -> None: ...
