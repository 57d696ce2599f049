from collections.abc import Callable

from levyx._core import ComplexArray, FloatArray
from levyx.methods.wiener_hopf._series import Series

def differentiate(
    series: Series,
    exponent_slopes: Callable[[ComplexArray], ComplexArray],
    distance_slopes: FloatArray,
    shifts: FloatArray,
) -> FloatArray: ...
