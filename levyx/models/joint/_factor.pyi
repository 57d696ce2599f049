from levyx._core import FloatArray, Stream
from levyx.processes.sampling import Sampler

def advance_name(
    own: Sampler,
    stream: Stream,
    rests: FloatArray,
    loadings: FloatArray,
    safety: float,
    fall: float,
    when: FloatArray,
    distance: FloatArray,
    time: FloatArray,
) -> None: ...
def watch_name(
    own: Sampler,
    stream: Stream,
    moves: FloatArray,
    loadings: FloatArray,
    dates: FloatArray,
    start: float,
    time: FloatArray,
) -> None: ...
