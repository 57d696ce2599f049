from levyx._core import FloatArray, Stream
from levyx.processes.sampling import Sampler

def add_noise(
    stream: Stream,
    jumps: Sampler | None,
    root: FloatArray,
    edges: FloatArray,
    marks: FloatArray,
    table: FloatArray,
    out: FloatArray,
) -> None: ...
