from levyx._core import FloatArray

def trade(
    table: FloatArray,
    reach: float,
    asset: FloatArray,
    default_time: FloatArray,
    account: FloatArray,
) -> tuple[float, float]: ...
