from levyx._core import FloatArray

def trade(
    table: FloatArray,
    reach: float,
    state: FloatArray,
    asset: FloatArray,
    default_time: FloatArray,
    payout: FloatArray,
    in_money: bool,
    account: FloatArray,
) -> tuple[float, float]: ...
