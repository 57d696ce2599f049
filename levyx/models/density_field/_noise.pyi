from levyx._random import Stream
from levyx._types import FloatArray
from levyx.processes.sampling._sampler import Sampler

def add_noise(
    stream: Stream,
    jumps: Sampler | None,
    root: FloatArray,
    edges: FloatArray,
    marks: FloatArray,
    table: FloatArray,
    out: FloatArray,
) -> None: ...
