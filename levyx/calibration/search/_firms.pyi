from collections.abc import Callable, Sequence

from levyx._core import FloatArray
from levyx.processes.base import LevyProcess
from levyx.processes.terms import Formula

TYPICAL_DISTANCE: float

class Firms: ...

class PythonFirms(Firms):
    def __init__(
        self,
        firm_at: Callable[[FloatArray], tuple[LevyProcess, float] | None],
        size: int,
        distance: float | None,
    ) -> None: ...

class CompiledFirms(Firms):
    def __init__(
        self,
        formula: Formula,
        fixed: Sequence[float | None],
        logged: Sequence[bool],
        rate: float,
        distance: float | None,
    ) -> None: ...

def kou_parameters(*coordinates: float) -> list[float]: ...
