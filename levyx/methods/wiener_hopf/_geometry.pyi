from levyx._types import ComplexArray, FloatArray, IntArray

class Steering:
    q_angle: float
    q_width: float
    eta_width: float
    targets: FloatArray
    upper: FloatArray
    wild: bool
    def __init__(
        self,
        psi: ComplexArray,
        angles: FloatArray,
        spacing: float,
        centre: float,
        scale: float,
        narrowest: float,
    ) -> None: ...

def contour(
    height: float,
    scale: float,
    targets: FloatArray,
    spacing: float,
    step: float,
    count: int,
    onset: float,
) -> tuple[ComplexArray, ComplexArray]: ...
def probe_points(
    height: float, scale: float, angles: FloatArray, spacing: float, rows: int
) -> ComplexArray: ...
def least_depth(psi: ComplexArray, centre: float, scale: float) -> float: ...
def survey_growth(
    xi: ComplexArray, psi: ComplexArray, times: FloatArray, gaps: FloatArray, negligible: float
) -> tuple[FloatArray, IntArray]: ...
def count_crossings(q: ComplexArray, psi: ComplexArray) -> IntArray: ...
