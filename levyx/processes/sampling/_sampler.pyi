from collections.abc import Sequence

from levyx._core import FloatArray, Stream
from levyx.processes.parts import Part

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
