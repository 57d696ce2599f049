from levyx._core.types import ComplexArray, FloatArray

def exponential_sums(
    frequencies: ComplexArray,
    offsets: ComplexArray,
    weights: ComplexArray,
    sizes: FloatArray,
    points: FloatArray,
    cutoff: float,
) -> FloatArray: ...
