from levyx._core import FloatArray, Stream
from levyx.processes.sampling._sampler import Sampler

def draw_minima(sampler: Sampler, stream: Stream, step: float, n: int) -> FloatArray: ...
def advance_by_events(
    sampler: Sampler, stream: Stream, start: float, end: float, state: FloatArray
) -> None: ...

class StickBreaking:
    def __init__(
        self,
        sampler: Sampler,
        mean: float,
        variance: float,
        risk: float,
        shortest: float,
        longest: float,
        locate: bool,
    ) -> None: ...
    def advance(self, stream: Stream, dates: FloatArray, state: FloatArray) -> None: ...
