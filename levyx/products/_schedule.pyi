from levyx._core import FloatArray

class Flat:
    def __init__(self, rates: FloatArray | float, knots: FloatArray | None = None) -> None: ...

class Schedule:
    periods: FloatArray
    end: float
    accrual: float
    rebate: float
    settlement: float
    horizon: float
    def __init__(
        self,
        periods: FloatArray,
        end: float,
        accrual: float,
        rebate: float = 0,
        settlement: float = 0,
    ) -> None: ...
    def legs(self, hazard: Flat, forward: Flat) -> tuple[float, float, float]: ...
    def upfronts(
        self, markets: list[tuple[Flat, Flat]], loss: float, coupon: float, notional: float
    ) -> list[float]: ...
    def solve(
        self,
        knots: FloatArray,
        hazards: FloatArray,
        forward: Flat,
        loss: float,
        coupon: float,
        upfront: float,
    ) -> int: ...

def solve_in_turn(
    schedules: list[Schedule],
    knots: FloatArray,
    hazards: FloatArray,
    forward: Flat,
    loss: float,
    prices: list[tuple[float, float]],
    first: int,
) -> tuple[int, int] | None: ...
def standard_schedule(trade: int, month: int, maturity: int) -> Schedule: ...
