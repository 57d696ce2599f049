from collections.abc import Sequence

from levyx._random import Stream
from levyx._types import FloatArray
from levyx.processes.sampling._parts import Part

class Sampler:
    drift: float
    variance: float
    intensity: float
    by_events: bool
    def __init__(self, parts: Sequence[Part], drift: float) -> None: ...
    def draw(self, stream: Stream, steps: FloatArray) -> FloatArray: ...
    def jumps(self, stream: Stream, n: int) -> FloatArray: ...
    def walk(
        self, stream: Stream, steps: FloatArray, position: FloatArray, out: FloatArray
    ) -> None: ...
