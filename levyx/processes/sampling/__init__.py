"""Drawing increments and paths."""

from levyx.processes.sampling._passage import StickBreaking as StickBreaking
from levyx.processes.sampling._passage import advance_by_events as advance_by_events
from levyx.processes.sampling._sampler import Sampler as Sampler
